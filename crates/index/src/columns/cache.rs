//! Keeps the columns that a segment has been asked for, for the next request.

use std::collections::{HashMap, VecDeque};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::Duration;

use proxenos_model::SourceError;
use tantivy::SegmentReader;
use tantivy::schema::Field;

use super::builder::PartialColumn;
use super::column::{Column, ColumnSpec};
use super::key_column::KeyColumn;
use crate::cancellation::Cancellation;

/// How many sort and facet columns an index keeps, unless one request needs more. The least
/// recently used is dropped first. There is room for the largest search and an ordinary one.
const CAPACITY: usize = 32;
/// How often a request that waits for another's build checks whether it has been cancelled.
const WAIT_INTERVAL: Duration = Duration::from_millis(2);

/// Sort and facet columns that have all the records.
#[derive(Default)]
pub(crate) struct ColumnCache {
    /// The most recently used is first.
    columns: Mutex<VecDeque<(ColumnSpec, Arc<Column>)>>,
    /// This is locked throughout a build.
    unfinished: Mutex<UnfinishedColumns>,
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

    /// `needed` is how many columns the request uses. They never push each other out.
    pub fn insert(&self, spec: ColumnSpec, column: Arc<Column>, needed: usize) {
        let mut columns = lock(&self.columns);
        columns.push_front((spec, column));
        columns.truncate(CAPACITY.max(needed));
    }

    /// Counts records that a request must read for lack of a column. Returns the count before.
    pub fn count_records_read(&self, records: usize) -> u64 {
        self.records_read.fetch_add(records as u64, Ordering::Relaxed)
    }

    /// Restarts that count, and waits until no other request is building full columns. So requests
    /// that arrive together do not each build the same.
    pub fn start_build(
        &self,
        cancellation: &Cancellation,
    ) -> Result<MutexGuard<'_, UnfinishedColumns>, SourceError> {
        self.records_read.store(0, Ordering::Relaxed);
        lock_unless_cancelled(&self.unfinished, cancellation)
    }
}

/// The work of builds that were cancelled, the latest first. Without it, a column that takes longer
/// to build than a request may last would never be finished.
#[derive(Default)]
pub(crate) struct UnfinishedColumns(VecDeque<(ColumnSpec, PartialColumn)>);

impl UnfinishedColumns {
    /// The work that has been done on this column, which may be none.
    pub fn take(&mut self, spec: &ColumnSpec) -> PartialColumn {
        let position = self.0.iter().position(|(begun, _)| begun == spec);
        let entry = position.and_then(|position| self.0.remove(position));
        entry.map(|(_, column)| column).unwrap_or_default()
    }

    /// `needed` is how many columns the request uses.
    pub fn keep(&mut self, spec: ColumnSpec, column: PartialColumn, needed: usize) {
        self.0.push_front((spec, column));
        // A partial column is larger than a finished one, so fewer are kept.
        self.0.truncate(needed.max(CAPACITY / 4));
    }
}

/// The key columns that joins have needed so far.
#[derive(Default)]
pub(crate) struct KeyColumnCache {
    columns: Mutex<HashMap<Field, Arc<KeyColumn>>>,
    build_lock: Mutex<()>,
}

impl KeyColumnCache {
    pub fn get_or_build(
        &self,
        reader: &SegmentReader,
        field: Field,
        cancellation: &Cancellation,
    ) -> Result<Arc<KeyColumn>, SourceError> {
        let look_up = || lock(&self.columns).get(&field).cloned();
        if let Some(column) = look_up() {
            return Ok(column);
        }
        let _build_lock = lock_unless_cancelled(&self.build_lock, cancellation)?;
        // Another request may have built it while this one waited.
        if let Some(column) = look_up() {
            return Ok(column);
        }
        let column = Arc::new(KeyColumn::build(reader, field, cancellation)?);
        lock(&self.columns).insert(field, column.clone());
        Ok(column)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn lock_unless_cancelled<'m, T>(
    mutex: &'m Mutex<T>,
    cancellation: &Cancellation,
) -> Result<MutexGuard<'m, T>, SourceError> {
    loop {
        match mutex.try_lock() {
            Ok(guard) => return Ok(guard),
            Err(TryLockError::Poisoned(poisoned)) => return Ok(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) => cancellation.check()?,
        }
        std::thread::sleep(WAIT_INTERVAL);
    }
}
