//! Runs a call's futures and its blocking work, on the threads that its budget allows.

use std::future::poll_fn;
use std::panic::resume_unwind;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::runtime::Handle;
use tokio::task::{JoinError, JoinSet, yield_now};

use crate::budget::{Budget, Overrun};
use crate::scope::{must_stop, time_in_scope};

/// How long a future may work before [`checkpoint`] makes it yield.
const TIME_SLICE: Duration = Duration::from_millis(2);

/// Says whether work should stop. It is cheap enough to ask every few microseconds.
pub type IsCancelled<'a> = &'a (dyn Fn() -> bool + Sync);

/// A future that works at a call's expense.
struct Metered<F> {
    budget: Budget,
    /// It is `None` only while this is dropped.
    future: Option<Pin<Box<F>>>,
}

impl<F: Future> Metered<F> {
    fn poll(&mut self, context: &mut Context) -> Poll<Result<F::Output, Overrun>> {
        if let Some(overrun) = self.budget.overrun() {
            return Poll::Ready(Err(overrun));
        }
        let Some(future) = &mut self.future else { return Poll::Pending };
        match self.budget.enter(|| future.as_mut().poll(context)) {
            // The work is done, so refusing it now would save nothing.
            Poll::Ready(output) => Poll::Ready(Ok(output)),
            Poll::Pending => self.budget.overrun().map_or(Poll::Pending, |o| Poll::Ready(Err(o))),
        }
    }
}

impl<F> Drop for Metered<F> {
    /// The call is credited with what an unfinished future frees.
    fn drop(&mut self) {
        self.budget.enter(|| self.future = None);
    }
}

impl Budget {
    /// Runs `future` at the call's expense. It is dropped if the call overruns its budget.
    ///
    /// It starts on this thread, and moves to the pool's threads once the call is slow.
    pub async fn run<F>(self, future: F) -> Result<F::Output, Overrun>
    where
        F: Future<Output: Send> + Send + 'static,
    {
        let mut metered = Metered { budget: self, future: Some(Box::pin(future)) };
        let while_quick = poll_fn(|context| {
            if metered.budget.is_slow() {
                return Poll::Ready(None);
            }
            metered.poll(context).map(Some)
        });
        if let Some(result) = while_quick.await {
            return result;
        }

        // Sockets, timers and tasks that the future makes may outlive it, as a pooled connection
        // does. So they belong to this runtime, and not to the slow one.
        let home = Handle::current();
        let slow_threads = metered.budget.0.pool.slow_threads.clone();
        let rest = poll_fn(move |context| {
            let _entered = home.enter();
            metered.poll(context)
        });
        // Dropping the set cancels the task.
        let mut task = JoinSet::new();
        task.spawn_on(rest, &slow_threads);
        match task.join_next().await {
            Some(Ok(result)) => result,
            Some(Err(error)) if error.is_panic() => resume_unwind(error.into_panic()),
            // The pool's threads stop only when the pool is dropped, which the task prevents.
            _ => Err(Overrun::CrowdedOut),
        }
    }
}

/// Wraps a future that is about to be spawned, so that it works at the expense of the current call.
pub fn in_current_budget<F>(future: F) -> impl Future<Output = Result<F::Output, Overrun>>
where
    F: Future<Output: Send> + Send + 'static,
{
    let budget = Budget::current();
    async move {
        match budget {
            Some(budget) => budget.run(future).await,
            None => Ok(future.await),
        }
    }
}

/// Call this between the steps of a long loop in async code. It yields now and then, which lets the
/// call be stopped, or moved off this thread.
pub async fn checkpoint() {
    if time_in_scope().is_some_and(|time| time > TIME_SLICE) {
        yield_now().await;
    }
}

/// Sets its flag when it is dropped.
#[derive(Default)]
struct AbandonOnDrop(Arc<AtomicBool>);

impl Drop for AbandonOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// Runs `work` on a thread that may block, at the expense of the current call if there is one.
///
/// `work` must ask often whether it is cancelled. It is once this future is dropped, or the call has
/// overrun its budget. For a slow call, asking may block while other calls have their turns.
pub async fn spawn_blocking<T: Send + 'static>(
    work: impl FnOnce(IsCancelled) -> T + Send + 'static,
) -> Result<T, JoinError> {
    let waiter = AbandonOnDrop::default();
    let abandoned = waiter.0.clone();
    let work = move || work(&|| must_stop(&|| abandoned.load(Ordering::Relaxed)));
    let Some(budget) = Budget::current() else { return tokio::task::spawn_blocking(work).await };

    let permit = budget.0.threads.clone().acquire_owned().await;
    let runtime =
        if budget.is_slow() { budget.0.pool.slow_threads.clone() } else { Handle::current() };
    let metered_work = move || {
        let _permit = permit;
        budget.enter(work)
    };
    runtime.spawn_blocking(metered_work).await
}
