//! Shares the cores among the blocking work of slow calls.
//!
//! No more of that work runs at once than there are cores. The next turn goes to the call that has
//! worked least, so a search that needs a tenth of a second passes any number that need minutes.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, Thread};
use std::time::Duration;

/// How often a waiting thread checks whether its work is still wanted.
const CHECK_INTERVAL: Duration = Duration::from_millis(20);

pub(crate) struct Turns {
    queue: Mutex<Queue>,
    max_waiting_calls: usize,
}

struct Queue {
    free_cores: usize,
    /// The thread that goes next is first.
    waiting: BTreeMap<Rank, Waiter>,
    /// The threads that were taken out of `waiting` and given no turn.
    crowded_out: BTreeSet<Rank>,
    arrivals: u64,
}

/// How long a thread's call has worked, and then the order of arrival.
type Rank = (Duration, u64);

struct Waiter {
    call: u64,
    thread: Thread,
}

pub(crate) enum NoTurn {
    Cancelled,
    /// Too many calls were waiting, and this one had worked longest.
    CrowdedOut,
}

impl Turns {
    pub fn new(cores: usize, max_waiting_calls: usize) -> Self {
        let queue = Queue {
            free_cores: cores,
            waiting: BTreeMap::new(),
            crowded_out: BTreeSet::new(),
            arrivals: 0,
        };
        Self { queue: Mutex::new(queue), max_waiting_calls }
    }

    /// Blocks until this thread may work for `call`. It must then [`Turns::end`] its turn.
    pub fn take(
        &self,
        call: u64,
        worked: Duration,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<(), NoTurn> {
        let mut queue = self.queue();
        if queue.free_cores > 0 {
            queue.free_cores -= 1;
            return Ok(());
        }
        queue.arrivals += 1;
        let rank = (worked, queue.arrivals);
        queue.waiting.insert(rank, Waiter { call, thread: thread::current() });
        queue.crowd_out_beyond(self.max_waiting_calls);
        loop {
            if queue.crowded_out.remove(&rank) {
                return Err(NoTurn::CrowdedOut);
            }
            if !queue.waiting.contains_key(&rank) {
                return Ok(());
            }
            if is_cancelled() {
                queue.waiting.remove(&rank);
                return Err(NoTurn::Cancelled);
            }
            drop(queue);
            thread::park_timeout(CHECK_INTERVAL);
            queue = self.queue();
        }
    }

    /// Hands the core to the next thread.
    pub fn end(&self) {
        let mut queue = self.queue();
        match queue.waiting.pop_first() {
            Some((_, next)) => next.thread.unpark(),
            None => queue.free_cores += 1,
        }
    }

    /// Whether a thread is waiting whose call has worked less than `worked`.
    pub fn is_wanted_before(&self, worked: Duration) -> bool {
        self.queue().waiting.keys().next().is_some_and(|&(least, _)| least < worked)
    }

    #[cfg(test)]
    pub fn waiting(&self) -> usize {
        self.queue().waiting.len()
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Queue {
    fn crowd_out_beyond(&mut self, max_calls: usize) {
        let calls: BTreeSet<_> = self.waiting.values().map(|waiter| waiter.call).collect();
        if calls.len() > max_calls
            && let Some((rank, waiter)) = self.waiting.pop_last()
        {
            self.crowded_out.insert(rank);
            waiter.thread.unpark();
        }
    }
}
