//! Runs a plan's semi-joins: finds the keys of each set, and binds them into the sources' conditions.
//!
//! ```text
//! plan       museum: some(maker, ulan in #1)
//!            #1 from people: birthplace all "leeds" and ulan present
//! evaluate   people gives two IRIs
//! bound      museum: some(maker, ulan in ["…/ulan/1", "…/ulan/7"])
//! ```
//!
//! - `schedule` orders the sets, so that each comes after those that it uses.
//! - `evaluate` runs a set's queries, through `fetch`. A recursive set is run again with its new keys
//!   until there are none, which `semi_naive` makes cheaper.
//! - `candidates` lets the smaller side of a join go first, where a live source takes part.
//! - `bindings` holds the keys, and `bind` puts them into a condition.
//! - `joined` is the result. The plan itself is not changed.

mod bind;
mod bindings;
mod candidates;
mod evaluate;
mod fetch;
mod joined;
mod schedule;
mod semi_naive;

pub use joined::{JoinRunner, JoinedQuery, JoinedSearch};
