//! An adapter for tests. It holds its records in a list, and is as slow, weak or faulty as a test
//! asks.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use proxenos_adapter_api::{
    Capabilities, Condition, Count, Cursor, Description, Hit, Matcher, Record, Request, Response,
    Source, SourceError, Support,
};

use crate::sources::{CatalogEntry, ConnectedSource};
use crate::testing::TestMediator;

#[derive(Clone)]
pub struct Scripted {
    pub records: Vec<Record>,
    pub delay: Duration,
    pub capabilities: Capabilities,
    pub support: fn(&Condition) -> Support,
    /// The most hits that it returns at once.
    pub page: usize,
    pub fault: Option<fn() -> SourceError>,
    pub version: &'static str,
    /// Searches that have begun, and have neither ended nor been cancelled.
    pub running: Arc<AtomicUsize>,
}

impl Default for Scripted {
    fn default() -> Self {
        Self {
            records: Vec::new(),
            delay: Duration::ZERO,
            capabilities: Capabilities::default(),
            support: |_| Support::Exact,
            page: usize::MAX,
            fault: None,
            version: "1",
            running: Arc::default(),
        }
    }
}

impl Scripted {
    /// A well-behaved adapter with the records of the source `name`.
    pub async fn copy_of(mediator: &TestMediator, name: &str) -> Self {
        let adapter = ConnectedSource::clone(&mediator.source(name).unwrap()).adapter;
        let all = adapter.search(Request::new(Condition::TRUE, usize::MAX)).await.unwrap();
        Self { records: all.hits.into_iter().map(|hit| hit.record).collect(), ..Self::default() }
    }

    /// Becomes the adapter of the source `name`.
    pub fn replace(self, mediator: &TestMediator, name: &str) {
        let connection = ConnectedSource::clone(&mediator.source(name).unwrap());
        let connection = Ok(ConnectedSource { adapter: Arc::new(self), ..connection });
        mediator.catalog().insert(CatalogEntry::new(name.to_owned(), connection));
    }

    /// Makes the embedded source `name` pass for a live one that can do all that an index can.
    pub fn as_live(mediator: &TestMediator, name: &str) {
        Self::as_live_in_batches(mediator, name, usize::MAX);
    }

    /// Likewise, but it takes at most `batch` keys at once.
    pub fn as_live_in_batches(mediator: &TestMediator, name: &str, batch: usize) {
        let connection = ConnectedSource::clone(&mediator.source(name).unwrap());
        let adapter = Arc::new(AsLive { inner: connection.adapter.clone(), key_batch: batch });
        let connection = Ok(ConnectedSource { adapter, ..connection });
        mediator.catalog().insert(CatalogEntry::new(name.to_owned(), connection));
    }

    /// The condition that is really run. A leaf with superset or loose support matches everything.
    fn evaluated(&self, condition: &Condition) -> Condition {
        let evaluate_all =
            |parts: &[Condition]| parts.iter().map(|part| self.evaluated(part)).collect();
        match condition {
            Condition::And(parts) => Condition::And(evaluate_all(parts)),
            Condition::Or(parts) => Condition::Or(evaluate_all(parts)),
            Condition::Not(inner) => Condition::Not(Box::new(self.evaluated(inner))),
            leaf => match (self.support)(leaf) {
                Support::Superset | Support::Loose(_) => Condition::TRUE,
                Support::Exact | Support::Approximate(_) => leaf.clone(),
                _ => panic!("it was sent {leaf}"),
            },
        }
    }
}

/// Lowers the count of running searches when one ends or is cancelled.
struct Running<'a>(&'a AtomicUsize);

impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::SeqCst);
    }
}

#[async_trait::async_trait]
impl Source for Scripted {
    async fn describe(&self) -> Result<Description, SourceError> {
        Err(SourceError::Unavailable("it does not say".into()))
    }

    fn capabilities(&self) -> Capabilities {
        self.capabilities
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        let rank = |support: &Support| match support {
            Support::Exact => 0,
            Support::Approximate(_) => 1,
            Support::Superset | Support::Loose(_) => 2,
            _ => 3,
        };
        let worst =
            |part: &&Condition| part.leaves().into_iter().map(self.support).max_by_key(rank);
        Ok(parts.iter().filter_map(worst).collect())
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        Ok(format!("FIND {condition}"))
    }

    async fn search(&self, request: Request) -> Result<Response, SourceError> {
        self.running.fetch_add(1, Ordering::SeqCst);
        let _running = Running(&self.running);
        tokio::time::sleep(self.delay).await;
        self.fault.map_or(Ok(()), |fault| Err(fault()))?;
        request.refuse_sort_and_facets()?;
        let condition = self.evaluated(&request.condition);
        let matcher = Matcher::new(&condition)?;
        let found: Vec<_> = self.records.iter().filter(|record| matcher.matches(record)).collect();
        let start = request
            .after
            .map_or(0, |Cursor(cursor)| cursor.trim_start_matches('#').parse().unwrap());
        let page = found.iter().zip(1..).skip(start).take(request.limit.min(self.page));
        let hit = |(&record, n): (&&Record, usize)| {
            Hit::new(record.clone(), 1.0 / n as f32, format!("#{n}"))
        };
        let hits: Vec<_> = page.map(hit).collect();
        let more = start + hits.len() < found.len();
        let native_query = self.native_query(&request.condition).await?;
        let mut response = Response::new(hits, more, Count::exact(found.len()), native_query);
        response.version = self.version.into();
        Ok(response)
    }
}

/// Wraps an embedded source so that the mediator treats it as a live one.
struct AsLive {
    inner: Arc<dyn Source>,
    key_batch: usize,
}

#[async_trait::async_trait]
impl Source for AsLive {
    async fn describe(&self) -> Result<Description, SourceError> {
        self.inner.describe().await
    }

    fn capabilities(&self) -> Capabilities {
        let mut capabilities = self.inner.capabilities();
        capabilities.key_batch = Some(self.key_batch);
        capabilities
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        self.inner.support(parts).await
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        self.inner.native_query(condition).await
    }

    async fn search(&self, request: Request) -> Result<Response, SourceError> {
        request.condition.map_leaves(&mut |leaf, _| {
            assert!(
                !matches!(leaf, Condition::KeyIn { keys, .. } if keys.len() > self.key_batch),
                "it was sent {leaf}"
            );
            leaf.clone()
        });
        self.inner.search(request).await
    }
}
