//! The *overlap* of the indexes: the records that share an identifier with another index's.
//!
//! An index never changes, so this is worked out once for each set of indexes.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use proxenos_adapter_api::{EmbeddedIndex, RecordNumber, SourceError};
use proxenos_values::identifier;
use xxhash_rust::xxh3::xxh3_128;

use crate::sources::Snapshot;

/// How often a search that waits for the overlap checks whether it has been cancelled.
const WAIT_INTERVAL: Duration = Duration::from_millis(5);

/// Stands for an identifier that several sources have.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SharedId(u32);

type NamedIndex<'a> = (&'a str, Arc<dyn EmbeddedIndex>);

/// For each source by name, its records that share an identifier with another source's, in order.
#[derive(Default)]
pub struct Overlap(HashMap<String, Vec<(RecordNumber, SharedId)>>);

/// Keeps the overlap of the latest set of indexes.
#[derive(Default)]
pub struct OverlapCache(Mutex<Option<Arc<Build>>>);

/// The overlap of one set of indexes, which may not be ready yet.
struct Build {
    /// The name and version of each index.
    versions: Vec<(String, String)>,
    result: Mutex<Option<Result<Arc<Overlap>, SourceError>>>,
    finished: Condvar,
}

impl OverlapCache {
    /// The overlap of all the catalog's indexes, whichever of them a search asks. This blocks.
    ///
    /// All searches share it, and no one deadline need be long enough to make it. So it is made on a
    /// thread of its own, and a search that is cancelled only stops waiting.
    pub fn get(
        &self,
        catalog: &Snapshot,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Arc<Overlap>, SourceError> {
        let indexes: Vec<NamedIndex> = catalog
            .all_open()
            .filter_map(|(_, source, _)| Some((&*source.name, source.kind().index()?.clone())))
            .collect();
        let mut latest = lock(&self.0);
        let build = match &*latest {
            Some(build) if build.is_of(&indexes) && !build.has_failed() => build.clone(),
            _ => latest.insert(Build::start(&indexes)).clone(),
        };
        drop(latest);
        build.wait(is_cancelled)
    }
}

impl Build {
    fn start(indexes: &[NamedIndex]) -> Arc<Self> {
        let versions =
            indexes.iter().map(|(name, index)| (name.to_string(), index.version().into()));
        let build = Arc::new(Self {
            versions: versions.collect(),
            result: Mutex::default(),
            finished: Condvar::new(),
        });
        let indexes: Vec<_> =
            indexes.iter().map(|(name, index)| (name.to_string(), index.clone())).collect();
        let wanted = Arc::downgrade(&build);
        let work = move || {
            // It is given up if the indexes have changed and no search waits for it.
            let make = AssertUnwindSafe(|| Overlap::new(&indexes, &|| wanted.strong_count() == 0));
            let result = match catch_unwind(make) {
                Ok(made) => made.map(Arc::new),
                Err(_) => Err(SourceError::Unavailable("an index crashed".into())),
            };
            if let Some(build) = wanted.upgrade() {
                build.finish(result);
            }
        };
        if let Err(error) = thread::Builder::new().spawn(work) {
            build.finish(Err(SourceError::Unavailable(error.to_string())));
        }
        build
    }

    fn finish(&self, result: Result<Arc<Overlap>, SourceError>) {
        *lock(&self.result) = Some(result);
        self.finished.notify_all();
    }

    fn is_of(&self, indexes: &[NamedIndex]) -> bool {
        let versions = self.versions.iter().map(|(name, version)| (&**name, &**version));
        versions.eq(indexes.iter().map(|(name, index)| (*name, index.version())))
    }

    fn has_failed(&self) -> bool {
        matches!(*lock(&self.result), Some(Err(_)))
    }

    fn wait(&self, is_cancelled: &dyn Fn() -> bool) -> Result<Arc<Overlap>, SourceError> {
        loop {
            let result = lock(&self.result);
            if let Some(result) = &*result {
                return result.clone();
            }
            drop(self.finished.wait_timeout(result, WAIT_INTERVAL));
            if is_cancelled() {
                return Err(SourceError::Cancelled);
            }
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Overlap {
    fn new(
        indexes: &[(String, Arc<dyn EmbeddedIndex>)],
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Self, SourceError> {
        // Hashes as byte arrays need no alignment, which keeps this list small.
        let mut all = Vec::new();
        let mut specific: HashMap<(u32, RecordNumber), Vec<[u8; 16]>> = HashMap::new();
        for (position, (_, index)) in (0u32..).zip(indexes) {
            let mut visit = |identifier: &[u8], record: RecordNumber| {
                let hash = xxh3_128(identifier).to_le_bytes();
                all.push((hash, position, record));
                if str::from_utf8(identifier).is_ok_and(identifier::is_specific) {
                    specific.entry((position, record)).or_default().push(hash);
                }
            };
            index.for_each_identifier(&mut visit, is_cancelled)?;
        }
        all.sort_unstable();

        let mut by_source: HashMap<String, Vec<_>> = HashMap::new();
        let shared = all.chunk_by(|a, b| a.0 == b.0).filter(|holders| {
            let of_holders =
                holders.iter().filter_map(|&(_, index, record)| specific.get(&(index, record)));
            holders.len() > 1 && !identifier::are_distinct(&Vec::from_iter(of_holders))
        });
        for (holders, id) in shared.zip((0..).map(SharedId)) {
            for &(_, position, record) in holders {
                let (name, _) = &indexes[position as usize];
                by_source.entry(name.clone()).or_default().push((record, id));
            }
        }
        for records in by_source.values_mut() {
            records.sort_unstable();
        }
        Ok(Self(by_source))
    }

    pub fn of_source(&self, name: &str) -> &[(RecordNumber, SharedId)] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }
}
