//! The copies among embedded sources.
//!
//! A search tests only the records of the indexes' overlap, and tells each index which of its own to
//! withhold. Totals and facets then count each thing once, at no cost in look-ups.

use std::collections::HashMap;
use std::sync::Arc;

use proxenos_adapter_api::{RecordNumber, SourceError};

use super::overlap::SharedId;
use crate::exec::source_search::SearchId;

type IndexedRecord = (SearchId, RecordNumber);

/// The records of the overlap that match one query.
#[derive(Default)]
pub struct LocalCopies {
    holders: HashMap<SharedId, Vec<IndexedRecord>>,
    identifiers: HashMap<IndexedRecord, Vec<SharedId>>,
    withheld: HashMap<SearchId, Arc<[RecordNumber]>>,
}

impl LocalCopies {
    /// Adds the matches among one source's `overlap`. Sources must be added in order. `matching`
    /// picks the matches out of some records.
    pub fn add(
        &mut self,
        search: SearchId,
        overlap: &[(RecordNumber, SharedId)],
        matching: impl FnOnce(&[RecordNumber]) -> Result<Vec<RecordNumber>, SourceError>,
    ) -> Result<(), SourceError> {
        if overlap.is_empty() {
            return Ok(());
        }
        let mut records: Vec<_> = overlap.iter().map(|&(record, _)| record).collect();
        records.dedup();

        let mut withheld = Vec::new();
        for record in matching(&records)? {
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
