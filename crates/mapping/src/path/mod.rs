//! CRM paths, which both queries and crosswalks write.
//!
//! A path is read in two steps. [`syntax::path`] parses it, and looks up its codes. [`Typing`] then
//! checks each step against its property's domain and range, chooses the direction of a step that
//! states none, and builds a [`Pattern`].
//!
//! ```
//! use proxenos_mapping::ontology::Ontology;
//! use proxenos_mapping::path::{Check, Criterion, Strictness, Style, Typing, syntax};
//!
//! let ontology = &Ontology::crm().unwrap();
//! let read = |text: &'static str| {
//!     let (_rest, path) = syntax::path(text, ontology).unwrap();
//!     let typing = Typing {
//!         ontology,
//!         strictness: Strictness::Question(&[]),
//!         check: &|relation, term, _| Criterion::new(Some(relation), term).map(Check::Value),
//!     };
//!     match typing.pattern(&path) {
//!         Ok(pattern) => pattern.text(Style { ontology, labels: false, slot: None }),
//!         Err(fault) => fault.locate(text).to_string(),
//!     }
//! };
//!
//! // P108 leads from a production to an object, so from an object it is read as P108i.
//! assert_eq!(
//!     read("E22 - P108 - E12 Production - P14 carried out by - E39 = turner"),
//!     r#"E22 - P108i - E12 - P14 - E39 = "turner""#,
//! );
//! assert_eq!(
//!     read("E22 - P102 - E21 = turner"),
//!     "P102 has title needs E35 Title after it, and E21 Person is not one",
//! );
//! ```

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
pub use typing::{KindHolder, Strictness, Typing};
