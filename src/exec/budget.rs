//! Keeps a request's work off the async threads, and stops it at the deadline or a hang-up.
//!
//! Most requests are planned so quickly that moving to another thread would add noticeable time.
//! So planning starts on the async thread. If it runs long, it starts again on a worker.
//!
//! A request with very many words is *costly*. Only a few of those run at once, which bounds their
//! memory and leaves time for the others.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, timeout_at};

use super::workers::Workers;
use crate::error::Error;

/// A request with more words than this is costly. A portal's query and filters have a few dozen.
const COSTLY_WORDS: usize = 200;
/// How long planning may hold an async thread.
const IN_PLACE: Duration = Duration::from_millis(5);
/// An ordinary request may plan for this long, however short its deadline. Its answer then says
/// which sources were late, which is more use than an error.
const MIN_PLANNING: Duration = Duration::from_secs(2);

/// Says whether work should stop. It is cheap enough to ask often.
pub type IsCancelled<'a> = &'a dyn Fn() -> bool;

/// A costly request's right to run. The request holds it until it is answered.
pub type Turn = Option<OwnedSemaphorePermit>;

pub struct PlanScheduler {
    turns: Arc<Semaphore>,
}

/// A task holds this while it waits for work on another thread. If the caller hangs up, the task
/// is dropped, and dropping this tells the work to stop.
#[derive(Default)]
pub(super) struct Waiter(Arc<AtomicBool>);

/// Tells work on another thread when to stop: at the deadline, or once its [`Waiter`] is dropped.
pub(super) struct Budget {
    is_abandoned: Arc<AtomicBool>,
    end: std::time::Instant,
}

impl Waiter {
    pub fn budget(&self, deadline: Instant) -> Budget {
        let end = std::time::Instant::now() + deadline.saturating_duration_since(Instant::now());
        Budget { is_abandoned: self.0.clone(), end }
    }
}

impl Drop for Waiter {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Budget {
    pub fn is_spent(&self) -> bool {
        self.is_abandoned.load(Ordering::Relaxed) || std::time::Instant::now() > self.end
    }
}

impl PlanScheduler {
    pub fn new(max_costly: usize) -> Self {
        Self { turns: Arc::new(Semaphore::new(max_costly)) }
    }

    /// Runs `plan` for a request of `words` words. If `plan` is slow, it is stopped and called again
    /// on a worker.
    pub async fn run<T: Send + 'static>(
        &self,
        workers: &Workers,
        words: usize,
        mut deadline: Instant,
        plan: impl Fn(IsCancelled) -> Result<T, Error> + Send + 'static,
    ) -> Result<(T, Turn), Error> {
        let mut turn = None;
        if words > COSTLY_WORDS {
            let waited = timeout_at(deadline, self.turns.clone().acquire_owned()).await;
            turn = Some(waited.ok().and_then(Result::ok).ok_or(Error::Busy)?);
        } else {
            let end = std::time::Instant::now() + IN_PLACE;
            if let Some(result) = run_until(&plan, || std::time::Instant::now() > end) {
                return Ok((result?, None));
            }
            deadline = deadline.max(Instant::now() + MIN_PLANNING);
        }

        let waiter = Waiter::default();
        let budget = waiter.budget(deadline);
        // The worker owns the turn, so a hang-up frees it only when the planning has stopped.
        let work = move || {
            let planned = run_until(&plan, || budget.is_spent()).ok_or(Error::OutOfTime)??;
            Ok((planned, turn))
        };
        workers.run_elsewhere(work).await.ok_or(Error::Internal)?
    }
}

/// `None` if `plan` was told to stop.
fn run_until<T>(plan: impl Fn(IsCancelled) -> T, should_stop: impl Fn() -> bool) -> Option<T> {
    let has_stopped = Cell::new(false);
    let result = plan(&|| {
        has_stopped.set(has_stopped.get() || should_stop());
        has_stopped.get()
    });
    if has_stopped.get() { None } else { Some(result) }
}

/// The runs of letters and digits in a request's texts.
pub fn count_words<'t>(texts: impl IntoIterator<Item = &'t String>) -> usize {
    let pieces = texts.into_iter().flat_map(|text| text.split(|c: char| !c.is_alphanumeric()));
    pieces.filter(|piece| !piece.is_empty()).count()
}

#[cfg(test)]
mod tests {
    use std::thread;

    use tokio::sync::mpsc;

    use super::*;

    const COSTLY: usize = COSTLY_WORDS + 1;

    fn far_off() -> Instant {
        Instant::now() + Duration::from_secs(3600)
    }

    /// Planning that ends only when it is told to.
    fn endless(is_cancelled: IsCancelled) -> Result<(), Error> {
        while !is_cancelled() {
            thread::yield_now();
        }
        Ok(())
    }

    #[tokio::test]
    async fn quick_planning_stays_on_its_thread_and_slow_planning_leaves_it() {
        let scheduler = PlanScheduler::new(1);
        let workers = Workers::new(false);
        let here = thread::current().id();
        let quick = |_: IsCancelled| Ok(thread::current().id());
        assert_eq!(scheduler.run(&workers, 1, far_off(), quick).await.unwrap().0, here);

        let slow_here = move |is_cancelled: IsCancelled| {
            if thread::current().id() == here {
                endless(is_cancelled)?;
            }
            Ok(thread::current().id())
        };
        assert_ne!(scheduler.run(&workers, 1, far_off(), slow_here).await.unwrap().0, here);
    }

    #[tokio::test]
    async fn planning_stops_at_the_deadline() {
        let scheduler = PlanScheduler::new(1);
        let result = scheduler.run(&Workers::new(false), COSTLY, Instant::now(), endless).await;
        assert!(matches!(result, Err(Error::OutOfTime)));
    }

    #[tokio::test]
    async fn planning_stops_when_the_caller_hangs_up_and_then_frees_its_turn() {
        let scheduler = PlanScheduler::new(1);
        let workers = Workers::new(false);
        let (started, mut has_started) = mpsc::unbounded_channel();
        let plan = move |is_cancelled: IsCancelled| {
            started.send(()).unwrap();
            endless(is_cancelled)
        };
        tokio::select! {
            _ = scheduler.run(&workers, COSTLY, far_off(), plan) => panic!("it ended by itself"),
            _ = has_started.recv() => assert_eq!(scheduler.turns.available_permits(), 0),
        }
        assert!(scheduler.run(&workers, COSTLY, far_off(), |_| Ok(())).await.is_ok());
    }

    #[tokio::test]
    async fn costly_requests_wait_for_each_other_and_ordinary_ones_do_not() {
        let scheduler = PlanScheduler::new(1);
        let workers = Workers::new(false);
        let _under_way = scheduler.run(&workers, COSTLY, far_off(), |_| Ok(())).await.unwrap();
        let costly = scheduler.run(&workers, COSTLY, Instant::now(), |_| Ok(())).await;
        assert!(matches!(costly, Err(Error::Busy)));
        assert!(scheduler.run(&workers, COSTLY_WORDS, Instant::now(), |_| Ok(())).await.is_ok());
    }

    #[test]
    fn words_are_counted_with_or_without_spaces() {
        assert_eq!(count_words(&["(a)or(b)".to_owned(), "dc.title = é".to_owned()]), 6);
    }
}
