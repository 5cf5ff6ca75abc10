//! The sources: how they are configured and opened, and which are known now.

mod config;
mod open;

use std::sync::Arc;

use dashmap::DashMap;
use proxenos_adapter_api::Source;

pub use config::{Config, ConfigError, SourceConfig};
pub use open::Prepared;

use crate::rules::Crosswalk;

/// A source by its name. One that could not be opened is kept, so that every answer can say so.
pub struct Entry {
    pub name: String,
    pub connection: Result<Connection, String>,
}

#[derive(Clone)]
pub struct Connection {
    pub crosswalk: Arc<Crosswalk>,
    pub adapter: Arc<dyn Source>,
    /// How many of its records or files were left out as unreadable.
    pub unreadable: u64,
}

#[derive(Default)]
pub struct Registry(DashMap<String, Arc<Entry>>);

impl Registry {
    pub fn insert(&self, entry: Entry) {
        self.0.insert(entry.name.clone(), Arc::new(entry));
    }

    pub fn get(&self, name: &str) -> Option<Arc<Entry>> {
        self.0.get(name).map(|entry| entry.clone())
    }

    /// The sources as they are now, by name. A query works on this, whatever changes meanwhile.
    pub fn snapshot(&self) -> Vec<Arc<Entry>> {
        let mut entries: Vec<_> = self.0.iter().map(|entry| entry.clone()).collect();
        entries.sort_by(|a, b| a.name.cmp(&b.name));
        entries
    }
}
