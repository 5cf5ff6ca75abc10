//! What all calls of a server share: its memory, and the threads for slow calls.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use tokio::runtime::{Builder, Handle, Runtime};

use crate::heap::heap_bytes;
use crate::memory::Memory;
use crate::turns::Turns;

/// What a server's calls may use together.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The heap of the whole process.
    pub memory_bytes: usize,
    /// The most slow calls that wait for a core. Past it, the one that has worked longest is stopped.
    pub slow_calls: usize,
}

/// What a server's calls use at one moment.
pub struct Usage {
    /// The calls whose work has not all stopped.
    pub calls: usize,
    /// What the whole process has allocated.
    pub heap_bytes: usize,
    /// What all calls may hold.
    pub room_bytes: usize,
    /// What all calls and their unsent answers hold.
    pub held_bytes: usize,
    /// The most that they have held.
    pub peak_held_bytes: usize,
}

/// What all calls of a server share.
pub struct Pool {
    pub(crate) memory: Arc<Memory>,
    pub(crate) turns: Turns,
    pub(crate) cores: usize,
    /// It runs the slow calls, so that they hold up neither other calls nor the sockets.
    pub(crate) slow_threads: Handle,
    /// It is `None` only while the pool is dropped.
    slow_runtime: Option<Runtime>,
    calls: AtomicU64,
    running: AtomicUsize,
}

impl Pool {
    /// Starts the threads for slow calls.
    pub fn new(limits: Limits) -> io::Result<Arc<Self>> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let runtime = Builder::new_multi_thread().thread_name("slow-calls").build()?;
        Ok(Arc::new(Self {
            memory: Arc::new(Memory::new(limits.memory_bytes)),
            turns: Turns::new(cores, limits.slow_calls),
            cores,
            slow_threads: runtime.handle().clone(),
            slow_runtime: Some(runtime),
            calls: AtomicU64::new(0),
            running: AtomicUsize::new(0),
        }))
    }

    /// What is in use now.
    pub fn usage(&self) -> Usage {
        Usage {
            calls: self.running.load(Ordering::Relaxed),
            heap_bytes: heap_bytes(),
            room_bytes: self.memory.room(),
            held_bytes: self.memory.held(),
            peak_held_bytes: self.memory.peak(),
        }
    }

    /// Returns a number that no other call has.
    pub(crate) fn begin_call(&self) -> u64 {
        self.running.fetch_add(1, Ordering::Relaxed);
        self.calls.fetch_add(1, Ordering::Relaxed)
    }

    pub(crate) fn end_call(&self) {
        self.running.fetch_sub(1, Ordering::Relaxed);
    }
}

impl Drop for Pool {
    /// A runtime that is simply dropped waits for its threads, which panics in async code.
    fn drop(&mut self) {
        if let Some(runtime) = self.slow_runtime.take() {
            runtime.shutdown_background();
        }
    }
}
