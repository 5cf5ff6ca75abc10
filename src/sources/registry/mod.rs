//! Changes a running mediator's sources, and keeps them open and fresh.
//!
//! A source is opened with no lock held, and is put in the catalog when it is ready. A query works
//! on the snapshot of the catalog that it began with, so no change reaches a query under way.
//!
//! This file holds the state and keeps the catalog in step with it. The operations are in:
//!
//! - `opening`: entering a source, opening it, and recording how that went;
//! - `changes`: what callers of the `Registry` service ask for;
//! - `maintenance`: what a server does in the background;
//! - `replica`: following the changes that other servers make to a shared store.

mod changes;
mod entry;
mod error;
mod maintenance;
mod opening;
mod replica;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use entry::RegistryEntry;
pub use error::RegistryError;
use futures_util::future::join_all;
use proxenos_mapping::rules::{Schemas, collections_of};
use tokio::sync::Mutex;
use tokio::time::Instant;

use super::catalog::{Catalog, SourceInfo};
use super::confinement::Confinement;
use super::definition::SourceConfig;
use super::environment::Environment;
use super::error::DefinitionError;
use super::prepare::PreparedSource;
use super::spec::CustomRules;
use super::store::{PostgresStore, Store};
use crate::metrics::Metrics;

/// How long a source may take to answer while it is opened, when no search is waiting for it.
const OPEN_TIMEOUT: Duration = Duration::from_secs(60);

/// By the sources' names.
type Entries = BTreeMap<String, RegistryEntry>;

/// A source as the registry reports it.
pub struct Registration {
    pub config: SourceConfig,
    /// Whether it is in the server's configuration, and was not added while the server ran.
    pub is_configured: bool,
    /// 0 for no lease.
    pub lease_seconds: u32,
    /// Why its data is older than it should be.
    pub stale: Option<String>,
    pub source: SourceInfo,
}

pub struct Registry {
    catalog: Catalog,
    metrics: Arc<Metrics>,
    /// The built-in schemas, and those of the configuration.
    base_schemas: Schemas,
    environment: Environment,
    confinement: Confinement,
    store: Option<Store>,
    /// Held while a change is both stored and applied, so that the store and the entries agree.
    entries: Mutex<Entries>,
}

impl Registry {
    /// A registry with no sources. Without a `store` it accepts no registration.
    pub fn new(
        schemas: Schemas,
        environment: Environment,
        confinement: Confinement,
        store: Option<Store>,
    ) -> Arc<Self> {
        Arc::new(Self {
            catalog: Catalog::new(schemas.clone()),
            metrics: Arc::default(),
            base_schemas: schemas,
            environment,
            confinement,
            store,
            entries: Mutex::default(),
        })
    }

    pub fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    pub fn metrics(&self) -> &Arc<Metrics> {
        &self.metrics
    }

    pub fn environment(&self) -> &Environment {
        &self.environment
    }

    /// The crosswalk that a source has brought with it.
    pub async fn custom_rules(&self, name: &str) -> Option<CustomRules> {
        self.entries.lock().await.get(name)?.custom_rules.clone()
    }

    pub async fn registration(&self, name: &str) -> Result<Registration, RegistryError> {
        let not_found = || RegistryError::NotFound(name.into());
        let entries = self.entries.lock().await;
        let entry = entries.get(name).ok_or_else(not_found)?;
        let config = entry.config.clone();
        let is_configured = entry.is_configured;
        let lease_seconds = entry.lease.as_ref().map_or(0, |lease| lease.seconds);
        let stale = entry.stale.clone();
        // The source may be slow to describe itself, so no lock is held meanwhile.
        drop(entries);
        let listed = self.catalog.get(name).ok_or_else(not_found)?;
        let deadline = Instant::now() + self.environment.deadline;
        let source = listed.describe(self.catalog.snapshot().schemas(), deadline).await;
        Ok(Registration { config, is_configured, lease_seconds, stale, source })
    }

    pub async fn registrations(&self) -> Vec<Registration> {
        let names: Vec<_> = self.entries.lock().await.keys().cloned().collect();
        let found = join_all(names.iter().map(|name| self.registration(name))).await;
        // A source may have been removed meanwhile.
        found.into_iter().filter_map(Result::ok).collect()
    }

    fn store(&self) -> Result<&Store, RegistryError> {
        self.store.as_ref().ok_or(RegistryError::NoStore)
    }

    fn shared_store(&self) -> Option<&PostgresStore> {
        self.store.as_ref()?.shared()
    }

    /// Prepares a registered source, which is confined.
    fn prepare(&self, config: SourceConfig) -> Result<Arc<PreparedSource>, DefinitionError> {
        let mut schemas = self.base_schemas.clone();
        PreparedSource::new(config, &mut schemas, &self.environment, Some(&self.confinement))
            .map(Arc::new)
    }

    /// The schemas that queries can be asked in, leaving out the rules of the source `except`.
    fn schemas(&self, entries: &Entries, except: Option<&str>) -> Schemas {
        let mut schemas = self.base_schemas.clone();
        for (name, entry) in entries {
            let Some(CustomRules { crosswalk, file }) = &entry.custom_rules else { continue };
            let is_known = schemas
                .find(&crosswalk.name)
                .is_some_and(|known| known.fingerprint == crosswalk.fingerprint);
            if !is_known && except != Some(name) {
                schemas.add_compiled(crosswalk.clone(), file.clone());
            }
        }
        schemas
    }

    fn publish_schemas(&self, entries: &Entries) {
        self.catalog.set_schemas(self.schemas(entries, None));
    }

    /// Removes a source from everything but the store.
    fn forget(&self, entries: &mut Entries, name: &str) {
        entries.remove(name);
        self.catalog.remove(name);
        self.metrics.forget(name);
        self.metrics.forget(&collections_of(name));
        self.publish_schemas(entries);
        tracing::info!("removed the source `{name}`");
    }
}
