//! A fuzz target for each parser that the project has written.
//!
//! `cargo test` damages each target's seeds at random, with a fixed seed. `fuzz/run` gives the same
//! targets to libFuzzer, which is guided by coverage.

mod checks;
mod targets;
#[cfg(test)]
mod tests;

pub use targets::{TARGETS, Target};
