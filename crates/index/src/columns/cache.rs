//! Keeps the columns that a segment has been asked for, for the next request.

use std::collections::{HashMap, VecDeque};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use proxenos_model::SourceError;
use tantivy::SegmentReader;
use tantivy::schema::Field;

use super::column::{Column, ColumnSpec};
use super::key_column::KeyColumn;

/// How many sort and facet columns an index keeps. The least recently used is dropped first.
const CAPACITY: usize = 16;

/// Sort and facet columns that have all the records.
#[derive(Default)]
pub(crate) struct ColumnCache {
    /// The most recently used is first.
    columns: Mutex<VecDeque<(ColumnSpec, Arc<Column>)>>,
    build_lock: Mutex<()>,
    /// How many records were read for single requests since a full column was last built.
    records_read: AtomicU64,
}

impl ColumnCache {
    /// A column of no fields is always found, since it is empty.
    pub fn get(&self, spec: &ColumnSpec) -> Option<Arc<Column>> {
        if !spec.has_fields() {
            return Some(Arc::default());
        }
        let mut columns = lock(&self.columns);
        let position = columns.iter().position(|(cached, _)| cached == spec)?;
        let (spec, column) = columns.remove(position)?;
        columns.push_front((spec, column.clone()));
        Some(column)
    }

    pub fn insert(&self, spec: ColumnSpec, column: Arc<Column>) {
        let mut columns = lock(&self.columns);
        columns.push_front((spec, column));
        columns.truncate(CAPACITY);
    }

    /// Counts records that a request must read for lack of a column. Returns the count before.
    pub fn count_records_read(&self, records: usize) -> u64 {
        self.records_read.fetch_add(records as u64, Ordering::Relaxed)
    }

    /// Restarts that count, and waits until no other request is building full columns. So requests
    /// that arrive together do not each build the same.
    pub fn start_build(&self) -> MutexGuard<'_, ()> {
        self.records_read.store(0, Ordering::Relaxed);
        lock(&self.build_lock)
    }
}

/// The key columns that joins have needed so far.
#[derive(Default)]
pub(crate) struct KeyColumnCache(Mutex<HashMap<Field, Arc<KeyColumn>>>);

impl KeyColumnCache {
    pub fn get_or_build(
        &self,
        reader: &SegmentReader,
        field: Field,
    ) -> Result<Arc<KeyColumn>, SourceError> {
        let mut columns = lock(&self.0);
        if let Some(column) = columns.get(&field) {
            return Ok(column.clone());
        }
        let column = Arc::new(KeyColumn::build(reader, field)?);
        columns.insert(field, column.clone());
        Ok(column)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
