//! Adds up what one call has used, and says when it must stop.

use std::any::Any;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use tokio::sync::Semaphore;

use crate::memory::Account;
use crate::pool::Pool;

/// A call is *slow* once it has worked this long. Waiting for a source or a core is not work.
const SLOW_AFTER: Duration = Duration::from_millis(20);
/// How long a call may still work after its deadline. A debug build is over ten times slower.
const MAX_OVERTIME: Duration = Duration::from_millis(if cfg!(debug_assertions) { 600 } else { 25 });

/// Why a call was stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Overrun {
    /// It held more than its share of the memory that was free.
    #[error(
        "the request needs more memory than the server has free; \
         ask for fewer hits, facets or clauses, or try again soon"
    )]
    Memory,
    /// It went on working after its deadline.
    #[error(
        "the answer could not be put together by the deadline; \
         ask for fewer hits, facets or clauses, or for `brief` hits"
    )]
    Overtime,
    /// Too many slow calls were under way, and this one had worked longest.
    #[error("too many slow searches are under way; simplify this one, or try again soon")]
    CrowdedOut,
}

/// One call's use of a [`Pool`]. Each piece of the call's work holds a clone.
#[derive(Clone)]
pub struct Budget(pub(crate) Arc<Call>);

pub(crate) struct Call {
    pub number: u64,
    pub pool: Arc<Pool>,
    /// Limits the call's blocking work to one thread for each core.
    pub threads: Arc<Semaphore>,
    account: Arc<Account>,
    worked: Stopwatch,
    /// The part of that work that was done after the deadline.
    overtime: Stopwatch,
    deadline: OnceLock<Instant>,
    overrun: OnceLock<Overrun>,
    permit: OnceLock<Box<dyn Any + Send + Sync>>,
}

impl Drop for Call {
    fn drop(&mut self) {
        self.pool.end_call();
    }
}

/// A sum of durations, in nanoseconds.
#[derive(Default)]
struct Stopwatch(AtomicU64);

impl Stopwatch {
    fn add(&self, time: Duration) {
        self.0.fetch_add(time.as_nanos() as u64, Ordering::Relaxed);
    }

    fn total(&self) -> Duration {
        Duration::from_nanos(self.0.load(Ordering::Relaxed))
    }
}

impl Pool {
    /// The budget of a new call.
    pub fn budget(self: &Arc<Self>) -> Budget {
        Budget(Arc::new(Call {
            number: self.begin_call(),
            pool: self.clone(),
            threads: Arc::new(Semaphore::new(self.cores)),
            account: Arc::new(Account::new(self.memory.clone())),
            worked: Stopwatch::default(),
            overtime: Stopwatch::default(),
            deadline: OnceLock::new(),
            overrun: OnceLock::new(),
            permit: OnceLock::new(),
        }))
    }
}

impl Budget {
    /// Whether enough memory is free to begin the call's work.
    pub fn has_room(&self) -> bool {
        self.0.pool.memory.admits_a_call()
    }

    /// Keeps `permit` until all of the call's work has stopped, on every thread. A call has one.
    pub fn keep(&self, permit: impl Any + Send + Sync) {
        let _ = self.0.permit.set(Box::new(permit));
    }

    /// Stops the call if it does more than a little work after `deadline`.
    pub fn finish_by(&self, deadline: Instant) {
        let _ = self.0.deadline.set(deadline);
    }

    /// The call's memory. Hold this for as long as its answer is in memory.
    pub fn account(&self) -> Arc<Account> {
        self.0.account.clone()
    }

    /// Says whether all of the call's work has stopped. It does not keep the call alive.
    pub fn watch_end(&self) -> impl Fn() -> bool + Send + Sync + 'static {
        let call = Arc::downgrade(&self.0);
        move || call.strong_count() == 0
    }

    /// Whether the call has worked for so long that it must keep out of the way of others.
    pub fn is_slow(&self) -> bool {
        self.worked() > SLOW_AFTER
    }

    pub(crate) fn worked(&self) -> Duration {
        self.0.worked.total()
    }

    /// Charges the call with work from `start` to `end`, which added `bytes` to the heap.
    pub(crate) fn charge(&self, start: Instant, end: Instant, bytes: isize) {
        let call = &self.0;
        call.worked.add(end - start);
        call.account.add(bytes);
        if bytes > 0 && call.account.is_overdrawn() {
            self.stop(Overrun::Memory);
        }
        if let Some(&deadline) = call.deadline.get()
            && end > deadline
        {
            call.overtime.add(end - start.max(deadline));
            if call.overtime.total() > MAX_OVERTIME {
                self.stop(Overrun::Overtime);
            }
        }
    }

    /// The first cause is the one that is reported.
    pub(crate) fn stop(&self, cause: Overrun) {
        let _ = self.0.overrun.set(cause);
    }

    pub(crate) fn overrun(&self) -> Option<Overrun> {
        self.0.overrun.get().copied()
    }
}
