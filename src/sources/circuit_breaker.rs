//! Stands between the mediator and each source: limits the requests at once, stops asking a source
//! that keeps failing, and takes its credentials out of whatever it says.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use async_trait::async_trait;
use proxenos_adapter_api::{
    Capabilities, Condition, Description, Request, Response, Source, SourceError, SourceKind,
    Statistics, Support,
};
use proxenos_adapter_net::Access;
use tokio::sync::Semaphore;
use tokio::time::Instant;

/// This many failures in a row open the circuit.
const FAILURES: u32 = 5;
/// It then stays open this long, after which one request may try.
const REST: Duration = Duration::from_secs(10);

pub(super) struct Guard {
    source: Arc<dyn Source>,
    access: Access,
    permits: Semaphore,
    circuit: Mutex<Circuit>,
    /// A request that is given up sooner says nothing about the source, only about its caller.
    patience: Duration,
    trust_matching: bool,
}

#[derive(Default)]
struct Circuit {
    failures: u32,
    last_cause: String,
    resting_until: Option<Instant>,
}

/// A request under way. If it is dropped unanswered, it was given up.
struct Attempt<'g> {
    guard: &'g Guard,
    started: Option<Instant>,
}

impl Guard {
    pub fn new(
        source: Arc<dyn Source>,
        access: Access,
        deadline: Duration,
        trust_matching: bool,
    ) -> Self {
        let permits = Semaphore::new(access.max_concurrent);
        Self {
            source,
            access,
            permits,
            circuit: Mutex::default(),
            patience: deadline / 2,
            trust_matching,
        }
    }

    fn circuit(&self) -> MutexGuard<'_, Circuit> {
        self.circuit.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Fails while the circuit is open. With `is_trial`, takes the one try that follows a rest.
    fn admit(&self, is_trial: bool) -> Result<(), SourceError> {
        let mut circuit = self.circuit();
        match circuit.resting_until {
            Some(until) if Instant::now() < until => Err(SourceError::Unavailable(format!(
                "it is not asked for {} s, since it failed {} times in a row: {}",
                (until - Instant::now()).as_secs() + 1,
                circuit.failures,
                circuit.last_cause
            ))),
            Some(_) if is_trial => {
                circuit.resting_until = Some(Instant::now() + REST);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn fail(&self, cause: String) {
        let mut circuit = self.circuit();
        (circuit.failures, circuit.last_cause) = (circuit.failures.saturating_add(1), cause);
        if circuit.failures >= FAILURES {
            circuit.resting_until = Some(Instant::now() + REST);
        }
    }

    /// Only a search shows that a source works: the other calls may never have left this process.
    async fn call<T>(
        &self,
        is_search: bool,
        call: impl Future<Output = Result<T, SourceError>>,
    ) -> Result<T, SourceError> {
        self.admit(is_search)?;
        let _permit = self.permits.acquire().await.map_err(|_| SourceError::Cancelled)?;
        let mut attempt = Attempt { guard: self, started: Some(Instant::now()) };
        let result = call.await.map_err(|error| error.map(|text| self.access.scrub(text)));
        attempt.started = None;
        match &result {
            Err(SourceError::Unavailable(cause)) => self.fail(cause.clone()),
            Ok(_) | Err(SourceError::Rejected(_)) if is_search => {
                *self.circuit() = Circuit::default()
            }
            _ => {}
        }
        result
    }
}

impl Drop for Attempt<'_> {
    fn drop(&mut self) {
        if self.started.is_some_and(|started| started.elapsed() >= self.guard.patience) {
            self.guard.fail("it timed out".into());
        }
    }
}

#[async_trait]
impl Source for Guard {
    async fn describe(&self) -> Result<Description, SourceError> {
        let mut description = self.call(false, self.source.describe()).await?;
        for warning in description.report.iter_mut().flat_map(|report| &mut report.warnings) {
            warning.message = self.access.scrub(std::mem::take(&mut warning.message));
        }
        Ok(description)
    }

    fn capabilities(&self) -> Capabilities {
        self.source.capabilities()
    }

    fn capabilities_for(&self, request: &Request) -> Capabilities {
        self.source.capabilities_for(request)
    }

    fn kind(&self) -> SourceKind {
        self.source.kind()
    }

    fn caveat(&self) -> Option<String> {
        self.source.caveat().map(|reason| self.access.scrub(reason))
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        let trusted = |support| match support {
            Support::Approximate(_) if self.trust_matching => Support::Exact,
            other => other,
        };
        Ok(self.call(false, self.source.support(parts)).await?.into_iter().map(trusted).collect())
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        self.call(false, self.source.native_query(condition)).await
    }

    async fn search(&self, request: Request) -> Result<Response, SourceError> {
        let response = self.call(true, self.source.search(request)).await?;
        Ok(Response {
            incomplete: response.incomplete.map(|reason| self.access.scrub(reason)),
            ..response
        })
    }

    async fn statistics(&self, condition: &Condition) -> Result<Statistics, SourceError> {
        self.call(false, self.source.statistics(condition)).await
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering;

    use futures_util::future::join_all;
    use tokio::time::{sleep, timeout};

    use super::*;
    use crate::testing::Scripted;

    const SECOND: Duration = Duration::from_secs(1);

    fn guarded(source: Scripted) -> Guard {
        let access = Access { max_concurrent: 2, ..Access::default() };
        Guard::new(Arc::new(source), access, 10 * SECOND, false)
    }

    async fn ask(guard: &Guard) -> String {
        guard
            .search(Request::new(Condition::TRUE, 1))
            .await
            .map_or_else(|e| e.to_string(), |_| "ok".into())
    }

    #[tokio::test(start_paused = true)]
    async fn no_more_requests_run_at_once_than_the_limit() {
        let source = Scripted { delay: SECOND, ..Scripted::default() };
        let (running, guard, start) = (source.running.clone(), guarded(source), Instant::now());
        let watch = async {
            sleep(SECOND / 2).await;
            running.load(Ordering::SeqCst)
        };
        let (answers, at_once) = tokio::join!(join_all((0..6).map(|_| ask(&guard))), watch);
        assert_eq!((answers, at_once, start.elapsed().as_secs()), (vec!["ok".to_owned(); 6], 2, 3));
    }

    #[tokio::test(start_paused = true)]
    async fn a_failing_source_is_rested_and_then_tried_once() {
        let guard = guarded(Scripted {
            fault: Some(|| SourceError::Unavailable("down".into())),
            ..Scripted::default()
        });
        for _ in 0..FAILURES {
            assert_eq!(ask(&guard).await, "down");
        }
        assert!(ask(&guard).await.ends_with("it failed 5 times in a row: down"));
        sleep(REST).await;
        assert_eq!(ask(&guard).await, "down");
        assert!(ask(&guard).await.contains("6 times"));
    }

    #[tokio::test(start_paused = true)]
    async fn time_outs_open_the_circuit_and_an_answer_closes_it() {
        let guard = guarded(Scripted { delay: 20 * SECOND, ..Scripted::default() });
        // A caller with no patience cannot shut the source off for the others.
        for wait in [SECOND, 6 * SECOND] {
            for _ in 0..FAILURES {
                assert!(timeout(wait, ask(&guard)).await.is_err());
            }
        }
        assert!(ask(&guard).await.ends_with("it timed out"));
        sleep(REST).await;
        assert_eq!([ask(&guard).await, ask(&guard).await], ["ok", "ok"]);
    }

    #[tokio::test]
    async fn a_refused_query_is_no_failure_of_the_source() {
        let guard = guarded(Scripted {
            fault: Some(|| SourceError::Rejected("no".into())),
            ..Scripted::default()
        });
        for _ in 0..2 * FAILURES {
            assert_eq!(ask(&guard).await, "no");
        }
    }
}
