//! Read-only access to a database.
//!
//! `address` makes the driver's options, `connection` runs statements on one connection, and `pool`
//! reuses connections and cancels a statement when nobody waits for it any more.

mod address;
mod connection;
mod pool;

pub use address::Address;
pub(crate) use connection::Row;
pub(crate) use pool::{Pool, Session};
