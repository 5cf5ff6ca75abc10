//! Builds a column from records. A build that is cancelled can be taken up again where it stopped.

use std::collections::BTreeMap;
use std::mem;

use proxenos_model::{FacetCounter, Layout, Record, SortKey, SourceError};
use tantivy::DocId;

use super::column::{Column, ColumnSpec};
use crate::cancellation::{Cancellation, STEPS_PER_TERM};

pub(crate) struct ColumnBuilder<'a> {
    extractor: Extractor<'a>,
    column: &'a mut PartialColumn,
}

/// The work that has been done on a column so far.
#[derive(Default)]
pub(crate) struct PartialColumn {
    /// The distinct values that have no rank yet, each under the bytes by which it sorts. A hash
    /// table would have to be grown and sorted, and neither can be interrupted.
    distinct: BTreeMap<Vec<u8>, DistinctValue>,
    row_ends: Vec<u32>,
    /// The values of all rows, each as its [`DistinctValue::id`].
    value_ids: Vec<u32>,
    /// For each rank that has been given, the id of its value.
    id_by_rank: Vec<u32>,
    labels: Vec<Box<str>>,
}

/// Takes the column's values from a record.
enum Extractor<'a> {
    Sort(&'a SortKey),
    Facet(FacetCounter<'a>),
}

struct DistinctValue {
    /// How many distinct values came before it. Its rank is not known until all have come.
    id: u32,
    /// The text that it first came with.
    label: Box<str>,
}

impl<'a> ColumnBuilder<'a> {
    /// Goes on with `column`, which must be new or have been begun with the same `spec`.
    pub fn new(spec: &'a ColumnSpec, column: &'a mut PartialColumn) -> Result<Self, SourceError> {
        let extractor = match spec {
            ColumnSpec::Sort(key) => Extractor::Sort(key),
            ColumnSpec::Facet(request) => Extractor::Facet(FacetCounter::new(request)?),
        };
        Ok(Self { extractor, column })
    }

    /// Whether this row or a later one has been added.
    pub fn has_row(&self, row: usize) -> bool {
        row < self.column.row_ends.len()
    }

    /// Rows must be added in order. Any that are skipped have no values.
    pub fn add_row(&mut self, row: usize, record: &Record, layout: &Layout) {
        let column = &mut *self.column;
        column.row_ends.resize(row, column.value_ids.len() as u32);
        let mut add_value = |key: Vec<u8>, label: String| {
            let id = column.distinct.len() as u32;
            let entry = column.distinct.entry(key);
            let value = entry.or_insert_with(|| DistinctValue { id, label: label.into() });
            column.value_ids.push(value.id);
        };
        match &self.extractor {
            Extractor::Sort(key) => {
                if let Some(value) = key.value(record, layout) {
                    add_value(value, String::new());
                }
            }
            Extractor::Facet(counter) => {
                for (key, label) in counter.values(record) {
                    add_value(key.into(), label);
                }
            }
        }
        column.row_ends.push(column.value_ids.len() as u32);
    }

    /// Ranks the values, once all rows have been added. This leaves the partial column empty.
    ///
    /// `docs` has the document of each row, or is `None` if the rows are the documents' numbers.
    pub fn finish(
        self,
        docs: Option<Vec<DocId>>,
        cancellation: &Cancellation,
    ) -> Result<Column, SourceError> {
        while let Some((_, value)) = self.column.distinct.pop_first() {
            self.column.id_by_rank.push(value.id);
            if matches!(self.extractor, Extractor::Facet(_)) {
                self.column.labels.push(value.label);
            }
            cancellation.count(STEPS_PER_TERM)?;
        }
        cancellation.count(self.column.value_ids.len())?;

        let PartialColumn { row_ends, value_ids, id_by_rank, labels, .. } = mem::take(self.column);
        let mut rank_by_id = vec![0; id_by_rank.len()];
        for (rank, id) in (0..).zip(id_by_rank) {
            rank_by_id[id as usize] = rank;
        }
        let ranks = value_ids.into_iter().map(|id| rank_by_id[id as usize]).collect();
        Ok(Column { docs, row_ends, ranks, labels })
    }
}
