//! The adapter for an index of OpenSearch or Elasticsearch.
//!
//! `mapping` reads the index's fields, and `places` finds the layout's among them. `query` writes
//! conditions, with `words` and `ranges`, and `arrange` the order and the facets.
//!
//! This crate is a part of Proxenos and changes with it; it is not a stable Rust API.

mod arrange;
mod clause;
mod mapping;
mod places;
mod query;
mod ranges;
mod source;
mod words;

pub use source::{OpenSearchSource, Settings};
