//! Follows the changes that other servers make to a shared store.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::MutexGuard;
use tokio::time::sleep;

use super::{Entries, Registry, RegistryError};
use crate::sources::adapters::OpenMode;
use crate::sources::store::Revision;

/// A change is served everywhere within this time, plus the time that its source takes to open.
const POLL_PERIOD: Duration = Duration::from_millis(500);

impl Registry {
    /// Polls the shared store for ever, if there is one. While the database is unreachable, the
    /// sources stay as they are.
    pub(super) async fn follow_shared_store(self: Arc<Self>) {
        if self.shared_store().is_none() {
            return;
        }
        let mut was_unreachable = false;
        loop {
            sleep(POLL_PERIOD).await;
            let outcome = self.current_entries().await.map(drop);
            match &outcome {
                Err(error) if !was_unreachable => {
                    tracing::warn!("{error}; the known sources go on serving");
                }
                Ok(()) if was_unreachable => tracing::warn!("the registry answers again"),
                _ => {}
            }
            was_unreachable = outcome.is_err();
        }
    }

    /// Locks the entries, and brings them up to date with the shared store if there is one.
    ///
    /// New and changed sources are opened in the background. Until then, a changed source serves as
    /// it was.
    pub(super) async fn current_entries(
        self: &Arc<Self>,
    ) -> Result<MutexGuard<'_, Entries>, RegistryError> {
        let mut entries = self.entries.lock().await;
        let Some(store) = self.shared_store() else { return Ok(entries) };
        let revisions = store.revisions().await?;

        let removed: Vec<String> = entries
            .iter()
            .filter(|(name, entry)| !entry.is_configured && !revisions.contains_key(*name))
            .map(|(name, _)| name.clone())
            .collect();
        for name in removed {
            self.forget(&mut entries, &name);
        }

        if revisions.iter().any(|(name, revision)| has_changed(&entries, name, *revision)) {
            for stored in store.all().await? {
                if has_changed(&entries, &stored.definition.name, stored.revision)
                    && let Some(prepared) = self.insert_stored(&mut entries, stored)
                {
                    self.open_in_background(prepared, OpenMode::Refresh);
                }
            }
            self.publish_schemas(&entries);
        }
        Ok(entries)
    }
}

/// Whether this revision of a stored source is new here. A configured source hides a stored one.
fn has_changed(entries: &Entries, name: &str, revision: Revision) -> bool {
    entries.get(name).is_none_or(|entry| !entry.is_configured && entry.revision != revision)
}
