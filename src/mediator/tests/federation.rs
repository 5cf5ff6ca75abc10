//! Slow, broken and changing sources, and paging over them.

use std::sync::atomic::Ordering;
use std::time::Duration;

use proxenos_adapter_api::SourceError;
use proxenos_proto::v1::{self as proto, SourceState};
use tokio::time::Instant;

use crate::error::Error;
use crate::testing::{Scripted, TestMediator, demo, fixture, ids, mediator, request, search};

const MAPS: &str = "title\nHarbour map\nTown map\n";

fn two_sources() -> TestMediator {
    mediator(&[fixture("a", "dc", "a.csv", MAPS), fixture("b", "dc", "b.csv", MAPS)])
}

fn states(answer: &proto::SearchResponse) -> Vec<SourceState> {
    answer.sources.iter().map(proto::SourceStatus::state).collect()
}

#[tokio::test]
async fn a_failing_or_crashing_source_spoils_no_other() {
    let faults: [(fn() -> SourceError, _); 2] =
        [(|| SourceError::Unavailable("404".into()), "404"), (|| panic!("on purpose"), "crashed")];
    for (fault, reason) in faults {
        let mediator = two_sources();
        Scripted { fault: Some(fault), ..Scripted::copy_of(&mediator, "b").await }
            .replace(&mediator, "b");
        let answer = search(&mediator, "dc.title = harbour").await;
        assert_eq!(states(&answer), [SourceState::Answered, SourceState::Failed]);
        assert_eq!((answer.hits.len(), answer.partial, answer.total_is_exact), (1, true, false));
        assert!(answer.sources[1].reason.contains(reason));
    }
}

#[tokio::test]
async fn a_source_that_cannot_be_opened_is_in_every_answer() {
    let mediator =
        mediator(&[fixture("a", "", "a.csv", MAPS), fixture("b", "", "b.xml", "<a><b></a")]);
    let answer = search(&mediator, "map").await;
    assert_eq!(
        (states(&answer), answer.total),
        (vec![SourceState::Answered, SourceState::Failed], 2)
    );
    assert!(answer.sources[1].reason.contains("b.xml:1"), "{}", answer.sources[1].reason);
    assert_eq!(mediator.list_sources(None).await.sources[1].error, answer.sources[1].reason);
}

/// The clock is paused, so these are the scheduler's times and not the machine's.
#[tokio::test(start_paused = true)]
async fn sources_are_asked_at_once_and_the_slow_one_is_cancelled_at_the_deadline() {
    let mediator = mediator(&["a", "b", "c"].map(|name| fixture(name, "dc", "m.csv", MAPS)));
    let copy = Scripted::copy_of(&mediator, "a").await;
    for (name, delay) in [("a", 800), ("b", 800), ("c", 60_000)] {
        Scripted { delay: Duration::from_millis(delay), ..copy.clone() }.replace(&mediator, name);
    }
    for (deadline_ms, timeout, expected) in [(1000, None, 1000), (0, Some(1000), 900)] {
        let request = proto::SearchRequest { deadline_ms, ..request("map") };
        let start = Instant::now();
        let answer = mediator.search(&request, timeout.map(Duration::from_millis)).await.unwrap();
        assert_eq!(start.elapsed().as_millis(), expected);
        assert_eq!(
            states(&answer),
            [SourceState::Answered, SourceState::Answered, SourceState::TimedOut]
        );
        assert_eq!((answer.total, answer.partial), (4, true));
        tokio::task::yield_now().await;
        assert_eq!(copy.running.load(Ordering::SeqCst), 0);
    }
}

#[tokio::test]
async fn an_empty_source_changes_no_hit() {
    let alone = search(&mediator(&[fixture("a", "dc", "a.csv", MAPS)]), "map").await;
    let both = mediator(&[fixture("a", "dc", "a.csv", MAPS), fixture("b", "", "b.csv", "title\n")]);
    let both = search(&both, "map").await;
    assert_eq!((both.hits.len(), &both.hits, both.partial), (2, &alone.hits, false));
}

#[tokio::test]
async fn paging_gives_every_hit_once_in_one_order() {
    let mediator = demo();
    let copy = Scripted::copy_of(&mediator, "repository").await;
    let support = |_: &_| proxenos_adapter_api::Support::Superset;
    Scripted { support, page: 2, ..copy }.replace(&mediator, "repository");
    let query = "dc.title any \"the of\"";
    let whole = search(&mediator, query).await;
    assert!(whole.total > 20 && whole.next_page_token.is_empty());
    for limit in [1, 3, 7] {
        let mut hits = Vec::new();
        let mut request = proto::SearchRequest { limit: Some(limit), ..request(query) };
        loop {
            let page = mediator.search(&request, None).await.unwrap();
            assert!(page.total == whole.total && !page.hits.is_empty());
            hits.extend(page.hits);
            request.page_token = page.next_page_token;
            if request.page_token.is_empty() {
                break;
            }
        }
        assert_eq!(hits, whole.hits);
    }
}

#[tokio::test]
async fn a_token_is_refused_if_altered_misused_or_stale() {
    let mediator = two_sources();
    let first = proto::SearchRequest { limit: Some(3), ..request("map") };
    let token = mediator.search(&first, None).await.unwrap().next_page_token;
    let next = async |query, page_token: &str| {
        let request = proto::SearchRequest { page_token: page_token.into(), ..request(query) };
        mediator.search(&request, None).await
    };
    assert_eq!(next("map", &token).await.unwrap().hits.len(), 1);
    for (query, token) in [("town", token.as_str()), ("map", &token[1..]), ("map", "é")] {
        assert!(matches!(next(query, token).await, Err(Error::Request(_))));
    }
    Scripted { version: "2", ..Scripted::copy_of(&mediator, "b").await }.replace(&mediator, "b");
    let stale = mediator.search(&proto::SearchRequest { page_token: token, ..first }, None).await;
    assert!(matches!(stale, Err(Error::StaleToken(name)) if name == "b"));
}

#[tokio::test]
async fn a_path_that_cannot_be_followed_is_never_answered_as_false() {
    let mediator = mediator(&[fixture(
        "a",
        "tate",
        "a.jsonl",
        r#"{"acno": "1", "title": "Map", "classification": "print"}"#,
    )]);
    // Every record with a classification has the one kind `genre`, and leads back to all others.
    let open = "E22 - P2 - E55 - P2 - E55 - P2i - E55 = sculpture";
    for (boolean, expected) in [("or", &["1"][..]), ("not", &[])] {
        let query = format!("dc.title = map {boolean} {open}");
        let answer = search(&mediator, &query).await;
        assert_eq!((states(&answer), answer.partial), (vec![SourceState::Partial], true));
        assert!(answer.sources[0].reason.contains("unsupported"));
        assert_eq!(ids(&mediator, &query).await, expected);
    }
    let alone =
        mediator.search(&request("E22 - P2 - E55 - P2 - E55 - P2i - E55 - P3 - E62"), None).await;
    assert!(matches!(alone, Err(Error::Unsupported(_))));
}
