//! The suite passes a sound adapter, and each check fails one that breaks its rule.

use std::sync::Arc;

use proxenos_adapter_api::{
    Condition, Description, Request, Response, Source, SourceError, Statistics, Support,
};

use super::{Outcome, run};
use crate::sources::ConnectedSource;
use crate::testing::demo;

type Twist<T> = fn(&mut T);

/// A sound source, with a change to its requests and one to its answers.
struct Twisted(Arc<dyn Source>, Twist<Request>, Twist<Response>);

#[async_trait::async_trait]
impl Source for Twisted {
    async fn describe(&self) -> Result<Description, SourceError> {
        self.0.describe().await
    }

    fn capabilities(&self) -> proxenos_adapter_api::Capabilities {
        self.0.capabilities()
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        self.0.support(parts).await
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        self.0.native_query(condition).await
    }

    async fn search(&self, mut request: Request) -> Result<Response, SourceError> {
        self.1(&mut request);
        let mut response = self.0.search(request).await?;
        self.2(&mut response);
        Ok(response)
    }

    async fn statistics(&self, condition: &Condition) -> Result<Statistics, SourceError> {
        self.0.statistics(condition).await
    }
}

async fn failures(connection: &ConnectedSource) -> Vec<(&'static str, String)> {
    let mut failed = Vec::new();
    run(connection, |name, outcome| {
        failed.extend(if let Outcome::Failed(cause) = outcome { Some((name, cause)) } else { None })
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

#[tokio::test]
async fn each_breach_is_found_by_its_check() {
    let sound = demo().source("gallery").unwrap();
    let same = |_: &mut Response| {};
    let breaches: [(&str, Twist<Request>, Twist<Response>); 9] = [
        ("pages", |request| request.limit += 1, same),
        ("pages", |_| {}, |response| response.more = false),
        ("counts", |_| {}, |response| response.total.value += 1),
        (
            "refuses a foreign cursor",
            |request| drop(request.after.take_if(|cursor| cursor.0.contains(' '))),
            same,
        ),
        ("filters as it claims", |request| request.condition = Condition::TRUE, same),
        (
            "combines conditions",
            |request| {
                if let Condition::Or(parts) = &mut request.condition {
                    parts.truncate(1)
                }
            },
            same,
        ),
        (
            "looks up keys",
            |request| {
                if let Condition::KeyIn { keys, .. } = &mut request.condition {
                    *keys = keys.iter().take(1).collect()
                }
            },
            same,
        ),
        ("sorts", |request| request.sort.iter_mut().for_each(|key| key.descending = false), same),
        (
            "counts facets",
            |_| {},
            |response| response.facets.iter_mut().for_each(|facet| facet.values[0].1.value += 1),
        ),
    ];
    for (check, request, response) in breaches {
        let adapter = Arc::new(Twisted(sound.adapter.clone(), request, response));
        let failed =
            failures(&ConnectedSource { adapter, ..ConnectedSource::clone(&sound.clone()) }).await;
        assert!(failed.iter().any(|(name, _)| *name == check), "{check}: {failed:?}");
    }
}
