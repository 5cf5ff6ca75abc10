//! The index, on tantivy.
//!
//! Two promises shape it. *Conditions on one group occurrence*: each occurrence is a document of
//! its own, written straight after its record's, and knows the distance back to what encloses it.
//! *Words in one value*: a field's values share one run of positions with a marker after each, so
//! positions are read only for the documents that have several values.
//!
//! An index is built once and never changed, so it is merged into one segment with no deletions.

#![allow(missing_docs)]

mod answer;
mod column_cache;
mod columns;
mod embedded;
mod error;
mod estimate;
mod evaluate;
mod fields;
mod index;
mod keys;
mod matches;
mod postings;
mod records;
pub mod score;
mod segment;
mod terms;
mod values;
mod write;

pub use error::IndexError;
pub use index::Index;
pub use write::Writer;
