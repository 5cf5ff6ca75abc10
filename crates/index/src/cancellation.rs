//! Lets long work notice that its caller has given up.

use std::cell::Cell;

use proxenos_model::SourceError;

/// The caller is asked once in this many steps, since asking may cost as much as many steps do.
pub(crate) const STEPS_PER_POLL: usize = 8192;
/// What finding a term in a dictionary, testing it or opening its postings counts for.
pub(crate) const STEPS_PER_TERM: usize = 32;

/// Counts the work of one call, and polls the caller's callback as it adds up.
///
/// A *step* is about the work of reading one posting or of comparing two values. The count runs on
/// from loop to loop, so many short loops are interrupted as soon as one long loop is.
pub(crate) struct Cancellation<'a> {
    is_cancelled: &'a dyn Fn() -> bool,
    steps: Cell<u64>,
    /// The count of steps at which the callback is next due.
    next_poll: Cell<u64>,
}

impl<'a> Cancellation<'a> {
    pub fn new(is_cancelled: &'a dyn Fn() -> bool) -> Self {
        Self { is_cancelled, steps: Cell::new(0), next_poll: Cell::new(STEPS_PER_POLL as u64) }
    }

    /// Fails if the caller has given up.
    pub fn check(&self) -> Result<(), SourceError> {
        self.next_poll.set(self.steps.get() + STEPS_PER_POLL as u64);
        if (self.is_cancelled)() { Err(SourceError::Cancelled) } else { Ok(()) }
    }

    /// Counts `steps` of work, and checks if enough have added up.
    #[inline]
    pub fn count(&self, steps: usize) -> Result<(), SourceError> {
        self.steps.set(self.steps.get() + steps as u64);
        if self.steps.get() >= self.next_poll.get() { self.check() } else { Ok(()) }
    }

    #[cfg(test)]
    pub fn steps(&self) -> u64 {
        self.steps.get()
    }
}
