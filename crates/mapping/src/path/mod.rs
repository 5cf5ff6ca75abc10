//! CRM paths, which queries and crosswalks both write: their syntax, their type check, and the
//! pattern that they become.

mod criterion;
mod kind;
mod label;
mod pattern;
mod relation;
mod suggest;
pub mod syntax;
pub mod token;
mod typing;

pub use criterion::{Criterion, ValueType};
pub use kind::Kind;
pub use pattern::{Branch, Check, Pattern, Style};
pub use relation::Relation;
pub use typing::{Holder, Strictness, Typing};
