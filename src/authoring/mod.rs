//! Tools for someone who writes a crosswalk: start one, check it, compare it with another, draw it.

pub mod check;
pub mod coverage;
pub mod draw;
pub mod init;
#[cfg(test)]
mod tests;
pub mod trial;
