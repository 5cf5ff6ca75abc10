//! What a search does if the copies among indexes cannot be found, or not in time.

use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex};

use proxenos_adapter_api::{
    Capabilities, Condition, Description, EmbeddedIndex, Hit, RankedMatch, RecordNumber, Request,
    Response, Source, SourceError, SourceKind, Statistics, Support, async_trait,
};
use proxenos_proto::v1::{self as proto, SourceState};

use crate::sources::{CatalogEntry, ConnectedSource};
use crate::testing::{TestMediator, fixture, mediator, request, search};

type IsCancelled<'a> = &'a dyn Fn() -> bool;

/// An index that lists its identifiers only once it is sent leave to, and fails if none can come.
struct Gated {
    index: Arc<dyn EmbeddedIndex>,
    leave: Mutex<Receiver<()>>,
}

impl EmbeddedIndex for Gated {
    fn for_each_identifier(
        &self,
        visit: &mut dyn FnMut(&[u8], RecordNumber),
        is_cancelled: IsCancelled,
    ) -> Result<(), SourceError> {
        let leave = self.leave.lock().unwrap().recv();
        leave.map_err(|_| SourceError::Unavailable("a bad block".into()))?;
        self.index.for_each_identifier(visit, is_cancelled)
    }

    fn version(&self) -> &str {
        self.index.version()
    }

    fn count_words(
        &self,
        condition: &Condition,
        statistics: &mut Statistics,
        is_cancelled: IsCancelled,
    ) -> Result<(), SourceError> {
        self.index.count_words(condition, statistics, is_cancelled)
    }

    fn rank(
        &self,
        request: &Request,
        is_cancelled: IsCancelled,
    ) -> Result<(Response, Vec<RankedMatch>), SourceError> {
        self.index.rank(request, is_cancelled)
    }

    fn hit(&self, ranked: RankedMatch) -> Result<Hit, SourceError> {
        self.index.hit(ranked)
    }

    fn matching(
        &self,
        condition: &Condition,
        among: &[RecordNumber],
        is_cancelled: IsCancelled,
    ) -> Result<Vec<RecordNumber>, SourceError> {
        self.index.matching(condition, among, is_cancelled)
    }

    fn ids(&self, condition: &Condition, stop: IsCancelled) -> Result<Vec<String>, SourceError> {
        self.index.ids(condition, stop)
    }

    fn keys(&self, condition: &Condition, stop: IsCancelled) -> Result<Vec<String>, SourceError> {
        self.index.keys(condition, stop)
    }

    fn number(&self, id: &str) -> Option<RecordNumber> {
        self.index.number(id)
    }

    fn id(&self, number: RecordNumber) -> Option<String> {
        self.index.id(number)
    }
}

/// A source with another index in place of its own.
struct WithIndex(Arc<dyn Source>, Arc<Gated>);

#[async_trait]
impl Source for WithIndex {
    fn kind(&self) -> SourceKind {
        SourceKind::Embedded(self.1.clone())
    }

    async fn describe(&self) -> Result<Description, SourceError> {
        self.0.describe().await
    }

    fn capabilities(&self) -> Capabilities {
        self.0.capabilities()
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        self.0.support(parts).await
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        self.0.native_query(condition).await
    }

    async fn search(&self, request: Request) -> Result<Response, SourceError> {
        self.0.search(request).await
    }
}

/// Two sources with one record in common.
fn gated(leave: Receiver<()>) -> TestMediator {
    let table = "title,identifier\nmap,https://doi.org/10.1000/1\n";
    let mediator = mediator(&["a", "b"].map(|name| fixture(name, "dc", "a.csv", table)));
    let source = ConnectedSource::clone(&mediator.source("b").unwrap());
    let index = source.kind().index().unwrap().clone();
    let adapter = WithIndex(source.adapter.clone(), Arc::new(Gated { index, leave: leave.into() }));
    let source = ConnectedSource { adapter: Arc::new(adapter), ..source };
    mediator.catalog().insert(CatalogEntry::new("b".into(), Ok(source)));
    mediator
}

#[tokio::test]
async fn a_failure_to_find_copies_is_reported() {
    let (_, gate) = channel();
    let answer = search(&gated(gate), "map").await;
    assert!(answer.partial && !answer.total_is_exact && answer.hits.len() == 2);
    let reason = &answer.sources[0].reason;
    assert!(reason.contains("could not be looked for: a bad block"), "{reason}");
}

#[tokio::test]
async fn a_search_stops_waiting_for_the_overlap_and_a_later_one_finds_it_made() {
    let (leave, gate) = channel();
    let mediator = gated(gate);
    let hurried = proto::SearchRequest { deadline_ms: 1, ..request("map") };
    let late = mediator.search(&hurried, None).await.unwrap();
    assert_eq!(late.sources[0].state(), SourceState::TimedOut);

    // Leave is given only once, so the work that the first search began must be what ends.
    leave.send(()).unwrap();
    drop(leave);
    let answer = search(&mediator, "map").await;
    assert_eq!((answer.total, answer.partial), (1, false));
}
