//! Planning: unfolds every clause for every mapping, and combines the clauses as the query does.
//!
//! ```text
//! query      dc.title = jug and dc.language = french
//! clauses    title all "jug"; no record (the crosswalk cannot express a language)
//! plan       no record, so the source is skipped, and its status names the second clause
//! ```
//!
//! - `planner` goes through the clauses and the mappings.
//! - `crosswalk` and `graph` plan one clause for one mapping.
//! - `prepared` reuses a field's plan for other terms.
//! - `clause`, `source` and `trace` are the types of the result.

mod clause;
mod crosswalk;
mod graph;
mod options;
mod planner;
mod prepared;
mod source;
mod trace;
mod values;

pub use clause::{ClausePlan, Gap};
pub use options::{Grade, PlanOptions};
pub(crate) use planner::Planner;
pub use planner::TooComplex;
pub(crate) use prepared::PreparedPlans;
pub use source::{Plan, SourcePlan};
pub use trace::FieldChoice;
