//! Typed text: what it finds, in which order, and what the answer says of it.

use fastrand::Rng;
use proxenos_proto::v1 as proto;

use crate::answer::SuggestionKind;
use crate::error::Error;
use crate::request::SuggestRequest;
use crate::testing::{Scripted, TestMediator, fixture, mediator, pages, request};

const RULES: &str = "schema works\nid id\nrecord E22\nfield title: P102 - E35\n\
    field maker: P108i - E12 $making - P14[P14.1 = creator] - E39\n\
    field made: $making - P4 - E52\n  date\nfield type: P2 - E55[P2 = genre]\n\
    field subject: P62 - E1\nfield place: P62 - E53\nfield number: P1 - E42\nfield note: P3 - E62\n\
    field donor: P24i - E8 - P23 - E39\n  private\n";
const HEADINGS: &str = "id,title,maker,made,type,subject,place,number,note,donor\n";
const WORKS: &str = "\
oil,Otter at the weir,Ada May Vane,1824,Målningar,otters,Skerrow,N00150,,Quillfeather
late,Otters,\"Reed, Tom\",1931,painting,,,1931.007,watercolour,
etch,Paintings of an otter in the 1820s,Tom Reed,1950,print,,,,,
sitter,Ada Vane,Tom Reed,1830,print,Ada Vane,,,,
mill,The Old Mill,Jörg Müller,,,,Skerrow,,,
mills,Mills by an old road,,,,,,,,
pots,Nets & Pots: a history,,,,,,,,
lady,The Maid of Tarnott,,,,,,,,
ford,A shallow ford,,,,,,,tarrot tarrot,
";

fn works() -> TestMediator {
    mediator(&[fixture("a", RULES, "a.csv", &format!("{HEADINGS}{WORKS}"))])
}

fn typed(text: &str) -> proto::SearchRequest {
    proto::SearchRequest { text: text.into(), ..request("") }
}

async fn answer(mediator: &TestMediator, text: &str) -> proto::SearchResponse {
    mediator.search(&typed(text), None).await.unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn ids(answer: &proto::SearchResponse) -> String {
    answer.hits.iter().map(|hit| hit.id.as_str()).collect::<Vec<_>>().join(" ")
}

#[tokio::test]
async fn words_are_found_in_their_other_forms_and_the_typed_one_comes_first() {
    let mediator = works();
    for (text, expected) in [
        ("mills", "mills mill"),
        ("old mill", "mill mills"),
        ("\"old mill\"", "mill"),
        ("old -road", "mill"),
        ("old -\"old mill\"", "mills"),
        ("watercolors", "late"),
        ("mueller", "mill"),
        ("water-colour", "late"),
        ("oldmill", "mill"),
        ("shal*", "ford"),
        ("\"nets and pots\"", "pots"),
        ("N 150", "oil"),
        ("1931.7", "late"),
        ("?! --", ""),
    ] {
        assert_eq!(ids(&answer(&mediator, text).await), expected, "{text}");
    }
}

#[tokio::test]
async fn a_word_is_stemmed_in_its_records_language() {
    let table =
        "id,title,language\nfr,Chevaux,fre\nsv,Gårdarna vid sjön,\nen,The barns of the north,\n";
    let mediator = mediator(&[fixture("a", "dc", "a.csv", table)]);
    for (text, title) in [("cheval", "Chevaux"), ("gårdar", "Gårdarna vid sjön")] {
        let answer = answer(&mediator, text).await;
        assert_eq!(answer.hits.iter().map(|hit| &hit.title).collect::<Vec<_>>(), [title]);
        assert_eq!(answer.interpretation.unwrap().corrections, []);
    }
}

#[tokio::test]
async fn a_reading_ranks_first_and_the_plain_words_still_count() {
    let mediator = works();
    let found = answer(&mediator, "paintings of otters 1820s").await;
    assert!(ids(&found).starts_with("oil etch late"), "{}", ids(&found));
    let readings = found.interpretation.unwrap().readings;
    let queries: Vec<_> = readings.iter().map(|reading| reading.query.as_str()).collect();
    assert_eq!(queries, [r#"dc.type = "paintings""#, r#"dc.date = "1820s""#]);

    for (text, start) in [
        ("ada vane", "oil sitter"),
        ("A.M. Vane", "oil sitter"),
        ("vane's otters", "oil"),
        ("prints by Tom Reed 1830", "sitter"),
        ("Paintings of an Otter in the 1820s", "etch oil"),
    ] {
        let found = ids(&answer(&mediator, text).await);
        assert!(found.starts_with(start), "{text}: {found}");
    }
}

#[tokio::test]
async fn the_other_words_choose_a_correction_and_a_private_value_is_never_one() {
    let mediator = works();
    for (text, searched) in [("maid of tarnot", "tarnott"), ("ford tarnot", "tarrot")] {
        let interpretation = answer(&mediator, text).await.interpretation.unwrap();
        let correction = proto::Correction { typed: "tarnot".into(), searched: searched.into() };
        assert_eq!(interpretation.corrections, [correction]);
    }
    let private = answer(&mediator, "quilfeather").await;
    assert_eq!((private.total, private.interpretation.unwrap().corrections), (0, vec![]));
}

#[tokio::test]
async fn words_are_given_up_only_while_few_records_have_them_all() {
    let row = |n: usize| {
        let title = ["tarn boat sail", "tarn boat", "sail", "sail"][usize::from(n > 0) + n / 12];
        format!("r{n},{title},,,,,,,,\n")
    };
    let table = HEADINGS.to_owned() + &(0..36).map(row).collect::<String>();
    let mediator = mediator(&[fixture("a", RULES, "a.csv", &table)]);
    for (text, total, given_up) in [
        ("tarn boat", 12, ""),
        ("tarn boat zzzz", 12, "zzzz"),
        ("sail tarn boat", 12, "sail"),
        ("tarn sail", 36, "tarn sail"),
    ] {
        let found = answer(&mediator, text).await;
        let said = found.interpretation.as_ref().unwrap();
        assert_eq!((found.total, said.given_up.join(" ").as_str()), (total, given_up), "{text}");
        assert!(!text.contains("sail") || found.hits[0].id == "r0", "{text}");
        // The interpretation's CQL finds the same set.
        assert_eq!(mediator.search(&request(&said.query), None).await.unwrap().total, total);
    }
}

#[tokio::test]
async fn a_part_has_the_words_of_its_ancestors_titles_if_it_has_one_of_its_own() {
    let part = |id: &str, title: &str, inner: &str| {
        format!(r#"<c id="{id}"><did><unittitle>{title}</unittitle></did>{inner}</c>"#)
    };
    let parts = part("pier", "Pier", &(part("in", "Minutes", "") + &part("other", "Deeds", "")))
        + &part("out", "Minutes", "");
    let aid = format!(
        "<ead><eadheader><eadid>e</eadid></eadheader><archdesc level=\"collection\">\
         <did><unittitle>Harbour Trust</unittitle></did><dsc>{parts}</dsc></archdesc></ead>"
    );
    let mediator = mediator(&[fixture("a", "ead", "a.xml", &aid)]);
    assert!(ids(&answer(&mediator, "harbours pier minutes").await).starts_with("a.xml#1/in "));
    assert_eq!(ids(&answer(&mediator, "pier").await), "a.xml#1/pier");
}

#[tokio::test]
async fn text_combines_with_a_query_filters_facets_a_sort_and_paging() {
    let mediator = works();
    let request = proto::SearchRequest {
        query: "dc.date > 1700".into(),
        filters: vec!["dc.creator = reed".into()],
        facets: vec!["type".into()],
        sort: "-date".into(),
        limit: Some(1),
        ..typed("the otter")
    };
    let pages = pages(&mediator, request).await;
    assert_eq!(pages.iter().map(ids).collect::<Vec<_>>(), ["etch", "late"]);
    assert_eq!(pages[0].facets[0].values.iter().map(|value| value.count).sum::<u64>(), 2);
    // "the" is in that title too, and is not highlighted.
    let highlights = &pages[0].hits[0].snippets[0].highlights;
    assert_eq!(highlights, &[proto::Highlight { start: 16, end: 21 }]);
}

#[tokio::test]
async fn a_live_source_is_asked_the_cql_and_its_hits_score_as_in_an_index() {
    let table = format!("{HEADINGS}{WORKS}");
    let mediator = mediator(&["index", "live"].map(|name| fixture(name, RULES, "a.csv", &table)));
    Scripted::copy_of(&mediator, "live").await.replace(&mediator, "live");
    for (text, is_relaxed) in [("otters by vane", false), ("old mills", false), ("weir nets", true)]
    {
        let pages = pages(&mediator, proto::SearchRequest { limit: Some(1), ..typed(text) }).await;
        assert_eq!(pages[0].interpretation.as_ref().unwrap().given_up.is_empty(), !is_relaxed);
        let hits = pages.iter().flat_map(|page| &page.hits);
        let (index, live): (Vec<_>, Vec<_>) = hits.partition(|hit| hit.source == "index");
        assert_eq!(index.len(), live.len(), "{text}");
        let same = index.iter().find(|hit| hit.id == live[0].id).unwrap();
        assert!((same.score - live[0].score).abs() < 0.001, "{text}");
    }
}

#[tokio::test]
async fn records_rank_the_same_in_one_source_or_in_several() {
    let rows: Vec<_> = WORKS.lines().map(|row| format!("{HEADINGS}{row}\n")).collect();
    let names: Vec<_> = (0..rows.len()).map(|n| format!("s{n}")).collect();
    let each = names.iter().zip(&rows).map(|(name, row)| fixture(name, RULES, "a.csv", row));
    let (whole, split) = (works(), mediator(&each.collect::<Vec<_>>()));
    for text in ["otters", "old mill road", "tom reed", "the weir otter of a shallow old ford road"]
    {
        let scores = async |mediator| {
            let hits = answer(mediator, text).await.hits.into_iter();
            hits.map(|hit| (hit.id, hit.score)).collect::<Vec<_>>()
        };
        assert_eq!(scores(&split).await, scores(&whole).await, "{text}");
    }
}

#[tokio::test]
async fn no_text_within_the_limit_is_an_error() {
    const PIECES: &str = "otter|old|the|NOT|and|or|by|prints|1820s|N0|c#|J.M.|'s|l'|京都|ท่า|é|\"|“|-|--|(|)|=|\
        *|?|^|\\|/|&|:|<|sortBy|dc.title|E22| | | | | ";
    let pieces: Vec<_> = PIECES.split('|').collect();
    let table = format!("{HEADINGS}{WORKS}");
    let mediator = mediator(&["index", "live"].map(|name| fixture(name, RULES, "a.csv", &table)));
    Scripted::copy_of(&mediator, "live").await.replace(&mediator, "live");
    let mut rng = Rng::with_seed(16);
    for round in 0..300 {
        let count = rng.usize(1..if round % 30 == 0 { 250 } else { 12 });
        let text: String = (0..count).map(|_| *rng.choice(&pieces).unwrap()).collect();
        assert!(!answer(&mediator, &text).await.partial, "{text}");
    }
    let refusal = mediator.search(&typed(&"a".repeat(2001)), None).await;
    assert!(matches!(refusal, Err(Error::Request(why)) if why.contains("at most 2000 characters")));
}

#[tokio::test]
async fn suggestions_are_counted_over_all_sources_and_none_is_private() {
    let table = format!("{HEADINGS}{WORKS}");
    let mediator = mediator(&["a", "b"].map(|name| fixture(name, RULES, "a.csv", &table)));
    let suggest = async |text: &str| {
        let request = SuggestRequest { text: text.into(), limit: 10, sources: Vec::new() };
        let found = mediator.suggest(request, None).await.unwrap().into_iter();
        found.map(|one| (one.text, one.kind, one.count)).collect::<Vec<_>>()
    };
    assert_eq!(suggest("REE").await, [("Reed, Tom".into(), SuggestionKind::Person, 6)]);
    assert_eq!(suggest("old m").await, [("The Old Mill".into(), SuggestionKind::Title, 2)]);
    assert_eq!(suggest("sker").await, [("Skerrow".into(), SuggestionKind::Place, 4)]);
    assert!(suggest("otters").await.contains(&("otters".into(), SuggestionKind::Subject, 2)));
    assert_eq!(suggest("quill").await, []);
}
