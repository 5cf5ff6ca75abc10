//! Counts the time and memory that each call to a server uses, and stops a call that takes too much.
//!
//! A [`Pool`] is what all calls share, and a [`Budget`] is one call's use of it. The budget follows
//! the call from thread to thread, so the code in between need not pass it on.
//!
//! ```
//! use std::alloc::System;
//!
//! use proxenos_budget::{CountingAllocator, Limits, Overrun, Pool, spawn_blocking};
//!
//! #[global_allocator]
//! static ALLOCATOR: CountingAllocator<System> = CountingAllocator(System);
//!
//! #[tokio::main(flavor = "current_thread")]
//! async fn main() -> std::io::Result<()> {
//!     let pool = Pool::new(Limits { memory_bytes: 16 << 20, slow_calls: 8 })?;
//!     let greedy = spawn_blocking(|is_cancelled| {
//!         let mut blocks = Vec::new();
//!         while !is_cancelled() {
//!             blocks.push(vec![1u8; 1 << 20]);
//!         }
//!     });
//!     assert_eq!(pool.budget().run(greedy).await.unwrap_err(), Overrun::Memory);
//!     Ok(())
//! }
//! ```
//!
//! - `heap` counts the bytes that each thread allocates, and `memory` decides how many a call may
//!   hold. `allocator` keeps the resident memory close to that count.
//! - `budget` adds up one call's use, and `scope` charges it with what a thread does.
//! - `run` runs a call's futures and its blocking work. It moves a call that proves *slow* to other
//!   threads, where `turns` shares out the cores.
//!
//! This crate is an internal part of Proxenos, not a stable API.

mod allocator;
mod budget;
mod heap;
mod memory;
mod pool;
mod run;
mod scope;
#[cfg(test)]
mod tests;
mod turns;

pub use allocator::release_freed_memory_promptly;
pub use budget::{Budget, Overrun};
pub use heap::CountingAllocator;
pub use memory::Account;
pub use pool::{Limits, Pool, Usage};
pub use run::{IsCancelled, checkpoint, in_current_budget, spawn_blocking};
