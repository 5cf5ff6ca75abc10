//! The columns that a segment has been asked for, kept for the next request.

use std::collections::{HashMap, VecDeque};
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use proxenos_model::{FacetRequest, SortKey};
use tantivy::DocId;
use tantivy::schema::Field;

/// How many columns an index keeps. The one used longest ago goes first.
const KEPT: usize = 16;

#[derive(Clone, PartialEq)]
pub(crate) enum Subject {
    Order(SortKey),
    Facet(FacetRequest),
}

/// Some records' values, each as its rank among all the distinct ones.
#[derive(Default)]
pub(crate) struct Column {
    /// `None` if it has every document.
    pub docs: Option<Vec<DocId>>,
    /// For each of those, where in `ranks` its values end.
    pub ends: Vec<u32>,
    pub ranks: Vec<u32>,
    pub texts: Vec<Box<str>>,
}

#[derive(Default)]
pub(crate) struct Columns {
    kept: Mutex<VecDeque<(Subject, Arc<Column>)>>,
    /// Held while columns are made, so that requests at once do not each make the same.
    pub making: Mutex<()>,
    /// The records read for single requests since a column was last made.
    pub read: AtomicU64,
}

pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Columns {
    pub fn find(&self, subject: &Subject) -> Option<Arc<Column>> {
        let (Subject::Order(SortKey { fields, .. }) | Subject::Facet(FacetRequest { fields, .. })) =
            subject;
        if fields.is_empty() {
            return Some(Arc::default());
        }
        let mut kept = locked(&self.kept);
        let place = kept.iter().position(|(own, _)| own == subject)?;
        let entry = kept.remove(place)?;
        kept.push_front(entry);
        Some(kept[0].1.clone())
    }

    pub fn keep(&self, subject: Subject, column: Arc<Column>) {
        let mut kept = locked(&self.kept);
        kept.push_front((subject, column));
        kept.truncate(KEPT);
    }
}

/// A key field's postings, turned round: for each document, where its keys are in the dictionary.
pub(crate) struct KeyColumn {
    /// For each document, where its ordinals start. One more ends the last.
    pub starts: Vec<u32>,
    pub ordinals: Vec<u32>,
}

/// Those that joins have needed so far.
#[derive(Default)]
pub(crate) struct KeyColumns(pub Mutex<HashMap<Field, Arc<KeyColumn>>>);
