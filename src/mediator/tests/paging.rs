//! Pages through random federations under each order, against a model of what must come out.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use proxenos_adapter_api::Support;
use proxenos_proto::v1 as proto;
use proxenos_values::text;

use crate::error::Error;
use crate::testing::{Scripted, TestMediator, fixture, mediator, pages, request, values};

const WORDS: [&str; 6] = ["Map", "harbour", "Élan", "old", "(town)", "zinc"];
const NAMES: [&str; 4] = ["a", "b", "c", "d"];

struct Row {
    title: String,
    year: Option<u32>,
    genre: &'static str,
    /// The thing described, if the row has an identifier. Two rows of a source may share it.
    thing: Option<u32>,
}

fn row(rng: &mut Rng, may_identify: bool) -> Row {
    let words: Vec<_> = (0..rng.usize(1..7)).map(|_| WORDS[rng.usize(..WORDS.len())]).collect();
    Row {
        title: words.join(" "),
        year: rng.bool().then(|| rng.u32(1800..1830)),
        genre: ["print", "Print", "chart"][rng.usize(..3)],
        thing: (may_identify && rng.u8(..5) > 0).then(|| rng.u32(..20)),
    }
}

fn table(rows: &[Row], rng: &mut Rng) -> String {
    let line = |row: &Row| {
        let form = ["doi:10.5555/t", "https://doi.org/10.5555/T"][rng.usize(..2)];
        let identifier = row.thing.map(|thing| format!("{form}{thing}")).unwrap_or_default();
        let year = row.year.map(|year| year.to_string()).unwrap_or_default();
        format!("{},{year},{},{identifier}\n", row.title, row.genre)
    };
    format!("title,date,type,identifier\n{}", rows.iter().map(line).collect::<String>())
}

/// Each source is an index, a live source that can do as much, or one that can only list or filter.
async fn federation(rng: &mut Rng) -> (TestMediator, Vec<Vec<Row>>) {
    let kinds: Vec<_> = (0..rng.usize(2..=4)).map(|_| rng.usize(..5)).collect();
    let rows = |kind: usize, rng: &mut Rng| {
        (0..rng.usize(..25)).map(|_| row(rng, kind < 3)).collect::<Vec<_>>()
    };
    let sources: Vec<_> = kinds.iter().map(|&kind| rows(kind, rng)).collect();
    let tables: Vec<_> = sources.iter().map(|rows| table(rows, rng)).collect();
    let fixtures: Vec<_> = NAMES
        .iter()
        .zip(&tables)
        .map(|(name, table)| fixture(name, "dc", "r.csv", table))
        .collect();
    let mediator = mediator(&fixtures);
    for (name, kind) in NAMES.iter().zip(kinds) {
        let mut copy =
            Scripted { page: rng.usize(1..9), ..Scripted::copy_of(&mediator, name).await };
        if kind == 3 {
            copy.support = |_| Support::Cannot;
        }
        match kind {
            0 | 1 => {}
            2 => Scripted::as_live(&mediator, name),
            _ => copy.replace(&mediator, name),
        }
    }
    (mediator, sources)
}

/// What decides whether two rows are copies.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Identity {
    Thing(u32),
    /// A source's name and a row's number.
    Row(&'static str, i32),
}

/// Each thing's matching copies, as their sources and ids. The first of them stands for all.
fn expected_copies(
    sources: &[Vec<Row>],
    word: &str,
    genre: Option<&str>,
) -> BTreeSet<Vec<(String, String)>> {
    let mut things: BTreeMap<_, (&Row, Vec<_>)> = BTreeMap::new();
    for (name, rows) in NAMES.iter().zip(sources) {
        for (row, n) in
            rows.iter().zip(1..).filter(|(row, _)| text::words(&row.title).contains(&word.into()))
        {
            // An identifier that two rows of one source share identifies neither of them.
            let is_unique = rows.iter().filter(|other| other.thing == row.thing).count() == 1;
            let identity = match row.thing {
                Some(thing) if is_unique => Identity::Thing(thing),
                _ => Identity::Row(name, n),
            };
            let (_, copies) = things.entry(identity).or_insert((row, Vec::new()));
            copies.push((name.to_string(), format!("r.csv#{n}")));
        }
    }
    let passes = |row: &Row| genre.is_none_or(|genre| row.genre.eq_ignore_ascii_case(genre));
    things.into_values().filter(|(row, _)| passes(row)).map(|(_, copies)| copies).collect()
}

fn is_in_order(hits: &[proto::Hit], sort: &str) -> bool {
    let value = |hit: &proto::Hit| {
        values(&hit.fields, sort.trim_start_matches('-')).first().map(|v| text::folded(v))
    };
    hits.is_sorted_by(|a, b| match (value(a), value(b)) {
        _ if sort == "relevance" => a.score >= b.score,
        (Some(a), Some(b)) => {
            if sort.starts_with('-') {
                a >= b
            } else {
                a <= b
            }
        }
        (a, b) => a.is_some() || b.is_none(),
    })
}

#[tokio::test]
async fn paging_through_a_random_federation_gives_every_thing_once_in_order() {
    let mut merged = 0;
    for seed in 0..24 {
        let mut rng = Rng::with_seed(seed);
        let (mediator, sources) = federation(&mut rng).await;
        for sort in ["relevance", "title", "-title", "date", "-date"] {
            let word = ["map", "elan"][rng.usize(..2)];
            let genre = rng.bool().then_some("print");
            let filters = genre.iter().map(|genre| format!("dc.type == {genre}")).collect();
            let asked = proto::SearchRequest {
                sort: sort.into(),
                filters,
                ..request(&format!("dc.title = {word}"))
            };
            let whole = mediator.search(&asked, None).await.unwrap();
            let holdings = |hit: &proto::Hit| {
                hit.sources.iter().map(|h| (h.source.clone(), h.id.clone())).collect()
            };
            let expected = expected_copies(&sources, word, genre);
            assert_eq!(
                whole.hits.iter().map(holdings).collect::<BTreeSet<_>>(),
                expected,
                "seed {seed}: {asked:?}"
            );
            assert_eq!(
                (whole.hits.len(), whole.total as usize),
                (expected.len(), expected.len()),
                "seed {seed}: {asked:?}"
            );
            assert!(is_in_order(&whole.hits, sort), "seed {seed}: {asked:?}");
            merged += expected.iter().filter(|copies| copies.len() > 1).count();

            let limit = Some(rng.u32(1..6));
            let paged = pages(&mediator, proto::SearchRequest { limit, ..asked.clone() }).await;
            assert!(
                paged[0].total == whole.total || paged[0].may_have_duplicates,
                "seed {seed}: {asked:?}"
            );
            assert_eq!(
                paged.into_iter().flat_map(|page| page.hits).collect::<Vec<_>>(),
                whole.hits,
                "seed {seed}: {asked:?}"
            );
            let offset = rng.u32(..9);
            let later =
                mediator.search(&proto::SearchRequest { offset, ..asked }, None).await.unwrap();
            assert_eq!(
                later.hits,
                whole.hits[whole.hits.len().min(offset as usize)..],
                "seed {seed}"
            );
        }
    }
    assert!(merged > 25, "only {merged} things had copies");
}

#[tokio::test]
async fn a_token_outlives_a_new_source_and_not_a_changed_or_removed_one() {
    let first = "title\nMap one\nMap two\nMap three\n";
    let other = "title\nMap four\n";
    let of = |sources: &[(&str, &str)]| {
        mediator(
            &sources
                .iter()
                .map(|(name, text)| fixture(name, "dc", "r.csv", text))
                .collect::<Vec<_>>(),
        )
    };
    let start = proto::SearchRequest { limit: Some(1), ..request("map") };
    let page_token = of(&[("a", first)]).search(&start, None).await.unwrap().next_page_token;
    let next = proto::SearchRequest { page_token, ..request("map") };
    assert_eq!(of(&[("a", first), ("b", other)]).search(&next, None).await.unwrap().hits.len(), 3);
    for changed in [of(&[("a", other)]), of(&[("b", first)])] {
        assert!(
            matches!(changed.search(&next, None).await, Err(Error::StaleToken(name)) if name == "a")
        );
    }
    let resorted = proto::SearchRequest { sort: "title".into(), ..next };
    assert!(matches!(of(&[("a", first)]).search(&resorted, None).await, Err(Error::Request(_))));
}

#[tokio::test]
async fn sort_by_orders_by_each_key_in_turn() {
    let mediator = mediator(&[fixture(
        "a",
        "dc",
        "r.csv",
        "title,date\nB,1900\nA,1900\nC,1950\nD,some day\n",
    )]);
    let query = "cql.allRecords = 1 sortBy dc.date/sort.descending title";
    let hits = mediator.search(&request(query), None).await.unwrap().hits;
    assert_eq!(hits.iter().map(|hit| &*hit.title).collect::<String>(), "CABD");
}
