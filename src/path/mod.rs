//! CRM paths, which queries and crosswalks both write: their syntax, their type check, and the
//! pattern that they become.

mod criterion;
mod label;
mod pattern;
mod suggest;
pub mod syntax;
pub mod token;
mod typing;

pub use criterion::{Criterion, Relation, ValueType};
pub use pattern::{Branch, Check, Kind, Pattern, Style};
pub use typing::{Holder, Strictness, Typing};
