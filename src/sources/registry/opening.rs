//! Enters sources in the registry, opens them, and records how that went.

use std::sync::Arc;
use std::time::Duration;

use tokio::task::JoinHandle;

use super::entry::{Lease, RegistryEntry};
use super::{Entries, OPEN_TIMEOUT, Registry, RegistryError};
use crate::sources::adapters::OpenMode;
use crate::sources::catalog::CatalogEntry;
use crate::sources::definition::SourceConfig;
use crate::sources::error::{NotOpen, OpenError};
use crate::sources::open::OpenedSource;
use crate::sources::prepare::PreparedSource;
use crate::sources::store::{StoredDefinition, StoredRegistration};

impl Registry {
    /// Enters a source of the configuration, without opening it.
    pub async fn configure(&self, prepared: Arc<PreparedSource>) {
        let mut entries = self.entries.lock().await;
        self.insert_unopened(&mut entries, RegistryEntry::configured(prepared), NotOpen::Opening);
    }

    /// Enters the stored registrations, and returns those to open. Each lease starts afresh, since
    /// no adapter could renew it while the server was down.
    pub async fn restore(&self) -> Result<Vec<Arc<PreparedSource>>, RegistryError> {
        let Some(store) = &self.store else { return Ok(Vec::new()) };
        let mut entries = self.entries.lock().await;
        let mut to_open = Vec::new();
        for stored in store.all().await? {
            let name = &stored.definition.name;
            if entries.contains_key(name) {
                tracing::warn!("the configuration's source `{name}` hides a registered one");
            } else {
                to_open.extend(self.insert_stored(&mut entries, stored));
            }
        }
        self.publish_schemas(&entries);
        Ok(to_open)
    }

    /// Enters one stored registration, and returns it if it can be opened.
    pub(super) fn insert_stored(
        &self,
        entries: &mut Entries,
        stored: StoredRegistration,
    ) -> Option<Arc<PreparedSource>> {
        let config = SourceConfig::from(stored.definition);
        let (prepared, cause) = match self.prepare(config.clone()) {
            Ok(prepared) => (Some(prepared), NotOpen::Opening),
            Err(error) => (None, NotOpen::BadDefinition(Arc::new(error))),
        };
        let mut entry = RegistryEntry::registered(config, prepared.clone());
        entry.lease = Lease::start(&stored.lease_id, stored.lease_seconds);
        entry.revision = stored.revision;

        match entries.get(&entry.config.name) {
            // The old version serves until the new one is open. If another server only refreshed
            // the source, the old version also goes on serving should it fail to open here.
            Some(old) if old.is_open && prepared.is_some() => {
                entry.is_open =
                    StoredDefinition::from(&old.config) == StoredDefinition::from(&entry.config);
                entries.insert(entry.config.name.clone(), entry);
            }
            _ => self.insert_unopened(entries, entry, cause),
        }
        prepared
    }

    fn insert_unopened(&self, entries: &mut Entries, entry: RegistryEntry, cause: NotOpen) {
        let name = entry.config.name.clone();
        self.catalog.insert(CatalogEntry::new(name.clone(), Err(cause)));
        entries.insert(name, entry);
    }

    /// Opens a source that has been entered, and makes it searchable. If that fails, any version
    /// that was open goes on serving.
    pub async fn open(
        self: Arc<Self>,
        prepared: Arc<PreparedSource>,
        mode: OpenMode,
        timeout: Duration,
    ) -> Result<(), RegistryError> {
        let open_lock = match self.entries.lock().await.get(prepared.name()) {
            Some(entry) => entry.open_lock.clone(),
            None => Arc::default(),
        };
        let _held = open_lock.lock().await;
        let outcome = prepared.open(&self.base_schemas, &self.environment, mode, timeout).await;
        self.record_outcome(&prepared, outcome).await
    }

    /// [`Registry::open`] in a task, which logs a failure.
    pub(super) fn open_in_background(
        self: &Arc<Self>,
        prepared: Arc<PreparedSource>,
        mode: OpenMode,
    ) -> JoinHandle<()> {
        let opening = self.clone().open(prepared, mode, OPEN_TIMEOUT);
        tokio::spawn(async {
            if let Err(error) = opening.await {
                tracing::warn!("{error}");
            }
        })
    }

    /// Takes the outcome of opening a source, unless the source was removed or replaced meanwhile.
    pub async fn record_outcome(
        &self,
        prepared: &Arc<PreparedSource>,
        outcome: Result<OpenedSource, OpenError>,
    ) -> Result<(), RegistryError> {
        let name = prepared.name().to_owned();
        let mut entries = self.entries.lock().await;
        let Some(entry) = entries.get_mut(&name).filter(|entry| entry.is_for(prepared)) else {
            return Ok(());
        };
        match outcome {
            Ok(opened) => {
                let stale = opened.stale.clone().map(OpenError::Stale);
                self.make_searchable(&mut entries, &name, opened);
                match stale {
                    Some(cause) => Err(RegistryError::Unrefreshed { name, cause }),
                    None => Ok(()),
                }
            }
            Err(cause) => {
                entry.record_failure(&cause);
                if entry.is_open {
                    return Err(RegistryError::Unrefreshed { name, cause });
                }
                let cause = Arc::new(cause);
                let not_open = NotOpen::Failed(cause.clone());
                self.catalog.insert(CatalogEntry::new(name.clone(), Err(not_open)));
                Err(RegistryError::Unopened { name, cause })
            }
        }
    }

    /// Puts an opened source in the catalog. Queries can then be asked in any rules that its
    /// adapter has brought, unless their schema's name is taken.
    pub(super) fn make_searchable(&self, entries: &mut Entries, name: &str, opened: OpenedSource) {
        let other_schemas = self.schemas(entries, Some(name));
        let Some(entry) = entries.get_mut(name) else { return };
        entry.record_success(&opened);
        if entry.prepared.as_ref().is_some_and(|prepared| prepared.may_bring_rules()) {
            entry.custom_rules = opened
                .custom_rules
                .filter(|rules| other_schemas.conflicting_name(&rules.crosswalk).is_none());
        }
        self.publish_schemas(entries);
        self.catalog.insert(CatalogEntry::new(name.to_owned(), Ok(opened.connection)));
    }
}
