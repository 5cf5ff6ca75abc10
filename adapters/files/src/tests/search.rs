//! Searches through the adapter contract.

use proxenos_adapter_api::{
    Condition, Count, Cursor, FacetRequest, Projection, Request, Response, Role, SortKey, Source,
    SourceError, Test,
};
use proxenos_formats::Location;
use serde_json::{Value, json};

use super::{layout, title};
use crate::{FileSource, IndexOptions};

fn source(records: &[Value]) -> FileSource {
    let lines: Vec<_> = records.iter().map(Value::to_string).collect();
    let location = Location::Memory(vec![("a.jsonl".into(), lines.join("\n").as_bytes().into())]);
    FileSource::open(&location, &[layout()], IndexOptions::default()).unwrap()
}

fn ids(response: &Response) -> Vec<&str> {
    response.hits.iter().map(|hit| hit.record.id.as_str()).collect()
}

fn maps() -> FileSource {
    source(&[
        json!({
            "id": "a", "title": "A map of the old harbour at low tide", "date": "1900", "link": 1,
        }),
        json!({"id": "b", "title": ["Map", "MAP"], "date": "750 BC"}),
        json!({"id": "c", "title": "Map"}),
        json!({"id": "d", "title": "Map", "date": "850"}),
        json!({"id": "e", "title": "Chart", "date": "1700"}),
    ])
}

#[tokio::test]
async fn pages_follow_the_ranking_and_ties_keep_the_files_order() {
    let source = maps();
    let mut after = None;
    let mut seen = String::new();
    loop {
        let page = source.search(Request::new(title("map"), 3).with_after(after)).await.unwrap();
        assert_eq!(page.total, Count::exact(4));
        seen += &ids(&page).concat();
        after = page.hits.last().map(|hit| hit.cursor.clone());
        if !page.more {
            break;
        }
    }
    assert_eq!(seen, "bcda");
    let forged = Request::new(title("map"), 3).with_after(Some(Cursor("x".into())));
    assert!(matches!(source.search(forged).await, Err(SourceError::Invalid(_))));
}

#[tokio::test]
async fn sorts_by_date_with_the_undated_last() {
    for (descending, expected) in [(false, "bdac"), (true, "adbc")] {
        let sort = vec![SortKey { fields: vec!["date".into()], descending }];
        let sorted = maps().search(Request::new(title("map"), 9).with_sort(sort)).await.unwrap();
        assert_eq!(ids(&sorted).concat(), expected);
    }
}

#[tokio::test]
async fn facets_count_records_over_all_matches() {
    let facets =
        vec![FacetRequest { fields: vec!["title".into()], limit: 1, ..FacetRequest::default() }];
    let counted = maps().search(Request::new(title("map"), 0).with_facets(facets)).await.unwrap();
    assert_eq!(counted.facets[0].values, [("Map".to_owned(), Count::exact(3))]);
}

#[tokio::test]
async fn a_projection_returns_only_its_fields() {
    let cases = [(Projection::Keys, "link"), (Projection::Fields(vec!["date".into()]), "date")];
    for (projection, expected) in cases {
        let request = Request::new(title("harbour"), 1).with_projection(projection);
        let found = maps().search(request).await.unwrap();
        let fields = &found.hits[0].record.content.fields;
        assert_eq!(fields.iter().map(|field| &*field.name).collect::<Vec<_>>(), [expected]);
    }
}

#[tokio::test]
async fn shared_statistics_make_scores_comparable() {
    let whole = maps();
    let part = source(&[json!({"id": "e", "title": "Chart"})]);
    let statistics = Some(whole.statistics(&title("chart")).await.unwrap());
    let score = async |source: &FileSource, statistics| {
        let mut request = Request::new(title("chart"), 1);
        request.statistics = statistics;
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

#[tokio::test]
async fn a_later_record_replaces_one_with_the_same_id() {
    let source = source(&[
        json!({"id": "a", "title": "Map", "maker": {"name": "Vane"}}),
        json!({"id": "a", "title": "Chart"}),
    ]);
    assert_eq!(source.records(), 1);
    assert_eq!(source.report().replaced, 1);
    let found = source.search(Request::new(title("map"), 1)).await.unwrap();
    assert_eq!(found.total, Count::exact(0));
}
