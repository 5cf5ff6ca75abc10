//! The suite passes a correct adapter, and each check fails an adapter that breaks its rule.

use std::sync::Arc;

use proxenos_adapter_api::{
    Capabilities, Condition, Description, Request, Response, Source, SourceError, Statistics,
    Support,
};

use super::{Outcome, run};
use crate::sources::ConnectedSource;
use crate::testing::demo;

/// A change to every request that a source gets, or to every response that it gives.
#[derive(Clone, Copy)]
enum Fault {
    Request(fn(&mut Request)),
    Response(fn(&mut Response)),
}

struct FaultySource {
    inner: Arc<dyn Source>,
    fault: Fault,
}

#[async_trait::async_trait]
impl Source for FaultySource {
    async fn describe(&self) -> Result<Description, SourceError> {
        self.inner.describe().await
    }

    fn capabilities(&self) -> Capabilities {
        self.inner.capabilities()
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        self.inner.support(parts).await
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        self.inner.native_query(condition).await
    }

    async fn search(&self, mut request: Request) -> Result<Response, SourceError> {
        if let Fault::Request(change) = self.fault {
            change(&mut request);
        }
        let mut response = self.inner.search(request).await?;
        if let Fault::Response(change) = self.fault {
            change(&mut response);
        }
        Ok(response)
    }

    async fn statistics(&self, condition: &Condition) -> Result<Statistics, SourceError> {
        self.inner.statistics(condition).await
    }
}

async fn failures(connection: &ConnectedSource) -> Vec<(&'static str, String)> {
    let mut failed = Vec::new();
    run(connection, |name, outcome| {
        if let Outcome::Failed(cause) = outcome {
            failed.push((name, cause));
        }
    })
    .await;
    failed
}

#[tokio::test]
async fn the_embedded_index_conforms_on_every_source_of_the_demo() {
    for entry in demo().catalog().snapshot().entries.iter() {
        assert_eq!(failures(entry.connection.as_ref().unwrap()).await, [], "{}", entry.name);
    }
}

fn ignore_foreign_cursor(request: &mut Request) {
    request.after.take_if(|cursor| cursor.0.contains(' '));
}

fn keep_first_alternative(request: &mut Request) {
    if let Condition::Or(parts) = &mut request.condition {
        parts.truncate(1);
    }
}

fn keep_first_key(request: &mut Request) {
    if let Condition::KeyIn { keys, .. } = &mut request.condition {
        *keys = keys.iter().take(1).collect();
    }
}

fn always_sort_ascending(request: &mut Request) {
    for key in &mut request.sort {
        key.descending = false;
    }
}

fn overcount_facets(response: &mut Response) {
    for facet in &mut response.facets {
        facet.values[0].1.value += 1;
    }
}

#[tokio::test]
async fn each_fault_is_found_by_its_check() {
    let correct = demo().source("gallery").unwrap();
    let faults = [
        ("pages", Fault::Request(|request| request.limit += 1)),
        ("pages", Fault::Response(|response| response.more = false)),
        ("counts", Fault::Response(|response| response.total.value += 1)),
        ("refuses a foreign cursor", Fault::Request(ignore_foreign_cursor)),
        ("filters as it claims", Fault::Request(|request| request.condition = Condition::TRUE)),
        ("combines conditions", Fault::Request(keep_first_alternative)),
        ("looks up keys", Fault::Request(keep_first_key)),
        ("sorts", Fault::Request(always_sort_ascending)),
        ("counts facets", Fault::Response(overcount_facets)),
    ];
    for (check, fault) in faults {
        let adapter = Arc::new(FaultySource { inner: correct.adapter.clone(), fault });
        let failed =
            failures(&ConnectedSource { adapter, ..ConnectedSource::clone(&correct) }).await;
        assert!(failed.iter().any(|(name, _)| *name == check), "{check}: {failed:?}");
    }
}
