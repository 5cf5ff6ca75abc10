//! Runs work on indexes off the async runtime, and no more of it at once than there are cores.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use tokio::runtime::{Handle, RuntimeFlavor};
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::task::{block_in_place, spawn_blocking};
use tokio::time::timeout;

/// Work that takes longer than this gives up its permit, so that other work can start.
const TIME_SLICE: Duration = Duration::from_millis(50);

/// Searches get a core in the order of their arrival, which keeps the slowest near the median.
pub struct Workers {
    permits: Semaphore,
    cores: usize,
    may_block_caller: bool,
}

impl Workers {
    /// With `may_block_caller`, work may run on the thread that asks for it. Allow that only on a
    /// runtime of our own. In another program's, it would panic inside a `LocalSet`, and stall the
    /// other futures of the caller's task.
    pub fn new(may_block_caller: bool) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self { permits: Semaphore::new(cores), cores, may_block_caller }
    }

    /// Returns `None` if `work` panicked. It cannot be interrupted, so `work` must watch the time.
    pub(super) async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Option<T> {
        let permit = self.permits.acquire().await.ok()?;
        // On an idle server, handing over to another thread and back takes longer than most searches.
        // So this thread does the work, and the runtime moves its other tasks elsewhere meanwhile.
        let is_idle = self.cores > 1 && self.permits.available_permits() + 1 == self.cores;
        let is_multi_thread = Handle::current().runtime_flavor() == RuntimeFlavor::MultiThread;
        if self.may_block_caller && is_multi_thread && is_idle {
            return block_in_place(|| catch_unwind(AssertUnwindSafe(work))).ok();
        }
        hand_over(permit, work).await
    }

    /// [`Workers::run`], but never on this thread. So the caller can be cancelled meanwhile.
    pub(super) async fn run_elsewhere<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Option<T> {
        hand_over(self.permits.acquire().await.ok()?, work).await
    }
}

async fn hand_over<T: Send + 'static>(
    permit: SemaphorePermit<'_>,
    work: impl FnOnce() -> T + Send + 'static,
) -> Option<T> {
    let mut task = spawn_blocking(work);
    if let Ok(done) = timeout(TIME_SLICE, &mut task).await {
        return done.ok();
    }
    drop(permit);
    task.await.ok()
}
