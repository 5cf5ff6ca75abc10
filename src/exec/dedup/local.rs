//! The copies among embedded sources.
//!
//! An index never changes, so the *overlap* of the indexes is worked out once: the records that share
//! an identifier with another index's. A search tests only those, and tells each index which of its
//! own to withhold. Totals and facets then count each thing once, at no cost in look-ups.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use proxenos_adapter_api::{Condition, EmbeddedIndex, RecordNumber, SourceError};
use xxhash_rust::xxh3::xxh3_128;

use crate::exec::source_search::SearchId;
use crate::sources::Snapshot;

/// Stands for an identifier that several sources have.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SharedId(u32);

type NamedIndex<'a> = (&'a str, Arc<dyn EmbeddedIndex>);

/// For each source by name, its records that share an identifier with another source's, in order.
#[derive(Default)]
pub struct Overlap(HashMap<String, Vec<(RecordNumber, SharedId)>>);

/// Keeps the overlap of the latest set of indexes.
#[derive(Default)]
pub struct OverlapCache(Mutex<Cached>);

#[derive(Default)]
struct Cached {
    /// The name and version of each index.
    versions: Vec<(String, String)>,
    overlap: Arc<Overlap>,
}

impl OverlapCache {
    /// The overlap of all the catalog's indexes, whichever of them a search asks. This blocks.
    pub fn get(&self, catalog: &Snapshot) -> Result<Arc<Overlap>, SourceError> {
        let indexes: Vec<NamedIndex> = catalog
            .all_open()
            .filter_map(|(_, source, _)| Some((&*source.name, source.kind().index()?.clone())))
            .collect();
        let versions = || indexes.iter().map(|(name, index)| (*name, index.version()));

        let mut cached = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let cached_versions = cached.versions.iter().map(|(name, version)| (&**name, &**version));
        if !versions().eq(cached_versions) {
            *cached = Cached {
                versions: versions().map(|(name, version)| (name.into(), version.into())).collect(),
                overlap: Arc::new(Overlap::new(&indexes)?),
            };
        }
        Ok(cached.overlap.clone())
    }
}

impl Overlap {
    fn new(indexes: &[NamedIndex]) -> Result<Self, SourceError> {
        // Hashes as byte arrays need no alignment, which keeps this list small.
        let mut all = Vec::new();
        for (position, (_, index)) in (0u32..).zip(indexes) {
            let mut visit = |identifier: &[u8], record: RecordNumber| {
                all.push((xxh3_128(identifier).to_le_bytes(), position, record));
            };
            // All searches share the result, and no one deadline need be long enough to make it.
            index.for_each_identifier(&mut visit, &|| false)?;
        }
        all.sort_unstable();

        let mut by_source: HashMap<String, Vec<_>> = HashMap::new();
        let shared = all.chunk_by(|a, b| a.0 == b.0).filter(|holders| holders.len() > 1);
        for (holders, id) in shared.zip((0..).map(SharedId)) {
            for &(_, position, record) in holders {
                let (name, _) = indexes[position as usize];
                by_source.entry(name.to_owned()).or_default().push((record, id));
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

type IndexedRecord = (SearchId, RecordNumber);

/// The records of the overlap that match one query.
#[derive(Default)]
pub struct LocalCopies {
    holders: HashMap<SharedId, Vec<IndexedRecord>>,
    identifiers: HashMap<IndexedRecord, Vec<SharedId>>,
    withheld: HashMap<SearchId, Arc<[RecordNumber]>>,
}

impl LocalCopies {
    /// Adds the matches among one source's `overlap`. Sources must be added in order. This blocks.
    pub fn add(
        &mut self,
        search: SearchId,
        overlap: &[(RecordNumber, SharedId)],
        index: &dyn EmbeddedIndex,
        query: &Condition,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<(), SourceError> {
        if overlap.is_empty() {
            return Ok(());
        }
        let mut records: Vec<_> = overlap.iter().map(|&(record, _)| record).collect();
        records.dedup();

        let mut withheld = Vec::new();
        for record in index.matching(query, &records, is_cancelled)? {
            let start = overlap.partition_point(|&(other, _)| other < record);
            let of_record = overlap[start..].iter().take_while(|&&(other, _)| other == record);
            let ids: Vec<_> = of_record.map(|&(_, id)| id).collect();
            if ids.iter().any(|id| self.holders.contains_key(id)) {
                withheld.push(record);
            }
            for &id in &ids {
                self.holders.entry(id).or_default().push((search, record));
            }
            self.identifiers.insert((search, record), ids);
        }
        self.withheld.insert(search, withheld.into());
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.identifiers.is_empty()
    }

    /// The source's records that a copy in an earlier source stands for, in order.
    pub fn withheld(&self, search: SearchId) -> Arc<[RecordNumber]> {
        self.withheld.get(&search).cloned().unwrap_or_default()
    }

    /// The copies in later sources that `record` stands for, directly or through one another.
    pub fn copies_of(&self, record: IndexedRecord) -> Vec<IndexedRecord> {
        let mut found = vec![record];
        let mut next = 0;
        while let Some(&holder @ (search, _)) = found.get(next) {
            let ids = self.identifiers.get(&holder).into_iter().flatten();
            for &other @ (other_search, _) in ids.flat_map(|id| &self.holders[id]) {
                if other_search > search && !found.contains(&other) {
                    found.push(other);
                }
            }
            next += 1;
        }
        found.split_off(1)
    }
}
