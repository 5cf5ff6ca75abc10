//! What all sources of one mediator share: its folder, its credentials and its rules for strangers.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use proxenos_adapter_net::Hosts;

use super::credentials::NamedCredentials;

#[derive(Clone)]
pub struct Site {
    /// With none, indexes and harvests are kept in memory.
    pub data_dir: Option<PathBuf>,
    pub credentials: BTreeMap<String, NamedCredentials>,
    /// How long a search waits for its sources, unless it says otherwise.
    pub deadline: Duration,
}

/// Where a source that is registered over the network may be.
#[derive(Clone, Default)]
pub struct Confinement {
    /// With their links resolved.
    pub folders: Vec<PathBuf>,
    pub hosts: Hosts,
}

impl Default for Site {
    fn default() -> Self {
        Self { data_dir: None, credentials: BTreeMap::new(), deadline: Duration::from_secs(10) }
    }
}

impl Confinement {
    pub fn new(folders: &[PathBuf], hosts: &[String]) -> Result<Self, String> {
        let real = |folder: &PathBuf| {
            fs::canonicalize(folder)
                .map_err(|cause| format!("cannot allow the folder {}: {cause}", folder.display()))
        };
        let hosts = Hosts::new(hosts).map_err(|error| error.to_string())?;
        Ok(Self { folders: folders.iter().map(real).collect::<Result<_, _>>()?, hosts })
    }

    /// Says the same of a missing path outside as of one that exists, so that it cannot be used to
    /// look round the server.
    pub fn admit(&self, path: &Path) -> Result<(), String> {
        let real = path.ancestors().find_map(|part| fs::canonicalize(part).ok());
        let goes_up = path.components().any(|part| part == std::path::Component::ParentDir);
        match real.filter(|real| {
            path.is_absolute()
                && !goes_up
                && self.folders.iter().any(|folder| real.starts_with(folder))
        }) {
            Some(_) => Ok(()),
            None => Err(format!(
                "{} is not an absolute path in an allowed folder (`--allow-folder`, or `folders` under [registration])",
                path.display()
            )),
        }
    }
}
