//! Counts the bytes that are allocated, by the whole process and by each thread.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::sync::atomic::{AtomicIsize, Ordering};

/// A thread reports to the shared total only after this many bytes, so that threads seldom contend.
const BATCH_BYTES: usize = 256 << 10;

static TOTAL: AtomicIsize = AtomicIsize::new(0);

thread_local! {
    static COUNTER: Counter = const { Counter { net: Cell::new(0), reported: Cell::new(0) } };
}

struct Counter {
    /// The bytes that this thread has allocated, less those that it has freed.
    net: Cell<isize>,
    /// What `net` was when it was last added to the total.
    reported: Cell<isize>,
}

impl Counter {
    #[inline]
    fn add(&self, bytes: isize) {
        let net = self.net.get().wrapping_add(bytes);
        self.net.set(net);
        if net.wrapping_sub(self.reported.get()).unsigned_abs() >= BATCH_BYTES {
            self.report();
        }
    }

    fn report(&self) {
        let net = self.net.get();
        TOTAL.fetch_add(net.wrapping_sub(self.reported.replace(net)), Ordering::Relaxed);
    }
}

impl Drop for Counter {
    fn drop(&mut self) {
        self.report();
    }
}

#[inline]
fn count(bytes: isize) {
    // The counter is gone while its thread ends.
    if COUNTER.try_with(|counter| counter.add(bytes)).is_err() {
        TOTAL.fetch_add(bytes, Ordering::Relaxed);
    }
}

/// The bytes that the process has allocated and not freed, to within 256 KB for each thread.
///
/// It is 0 unless the global allocator is a [`CountingAllocator`].
pub(crate) fn heap_bytes() -> usize {
    TOTAL.load(Ordering::Relaxed).max(0).unsigned_abs()
}

/// The difference between two readings is what this thread's work added to the heap.
pub(crate) fn thread_net_bytes() -> isize {
    COUNTER.try_with(|counter| counter.net.get()).unwrap_or(0)
}

/// Wraps a program's global allocator. Without it, memory is neither counted nor limited.
pub struct CountingAllocator<A>(pub A);

// SAFETY: each method passes its arguments unchanged to the inner allocator, and returns its result.
// Counting cannot panic, and since Rust 1.93 a thread-local value never calls the global allocator.
#[allow(unsafe_code)]
unsafe impl<A: GlobalAlloc> GlobalAlloc for CountingAllocator<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        counted(unsafe { self.0.alloc(layout) }, layout.size().cast_signed())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        counted(unsafe { self.0.alloc_zeroed(layout) }, layout.size().cast_signed())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        let growth = new_size.cast_signed() - layout.size().cast_signed();
        counted(unsafe { self.0.realloc(block, layout, new_size) }, growth)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { self.0.dealloc(block, layout) };
        count(-layout.size().cast_signed());
    }
}

/// Counts `bytes`, unless their allocation failed.
#[inline]
fn counted(block: *mut u8, bytes: isize) -> *mut u8 {
    if !block.is_null() {
        count(bytes);
    }
    block
}
