//! Both ends of the gRPC service `SourceAdapter`: `client` makes a source of an adapter in another
//! process, and `service` offers any source as such an adapter. `wire` has the contract as messages.
//!
//! This crate is a part of Proxenos and changes with it; it is not a stable Rust API.

mod client;
mod service;
mod trace;
mod wire;

pub use client::{Channel, Introduction, RemoteSource};
pub use service::{AdapterService, Offer, caller_timeout};
pub use trace::continue_trace;
