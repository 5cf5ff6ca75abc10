//! Keeps a source's index in the data folder until its files or its layout change.
//!
//! Each source has a folder with a lock file and one subfolder, named for the version it holds.
//! The manifest is written last, so an interrupted load is never taken for a whole one, and the
//! version before is removed only after that.

use std::fs::{
    File, {self},
};
use std::io::Write;
use std::path::{Path, PathBuf};

use proxenos_adapter_api::{Layout, LoadReport};
use proxenos_formats::InputFile;
use proxenos_index::Index;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::error::OpenError;

/// Raise this when the same files would give another index: a change to its terms, to a reader,
/// to text folding or to the reading of dates. Older indexes are then rebuilt.
pub(crate) const INDEX_FORMAT: u32 = 3;

const MANIFEST: &str = "proxenos.json";

#[derive(Serialize, Deserialize)]
pub(crate) struct Manifest {
    /// Which of the candidate layouts was used.
    pub layout: usize,
    pub report: LoadReport,
}

/// Changes whenever the index would. It starts with a part that stands for the layouts alone.
pub(crate) fn version(files: &[InputFile], layouts: &[Layout]) -> String {
    let files: Vec<_> = files.iter().map(|file| (&file.name, file.size, file.stamp)).collect();
    let files = postcard::to_stdvec(&files).unwrap_or_default();
    format!("{}-{:016x}", kind(INDEX_FORMAT, layouts), xxh3_64(&files))
}

pub(crate) fn kind(format: u32, layouts: &[Layout]) -> String {
    format!("{:016x}", xxh3_64(&postcard::to_stdvec(&(format, layouts)).unwrap_or_default()))
}

pub(crate) struct Cache {
    folder: PathBuf,
}

impl Cache {
    pub fn new(indexes: &Path, location: &Path, variant: &str) -> Self {
        let location = fs::canonicalize(location).unwrap_or_else(|_| location.to_owned());
        let name = location.file_name().unwrap_or_default().to_string_lossy();
        let plain = |c: char| if c.is_ascii_alphanumeric() { c } else { '-' };
        let name: String = name.chars().take(40).map(plain).collect();
        let key = [location.as_os_str().as_encoded_bytes(), variant.as_bytes()].join(&0);
        Self { folder: indexes.join(format!("{name}-{:016x}", xxh3_64(&key))) }
    }

    /// The index of this version, built by `build` if it is missing or damaged.
    pub fn open_or_build(
        &self,
        version: &str,
        layouts: &[Layout],
        build: impl FnOnce(&Path) -> Result<(Index, Manifest), OpenError>,
    ) -> Result<(Index, Manifest), OpenError> {
        let current = self.folder.join(version);
        if let Some(found) = open(&current, layouts) {
            return Ok(found);
        }
        let storage = proxenos_index::IndexError::storage(&self.folder);
        fs::create_dir_all(&self.folder).map_err(&storage)?;
        let lock = File::create(self.folder.join("lock")).map_err(&storage)?;
        lock.lock().map_err(&storage)?;
        // Another process may have built it while this one waited.
        if let Some(found) = open(&current, layouts) {
            return Ok(found);
        }
        // What interrupted loads have left may be what fills the disk.
        self.remove(|folder| folder == current || !folder.join(MANIFEST).exists());
        fs::create_dir(&current).map_err(&storage)?;
        let built = build(&current).and_then(|(index, manifest)| {
            let json = serde_json::to_vec(&manifest).map_err(|error| storage(error.into()))?;
            let mut file = File::create(current.join(MANIFEST)).map_err(&storage)?;
            file.write_all(&json).and_then(|()| file.sync_all()).map_err(&storage)?;
            Ok((index, manifest))
        });
        self.remove(|folder| (folder == current) != built.is_ok());
        built
    }

    /// An index of earlier files, made with the same layouts: no field can have become private since.
    pub fn last_good(&self, version: &str, layouts: &[Layout]) -> Option<(Index, Manifest)> {
        let (rules, _) = version.split_once('-')?;
        let entries = fs::read_dir(&self.folder).ok()?.flatten();
        let mut alike =
            entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(rules));
        alike.find_map(|entry| open(&entry.path(), layouts))
    }

    /// A folder that cannot be removed now is tried again at the next load.
    fn remove(&self, unwanted: impl Fn(&Path) -> bool) {
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            let folder = entry.path();
            if folder.is_dir()
                && unwanted(&folder)
                && let Err(error) = fs::remove_dir_all(&folder)
            {
                tracing::warn!("cannot remove the old index {}: {error}", folder.display());
            }
        }
    }
}

fn open(folder: &Path, layouts: &[Layout]) -> Option<(Index, Manifest)> {
    let manifest: Manifest = serde_json::from_slice(&fs::read(folder.join(MANIFEST)).ok()?).ok()?;
    let index = Index::open(folder, layouts.get(manifest.layout)?)
        .inspect_err(|error| tracing::warn!("rebuilding {}: {error}", folder.display()));
    Some((index.ok()?, manifest))
}
