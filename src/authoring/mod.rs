//! The tools behind `proxenos rules`, for someone who writes a crosswalk.
//!
//! - [`init`] writes a starter crosswalk for some files.
//! - [`check`] finds all of a crosswalk's errors, and its ambiguous fields.
//! - [`trial`] tries a crosswalk on real records.
//! - [`coverage`] says which fields of one schema another can answer.
//! - [`draw`] makes a diagram of a crosswalk, from the `shape` of each of its nodes.

pub mod check;
pub mod coverage;
pub mod draw;
pub mod init;
mod proposal;
mod shape;
#[cfg(test)]
mod tests;
pub mod trial;
