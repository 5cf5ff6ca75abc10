//! Which of a source's fields stand for a field of another schema: to show, sort, count and weigh.
//!
//! All four come from unfolding, so what a field shows, sorts by and counts is what a query in that
//! field would search. Showing is a little wider: if nothing answers, it tries again without the
//! class at which the path starts.

mod boosts;
mod facet;
mod sort;
mod view;
mod zones;

pub use boosts::FieldBoosts;
pub use facet::FacetMapping;
pub(crate) use sort::sort_key;
pub use view::{View, ViewField};
pub use zones::zones;
