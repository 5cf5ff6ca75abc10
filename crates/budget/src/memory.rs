//! Decides how much memory a call may hold.
//!
//! The *room* is the limit, less what the process holds apart from its calls: rules, caches, and
//! indexes that are being built. A call may hold a few times what is still free of that room. So a
//! call that is alone can use most of it, and as the room fills up the largest call is stopped first.

use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering};

use crate::heap::heap_bytes;

/// A call may hold this many times the memory that is free.
const SHARE_OF_FREE: usize = 3;
/// The room is at least one part in this many of the limit, so that a server whose sources alone
/// are over the limit still answers.
const MIN_ROOM_DIVISOR: usize = 4;
/// One part in this many of the room is kept for small calls. New calls are admitted while a
/// quarter of that is free.
const RESERVE_DIVISOR: usize = 8;
/// A call that holds no more than this is never stopped. Admission bounds such calls.
const SMALL_CALL_BYTES: usize = 1 << 20;

/// The memory that all calls share.
pub(crate) struct Memory {
    limit: usize,
    /// The sum of all accounts.
    held: AtomicIsize,
    /// The most that `held` has been.
    peak: AtomicIsize,
}

impl Memory {
    pub fn new(limit: usize) -> Self {
        Self { limit, held: AtomicIsize::new(0), peak: AtomicIsize::new(0) }
    }

    pub fn held(&self) -> usize {
        self.held.load(Ordering::Relaxed).max(0).unsigned_abs()
    }

    pub fn peak(&self) -> usize {
        self.peak.load(Ordering::Relaxed).unsigned_abs()
    }

    pub fn room(&self) -> usize {
        let apart_from_calls = heap_bytes().saturating_sub(self.held());
        self.limit.saturating_sub(apart_from_calls).max(self.limit / MIN_ROOM_DIVISOR)
    }

    fn free(&self) -> usize {
        self.room().saturating_sub(self.held())
    }

    fn reserve(&self) -> usize {
        self.room() / RESERVE_DIVISOR
    }

    pub fn admits_a_call(&self) -> bool {
        self.free() >= self.reserve() / 4
    }
}

/// The memory that one call holds. It is given back when this is dropped.
pub struct Account {
    memory: Arc<Memory>,
    /// It is negative if the call has freed more than it allocated, such as its request's body.
    bytes: AtomicIsize,
}

impl Account {
    pub(crate) fn new(memory: Arc<Memory>) -> Self {
        Self { memory, bytes: AtomicIsize::new(0) }
    }

    /// What the call has allocated and not freed.
    pub fn bytes(&self) -> usize {
        self.bytes.load(Ordering::Relaxed).max(0).unsigned_abs()
    }

    pub(crate) fn add(&self, bytes: isize) {
        self.bytes.fetch_add(bytes, Ordering::Relaxed);
        let held = self.memory.held.fetch_add(bytes, Ordering::Relaxed) + bytes;
        self.memory.peak.fetch_max(held, Ordering::Relaxed);
    }

    pub(crate) fn is_overdrawn(&self) -> bool {
        let bytes = self.bytes();
        let free = || self.memory.free().saturating_sub(self.memory.reserve());
        bytes > SMALL_CALL_BYTES && bytes / SHARE_OF_FREE > free()
    }
}

impl Drop for Account {
    /// Whatever the call left in a cache now counts as held apart from calls.
    fn drop(&mut self) {
        self.memory.held.fetch_sub(*self.bytes.get_mut(), Ordering::Relaxed);
    }
}
