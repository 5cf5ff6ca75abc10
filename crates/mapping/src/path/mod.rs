//! CRM paths, which queries and crosswalks both write: their syntax, their type check, and the
//! pattern that they become.

mod criterion;
mod kind;
mod label;
mod pattern;
mod suggest;
pub mod syntax;
pub mod token;
mod typing;

pub use criterion::{Criterion, Relation, ValueType};
pub use kind::Kind;
pub use pattern::{Branch, Check, Pattern, Style};
pub use typing::{Holder, Strictness, Typing};
