//! What a server does in the background: it ends lapsed leases, and opens the sources that are due.

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::join_all;
use tokio::time::{Instant, sleep, timeout};

use super::{Entries, Registry};
use crate::sources::adapters::OpenMode;
use crate::sources::prepare::PreparedSource;

const TICK: Duration = Duration::from_millis(250);

impl Registry {
    /// Starts the background tasks, and opens `sources` concurrently. It waits for them as long as
    /// a search would. The slower ones become searchable when they are ready.
    pub async fn start(self: &Arc<Self>, sources: Vec<Arc<PreparedSource>>) {
        tokio::spawn(self.clone().maintain());
        tokio::spawn(self.clone().follow_shared_store());
        let tasks =
            sources.into_iter().map(|source| self.open_in_background(source, OpenMode::Start));
        let _ = timeout(self.environment.deadline, join_all(tasks)).await;
    }

    /// Never returns.
    async fn maintain(self: Arc<Self>) {
        loop {
            sleep(TICK).await;
            let mut entries = self.entries.lock().await;
            let now = Instant::now();
            // A shared store ends leases itself, since another server may have renewed them.
            if self.shared_store().is_none() {
                self.end_lapsed_leases(&mut entries, now).await;
            }
            self.open_due_sources(&mut entries, now);
        }
    }

    async fn end_lapsed_leases(&self, entries: &mut Entries, now: Instant) {
        let lapsed: Vec<String> = entries
            .values()
            .filter(|entry| entry.lease.as_ref().is_some_and(|lease| lease.has_lapsed(now)))
            .map(|entry| entry.config.name.clone())
            .collect();
        for name in lapsed {
            match self.unregister(entries, &name, "").await {
                Ok(()) => {
                    tracing::warn!("the lease of `{name}` has lapsed, and the source is removed");
                }
                Err(error) => tracing::warn!("the lease of `{name}` has lapsed: {error}"),
            }
        }
    }

    fn open_due_sources(self: &Arc<Self>, entries: &mut Entries, now: Instant) {
        for entry in entries.values_mut() {
            if entry.next_open.is_none_or(|due| due > now) {
                continue;
            }
            entry.next_open = None;
            if let Some(prepared) = &entry.prepared {
                let mode = if entry.is_open { OpenMode::Refresh } else { OpenMode::Start };
                self.open_in_background(prepared.clone(), mode);
            }
        }
    }
}
