//! Rewriting for a source that holds CRM data itself, such as a SPARQL endpoint.
//!
//! It has no crosswalk to unfold, and usually no reasoner. So each class and property of a pattern
//! is *expanded* into those at or below it that the source uses.
//!
//! ```text
//! pattern    E22 - P92i - E63 - P14 - E39
//! it uses    E22, P108i (under P92i), P14
//! expanded   [P108i P14 anything; a E22]
//! ```

mod expand;
mod mapping;
mod terms;

pub(crate) use expand::{Expander, Joiner, Slot};
pub use mapping::GraphMapping;
pub(crate) use mapping::as_condition;
pub use terms::{GraphTerms, LABELS};
