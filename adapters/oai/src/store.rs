//! Stores the harvests of one repository on disk. Each completed harvest is a *run*.
//!
//! ```text
//! lock                          locked by the process that may write
//! failure.txt                   why the last attempt failed, if it did
//! pending/                      the run that is being written
//! runs/00000001/.harvest.json   a run's state
//! runs/00000001/00000001.xml    its pages, as the repository sent them
//! ```
//!
//! The index reads the runs in order, so a later record or deletion overrides an earlier one. A run
//! is written in `pending/` and then renamed, so no reader ever sees half of one.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use proxenos_adapter_api::SourceError;
use serde::{Deserialize, Serialize};

use crate::pages::{PageDigest, is_intact, last_page, page_name};

/// The version of the stored format. Raise it only with a migration from every earlier one.
pub(crate) const FORMAT: u32 = 1;
/// The name starts with a dot, so that the index does not read the file.
const STATE_FILE: &str = ".harvest.json";
const FAILURE_FILE: &str = "failure.txt";

/// The content of a run's state file.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct RunState {
    pub format: u32,
    pub metadata_prefix: String,
    /// When this run began, by the repository's clock. The next run asks for changes since then.
    pub began: String,
    /// When this run ended, in Unix time.
    pub ended: u64,
    /// When the last full run ended, in Unix time.
    pub last_full: u64,
    /// Whether this run fetched everything, and so replaces the runs before it.
    pub is_full: bool,
    /// Set when the run is committed. The runs of release 0.1.0 have none.
    pub pages: Option<Vec<PageDigest>>,
    /// The latest earlier run with pages, which an incremental run is no use without. Set likewise.
    pub builds_on: Option<u64>,
}

/// What a store holds.
pub(crate) enum Stored {
    Nothing,
    /// A whole harvest, with the state of its last run.
    Intact(RunState),
    /// A harvest that must not be used, with what is wrong with it.
    Damaged(String),
}

/// Which pages are read to check them. The presence and the size of all are always checked.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Check {
    /// Those that were written after their run's state. The index has the others as they were.
    ChangedPages,
    AllPages,
}

impl RunState {
    pub fn age(&self) -> Duration {
        Duration::from_secs(unix_time().saturating_sub(self.ended))
    }

    /// `None` if the file is missing or damaged.
    fn read(run: &Path) -> Result<Option<Self>, SourceError> {
        let path = run.join(STATE_FILE);
        let bytes = match fs::read(&path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
            other => other.map_err(storage_error(&path))?,
        };
        // The version is checked first, since a later format may have other fields.
        let json: serde_json::Value = serde_json::from_slice(&bytes).unwrap_or_default();
        if json["format"].as_u64().is_some_and(|format| format > FORMAT.into()) {
            return Err(storage_error(run)("it was made by a later release"));
        }
        Ok(serde_json::from_value(json).ok())
    }

    /// The number of the first page in `run` that is missing or damaged.
    fn damaged_page(&self, run: &Path, check: Check) -> io::Result<Option<usize>> {
        let since = match check {
            Check::ChangedPages => fs::metadata(run.join(STATE_FILE))?.modified().ok(),
            Check::AllPages => None,
        };
        let count = match &self.pages {
            Some(pages) => pages.len(),
            // A full run has a page even if it found nothing.
            None => last_page(run)?.max(self.is_full.into()),
        };
        for number in 1..=count {
            let digest = self.pages.as_ref().map(|pages| &pages[number - 1]);
            if !is_intact(&run.join(page_name(number)), digest, since)? {
                return Ok(Some(number));
            }
        }
        Ok(None)
    }
}

pub(crate) fn unix_time() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs()
}

/// One repository's folder.
pub(crate) struct Store {
    folder: PathBuf,
    /// Keeps other processes from writing until the store is dropped. `None` if it is read-only.
    lock: Option<File>,
}

impl Store {
    /// If another process is harvesting the repository, this blocks until it has finished. With
    /// `allow_read_only`, a store that already has a run is opened read-only instead.
    pub fn open(folder: PathBuf, allow_read_only: bool) -> Result<Self, SourceError> {
        let mut store = Self { folder, lock: None };
        fs::create_dir_all(store.runs_folder()).map_err(storage_error(&store.folder))?;
        let lock = File::create(store.folder.join("lock")).map_err(storage_error(&store.folder))?;
        if lock.try_lock().is_err() {
            if allow_read_only && !store.runs()?.is_empty() {
                return Ok(store);
            }
            lock.lock().map_err(storage_error(&store.folder))?;
        }
        store.lock = Some(lock);
        Ok(store)
    }

    pub fn is_writable(&self) -> bool {
        self.lock.is_some()
    }

    /// The folder that the index reads.
    pub fn runs_folder(&self) -> PathBuf {
        self.folder.join("runs")
    }

    /// Checks the runs back to the last full one. A damaged harvest is left as it is.
    pub fn inspect(&self, check: Check) -> Result<Stored, SourceError> {
        let runs = self.runs()?;
        let mut last_run = None;
        for (number, run) in runs.iter().rev() {
            let Some(state) = RunState::read(run)? else {
                return Ok(Stored::Damaged(format!("the state of run {number} cannot be read")));
            };
            if let Some(page) = state.damaged_page(run, check).map_err(storage_error(run))? {
                let damage = format!("page {page} of run {number} is missing or has changed");
                return Ok(Stored::Damaged(damage));
            }
            if let Some(earlier) = state.builds_on
                && runs.iter().all(|(number, _)| *number != earlier)
            {
                return Ok(Stored::Damaged(format!("run {earlier} is missing")));
            }
            if state.is_full {
                if self.is_writable() {
                    self.remove_obsolete_runs()?;
                }
                return Ok(Stored::Intact(last_run.unwrap_or(state)));
            }
            last_run.get_or_insert(state);
        }
        Ok(match last_run {
            Some(_) => Stored::Damaged("its full run is missing".into()),
            None => Stored::Nothing,
        })
    }

    pub fn begin_run(&self) -> Result<PendingRun<'_>, SourceError> {
        self.clear_pending()?;
        fs::create_dir(self.pending_folder()).map_err(storage_error(&self.folder))?;
        Ok(PendingRun { store: self, pages: Vec::new() })
    }

    /// Why the last attempt failed. `None` if it succeeded.
    pub fn failure(&self) -> Option<String> {
        fs::read_to_string(self.folder.join(FAILURE_FILE)).ok()
    }

    /// An error is ignored, since it costs only the mark that the harvest is stale.
    pub fn record_failure(&self, cause: &str) {
        let _ = fs::write(self.folder.join(FAILURE_FILE), cause);
    }

    pub fn clear_failure(&self) {
        let _ = fs::remove_file(self.folder.join(FAILURE_FILE));
    }

    fn pending_folder(&self) -> PathBuf {
        self.folder.join("pending")
    }

    /// The number and the folder of each run, oldest first.
    fn runs(&self) -> Result<Vec<(u64, PathBuf)>, SourceError> {
        let entries = fs::read_dir(self.runs_folder()).map_err(storage_error(&self.folder))?;
        let mut runs = Vec::new();
        for entry in entries.flatten() {
            if let Some(number) = entry.file_name().to_str().and_then(|name| name.parse().ok()) {
                runs.push((number, entry.path()));
            }
        }
        runs.sort();
        Ok(runs)
    }

    /// Removes the runs that a full run has replaced, and the incremental runs that found nothing.
    /// The newest run always stays, since the next one starts from its state.
    fn remove_obsolete_runs(&self) -> Result<(), SourceError> {
        let mut is_replaced = false;
        for (newer_runs, (_, run)) in self.runs()?.iter().rev().enumerate() {
            let is_full = !is_replaced && RunState::read(run)?.is_some_and(|state| state.is_full);
            let has_only_state = fs::read_dir(run).map_err(storage_error(run))?.count() == 1;
            if is_replaced || (newer_runs > 0 && has_only_state && !is_full) {
                // The run is moved out before it is deleted, so an interruption leaves no half run.
                self.clear_pending()?;
                fs::rename(run, self.pending_folder()).map_err(storage_error(run))?;
            }
            is_replaced |= is_full;
        }
        self.clear_pending()
    }

    fn clear_pending(&self) -> Result<(), SourceError> {
        match fs::remove_dir_all(self.pending_folder()) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                Err(storage_error(&self.folder)(cause))
            }
            _ => Ok(()),
        }
    }
}

/// A run that is being written. It has no effect unless it is committed.
pub(crate) struct PendingRun<'s> {
    store: &'s Store,
    pages: Vec<PageDigest>,
}

impl PendingRun<'_> {
    pub fn add_page(&mut self, page: &str) -> Result<(), SourceError> {
        self.pages.push(PageDigest::of(page.as_bytes()));
        let path = self.store.pending_folder().join(page_name(self.pages.len()));
        write_durably(&path, page.as_bytes())
    }

    pub fn commit(self, mut state: RunState) -> Result<(), SourceError> {
        let runs = self.store.runs()?;
        state.pages = Some(self.pages);
        if !state.is_full {
            let with_pages = runs.iter().rfind(|(_, run)| run.join(page_name(1)).exists());
            state.builds_on = with_pages.map(|(number, _)| *number);
        }
        let pending = self.store.pending_folder();
        let json = serde_json::to_vec(&state).map_err(storage_error(&pending))?;
        write_durably(&pending.join(STATE_FILE), &json)?;

        let number = runs.last().map_or(1, |(last, _)| last + 1);
        let run = self.store.runs_folder().join(format!("{number:08}"));
        fs::rename(&pending, run).map_err(storage_error(&pending))?;
        self.store.remove_obsolete_runs()
    }
}

fn write_durably(path: &Path, bytes: &[u8]) -> Result<(), SourceError> {
    let mut file = File::create(path).map_err(storage_error(path))?;
    file.write_all(bytes).map_err(storage_error(path))?;
    file.sync_all().map_err(storage_error(path))
}

fn storage_error<E: std::fmt::Display>(path: &Path) -> impl Fn(E) -> SourceError {
    move |cause| {
        SourceError::Unavailable(format!("cannot keep a harvest in {}: {cause}", path.display()))
    }
}
