//! Answers a request from a segment.
//!
//! - `evaluate` finds the documents that match a condition. `estimate` tells it where to start.
//! - `value_search` does that for the test on one field, which `term_query` has looked up.
//! - `page` counts the facets and cuts the page. `columns` fetches the values for that, and `top_k`
//!   orders the matches.
//! - `keys` returns the keys of the matches, for a join.

mod columns;
mod estimate;
mod evaluate;
mod keys;
mod page;
mod phrase;
mod term_query;
mod top_k;
mod value_search;

pub(crate) use evaluate::Evaluator;
pub(crate) use page::{empty_response, rank_page};
