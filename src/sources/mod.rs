//! The sources: how they are defined and opened, and which are known now.
//!
//! A source goes through three stages:
//!
//! | Stage | Type | Module |
//! |---|---|---|
//! | As the user wrote it | [`SourceConfig`] | `definition` |
//! | Checked, with its rules compiled | [`PreparedSource`] | `prepare` |
//! | Open, and ready to be searched | [`ConnectedSource`] | `open` |
//!
//! The [`Catalog`] lists the sources for searches. The [`Registry`] changes that list while a
//! server runs, and keeps its registrations in a [`Store`]. `adapters` has a factory for each kind
//! of source.

mod absences;
mod adapters;
mod catalog;
mod circuit_breaker;
mod collections;
mod column_map;
mod confinement;
mod connected;
mod credentials;
mod definition;
mod environment;
mod error;
mod open;
mod options;
mod prepare;
mod registry;
mod spec;
mod store;

pub use adapters::{LoadSummary, OpenMode};
pub use catalog::{Catalog, DescribeError, Snapshot, SourceId, SourceInfo};
pub use collections::VALUE_SEPARATOR;
pub use confinement::Confinement;
pub use connected::ConnectedSource;
pub use credentials::{NamedCredentials, SecretError, SecretLocation};
pub use definition::{AdapterConstructor, Address, SourceConfig, name_for};
pub use environment::Environment;
pub use error::{DefinitionError, OpenError, STRICT_FAILURE};
pub use open::OpenedSource;
pub use prepare::PreparedSource;
pub use registry::{Registration, Registry, RegistryError};
pub use store::{Store, StoredDefinition};
#[cfg(test)]
pub use {catalog::CatalogEntry, error::NotOpen};
