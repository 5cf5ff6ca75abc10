//! Charges a call with what the current thread does.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use crate::budget::{Budget, Overrun};
use crate::heap::thread_net_bytes;
use crate::turns::NoTurn;

/// How long a slow call's blocking work keeps a core that another call is waiting for.
const TURN_LENGTH: Duration = Duration::from_millis(10);

thread_local! {
    static SCOPE: RefCell<Option<Scope>> = const { RefCell::new(None) };
}

/// One stretch of a call's work on this thread.
struct Scope {
    budget: Budget,
    entered: Instant,
    /// The time and the thread's count of bytes up to which the call has been charged.
    charged_until: Instant,
    charged_bytes: isize,
    /// When its turn on a core began, if it has one.
    turn: Option<Instant>,
}

/// Ends a scope, after a panic too. It holds the scope that was there before, if any.
struct Exit(Option<Scope>);

impl Drop for Exit {
    fn drop(&mut self) {
        if let Some(mut scope) = SCOPE.replace(self.0.take()) {
            scope.charge();
            scope.end_turn();
        }
    }
}

impl Budget {
    /// The budget of the call that this thread is working for, if any.
    pub fn current() -> Option<Self> {
        SCOPE.with_borrow(|scope| Some(scope.as_ref()?.budget.clone()))
    }

    /// Runs `work` at the call's expense.
    pub(crate) fn enter<T>(&self, work: impl FnOnce() -> T) -> T {
        let now = Instant::now();
        let scope = Scope {
            budget: self.clone(),
            entered: now,
            charged_until: now,
            charged_bytes: thread_net_bytes(),
            turn: None,
        };
        let _exit = Exit(SCOPE.replace(Some(scope)));
        work()
    }
}

impl Scope {
    fn charge(&mut self) {
        let now = Instant::now();
        let bytes = thread_net_bytes();
        self.budget.charge(self.charged_until, now, bytes.wrapping_sub(self.charged_bytes));
        self.charged_until = now;
        self.charged_bytes = bytes;
    }

    fn end_turn(&mut self) {
        if self.turn.take().is_some() {
            self.budget.0.pool.turns.end();
        }
    }

    /// Blocks until the thread has a turn, unless the work is cancelled first.
    fn keep_or_await_turn(&mut self, is_cancelled: &dyn Fn() -> bool) {
        let budget = self.budget.clone();
        let turns = &budget.0.pool.turns;
        if let Some(began) = &mut self.turn {
            if self.charged_until - *began < TURN_LENGTH {
                return;
            }
            if !turns.is_wanted_before(budget.worked()) {
                *began = self.charged_until;
                return;
            }
            self.end_turn();
        }
        let is_cancelled = || is_cancelled() || budget.overrun().is_some();
        let taken = turns.take(budget.0.number, budget.worked(), &is_cancelled);
        // The wait is not work.
        self.charged_until = Instant::now();
        match taken {
            Ok(()) => self.turn = Some(self.charged_until),
            Err(NoTurn::CrowdedOut) => budget.stop(Overrun::CrowdedOut),
            Err(NoTurn::Cancelled) => {}
        }
    }
}

/// How long this thread has been working for its call without a break.
pub(crate) fn time_in_scope() -> Option<Duration> {
    SCOPE.with_borrow(|scope| Some(scope.as_ref()?.entered.elapsed()))
}

/// For blocking work: charges the call, and says whether the work must stop. If the call is slow, it
/// first waits for a turn.
pub(crate) fn must_stop(is_abandoned: &dyn Fn() -> bool) -> bool {
    SCOPE.with_borrow_mut(|scope| {
        let Some(scope) = scope else { return is_abandoned() };
        scope.charge();
        let must_stop = |scope: &Scope| is_abandoned() || scope.budget.overrun().is_some();
        if scope.budget.is_slow() && !must_stop(scope) {
            scope.keep_or_await_turn(is_abandoned);
        }
        must_stop(scope)
    })
}
