//! The third stage of a search: ask the sources, under one deadline, and merge what they say.
//!
//! In the order in which a search passes through them:
//!
//! - `workers` runs the planning, and later the work on indexes, off the async threads.
//! - `join` runs the plan's key queries, and binds the keys into each source's condition.
//! - `source_search` is what one source is then asked: its condition, order and facets.
//! - `page` drives one page. It asks the embedded sources through `local_search`, and each of the
//!   others through `fetch`.
//! - `queue` holds a source's hits until `merge` takes them in order.
//! - `dedup` finds the copies of one thing in several sources.
//! - `facets`, `totals` and `summary` add up the replies, and `page_token` says where to go on.
//!
//! `records` fetches records by their ids and links, with no query. `probe` only asks whether a
//! query has any match.

mod dedup;
mod facets;
mod fetch;
mod join;
mod local_search;
mod merge;
mod page;
mod page_token;
mod probe;
mod queue;
pub mod records;
mod source_search;
mod summary;
mod totals;
mod workers;

pub use dedup::{MergedHit, OverlapCache};
pub use facets::FacetCounts;
pub use fetch::{NativeQuery, NoReply, Outcome, native_query};
pub use join::{JoinRunner, JoinedQuery, JoinedSearch};
pub use page::{Observer, Page, PageSearch};
pub use page_token::PageToken;
pub use probe::any_source_matches;
pub use source_search::{SearchId, SourceSearch, SourceSearches};
pub use summary::SourceSummary;
pub use workers::Workers;
