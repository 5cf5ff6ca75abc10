//! The order of hits, which must not depend on which source holds a record.

use fastrand::Rng;
use proxenos_proto::v1 as proto;

use crate::testing::{Scripted, TestMediator, fixture, mediator, request, search};

async fn titles(mediator: &TestMediator, query: &str) -> Vec<String> {
    search(mediator, query).await.hits.into_iter().map(|hit| hit.title).collect()
}

#[tokio::test]
async fn a_title_outranks_a_note_and_adjacent_words_scattered_ones() {
    let table = "title,description\nNote,old stone bridge\nold stone bridge,Title\nstone old bridge,Title\n";
    let mediator = mediator(&[fixture("a", "dc", "a.csv", table)]);
    assert_eq!(
        titles(&mediator, "old bridge").await,
        ["stone old bridge", "old stone bridge", "Note"]
    );
}

#[tokio::test]
async fn an_exact_match_outranks_a_related_one() {
    let rules = |path: &str| {
        format!(
            "schema {}\nrecord E78&E22\nfield title: P102 - E35\nfield who: {path} - P14 - E39\n",
            &path[..4]
        )
    };
    let made = rules("P108i - E12");
    let collected = rules("P147i - E87");
    let mediator = mediator(&[
        fixture("a", &made, "a.csv", "title,who\nMade,Vane\n"),
        fixture("b", &collected, "b.csv", "title,who\nCollected,Vane\n"),
    ]);
    assert_eq!(titles(&mediator, "dccap.creator = vane").await, ["Collected", "Made"]);
}

fn works(rng: &mut Rng) -> Vec<String> {
    // Words with higher numbers are rarer, so their frequencies differ most between the sources.
    let mut words = |limit: usize| {
        let count = rng.usize(1..limit);
        (0..count)
            .map(|_| format!("w{}", rng.usize(..12).min(rng.usize(..12))))
            .collect::<Vec<_>>()
            .join(" ")
    };
    (0..400)
        .map(|n| format!("r{n},{},{},{},{}\n", words(6), words(3), words(30), 1800 + n % 30))
        .collect()
}

const HEADINGS: &str = "id,title,creator,note,made\n";
const RULES: &str = "schema works\nid id\nrecord E22\nfield title: P102 - E35\nfield note: P3 - E62\n\
    field creator: P108i - E12 $making - P14[P14.1 = creator] - E39\nfield made: $making - P4 - E52\n  date\n";
const QUERIES: [&str; 6] = [
    "w9",
    "w0 w1",
    "dc.title any \"w2 w10\"",
    "dc.title adj \"w0 w1\" or dc.creator = w1*",
    "dc.date < 1810 not w0",
    "dc.date > 1810 and w3",
];

#[tokio::test]
async fn one_data_set_in_four_sources_has_the_top_twenty_of_the_whole() {
    let mut rng = Rng::with_seed(5);
    let rows = works(&mut rng);
    let mut parts = [HEADINGS; 4].map(String::from);
    for row in &rows {
        parts[rng.usize(..4).min(rng.usize(..4))] += row;
    }
    let whole = mediator(&[fixture("a", RULES, "w.csv", &(HEADINGS.to_owned() + &rows.concat()))]);
    let split = mediator(&[0, 1, 2, 3].map(|n| fixture(&"abcd"[n..=n], RULES, "w.csv", &parts[n])));
    for query in QUERIES {
        let top = async |mediator: &TestMediator| {
            let page = mediator
                .search(&proto::SearchRequest { limit: Some(20), ..request(query) }, None)
                .await
                .unwrap();
            (page.total, page.hits.into_iter().map(|hit| (hit.id, hit.score)).collect::<Vec<_>>())
        };
        assert!(top(&whole).await.0 > 0, "{query}");
        assert_eq!(top(&split).await, top(&whole).await, "{query}");
    }
}

#[tokio::test]
async fn a_live_source_keeps_its_order_and_its_best_hit_scores_as_in_an_index() {
    let table = HEADINGS.to_owned() + &works(&mut Rng::with_seed(6)).concat();
    let mediator = mediator(&["index", "live"].map(|name| fixture(name, RULES, "w.csv", &table)));
    Scripted::copy_of(&mediator, "live").await.replace(&mediator, "live");
    for query in QUERIES {
        let (index, live): (Vec<_>, Vec<_>) =
            search(&mediator, query).await.hits.into_iter().partition(|hit| hit.source == "index");
        assert!(live.is_sorted_by_key(|hit| hit.id[1..].parse::<u32>().unwrap()), "{query}");
        let same = index.iter().find(|hit| hit.id == live[0].id).unwrap();
        assert!(
            (same.score - live[0].score).abs() < 0.001,
            "{query}: {} and {}",
            same.score,
            live[0].score
        );
    }
}
