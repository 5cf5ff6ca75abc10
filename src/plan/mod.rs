//! The first two stages of a search: parse the request, and rewrite it for the catalog's sources.
//!
//! Neither does any I/O. The rewriting itself is in the crate `proxenos-rewrite`. This module says
//! which sources it is for, and gathers all that the later stages need into one [`SearchPlan`].

mod parse;
mod query;
mod search;
mod size;
mod text;

pub use parse::{
    FacetBy, MAX_LIMIT, MAX_OFFSET, ParsedSearch, QueryParser, check_suggest, find_schema,
};
pub use query::QueryPlan;
pub use search::{ResultPlan, SearchPlan};
pub use size::{Length, is_large};
pub use text::TextPlan;
