//! The harvests of one repository, on disk.
//!
//! `runs/` has a numbered folder for each, with the pages as they were sent and a state file. The
//! index reads them in order, so a later record or deletion overrides an earlier one. A run is
//! written under `pending/` and then renamed, so none is ever seen in part.

use std::fs::{
    File, {self},
};
use std::io::{
    Write, {self},
};
use std::path::{Path, PathBuf};

use proxenos_adapter_api::SourceError;
use serde::{Deserialize, Serialize};

/// Raise this only with a migration from every earlier one.
pub(crate) const FORMAT: u32 = 1;
/// Hidden, so that the index passes it over.
const STATE: &str = ".harvest.json";

const FAILURE: &str = "failure.txt";

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct State {
    pub format: u32,
    pub metadata_prefix: String,
    /// The repository's time when this run began. The next asks for changes from then on.
    pub began: String,
    /// When this run ended, and the last that fetched everything, in seconds since 1970.
    pub ended: u64,
    pub last_full: u64,
    /// It fetched everything, and so replaces the runs before it.
    pub is_full: bool,
}

/// Holds the folder against other processes while it lives.
pub(crate) struct Store {
    folder: PathBuf,
    lock: Option<File>,
}

pub(crate) struct Run<'s> {
    store: &'s Store,
    pages: usize,
}

fn failed(path: &Path) -> impl Fn(io::Error) -> SourceError {
    move |cause| {
        SourceError::Unavailable(format!("cannot keep a harvest in {}: {cause}", path.display()))
    }
}

fn write(path: &Path, bytes: &[u8]) -> Result<(), SourceError> {
    let write = |mut file: File| file.write_all(bytes).and_then(|()| file.sync_all());
    File::create(path).and_then(write).map_err(failed(path))
}

impl Store {
    /// This blocks while another harvest of the same repository is under way, unless a stored one
    /// `will_do` and there is one.
    pub fn open(folder: PathBuf, will_do: bool) -> Result<Self, SourceError> {
        fs::create_dir_all(folder.join("runs")).map_err(failed(&folder))?;
        let lock = File::create(folder.join("lock")).map_err(failed(&folder))?;
        let mut store = Self { folder, lock: None };
        if lock.try_lock().is_err() {
            if will_do && !store.runs()?.is_empty() {
                return Ok(store);
            }
            lock.lock().map_err(failed(&store.folder))?;
        }
        store.lock = Some(lock);
        store.tidy()?;
        Ok(store)
    }

    /// If not, it may only be read.
    pub fn is_held(&self) -> bool {
        self.lock.is_some()
    }

    /// What the index reads.
    pub fn records(&self) -> PathBuf {
        self.folder.join("runs")
    }

    fn pending(&self) -> PathBuf {
        self.folder.join("pending")
    }

    /// Oldest first.
    fn runs(&self) -> Result<Vec<(u64, PathBuf)>, SourceError> {
        let entries = fs::read_dir(self.records()).map_err(failed(&self.folder))?.flatten();
        let numbered = entries
            .filter_map(|entry| Some((entry.file_name().to_str()?.parse().ok()?, entry.path())));
        let mut runs: Vec<_> = numbered.collect();
        runs.sort();
        Ok(runs)
    }

    fn state(run: &Path) -> Result<State, SourceError> {
        let path = run.join(STATE);
        let state: serde_json::Value =
            serde_json::from_slice(&fs::read(&path).map_err(failed(&path))?)
                .map_err(|error| failed(&path)(error.into()))?;
        if state["format"].as_u64().is_some_and(|format| format > FORMAT.into()) {
            return Err(failed(run)(io::Error::other("it was made by a later release")));
        }
        serde_json::from_value(state).map_err(|error| failed(&path)(error.into()))
    }

    pub fn latest(&self) -> Result<Option<State>, SourceError> {
        self.runs()?.last().map(|(_, run)| Self::state(run)).transpose()
    }

    /// Why the last attempt failed, unless one has succeeded since.
    pub fn failure(&self) -> Option<String> {
        fs::read_to_string(self.folder.join(FAILURE)).ok()
    }

    /// If this cannot be written, only the mark is lost.
    pub fn note(&self, failure: Option<&str>) {
        let path = self.folder.join(FAILURE);
        let _ = failure.map_or_else(|| fs::remove_file(&path), |cause| fs::write(&path, cause));
    }

    /// Removes the runs that a full one has replaced, and those that found nothing.
    fn tidy(&self) -> Result<(), SourceError> {
        let mut is_replaced = false;
        for (age, (_, run)) in self.runs()?.iter().rev().enumerate() {
            let is_full = !is_replaced && Self::state(run)?.is_full;
            let is_empty = fs::read_dir(run).map_err(failed(run))?.count() == 1;
            if is_replaced || age > 0 && is_empty && !is_full {
                // Moved out first, so that an interruption leaves no half of a run.
                self.clear_pending()?;
                fs::rename(run, self.pending()).map_err(failed(run))?;
            }
            is_replaced |= is_full;
        }
        self.clear_pending()
    }

    fn clear_pending(&self) -> Result<(), SourceError> {
        match fs::remove_dir_all(self.pending()) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                Err(failed(&self.folder)(cause))
            }
            _ => Ok(()),
        }
    }

    pub fn begin(&self) -> Result<Run<'_>, SourceError> {
        self.clear_pending()?;
        fs::create_dir(self.pending()).map_err(failed(&self.folder))?;
        Ok(Run { store: self, pages: 0 })
    }
}

impl Run<'_> {
    pub fn add(&mut self, page: &str) -> Result<(), SourceError> {
        self.pages += 1;
        write(&self.store.pending().join(format!("{:08}.xml", self.pages)), page.as_bytes())
    }

    pub fn commit(self, state: &State) -> Result<(), SourceError> {
        let (store, pending) = (self.store, self.store.pending());
        write(
            &pending.join(STATE),
            &serde_json::to_vec(state).map_err(|e| failed(&pending)(e.into()))?,
        )?;
        let number = store.runs()?.last().map_or(1, |(last, _)| last + 1);
        fs::rename(&pending, store.records().join(format!("{number:08}")))
            .map_err(failed(&pending))?;
        store.tidy()
    }
}
