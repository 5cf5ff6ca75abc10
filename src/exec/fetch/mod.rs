//! Gets pages of hits from single sources, and does for each whatever it cannot do itself.
//!
//! A `request` is cut into `batches` if it has too many keys, and `pushdown` decides how much of its
//! condition the source is sent. `scan` then rechecks or sorts the records, if need be. `fan_out` runs
//! several requests side by side.

mod batches;
mod fan_out;
mod pushdown;
mod request;
mod scan;

pub(super) use fan_out::{FanOut, fetch_one, source_span};
pub use fan_out::{NoReply, Outcome};
pub use pushdown::{NativeQuery, native_query};
pub(super) use request::{Reply, SourceRequest};
