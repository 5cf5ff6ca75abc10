//! Unfolding: finds what a record must hold for a CRM pattern to be true of it.
//!
//! A crosswalk is a tree of CRM nodes with the source's fields at its leaves. The [`Unfolder`] lays
//! the pattern over that tree in every way that the ontology allows, and notes the fields that the
//! pattern's tests land on.
//!
//! ```text
//! crosswalk   field seller: P24i - E8 - P23 - E39
//! pattern     E22 - P51 - E39 = quill
//! result      seller all "quill"                 P24i - E8 - P23 is the long path of P51
//! ```
//!
//! - `goal` cuts a pattern into goals: the separate things that must hold of one node.
//! - `local` meets a goal within one record.
//! - `cross_record` meets it in other records, by defining a [key set](crate::semijoin).
//! - `formula` is the result of both, and `lower` turns that into a source's condition.
//! - `derivation` carries the inferences beside a formula, for `explain`.

mod cross_record;
mod derivation;
mod formula;
mod goal;
mod identity;
mod joins;
mod local;
mod lower;
mod node_ref;
mod unfolder;

pub(crate) use formula::Formula;
pub(crate) use joins::Joins;
pub use local::answering_fields;
pub(crate) use local::related_fields;
pub(crate) use lower::{Bound, lower_cases};
pub(crate) use unfolder::Unfolder;
