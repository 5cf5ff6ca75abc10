//! Builds a column from records.

use std::collections::HashMap;

use proxenos_model::{FacetCounter, Layout, Record, SortKey, SourceError};
use tantivy::DocId;

use super::column::{Column, ColumnSpec};

pub(crate) struct ColumnBuilder<'a> {
    extractor: Extractor<'a>,
    /// The distinct values so far, each under the bytes by which it sorts.
    distinct: HashMap<Vec<u8>, DistinctValue>,
    row_ends: Vec<u32>,
    /// The values of all rows, each as its [`DistinctValue::id`].
    value_ids: Vec<u32>,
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
    pub fn new(spec: &'a ColumnSpec) -> Result<Self, SourceError> {
        let extractor = match spec {
            ColumnSpec::Sort(key) => Extractor::Sort(key),
            ColumnSpec::Facet(request) => Extractor::Facet(FacetCounter::new(request)?),
        };
        Ok(Self {
            extractor,
            distinct: HashMap::new(),
            row_ends: Vec::new(),
            value_ids: Vec::new(),
        })
    }

    /// Rows must be added in order. Any that are skipped have no values.
    pub fn add_row(&mut self, row: usize, record: &Record, layout: &Layout) {
        self.row_ends.resize(row, self.value_ids.len() as u32);
        let mut add_value = |key: Vec<u8>, label: String| {
            let id = self.distinct.len() as u32;
            let entry = self.distinct.entry(key);
            let value = entry.or_insert_with(|| DistinctValue { id, label: label.into() });
            self.value_ids.push(value.id);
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
        self.row_ends.push(self.value_ids.len() as u32);
    }

    /// `docs` has the document of each row, or is `None` if the rows are the documents' numbers.
    pub fn finish(self, docs: Option<Vec<DocId>>) -> Column {
        let mut values: Vec<_> = self.distinct.into_iter().collect();
        values.sort_unstable_by(|(a, _), (b, _)| a.cmp(b));
        let mut rank_by_id = vec![0; values.len()];
        for (rank, (_, value)) in values.iter().enumerate() {
            rank_by_id[value.id as usize] = rank as u32;
        }
        let ranks = self.value_ids.into_iter().map(|id| rank_by_id[id as usize]).collect();
        let labels = match self.extractor {
            Extractor::Sort(_) => Vec::new(),
            Extractor::Facet(_) => values.into_iter().map(|(_, value)| value.label).collect(),
        };
        Column { docs, row_ends: self.row_ends, ranks, labels }
    }
}
