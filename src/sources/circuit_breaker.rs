//! Wraps each source's adapter. The wrapper limits concurrent requests, stops asking a source that
//! keeps failing, and removes the source's credentials from its messages.
//!
//! The circuit is *closed* while requests go through, and *open* while they are refused.
//!
//! Failures may come from what one client asks. So before the circuit opens, the source is sent a
//! *probe*, which is an easy search. If it answers that, it works, and the circuit stays closed.

use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use async_trait::async_trait;
use futures_util::FutureExt;
use proxenos_adapter_api::{
    Capabilities, Condition, Description, Request, Response, Source, SourceError, SourceKind,
    Statistics, Support,
};
use proxenos_adapter_net::Access;
use tokio::runtime::Handle;
use tokio::sync::Semaphore;
use tokio::task::JoinHandle;
use tokio::time::{Instant, timeout};

/// This many failures in a row open the circuit, if the probe fails too.
const MAX_FAILURES: u32 = 5;
/// The circuit then stays open this long, after which one search may try the source.
const COOLDOWN: Duration = Duration::from_secs(10);

/// A search can serve as the probe if it took no more than one part in this many of a time-out.
const QUICK_DIVISOR: u32 = 5;

pub(super) struct CircuitBreaker {
    source: Arc<dyn Source>,
    access: Access,
    permits: Semaphore,
    circuit: Arc<Mutex<Circuit>>,
    /// The first search that the source answered quickly and with a hit.
    probe: OnceLock<Request>,
    /// A request that is cancelled after this long counts as a failure. One that is cancelled
    /// sooner only shows that its caller had a short timeout.
    timeout_threshold: Duration,
    /// Whether the source's approximate matching is taken as exact.
    trust_matching: bool,
}

#[derive(Default)]
struct Circuit {
    failures: u32,
    last_cause: String,
    open_until: Option<Instant>,
    is_probing: bool,
}

/// Only a search shows that a source works. The other calls may never leave this process.
#[derive(Clone, Copy, PartialEq)]
enum CallKind {
    Search,
    Other,
}

/// A request that is under way. If it is dropped before it is answered, it was cancelled.
struct PendingCall<'b> {
    breaker: &'b CircuitBreaker,
    started: Instant,
    is_answered: bool,
}

impl CircuitBreaker {
    pub fn new(
        source: Arc<dyn Source>,
        access: Access,
        deadline: Duration,
        trust_matching: bool,
    ) -> Self {
        Self {
            source,
            permits: Semaphore::new(access.max_concurrent),
            access,
            circuit: Arc::default(),
            probe: OnceLock::new(),
            timeout_threshold: deadline / 2,
            trust_matching,
        }
    }

    /// Fails while the circuit is open. The first search after the cooldown goes through, and
    /// starts another cooldown so that it is the only one.
    fn check_circuit(&self, kind: CallKind) -> Result<(), SourceError> {
        let mut circuit = lock(&self.circuit);
        let Some(open_until) = circuit.open_until else { return Ok(()) };
        let now = Instant::now();
        if now < open_until {
            return Err(SourceError::Unavailable(format!(
                "it is not asked for {} s, since it failed {} times in a row: {}",
                (open_until - now).as_secs() + 1,
                circuit.failures,
                circuit.last_cause
            )));
        }
        if kind == CallKind::Search {
            circuit.open_until = Some(now + COOLDOWN);
        }
        Ok(())
    }

    /// Returns the probe's task, if this failure starts one.
    fn record_failure(&self, cause: String, needs_probe: bool) -> Option<JoinHandle<()>> {
        let mut circuit = lock(&self.circuit);
        circuit.failures = circuit.failures.saturating_add(1);
        circuit.last_cause = cause;
        if circuit.failures < MAX_FAILURES || circuit.is_probing {
            return None;
        }
        if !needs_probe {
            circuit.open_until = Some(Instant::now() + COOLDOWN);
            return None;
        }
        let runtime = Handle::try_current().ok()?;
        circuit.is_probing = true;
        drop(circuit);
        Some(runtime.spawn(self.send_probe()))
    }

    /// Opens or closes the circuit. The probe does not wait for a permit, since the searches that
    /// it is to be told apart from may hold them all.
    fn send_probe(&self) -> impl Future<Output = ()> + use<> {
        let allowed = self.timeout_threshold;
        let any_record = || Request::new(Condition::TRUE, 1).with_count(false);
        let mut request = self.probe.get().cloned().unwrap_or_else(any_record);
        request.timeout = Some(allowed);
        let source = self.source.clone();
        let circuit = self.circuit.clone();
        async move {
            let search = AssertUnwindSafe(source.search(request)).catch_unwind();
            let reply = timeout(allowed, search).await;
            let mut circuit = lock(&circuit);
            if matches!(reply, Ok(Ok(Ok(_) | Err(SourceError::Rejected(_))))) {
                *circuit = Circuit::default();
            } else if circuit.is_probing {
                circuit.is_probing = false;
                circuit.open_until = Some(Instant::now() + COOLDOWN);
            }
        }
    }

    async fn call<T>(
        &self,
        kind: CallKind,
        call: impl Future<Output = Result<T, SourceError>>,
    ) -> Result<T, SourceError> {
        self.check_circuit(kind)?;
        let _permit = self.permits.acquire().await.map_err(|_| SourceError::Cancelled)?;
        let mut pending =
            PendingCall { breaker: self, started: Instant::now(), is_answered: false };
        let result = call.await.map_err(|error| error.map(|text| self.access.scrub(text)));
        pending.is_answered = true;
        match &result {
            Err(SourceError::Unavailable(cause)) => {
                // Errors from a source that has never answered are taken to be its own.
                let may_be_the_request = self.probe.get().is_some();
                if let Some(probe) = self.record_failure(cause.clone(), may_be_the_request) {
                    let _ = probe.await;
                }
            }
            Ok(_) | Err(SourceError::Rejected(_)) if kind == CallKind::Search => {
                *lock(&self.circuit) = Circuit::default();
            }
            _ => {}
        }
        result
    }
}

fn lock(circuit: &Mutex<Circuit>) -> MutexGuard<'_, Circuit> {
    circuit.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Drop for PendingCall<'_> {
    fn drop(&mut self) {
        // An index in this process is slow only because of what it is asked, or how many ask.
        let is_elsewhere = || self.breaker.source.kind().index().is_none();
        if !self.is_answered
            && self.started.elapsed() >= self.breaker.timeout_threshold
            && is_elsewhere()
        {
            self.breaker.record_failure("it timed out".into(), true);
        }
    }
}

#[async_trait]
impl Source for CircuitBreaker {
    async fn describe(&self) -> Result<Description, SourceError> {
        let mut description = self.call(CallKind::Other, self.source.describe()).await?;
        if let Some(report) = &mut description.report {
            for warning in &mut report.warnings {
                warning.message = self.access.scrub(std::mem::take(&mut warning.message));
            }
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
        let mut answers = self.call(CallKind::Other, self.source.support(parts)).await?;
        for support in &mut answers {
            if self.trust_matching && matches!(support, Support::Approximate(_)) {
                *support = Support::Exact;
            }
        }
        Ok(answers)
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        self.call(CallKind::Other, self.source.native_query(condition)).await
    }

    async fn search(&self, request: Request) -> Result<Response, SourceError> {
        let candidate = self.probe.get().is_none().then(|| request.clone());
        let start = Instant::now();
        let mut response = self.call(CallKind::Search, self.source.search(request)).await?;
        if let Some(request) = candidate
            && !response.hits.is_empty()
            && start.elapsed() <= self.timeout_threshold / QUICK_DIVISOR
        {
            let mut probe = request.with_count(false);
            probe.limit = 1;
            probe.facets.clear();
            let _ = self.probe.set(probe);
        }
        response.incomplete = response.incomplete.map(|reason| self.access.scrub(reason));
        Ok(response)
    }

    async fn statistics(&self, condition: &Condition) -> Result<Statistics, SourceError> {
        self.call(CallKind::Other, self.source.statistics(condition)).await
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering;

    use futures_util::future::join_all;
    use proxenos_adapter_api::{Entry, Record};
    use tokio::time::{sleep, timeout};

    use super::*;
    use crate::testing::{Scripted, fixture, mediator};

    const SECOND: Duration = Duration::from_secs(1);

    fn guarded(source: Scripted) -> CircuitBreaker {
        let access = Access { max_concurrent: 2, ..Access::default() };
        CircuitBreaker::new(Arc::new(source), access, 10 * SECOND, false)
    }

    async fn ask(breaker: &CircuitBreaker) -> String {
        breaker
            .search(Request::new(Condition::TRUE, 1))
            .await
            .map_or_else(|e| e.to_string(), |_| "ok".into())
    }

    #[tokio::test(start_paused = true)]
    async fn no_more_requests_run_at_once_than_the_limit() {
        let source = Scripted { delay: SECOND, ..Scripted::default() };
        let running = source.running.clone();
        let breaker = guarded(source);
        let start = Instant::now();
        let watch = async {
            sleep(SECOND / 2).await;
            running.load(Ordering::SeqCst)
        };
        let (answers, at_once) = tokio::join!(join_all((0..6).map(|_| ask(&breaker))), watch);
        assert_eq!((answers, at_once, start.elapsed().as_secs()), (vec!["ok".to_owned(); 6], 2, 3));
    }

    #[tokio::test(start_paused = true)]
    async fn a_failing_source_is_rested_and_then_tried_once() {
        let breaker = guarded(Scripted {
            fault: Some(|| SourceError::Unavailable("down".into())),
            ..Scripted::default()
        });
        for _ in 0..MAX_FAILURES {
            assert_eq!(ask(&breaker).await, "down");
        }
        assert!(ask(&breaker).await.ends_with("it failed 5 times in a row: down"));
        sleep(COOLDOWN).await;
        assert_eq!(ask(&breaker).await, "down");
        assert!(ask(&breaker).await.contains("6 times"));
    }

    #[tokio::test(start_paused = true)]
    async fn time_outs_open_the_circuit_and_an_answer_closes_it() {
        let breaker = guarded(Scripted { delay: 20 * SECOND, ..Scripted::default() });
        // A caller with a short timeout cannot shut the source off for the others.
        for wait in [SECOND, 6 * SECOND] {
            for _ in 0..MAX_FAILURES {
                assert!(timeout(wait, ask(&breaker)).await.is_err());
            }
        }
        sleep(6 * SECOND).await;
        assert!(ask(&breaker).await.ends_with("it timed out"));
        sleep(COOLDOWN).await;
        assert_eq!([ask(&breaker).await, ask(&breaker).await], ["ok", "ok"]);
    }

    /// Answers at once, unless it is asked for more than one hit.
    struct Touchy {
        inner: Scripted,
        is_slow: bool,
    }

    #[async_trait]
    impl Source for Touchy {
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

        async fn search(&self, request: Request) -> Result<Response, SourceError> {
            match request.limit {
                1 => self.inner.search(request).await,
                _ if self.is_slow => std::future::pending().await,
                _ => Err(SourceError::Unavailable("HTTP 500".into())),
            }
        }
    }

    #[tokio::test(start_paused = true)]
    async fn searches_that_are_too_hard_for_a_working_source_do_not_open_the_circuit() {
        for is_slow in [true, false] {
            let records = vec![Record::new("1", Entry::default())];
            let source =
                Arc::new(Touchy { inner: Scripted { records, ..Scripted::default() }, is_slow });
            let access = Access { max_concurrent: 2, ..Access::default() };
            let breaker = CircuitBreaker::new(source, access, 10 * SECOND, false);
            if !is_slow {
                assert_eq!(ask(&breaker).await, "ok");
            }
            for _ in 0..3 * MAX_FAILURES {
                let hard = breaker.search(Request::new(Condition::TRUE, 2));
                assert!(!matches!(timeout(10 * SECOND, hard).await, Ok(Ok(_))));
            }
            assert_eq!(ask(&breaker).await, "ok");
        }
    }

    #[tokio::test(start_paused = true)]
    async fn time_outs_of_an_index_in_this_process_are_no_failures() {
        let mediator = mediator(&[fixture("a", "dc", "a.csv", "title\nmap\n")]);
        let index = mediator.source("a").unwrap().adapter.clone();
        let access = Access { max_concurrent: 1, ..Access::default() };
        let breaker = CircuitBreaker::new(index, access, SECOND, false);
        for _ in 0..MAX_FAILURES {
            let endless = breaker.call::<()>(CallKind::Search, std::future::pending());
            assert!(timeout(SECOND, endless).await.is_err());
        }
        assert_eq!(ask(&breaker).await, "ok");
    }

    #[tokio::test]
    async fn a_refused_query_is_no_failure_of_the_source() {
        let breaker = guarded(Scripted {
            fault: Some(|| SourceError::Rejected("no".into())),
            ..Scripted::default()
        });
        for _ in 0..2 * MAX_FAILURES {
            assert_eq!(ask(&breaker).await, "no");
        }
    }
}
