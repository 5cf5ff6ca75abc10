//! The sources: how they are defined and opened, and which are known now.
//!
//! A [`SourceConfig`] comes from the configuration, the command line or a registration. It is
//! [`PreparedSource`] without any waiting, and then opened into a [`ConnectedSource`].

mod adapter;
mod catalog;
mod circuit_breaker;
mod collections;
mod connected;
mod credentials;
mod definition;
mod error;
mod graph;
mod open;
mod prepare;
mod registry;
mod site;
mod store;

pub use catalog::{Catalog, CatalogEntry, NotOpen, Snapshot, SourceId, SourceInfo};
pub use collections::SEPARATOR;
pub use connected::ConnectedSource;
pub use credentials::{NamedCredentials, SecretPlace};
pub use definition::{Address, SourceConfig, name_for};
pub use error::DefinitionError;
pub use open::{Load, Occasion, Opened};
pub use prepare::{OwnRules, PreparedSource};
pub use registry::{Registration, Registry, RegistryError};
pub use site::{Confinement, Site};
pub use store::{Shared, Store, StoreError, Stored};
