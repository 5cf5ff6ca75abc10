//! Rewrites a query in one schema, through the CIDOC CRM, into a query for each source. It does no I/O.
//!
//! ```
//! use proxenos_rewrite::Rewriter;
//!
//! let rewriter = Rewriter::built_in()?;
//! let rewriting = rewriter.rewrite("dccap.title = folklore", &["ead"])?;
//!
//! assert_eq!(rewriting.crm_query(), r#"E78 - P102 - E35 = "folklore""#);
//! assert!(rewriting.source_query("ead").unwrap().contains(r#"unittitle all "folklore""#));
//! # Ok::<(), proxenos_rewrite::RewriteError>(())
//! ```
//!
//! That example uses the stable part of this crate: [`Rewriter::built_in`],
//! [`Rewriter::add_crosswalk`], [`Rewriter::rewrite`], [`Rewriting`] and [`RewriteError`]. The other
//! public items serve the mediator, and may change in any release.
//!
//! # The stages
//!
//! | Stage | Result | Example |
//! |---|---|---|
//! | Parse | [`query::Query`] | `dc.title = jug` |
//! | Into the CRM | [`CrmQuery`] | `E71 - P102 - E35 = "jug" or …` |
//! | Unfold | [`Plan`] | `title all "jug"` |
//!
//! *Unfolding* is the term of data integration for rewriting a query backwards through a mapping.
//! Here the mapping is a crosswalk, and the result is a condition on the source's own fields.
//!
//! Four more terms come from the rules language:
//!
//! - A *case* is one type of record in a crosswalk. It has its own tree of CRM nodes, and a test
//!   that selects its records.
//! - An *edge* is a CRM property between two nodes. A *link* is a field that holds the key of
//!   another record of the same source, and so makes an edge to it.
//! - A *kind* is a fixed type on a node or an edge, such as the role `creator`. All records share
//!   it, so a path cannot be followed back from a kind.
//!
//! # The modules, in reading order
//!
//! - `question` turns a field into CRM patterns, and `containment` drops the redundant ones.
//! - `unfold` turns a pattern into a condition on one crosswalk's fields.
//! - `semijoin` holds the key sets by which a condition refers to other records. Its documentation
//!   follows a join across two sources from the query to the plan.
//! - `graph` does the work of `unfold` for a source that holds CRM data itself.
//! - `plan` runs `unfold` or `graph` for every clause and source, and combines the clauses.
//! - `fields` uses unfolding to show, sort, count and weigh a source's fields.
//! - `rewriter` is the entry point, and caches whatever the rules alone decide.
//!
//! The examples in the comments use the crosswalks `museum`, `people` and `parts` of
//! `tests/rewrites`, where the golden files have many more. They write `parent` for the link that
//! `parts` calls `in`.

mod catalog;
mod containment;
mod crm_query;
mod fields;
mod graph;
mod plan;
pub mod query;
mod question;
mod rewriter;
mod semijoin;
mod standalone;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod unfold;
mod values;

pub use catalog::{Mapping, MappingCatalog, MappingId};
pub use crm_query::{CrmClause, CrmQuery};
pub use fields::{FacetMapping, FieldBoosts, View, ViewField, zones};
pub use graph::{GraphMapping, GraphTerms, LABELS};
pub use plan::{ClausePlan, FieldChoice, Gap, Grade, Plan, PlanOptions, SourcePlan, TooComplex};
pub use question::{Fallback, Question};
pub use rewriter::Rewriter;
pub use semijoin::{KeyProjection, KeyQuery, KeySet, KeySets};
pub use standalone::{RewriteError, Rewriting};
pub use unfold::answering_fields;
