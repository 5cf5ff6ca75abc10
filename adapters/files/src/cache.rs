//! Keeps a source's index in the data folder until its files or its layout change.
//!
//! ```text
//! INDEXES/maps-HASH/      one folder for each source
//!     lock                held while an index is built
//!     LAYOUTS-FILES/      the index, named by a hash of the layouts and a hash of the files
//!         proxenos.json   the manifest
//!         proxenos.xxh3   its checksum; the index has checksums of its own files
//! ```
//!
//! The manifest is written last, so an interrupted load is never taken for a finished one. The
//! previous index is removed only after that.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use proxenos_adapter_api::{Layout, LoadReport};
use proxenos_formats::InputFile;
use proxenos_index::{Index, IndexError};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::error::OpenError;

/// Raise this when the same files would give another index: after a change to its terms, to a
/// reader, to text folding or to the reading of dates. Older indexes are then rebuilt.
pub(crate) const INDEX_FORMAT: u32 = 7;

const MANIFEST: &str = "proxenos.json";
const MANIFEST_CHECKSUM: &str = "proxenos.xxh3";
/// How much of the location's name is kept in its folder's name.
const MAX_NAME_LENGTH: usize = 40;

/// What is known of an index besides its records.
#[derive(Serialize, Deserialize)]
pub(crate) struct Manifest {
    /// The position, among the layouts that were offered, of the one that was used.
    pub layout: usize,
    pub report: LoadReport,
}

pub(crate) struct LoadedIndex {
    pub index: Index,
    pub manifest: Manifest,
}

pub(crate) fn layouts_hash(format: u32, layouts: &[Layout]) -> String {
    hash(&(format, layouts))
}

fn files_hash(files: &[InputFile]) -> String {
    let stamps: Vec<_> = files.iter().map(|file| (&file.name, file.size, file.stamp)).collect();
    hash(&stamps)
}

fn hash(value: &impl Serialize) -> String {
    format!("{:016x}", xxh3_64(&postcard::to_stdvec(value).unwrap_or_default()))
}

/// The stored indexes of one source.
pub(crate) struct IndexCache<'a> {
    folder: PathBuf,
    layouts: &'a [Layout],
    layouts_hash: String,
}

impl<'a> IndexCache<'a> {
    pub fn new(indexes: &Path, location: &Path, variant: &str, layouts: &'a [Layout]) -> Self {
        let location = fs::canonicalize(location).unwrap_or_else(|_| location.to_owned());
        let name = location.file_name().unwrap_or_default().to_string_lossy();
        let sanitize = |c: char| if c.is_ascii_alphanumeric() { c } else { '-' };
        let name: String = name.chars().take(MAX_NAME_LENGTH).map(sanitize).collect();
        let key = [location.as_os_str().as_encoded_bytes(), variant.as_bytes()].join(&0);
        Self {
            folder: indexes.join(format!("{name}-{:016x}", xxh3_64(&key))),
            layouts,
            layouts_hash: layouts_hash(INDEX_FORMAT, layouts),
        }
    }

    /// Opens the index of `files`. If it is missing or damaged, `build` gets a folder for it.
    pub fn open_or_build(
        &self,
        files: &[InputFile],
        build: impl FnOnce(&Path) -> Result<LoadedIndex, OpenError>,
    ) -> Result<LoadedIndex, OpenError> {
        let current = self.folder.join(format!("{}-{}", self.layouts_hash, files_hash(files)));
        if let Some(loaded) = self.open(&current) {
            return Ok(loaded);
        }
        let storage_error = IndexError::storage(&self.folder);
        let _lock = self.lock().map_err(&storage_error)?;
        // Another process may have built it while this one waited.
        if let Some(loaded) = self.open(&current) {
            return Ok(loaded);
        }
        // What interrupted loads have left behind may be what fills the disk, so it goes first.
        self.remove_indexes(|folder| folder == current || !folder.join(MANIFEST).exists());
        fs::create_dir(&current).map_err(&storage_error)?;
        let built = build(&current).and_then(|loaded| {
            write_manifest(&loaded.manifest, &current).map_err(&storage_error)?;
            Ok(loaded)
        });
        if built.is_ok() {
            self.remove_indexes(|folder| folder != current);
        } else {
            self.remove_indexes(|folder| folder == current);
        }
        built
    }

    /// Opens an index of the files as they once were. It must have been made with the same layouts,
    /// so that no field in it has become private since.
    pub fn open_previous(&self) -> Option<LoadedIndex> {
        let entries = fs::read_dir(&self.folder).ok()?.flatten();
        entries
            .filter(|entry| entry.file_name().to_string_lossy().starts_with(&self.layouts_hash))
            .find_map(|entry| self.open(&entry.path()))
    }

    /// Returns `None` if the index in `folder` is missing, unfinished or damaged.
    fn open(&self, folder: &Path) -> Option<LoadedIndex> {
        let json = fs::read(folder.join(MANIFEST)).ok()?;
        let checksum = fs::read(folder.join(MANIFEST_CHECKSUM)).unwrap_or_default();
        if checksum != xxh3_64(&json).to_le_bytes() {
            tracing::warn!("rebuilding {}: {MANIFEST} is damaged", folder.display());
            return None;
        }
        let manifest: Manifest = serde_json::from_slice(&json).ok()?;
        match Index::open(folder, self.layouts.get(manifest.layout)?) {
            Ok(index) => Some(LoadedIndex { index, manifest }),
            Err(error) => {
                tracing::warn!("rebuilding {}: {error}", folder.display());
                None
            }
        }
    }

    /// Waits for the source's lock, which is held until the file is dropped.
    fn lock(&self) -> io::Result<File> {
        fs::create_dir_all(&self.folder)?;
        let file = File::create(self.folder.join("lock"))?;
        file.lock()?;
        Ok(file)
    }

    /// A folder that cannot be removed now is tried again at the next load.
    fn remove_indexes(&self, is_unwanted: impl Fn(&Path) -> bool) {
        let Ok(entries) = fs::read_dir(&self.folder) else { return };
        for entry in entries.flatten() {
            let folder = entry.path();
            if folder.is_dir()
                && is_unwanted(&folder)
                && let Err(error) = fs::remove_dir_all(&folder)
            {
                tracing::warn!("cannot remove the old index {}: {error}", folder.display());
            }
        }
    }
}

fn write_manifest(manifest: &Manifest, folder: &Path) -> io::Result<()> {
    let json = serde_json::to_vec(manifest)?;
    write_durably(&folder.join(MANIFEST_CHECKSUM), &xxh3_64(&json).to_le_bytes())?;
    write_durably(&folder.join(MANIFEST), &json)
}

fn write_durably(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::create(path)?;
    file.write_all(bytes)?;
    file.sync_all()
}
