//! Changes a running mediator's sources, and keeps them open and fresh.
//!
//! A source is opened with no lock held, and is swapped in when it is ready. A query works on the
//! mediator and the sources that it began with, so no change reaches one that is under way.

mod error;
mod follow;
mod slot;
mod upkeep;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

pub use error::RegistryError;
use futures_util::future::join_all;
use proxenos_mapping::rules::{Schemas, collections_of};
use slot::{Lease, Slot};
use tokio::sync::{Mutex, MutexGuard};
use tokio::time::Instant;

use crate::metrics::Metrics;
use crate::sources::{
    Catalog, CatalogEntry, Confinement, NotOpen, Occasion, Opened, OwnRules, PreparedSource, Site,
    SourceConfig, SourceInfo, Store, Stored,
};

/// How long a source may take to say what it is, when no search is waiting for it.
const PATIENCE: Duration = Duration::from_secs(60);

type Slots = BTreeMap<String, Slot>;

/// A source as the registry knows it.
pub struct Registration {
    pub config: SourceConfig,
    /// Whether it is in the server's configuration, and was not added while it ran.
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
    base: Schemas,
    site: Site,
    confinement: Confinement,
    store: Option<Store>,
    /// Held while a change is stored and made, so that the two agree.
    slots: Mutex<Slots>,
}

impl Registry {
    /// With no sources yet.
    pub fn new(
        schemas: Schemas,
        site: Site,
        confinement: Confinement,
        store: Option<Store>,
    ) -> Arc<Self> {
        let catalog = Catalog::new(schemas.clone());
        Arc::new(Self {
            catalog,
            metrics: Arc::default(),
            base: schemas,
            site,
            confinement,
            store,
            slots: Mutex::default(),
        })
    }

    pub fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    pub fn metrics(&self) -> &Arc<Metrics> {
        &self.metrics
    }

    pub fn site(&self) -> &Site {
        &self.site
    }

    /// Takes a source of the configuration, which is not open yet.
    pub async fn configure(&self, prepared: Arc<PreparedSource>) {
        self.place(
            &mut *self.slots.lock().await,
            Slot::new(prepared.config.clone(), Some(prepared), true),
            "it is being opened",
        );
    }

    /// Takes the stored registrations, which are not open yet. Each lease starts afresh, since no
    /// adapter could renew it while the server was down.
    pub async fn restore(&self) -> Result<Vec<Arc<PreparedSource>>, RegistryError> {
        let Some(store) = &self.store else { return Ok(Vec::new()) };
        let (mut slots, mut restored) = (self.slots.lock().await, Vec::new());
        for stored in store.all().await? {
            match &stored.definition.name {
                name if slots.contains_key(name) => {
                    tracing::warn!("the configuration's source `{name}` hides a registered one")
                }
                _ => restored.extend(self.take_up(&mut slots, stored)),
            }
        }
        self.publish(&slots);
        Ok(restored)
    }

    /// Gives a stored registration its slot, and returns it if it is to be opened.
    fn take_up(&self, slots: &mut Slots, stored: Stored) -> Option<Arc<PreparedSource>> {
        let config = SourceConfig::from(stored.definition);
        let prepared = self.prepare(config.clone());
        let cause =
            prepared.as_ref().map_or_else(ToString::to_string, |_| "it is being opened".into());
        let mut slot = Slot::new(config, prepared.ok(), false);
        (slot.lease, slot.revision) =
            (Lease::new(&stored.lease_id, stored.lease_seconds), stored.revision);
        let (name, prepared) = (slot.config.name.clone(), slot.prepared.clone());
        // One that was only refreshed goes on serving, even if it fails to open here.
        match slots.get(&name).filter(|old| old.is_open && prepared.is_some()) {
            Some(old) => {
                slot.is_open = old.config.definition() == slot.config.definition();
                slots.insert(name, slot);
            }
            None => self.place(slots, slot, &cause),
        }
        prepared
    }

    fn place(&self, slots: &mut Slots, slot: Slot, cause: &str) {
        self.catalog
            .insert(CatalogEntry::new(slot.config.name.clone(), Err(NotOpen(cause.into()))));
        slots.insert(slot.config.name.clone(), slot);
    }

    fn prepare(&self, config: SourceConfig) -> Result<Arc<PreparedSource>, RegistryError> {
        Ok(Arc::new(PreparedSource::new(
            config,
            &mut self.base.clone(),
            &self.site,
            Some(&self.confinement),
        )?))
    }

    /// The schemas that can be asked in, less that of the source `except`.
    fn schemas(&self, slots: &Slots, except: Option<&str>) -> Schemas {
        let mut schemas = self.base.clone();
        let others = slots.values().filter(|slot| Some(slot.config.name.as_str()) != except);
        for OwnRules { crosswalk, file } in others.filter_map(|slot| slot.own_rules.clone()) {
            if schemas
                .find(&crosswalk.name)
                .is_none_or(|known| known.fingerprint != crosswalk.fingerprint)
            {
                schemas.adopt(crosswalk, file);
            }
        }
        schemas
    }

    fn publish(&self, slots: &Slots) {
        self.catalog.set_schemas(self.schemas(slots, None));
    }

    /// Makes an opened source searchable. Rules that its adapter has brought can be asked in, unless
    /// their name is taken.
    fn admit(&self, slots: &mut Slots, name: &str, opened: Opened) {
        let known = self.schemas(slots, Some(name));
        let Some(slot) = slots.get_mut(name) else { return };
        slot.opened(&opened);
        if slot.prepared.as_ref().is_some_and(|prepared| prepared.may_bring_rules()) {
            slot.own_rules = opened.own_rules.filter(|own| known.clash(&own.crosswalk).is_none());
        }
        self.publish(slots);
        self.catalog.insert(CatalogEntry::new(name.to_owned(), Ok(opened.connection)));
    }

    fn check_free(
        &self,
        slots: &Slots,
        prepared: &PreparedSource,
        replace: bool,
    ) -> Result<(), RegistryError> {
        let name = &prepared.config.name;
        match slots.get(name) {
            Some(slot) if slot.is_configured => {
                return Err(RegistryError::Configured(name.clone()));
            }
            Some(_) if !replace => return Err(RegistryError::Exists(name.clone())),
            _ => {}
        }
        let clash = prepared
            .own_rules
            .as_ref()
            .and_then(|own| self.schemas(slots, Some(name)).clash(&own.crosswalk));
        clash.map_or(Ok(()), |name| Err(RegistryError::Clash(name.to_owned())))
    }

    pub async fn add(
        self: &Arc<Self>,
        config: SourceConfig,
        replace: bool,
        lease_seconds: u32,
    ) -> Result<(Registration, String), RegistryError> {
        self.store.as_ref().ok_or(RegistryError::NoStore)?;
        let (prepared, name) = (self.prepare(config.clone())?, config.name.clone());
        self.check_free(&*self.current_slots().await?, &prepared, replace)?;
        let unopened = |cause| RegistryError::Unopened { name: name.clone(), cause };
        let opened = prepared
            .open(&self.base, &self.site, Occasion::Refresh, PATIENCE)
            .await
            .map_err(unopened)?;
        opened.stale.clone().map_or(Ok(()), |cause| Err(unopened(cause)))?;
        let lease_id = if lease_seconds > 0 { Lease::fresh_id() } else { String::new() };
        let stored = Stored {
            definition: config.definition(),
            lease_seconds,
            lease_id: lease_id.clone(),
            revision: 0,
        };
        let registry = self.clone();
        // In a task of its own, so that a caller who hangs up cannot leave it half done.
        tokio::spawn(async move {
            let mut slots = registry.current_slots().await?;
            registry.check_free(&slots, &prepared, replace)?;
            let revision = registry
                .store
                .as_ref()
                .ok_or(RegistryError::NoStore)?
                .put(&stored, replace)
                .await?;
            let mut slot = Slot::new(config, Some(prepared), false);
            slot.revision =
                revision.ok_or_else(|| RegistryError::Exists(stored.definition.name.clone()))?;
            slot.lease = Lease::new(&stored.lease_id, lease_seconds);
            slots.insert(stored.definition.name.clone(), slot);
            registry.admit(&mut slots, &stored.definition.name, opened);
            Ok::<_, RegistryError>(())
        })
        .await??;
        tracing::info!("added the source `{name}`");
        Ok((self.registration(&name).await?, lease_id))
    }

    /// With a `lease_id`, only if the source is still under that lease.
    pub async fn remove(
        self: &Arc<Self>,
        name: String,
        lease_id: String,
    ) -> Result<(), RegistryError> {
        let registry = self.clone();
        tokio::spawn(async move {
            let mut slots = registry.current_slots().await?;
            if !lease_id.is_empty() {
                leased(&mut slots, &name, &lease_id)?;
            }
            registry.drop_source(&mut slots, &name, &lease_id).await
        })
        .await?
    }

    async fn drop_source(
        &self,
        slots: &mut Slots,
        name: &str,
        lease_id: &str,
    ) -> Result<(), RegistryError> {
        if slots.get(name).ok_or_else(|| RegistryError::NotFound(name.into()))?.is_configured {
            return Err(RegistryError::Configured(name.into()));
        }
        self.store.as_ref().ok_or(RegistryError::NoStore)?.remove(name, lease_id).await?;
        self.forget(slots, name);
        Ok(())
    }

    fn forget(&self, slots: &mut Slots, name: &str) {
        slots.remove(name);
        self.catalog.remove(name);
        [name, &collections_of(name)].iter().for_each(|name| self.metrics.forget(name));
        self.publish(slots);
        tracing::info!("removed the source `{name}`");
    }

    /// The slots, locked, with what other servers have done to them until now.
    async fn current_slots(self: &Arc<Self>) -> Result<MutexGuard<'_, Slots>, RegistryError> {
        let mut slots = self.slots.lock().await;
        self.catch_up(&mut slots).await?;
        Ok(slots)
    }

    /// Returns the lease's length.
    pub async fn renew(self: &Arc<Self>, name: &str, lease_id: &str) -> Result<u32, RegistryError> {
        if let Some(shared) = self.shared() {
            shared.renew(name, lease_id).await?;
        }
        let mut slots = self.current_slots().await?;
        let (lease, seconds) = leased(&mut slots, name, lease_id)?;
        *lease = Lease::new(lease_id, seconds);
        Ok(seconds)
    }

    pub async fn refresh(
        self: &Arc<Self>,
        name: &str,
        full: bool,
    ) -> Result<Registration, RegistryError> {
        let prepared = {
            let mut slots = self.slots.lock().await;
            let slot = slots.get_mut(name).ok_or_else(|| RegistryError::NotFound(name.into()))?;
            match &slot.prepared {
                Some(prepared) => prepared.clone(),
                // What was wrong with it at the start may have been mended.
                None => {
                    let prepared = self.prepare(slot.config.clone())?;
                    slot.own_rules = prepared.own_rules.clone();
                    slot.prepared.insert(prepared).clone()
                }
            }
        };
        let occasion = if full { Occasion::FullRefresh } else { Occasion::Refresh };
        tokio::spawn(self.clone().open(prepared, occasion, PATIENCE)).await??;
        if let (Some(shared), Some(slot)) = (self.shared(), self.slots.lock().await.get_mut(name))
            && !slot.is_configured
        {
            slot.revision = shared.touch(name, slot.revision).await?.unwrap_or(slot.revision);
        }
        self.registration(name).await
    }

    /// Opens a source that has a slot, and puts it in place. If that fails, what served goes on.
    pub async fn open(
        self: Arc<Self>,
        prepared: Arc<PreparedSource>,
        occasion: Occasion,
        patience: Duration,
    ) -> Result<(), RegistryError> {
        let turn = self.slots.lock().await.get(&prepared.config.name).map(|slot| slot.turn.clone());
        let _turn = turn.unwrap_or_default().lock_owned().await;
        let opened = prepared.open(&self.base, &self.site, occasion, patience).await;
        self.settle(&prepared, opened).await
    }

    /// Takes the outcome of opening a source, unless that was removed or replaced meanwhile.
    pub async fn settle(
        &self,
        prepared: &Arc<PreparedSource>,
        opened: Result<Opened, String>,
    ) -> Result<(), RegistryError> {
        let (mut slots, name) = (self.slots.lock().await, prepared.config.name.clone());
        let Some(slot) = slots.get_mut(&name).filter(|slot| slot.holds(prepared)) else {
            return Ok(());
        };
        match opened {
            Ok(opened) => {
                let stale = opened.stale.clone();
                self.admit(&mut slots, &name, opened);
                stale.map_or(Ok(()), |cause| Err(RegistryError::Unrefreshed { name, cause }))
            }
            Err(cause) => {
                slot.failed(&cause);
                if slot.is_open {
                    return Err(RegistryError::Unrefreshed { name, cause });
                }
                self.catalog.insert(CatalogEntry::new(name.clone(), Err(NotOpen(cause.clone()))));
                Err(RegistryError::Unopened { name, cause })
            }
        }
    }

    /// The crosswalk that a source has brought with it.
    pub async fn own_rules(&self, name: &str) -> Option<OwnRules> {
        self.slots.lock().await.get(name)?.own_rules.clone()
    }

    pub async fn registration(&self, name: &str) -> Result<Registration, RegistryError> {
        let not_found = || RegistryError::NotFound(name.into());
        let slots = self.slots.lock().await;
        let slot = slots.get(name).ok_or_else(not_found)?;
        let config = slot.config.clone();
        let is_configured = slot.is_configured;
        let lease_seconds = slot.lease.as_ref().map_or(0, |lease| lease.seconds);
        let stale = slot.stale.clone();
        // The source may be slow to describe itself, so no lock is held meanwhile.
        drop(slots);
        let entry = self.catalog.get(name).ok_or_else(not_found)?;
        let source = entry.describe(Instant::now() + self.site.deadline).await;
        Ok(Registration { config, is_configured, lease_seconds, stale, source })
    }

    pub async fn registrations(&self) -> Vec<Registration> {
        let names: Vec<_> = self.slots.lock().await.keys().cloned().collect();
        join_all(names.iter().map(|name| self.registration(name)))
            .await
            .into_iter()
            .flatten()
            .collect()
    }
}

/// The lease of a source that is under `lease_id`, and its length.
fn leased<'s>(
    slots: &'s mut Slots,
    name: &str,
    lease_id: &str,
) -> Result<(&'s mut Option<Lease>, u32), RegistryError> {
    let lease = &mut slots.get_mut(name).ok_or_else(|| RegistryError::NotFound(name.into()))?.lease;
    let seconds = lease.as_ref().filter(|lease| lease.id == lease_id).map(|lease| lease.seconds);
    Ok((lease, seconds.ok_or_else(|| RegistryError::Superseded(name.into()))?))
}
