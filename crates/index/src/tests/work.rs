//! How much work a search does, and how soon it stops.

use std::cell::Cell;

use proxenos_model::{
    Condition, EmbeddedIndex, Entry, FacetRequest, Field, FieldLayout, Layout, Record, Request,
    Response, Role, SortKey, SourceError, Statistics, Test, TextMode, Value,
};

use crate::cancellation::Cancellation;
use crate::search::{Evaluator, empty_response};
use crate::{Index, IndexWriter};

const RECORDS: usize = 2000;

/// Each record has a title of its own, and one of seven types.
fn index() -> Index {
    let layout = Layout::new("test", vec![FieldLayout::new("title"), FieldLayout::new("type")]);
    let mut writer = IndexWriter::create(&layout, None).unwrap();
    for number in 0..RECORDS {
        let title = Field::new("title", vec![Value::text(format!("w{number}"))]);
        let kind = Field::new("type", vec![Value::text(format!("t{}", number % 7))]);
        let record = Record::new(number.to_string(), Entry::new(vec![title, kind]));
        writer.add(&record, &record.id, number as u64).unwrap();
    }
    writer.finish().unwrap()
}

fn title(term: &str, stem: bool) -> Condition {
    let test = Test::Text { mode: TextMode::Any, term: term.into(), stem };
    Condition::Value { field: "title".into(), test, role: Role::Score(1.0) }
}

/// A request for all records, with so many sort keys and facets. Each needs a column of its own.
fn request(sorts: usize, facets: usize) -> Request {
    let mut request = Request::new(Condition::TRUE, 10);
    for count in 1..=sorts {
        request.sort.push(SortKey { fields: vec!["title".into(); count], descending: true });
    }
    for count in 1..=facets {
        let fields = vec!["type".into(); count];
        request.facets.push(FacetRequest { fields, limit: 3, ..Default::default() });
    }
    request
}

/// A callback that is true once it has been called `polls` times.
fn cancel_after(polls: usize) -> impl Fn() -> bool {
    let count = Cell::new(0);
    move || count.replace(count.get() + 1) >= polls
}

fn is_cancelled<T>(result: Result<T, SourceError>) -> bool {
    matches!(result, Err(SourceError::Cancelled))
}

/// The response and the page's documents. This may build columns.
fn page(
    index: &Index,
    request: &Request,
    is_cancelled: &dyn Fn() -> bool,
) -> Result<(Response, Vec<u32>), SourceError> {
    let evaluator = Evaluator::new(index.segment()?.unwrap(), is_cancelled);
    let mut response = empty_response(request, String::new());
    let page = crate::index::rank(&evaluator, request, &mut response)?;
    Ok((response, page.iter().map(|ranked| ranked.number).collect()))
}

#[test]
fn one_mask_or_stem_stops_in_the_middle_of_the_dictionary() {
    let index = index();
    for condition in [title("*x*", false), title("we", true)] {
        let request = Request::new(condition.clone(), 10);
        let statistics = &mut Statistics::default();
        assert!(is_cancelled(index.count_words(&condition, statistics, &cancel_after(3))));
        assert!(is_cancelled(index.rank(&request, &cancel_after(3))));
        assert!(is_cancelled(index.matching(&condition, &[1], &cancel_after(3))));
        assert!(is_cancelled(index.ids(&condition, &cancel_after(3))));
    }
}

#[test]
fn a_phrase_stops_among_the_positions_of_a_few_long_values() {
    let layout = Layout::new("test", vec![FieldLayout::new("title")]);
    let mut writer = IndexWriter::create(&layout, None).unwrap();
    for number in 0..10 {
        let title = Field::new("title", vec![Value::text("the sea and the sky ".repeat(5000))]);
        let record = Record::new(number.to_string(), Entry::new(vec![title]));
        writer.add(&record, &record.id, number).unwrap();
    }
    let index = writer.finish().unwrap();
    let test = Test::Text { mode: TextMode::Phrase, term: "the the".into(), stem: false };
    let condition = Condition::Value { field: "title".into(), test, role: Role::Filter };
    assert!(is_cancelled(index.rank(&Request::new(condition, 10), &cancel_after(10))));
}

#[test]
fn a_join_stops_while_it_builds_its_column() {
    let index = index();
    let one = title("w1", false);
    assert!(is_cancelled(index.ids(&one, &cancel_after(3))));
    assert_eq!(index.ids(&one, &|| false).unwrap(), ["1"]);
}

#[test]
fn sorting_and_counting_stop_though_their_columns_are_built() {
    let index = index();
    for request in [request(4, 0), request(0, 16)] {
        page(&index, &request, &|| false).unwrap();
        assert!(is_cancelled(index.rank(&request, &cancel_after(1))));
    }
}

#[test]
fn requests_that_are_each_cancelled_finish_the_columns_between_them() {
    let (expected, expected_page) = page(&index(), &request(2, 2), &|| false).unwrap();
    let index = index();
    // A request for fewer of the columns leaves them at different rows.
    assert!(is_cancelled(page(&index, &request(1, 1), &cancel_after(500))));
    let attempt = || page(&index, &request(2, 2), &cancel_after(7)).ok();
    let (attempts, (found, found_page)) =
        (0..RECORDS).find_map(|attempts| Some((attempts, attempt()?))).unwrap();
    assert!(attempts > RECORDS / 7, "{attempts}");
    assert_eq!(found.facets, expected.facets);
    assert_eq!(found_page, expected_page);
}

#[test]
fn a_request_that_waits_for_another_build_can_be_cancelled() {
    let index = index();
    let columns = &index.segment().unwrap().unwrap().columns;
    let _build = columns.start_build(&Cancellation::new(&|| false)).unwrap();
    assert!(is_cancelled(page(&index, &request(1, 0), &cancel_after(3))));
}

#[test]
fn the_columns_of_the_largest_request_stay_in_the_cache() {
    let index = index();
    for request in [request(4, 16), request(4, 30)] {
        index.search(&request, &|| false).unwrap();
        // This fails if it would have to build a column.
        index.rank(&request, &|| false).unwrap();
    }
}

#[test]
fn alternative_negations_list_the_records_once() {
    let index = index();
    let negations = (0..128).map(|number| title(&format!("w{number}"), false).negated());
    let evaluator = Evaluator::new(index.segment().unwrap().unwrap(), &|| false);
    let found = evaluator.matching_records(&Condition::or(negations)).unwrap();
    assert_eq!(found.len(), RECORDS);
    let steps = evaluator.cancellation.steps() as usize;
    assert!((RECORDS..RECORDS * 16).contains(&steps), "{steps}");
}
