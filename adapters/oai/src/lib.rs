//! The adapter for OAI-PMH 2.0, which has no search: it harvests a repository, and the embedded
//! index searches the harvest.
//!
//! `client` speaks the protocol, `store` keeps what was fetched, and `harvest` decides what to fetch.
//!
//! This crate is a part of Proxenos and changes with it; it is not a stable Rust API.

mod client;
mod harvest;
mod settings;
mod source;
mod store;

pub use harvest::Freshness;
pub use settings::Settings;
pub use source::{HarvestLocation, HarvestSource};
