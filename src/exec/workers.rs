//! Runs planning and work on indexes off the async threads, and stops it at the deadline.
//!
//! Most work is so quick that handing it to another thread would add noticeable time. So it is first
//! tried where it is. If it runs long there, it is stopped and begun again on a worker, where it also
//! hears a hang-up.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use proxenos_budget::{Budget, IsCancelled, spawn_blocking};
use tokio::runtime::{Handle, RuntimeFlavor};
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::task::block_in_place;
use tokio::time::{Instant, timeout};

/// How long planning may hold an async thread.
const ON_ASYNC_THREAD: Duration = Duration::from_millis(5);
/// The time that a quick search needs. Work gets this long even if it has waited past its deadline.
const QUICK_WORK: Duration = Duration::from_millis(50);

/// Searches get a core in the order of their arrival, which keeps the slowest near the median.
pub struct Workers {
    permits: Semaphore,
    cores: usize,
    may_block_caller: bool,
}

/// What came of work that can be stopped.
pub struct Attempt<T> {
    pub result: T,
    /// Whether it was told to stop, so that its result may be incomplete.
    pub was_stopped: bool,
}

impl Workers {
    /// With `may_block_caller`, work may run on the thread that asks for it. Allow that only on a
    /// runtime of our own. In another program's, it would panic inside a `LocalSet`, and stall the
    /// other futures of the caller's task.
    pub fn new(may_block_caller: bool) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self { permits: Semaphore::new(cores), cores, may_block_caller }
    }

    /// Runs work that may block. It may be called twice. The result is `None` if it panicked.
    pub async fn run<T: Send + 'static>(
        &self,
        deadline: Instant,
        work: impl Fn(IsCancelled) -> T + Send + 'static,
    ) -> Option<T> {
        let permit = self.permit().await;
        // While this thread works, the runtime moves its other tasks elsewhere.
        if permit.is_some() && self.is_idle() {
            let try_here = AssertUnwindSafe(|| attempt_for(QUICK_WORK, &work));
            let attempt = block_in_place(|| catch_unwind(try_here)).ok()?;
            if !attempt.was_stopped || Instant::now() >= deadline {
                return Some(attempt.result);
            }
        }
        Some(hand_over(permit, Some(deadline), work).await?.result)
    }

    /// Runs work that never blocks, and usually takes microseconds. It may be called twice.
    pub async fn run_light<T: Send + 'static>(
        &self,
        deadline: Option<Instant>,
        work: impl Fn(IsCancelled) -> T + Send + 'static,
    ) -> Option<Attempt<T>> {
        let attempt = attempt_for(ON_ASYNC_THREAD, &work);
        if !attempt.was_stopped {
            return Some(attempt);
        }
        drop(attempt);
        self.run_elsewhere(deadline, work).await
    }

    /// Runs `work` once, on a worker. The result is `None` if it panicked.
    pub async fn run_elsewhere<T: Send + 'static>(
        &self,
        deadline: Option<Instant>,
        work: impl Fn(IsCancelled) -> T + Send + 'static,
    ) -> Option<Attempt<T>> {
        hand_over(self.permit().await, deadline, work).await
    }

    /// A slow call needs none, since its budget makes it take turns with the other slow ones.
    async fn permit(&self) -> Option<SemaphorePermit<'_>> {
        if Budget::current().is_some_and(|budget| budget.is_slow()) {
            return None;
        }
        self.permits.acquire().await.ok()
    }

    /// Whether the caller, who holds a permit, is alone and may block.
    fn is_idle(&self) -> bool {
        self.may_block_caller
            && self.cores > 1
            && self.permits.available_permits() + 1 == self.cores
            && Handle::current().runtime_flavor() == RuntimeFlavor::MultiThread
    }
}

/// Work that is not quick gives up its permit, so that other work can start.
async fn hand_over<T: Send + 'static>(
    permit: Option<SemaphorePermit<'_>>,
    deadline: Option<Instant>,
    work: impl Fn(IsCancelled) -> T + Send + 'static,
) -> Option<Attempt<T>> {
    let time_left = deadline.map(|end| end.saturating_duration_since(Instant::now()));
    let allowed = time_left.map_or(Duration::MAX, |left| left.max(QUICK_WORK));
    let task = spawn_blocking(move |is_cancelled| {
        let start = std::time::Instant::now();
        attempt(&work, &|| is_cancelled() || start.elapsed() > allowed)
    });
    tokio::pin!(task);
    if let Ok(done) = timeout(QUICK_WORK, &mut task).await {
        return done.ok();
    }
    drop(permit);
    task.await.ok()
}

fn attempt_for<T>(allowed: Duration, work: &impl Fn(IsCancelled) -> T) -> Attempt<T> {
    let start = std::time::Instant::now();
    attempt(work, &|| start.elapsed() > allowed)
}

fn attempt<T>(work: &impl Fn(IsCancelled) -> T, should_stop: IsCancelled) -> Attempt<T> {
    let was_stopped = AtomicBool::new(false);
    let result = work(&|| {
        if !was_stopped.load(Ordering::Relaxed) && should_stop() {
            was_stopped.store(true, Ordering::Relaxed);
        }
        was_stopped.load(Ordering::Relaxed)
    });
    Attempt { result, was_stopped: was_stopped.into_inner() }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use tokio::sync::mpsc;

    use super::*;

    /// Work that ends only when it is told to.
    fn endless(is_cancelled: IsCancelled) {
        while !is_cancelled() {
            thread::yield_now();
        }
    }

    /// Work that is endless on this thread, and says where it ended.
    fn slow_here() -> impl Fn(IsCancelled) -> thread::ThreadId {
        let here = thread::current().id();
        move |is_cancelled| {
            if thread::current().id() == here {
                endless(is_cancelled);
            }
            thread::current().id()
        }
    }

    #[tokio::test]
    async fn light_work_stays_on_its_thread_unless_it_proves_slow() {
        let workers = Workers::new(false);
        let here = thread::current().id();
        let quick = workers.run_light(None, |_| thread::current().id()).await.unwrap();
        assert_eq!(quick.result, here);
        let slow = workers.run_light(None, slow_here()).await.unwrap();
        assert!(slow.result != here && !slow.was_stopped);
    }

    #[tokio::test(flavor = "multi_thread")]
    async fn long_work_does_not_stay_on_the_thread_of_an_idle_server() {
        let far_off = Instant::now() + Duration::from_secs(3600);
        let ended_on = Workers::new(true).run(far_off, slow_here()).await.unwrap();
        assert_ne!(ended_on, thread::current().id());
    }

    #[tokio::test]
    async fn work_stops_at_the_deadline() {
        let attempt = Workers::new(false).run_light(Some(Instant::now()), endless).await;
        assert!(attempt.unwrap().was_stopped);
    }

    #[tokio::test]
    async fn work_stops_when_the_caller_hangs_up() {
        let (sender, mut events) = mpsc::unbounded_channel();
        let work = move |is_cancelled: IsCancelled| {
            sender.send("started").unwrap();
            endless(is_cancelled);
            sender.send("stopped").unwrap();
        };
        let workers = Workers::new(false);
        tokio::select! {
            _ = workers.run_elsewhere(None, work) => panic!("it ended by itself"),
            _ = events.recv() => {}
        }
        assert_eq!(events.recv().await, Some("stopped"));
    }
}
