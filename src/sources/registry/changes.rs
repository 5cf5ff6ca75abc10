//! Adds, removes, renews and refreshes sources for callers of the `Registry` service.
//!
//! A change that touches the store runs in a task of its own, so that a caller who hangs up cannot
//! leave it half done.

use std::sync::Arc;

use super::entry::{Lease, RegistryEntry};
use super::{Entries, OPEN_TIMEOUT, Registration, Registry, RegistryError};
use crate::sources::adapters::OpenMode;
use crate::sources::definition::SourceConfig;
use crate::sources::error::OpenError;
use crate::sources::open::OpenedSource;
use crate::sources::prepare::PreparedSource;
use crate::sources::store::{Revision, StoredDefinition, StoredRegistration};

impl Registry {
    /// Opens a source, and registers it if that succeeds. Also returns the id of its lease, which
    /// is empty if `lease_seconds` is 0.
    pub async fn add(
        self: &Arc<Self>,
        config: SourceConfig,
        replace: bool,
        lease_seconds: u32,
    ) -> Result<(Registration, String), RegistryError> {
        self.store()?;
        let name = config.name.clone();
        let prepared = self.prepare(config)?;
        self.check_names_free(&*self.current_entries().await?, &prepared, replace)?;
        let opened = self.open_fresh(&prepared).await.map_err(|cause| RegistryError::Unopened {
            name: name.clone(),
            cause: Arc::new(cause),
        })?;

        let lease_id = if lease_seconds > 0 { Lease::new_id() } else { String::new() };
        let stored = StoredRegistration {
            definition: StoredDefinition::from(&prepared.spec.config),
            lease_seconds,
            lease_id: lease_id.clone(),
            revision: Revision::default(),
        };
        tokio::spawn(self.clone().commit_addition(stored, prepared, opened, replace)).await??;
        tracing::info!("added the source `{name}`");
        Ok((self.registration(&name).await?, lease_id))
    }

    async fn open_fresh(&self, prepared: &Arc<PreparedSource>) -> Result<OpenedSource, OpenError> {
        let opened = prepared
            .open(&self.base_schemas, &self.environment, OpenMode::Refresh, OPEN_TIMEOUT)
            .await?;
        match opened.stale {
            Some(cause) => Err(OpenError::Stale(cause)),
            None => Ok(opened),
        }
    }

    async fn commit_addition(
        self: Arc<Self>,
        stored: StoredRegistration,
        prepared: Arc<PreparedSource>,
        opened: OpenedSource,
        replace: bool,
    ) -> Result<(), RegistryError> {
        let name = &stored.definition.name;
        let mut entries = self.current_entries().await?;
        // Another caller may have taken a name while this source was being opened.
        self.check_names_free(&entries, &prepared, replace)?;
        let Some(revision) = self.store()?.put(&stored, replace).await? else {
            return Err(RegistryError::Exists(name.clone()));
        };
        let mut entry = RegistryEntry::registered(prepared.spec.config.clone(), Some(prepared));
        entry.revision = revision;
        entry.lease = Lease::start(&stored.lease_id, stored.lease_seconds);
        entries.insert(name.clone(), entry);
        self.make_searchable(&mut entries, name, opened);
        Ok(())
    }

    /// Checks the name of the source, and the names of any schema that it brings.
    fn check_names_free(
        &self,
        entries: &Entries,
        prepared: &PreparedSource,
        replace: bool,
    ) -> Result<(), RegistryError> {
        let name = prepared.name();
        if let Some(entry) = entries.get(name) {
            if entry.is_configured {
                return Err(RegistryError::Configured(name.into()));
            }
            if !replace {
                return Err(RegistryError::Exists(name.into()));
            }
        }
        if let Some(rules) = &prepared.spec.custom_rules
            && let Some(taken) =
                self.schemas(entries, Some(name)).conflicting_name(&rules.crosswalk)
        {
            return Err(RegistryError::Clash(taken.into()));
        }
        Ok(())
    }

    /// Removes a registered source. With a `lease_id`, it must still be under that lease.
    pub async fn remove(
        self: &Arc<Self>,
        name: String,
        lease_id: String,
    ) -> Result<(), RegistryError> {
        let registry = self.clone();
        let removal = async move {
            let mut entries = registry.current_entries().await?;
            if !lease_id.is_empty() {
                find_lease(&mut entries, &name, &lease_id)?;
            }
            registry.unregister(&mut entries, &name, &lease_id).await
        };
        tokio::spawn(removal).await?
    }

    pub(super) async fn unregister(
        &self,
        entries: &mut Entries,
        name: &str,
        lease_id: &str,
    ) -> Result<(), RegistryError> {
        if find_entry(entries, name)?.is_configured {
            return Err(RegistryError::Configured(name.into()));
        }
        self.store()?.remove(name, lease_id).await?;
        self.forget(entries, name);
        Ok(())
    }

    /// Starts a lease again, and returns its length in seconds.
    pub async fn renew(self: &Arc<Self>, name: &str, lease_id: &str) -> Result<u32, RegistryError> {
        if let Some(store) = self.shared_store() {
            store.renew(name, lease_id).await?;
        }
        let mut entries = self.current_entries().await?;
        let lease = find_lease(&mut entries, name, lease_id)?;
        lease.renew();
        Ok(lease.seconds)
    }

    /// Opens a source again, and has the servers that share the store do the same.
    pub async fn refresh(
        self: &Arc<Self>,
        name: &str,
        full: bool,
    ) -> Result<Registration, RegistryError> {
        let prepared = self.prepared_source(name).await?;
        let mode = if full { OpenMode::FullRefresh } else { OpenMode::Refresh };
        tokio::spawn(self.clone().open(prepared, mode, OPEN_TIMEOUT)).await??;
        if let Some(store) = self.shared_store()
            && let Some(entry) = self.entries.lock().await.get_mut(name)
            && !entry.is_configured
            && let Some(revision) = store.bump_revision(name, entry.revision).await?
        {
            entry.revision = revision;
        }
        self.registration(name).await
    }

    /// A definition that was refused at the start is tried again, since the cause may be gone.
    async fn prepared_source(&self, name: &str) -> Result<Arc<PreparedSource>, RegistryError> {
        let mut entries = self.entries.lock().await;
        let entry = find_entry(&mut entries, name)?;
        if let Some(prepared) = &entry.prepared {
            return Ok(prepared.clone());
        }
        let prepared = self.prepare(entry.config.clone())?;
        entry.custom_rules = prepared.spec.custom_rules.clone();
        entry.prepared = Some(prepared.clone());
        Ok(prepared)
    }
}

fn find_entry<'e>(
    entries: &'e mut Entries,
    name: &str,
) -> Result<&'e mut RegistryEntry, RegistryError> {
    entries.get_mut(name).ok_or_else(|| RegistryError::NotFound(name.into()))
}

/// Fails unless the source is still under the lease `lease_id`.
fn find_lease<'e>(
    entries: &'e mut Entries,
    name: &str,
    lease_id: &str,
) -> Result<&'e mut Lease, RegistryError> {
    match &mut find_entry(entries, name)?.lease {
        Some(lease) if lease.id == lease_id => Ok(lease),
        _ => Err(RegistryError::Superseded(name.into())),
    }
}
