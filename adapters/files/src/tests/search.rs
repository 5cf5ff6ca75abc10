use fastrand::Rng;
use proxenos_adapter_api::{
    Comparison, Condition, Count, Cursor, FacetRequest, Key, Matcher, Projection, Range, Request,
    Response, Role, SortKey, Source, SourceError, Test, TextMode,
};
use proxenos_formats::Location;
use proxenos_values::date::Interval;
use serde_json::{Value, json};

use super::{layout, title};
use crate::{FileSource, IndexOptions};

const WORDS: [&str; 9] = ["old", "bridge", "Bridges", "dying", "die", "café", "東京", "1850", "—"];
const TERMS: [&str; 13] = [
    "old", "bridge", "bridges", "die", "cafe", "東京", "京", "1850", "br*", "*e", "d?e", "^old",
    "bridge^",
];
const DATES: [&str; 6] = ["1850", "c.1848–52", "1840, 1860", "old bridge", "n.d.", "750 BC"];

fn source(records: &[Value]) -> FileSource {
    let lines: Vec<_> = records.iter().map(Value::to_string).collect();
    let location = Location::Memory(vec![("a.jsonl".into(), lines.join("\n").as_bytes().into())]);
    FileSource::open(&location, &[layout()], IndexOptions::default()).unwrap()
}

fn ids(response: &Response) -> Vec<&str> {
    response.hits.iter().map(|hit| hit.record.id.as_str()).collect()
}

fn some<T>(rng: &mut Rng, most: usize, mut make: impl FnMut(&mut Rng) -> T) -> Vec<T> {
    (0..rng.usize(..=most)).map(|_| make(rng)).collect()
}

fn phrase(rng: &mut Rng, words: &[&str], most: usize) -> String {
    (0..rng.usize(1..=most)).map(|_| *rng.choice(words).unwrap()).collect::<Vec<_>>().join(" ")
}

fn record(rng: &mut Rng) -> Value {
    let texts = |rng: &mut Rng| some(rng, 3, |rng| phrase(rng, &WORDS, 3));
    let dates = |rng: &mut Rng| some(rng, 2, |rng| rng.choice(DATES));
    json!({
        // Some ids repeat, so that replaced records must be gone with all their occurrences.
        "id": rng.usize(..400).to_string(),
        "title": texts(rng),
        "date": dates(rng),
        "size": some(rng, 2, |rng| rng.i8(-2..3)),
        "link": some(rng, 2, |rng| rng.u8(..4)),
        "maker": some(rng, 3, |rng| json!({
            "name": texts(rng),
            "born": dates(rng),
            "place": some(rng, 2, |rng| json!({"town": texts(rng)})),
        })),
    })
}

fn test(rng: &mut Rng, depth: u8) -> Test {
    use Comparison::*;
    use TextMode::{All, Any, Different, Phrase, Whole};
    let all = [Overlaps, Outside, Equals, Within, Encloses, Before, After, NotAfter, NotBefore];
    let comparison = rng.choice(all).unwrap();
    match rng.u8(..if depth == 0 { 8 } else { 10 }) {
        0 => Test::Present,
        1 => Test::OneOf(some(rng, 3, |rng| phrase(rng, &WORDS, 2)).into()),
        2 => {
            let (low, high) =
                (Interval::year(rng.i32(1845..=1850)), Interval::year(rng.i32(1850..1855)));
            Test::Date(Range { comparison, low: low.start, high: high.end })
        }
        3 => Test::Number(Range {
            comparison,
            low: rng.i8(-1..=0).into(),
            high: rng.i8(0..2).into(),
        }),
        8 => Test::All(some(rng, 3, |rng| test(rng, depth - 1))),
        9 => Test::Any(some(rng, 3, |rng| test(rng, depth - 1))),
        _ => {
            let mode = rng.choice([All, All, Any, Phrase, Whole, Different]).unwrap();
            Test::Text { mode, term: phrase(rng, &TERMS, 2).into(), stem: rng.u8(..4) == 0 }
        }
    }
}

fn condition(rng: &mut Rng, level: usize, depth: u8) -> Condition {
    let fields: &[&str] =
        [&["title", "title", "date", "size"][..], &["name", "born"], &["town"]][level];
    match rng.u8(..if depth == 0 { 4 } else { 10 }) {
        4 | 5 => Condition::And(some(rng, 3, |rng| condition(rng, level, depth - 1))),
        6 => Condition::Or(some(rng, 3, |rng| condition(rng, level, depth - 1))),
        7 => Condition::Not(Box::new(condition(rng, level, depth - 1))),
        8 | 9 if level < 2 => Condition::Some {
            group: ["maker", "place"][level].into(),
            condition: Box::new(condition(rng, level + 1, depth - 1)),
        },
        0 if level == 0 => match rng.u8(..3) {
            0 => Condition::KeyIn {
                key: Key::Id,
                keys: some(rng, 50, |rng| rng.usize(..400).to_string()).into(),
            },
            1 => Condition::KeyIn {
                key: Key::Field("link".into()),
                keys: ["k1", ""].into_iter().collect(),
            },
            _ => Condition::Value { field: "link".into(), test: Test::Present, role: Role::Filter },
        },
        _ => Condition::Value {
            field: (*rng.choice(fields).unwrap()).into(),
            test: test(rng, 2),
            role: Role::Score(1.0),
        },
    }
}

#[tokio::test]
async fn the_index_finds_what_the_matcher_does() {
    let mut rng = Rng::with_seed(4);
    let source = source(&(0..300).map(|_| record(&mut rng)).collect::<Vec<_>>());
    let all = source.search(Request::new(Condition::TRUE, 1000)).await.unwrap();
    assert_eq!(all.hits.len() as u64 + source.report().replaced, 300);
    let mut selective = 0;
    for _ in 0..600 {
        let condition = condition(&mut rng, 0, 3);
        let matcher = Matcher::new(&condition).unwrap();
        let records = all.hits.iter().map(|hit| &hit.record);
        let mut expected: Vec<_> =
            records.filter(|r| matcher.matches(r)).map(|r| r.id.as_str()).collect();
        let found = source.search(Request::new(condition.clone(), 1000)).await.unwrap();
        let mut found = ids(&found);
        expected.sort_unstable();
        found.sort_unstable();
        assert_eq!(found, expected, "{condition}");
        selective += usize::from(!found.is_empty() && found.len() < all.hits.len());
    }
    assert!(selective > 250, "{selective}");
}

fn maps() -> FileSource {
    source(&[
        json!({"id": "a", "title": "A map of the old harbour at low tide", "date": "1900", "link": 1}),
        json!({"id": "b", "title": ["Map", "MAP"], "date": "750 BC"}),
        json!({"id": "c", "title": "Map"}),
        json!({"id": "d", "title": "Map", "date": "850"}),
        json!({"id": "e", "title": "Chart", "date": "1700"}),
    ])
}

#[tokio::test]
async fn pages_follow_the_ranking_and_ties_keep_the_files_order() {
    let (source, mut after, mut seen) = (maps(), None, String::new());
    loop {
        let page = source.search(Request { after, ..Request::new(title("map"), 3) }).await.unwrap();
        assert_eq!(page.total, Count::exact(4));
        seen += &ids(&page).concat();
        after = page.hits.last().map(|hit| hit.cursor.clone());
        if !page.more {
            break;
        }
    }
    assert_eq!(seen, "bcda");
    let forged = Request { after: Some(Cursor("x".into())), ..Request::new(title("map"), 3) };
    assert!(matches!(source.search(forged).await, Err(SourceError::Invalid(_))));
}

#[tokio::test]
async fn sorts_by_date_with_the_undated_last() {
    for (descending, expected) in [(false, "bdac"), (true, "adbc")] {
        let sort = vec![SortKey { fields: vec!["date".into()], descending }];
        let sorted =
            maps().search(Request { sort, ..Request::new(title("map"), 9) }).await.unwrap();
        assert_eq!(ids(&sorted).concat(), expected);
    }
}

#[tokio::test]
async fn facets_count_records_over_all_matches() {
    let facets =
        vec![FacetRequest { fields: vec!["title".into()], limit: 1, ..FacetRequest::default() }];
    let counted = maps().search(Request { facets, ..Request::new(title("map"), 0) }).await.unwrap();
    assert_eq!(counted.facets[0].values, [("Map".to_owned(), Count::exact(3))]);
}

#[tokio::test]
async fn a_projection_returns_only_its_fields() {
    let cases = [(Projection::Keys, "link"), (Projection::Fields(vec!["date".into()]), "date")];
    for (projection, expected) in cases {
        let request = Request { projection, ..Request::new(title("harbour"), 1) };
        let found = maps().search(request).await.unwrap();
        let fields = &found.hits[0].record.content.fields;
        assert_eq!(fields.iter().map(|field| &*field.name).collect::<Vec<_>>(), [expected]);
    }
}

#[tokio::test]
async fn shared_statistics_make_scores_comparable() {
    let (whole, part) = (maps(), source(&[json!({"id": "e", "title": "Chart"})]));
    let statistics = Some(whole.statistics(&title("chart")).await.unwrap());
    let score = async |source: &FileSource, statistics| {
        let request = Request { statistics, ..Request::new(title("chart"), 1) };
        source.search(request).await.unwrap().hits[0].score
    };
    assert_ne!(score(&part, None).await, score(&whole, None).await);
    assert_eq!(score(&part, statistics).await, score(&whole, None).await);
}

#[tokio::test]
async fn a_field_outside_the_layout_or_its_group_is_refused() {
    for field in ["secret", "name"] {
        let condition =
            Condition::Value { field: field.into(), test: Test::Present, role: Role::Score(1.0) };
        let refused = maps().search(Request::new(condition, 1)).await;
        assert!(matches!(refused, Err(SourceError::Invalid(_))), "{field}");
    }
}
