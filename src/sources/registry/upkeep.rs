//! What a server does unasked: ends lapsed leases, and opens the sources that are due.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, sleep};

use super::{PATIENCE, Registry};
use crate::sources::{Occasion, PreparedSource};

const TICK: Duration = Duration::from_millis(250);

impl Registry {
    /// Opens `sources` side by side. It waits for them as long as a search would, and the slower
    /// ones join when they are ready.
    pub async fn start(self: &Arc<Self>, sources: Vec<Arc<PreparedSource>>) {
        let tasks: Vec<_> =
            sources.into_iter().map(|source| self.spawn(source, Occasion::Start)).collect();
        let _ =
            tokio::time::timeout(self.site.deadline, futures_util::future::join_all(tasks)).await;
    }

    pub(super) fn spawn(
        self: &Arc<Self>,
        source: Arc<PreparedSource>,
        occasion: Occasion,
    ) -> tokio::task::JoinHandle<()> {
        let opening = self.clone().open(source, occasion, PATIENCE);
        tokio::spawn(async { opening.await.unwrap_or_else(|error| tracing::warn!("{error}")) })
    }

    /// Never returns.
    pub async fn keep_up(self: Arc<Self>) {
        loop {
            sleep(TICK).await;
            let (mut slots, now) = (self.slots.lock().await, Instant::now());
            // A shared store ends leases itself, since another server may have renewed them.
            let lapsed = slots
                .values()
                .filter(|_| self.shared().is_none())
                .filter(|slot| slot.lease.as_ref().is_some_and(|lease| lease.ends <= now));
            for name in lapsed.map(|slot| slot.config.name.clone()).collect::<Vec<_>>() {
                match self.drop_source(&mut slots, &name, "").await {
                    Ok(()) => tracing::warn!(
                        "the lease of `{name}` has lapsed, and the source is removed"
                    ),
                    Err(error) => tracing::warn!("the lease of `{name}` has lapsed: {error}"),
                }
            }
            for slot in slots.values_mut().filter(|slot| slot.due.is_some_and(|due| due <= now)) {
                slot.due = None;
                let occasion = if slot.is_open { Occasion::Refresh } else { Occasion::Start };
                slot.prepared
                    .iter()
                    .for_each(|prepared| drop(self.spawn(prepared.clone(), occasion)));
            }
        }
    }
}
