//! What a value means: words, dates, numbers and identifiers. No I/O.

pub mod date;
pub mod identifier;
mod number;
pub mod text;

pub use number::read_number;
