//! The settings that all sources of one mediator share.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use super::credentials::NamedCredentials;

const DEFAULT_DEADLINE: Duration = Duration::from_secs(10);

#[derive(Clone)]
pub struct Environment {
    /// Where indexes and harvests are stored. With `None`, they are kept in memory.
    pub data_dir: Option<PathBuf>,
    pub credentials: BTreeMap<String, NamedCredentials>,
    /// How long a search waits for its sources, unless the request says otherwise.
    pub deadline: Duration,
}

impl Default for Environment {
    fn default() -> Self {
        Self { data_dir: None, credentials: BTreeMap::new(), deadline: DEFAULT_DEADLINE }
    }
}
