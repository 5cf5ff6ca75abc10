//! Takes up what other servers have done to a shared registry.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::sleep;

use super::{Registry, RegistryError, Slots};
use crate::sources::{Occasion, Shared, Store};

/// A change is served everywhere within this, and the time that its source takes to open.
const PERIOD: Duration = Duration::from_millis(500);

impl Registry {
    pub(super) fn shared(&self) -> Option<&Shared> {
        match self.store.as_ref()? {
            Store::Shared(shared) => Some(shared),
            Store::File(_) => None,
        }
    }

    /// Never returns. While the database is away, the sources stay as they are.
    pub async fn follow(self: Arc<Self>) {
        let mut was_away = false;
        while self.shared().is_some() {
            sleep(PERIOD).await;
            let outcome = self.catch_up(&mut *self.slots.lock().await).await;
            match (&outcome, was_away) {
                (Err(error), false) => tracing::warn!("{error}; the known sources go on serving"),
                (Ok(()), true) => tracing::warn!("the registry answers again"),
                _ => {}
            }
            was_away = outcome.is_err();
        }
    }

    /// Makes `slots` what the store has. New and changed sources are opened in the background, and a
    /// changed one serves as it was until then.
    pub(super) async fn catch_up(self: &Arc<Self>, slots: &mut Slots) -> Result<(), RegistryError> {
        let (Some(shared), Some(store)) = (self.shared(), &self.store) else { return Ok(()) };
        let revisions = shared.revisions().await?;
        let is_gone = |name: &&String| {
            !slots[*name].is_configured && revisions.iter().all(|(own, _)| own != *name)
        };
        for name in slots.keys().filter(is_gone).cloned().collect::<Vec<_>>() {
            self.forget(slots, &name);
        }
        let is_new = |slots: &Slots, name: &str, revision| {
            slots.get(name).is_none_or(|slot| !slot.is_configured && slot.revision != revision)
        };
        if revisions.iter().any(|(name, revision)| is_new(slots, name, *revision)) {
            for stored in store.all().await? {
                if is_new(slots, &stored.definition.name, stored.revision) {
                    self.take_up(slots, stored)
                        .into_iter()
                        .for_each(|source| drop(self.spawn(source, Occasion::Refresh)));
                }
            }
            self.publish(slots);
        }
        Ok(())
    }
}
