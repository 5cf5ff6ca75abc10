//! The values of one sort key or one facet.

use proxenos_model::{Count, Facet, FacetRequest, SortKey, SourceError};
use tantivy::DocId;

use crate::cancellation::Cancellation;
use crate::sort::sort_window;

/// What a column holds. Requests that can share a column have equal specifications.
#[derive(Clone, PartialEq)]
pub(crate) enum ColumnSpec {
    Sort(SortKey),
    Facet(FacetRequest),
}

impl ColumnSpec {
    /// One column serves both directions.
    pub fn for_sort(key: &SortKey) -> Self {
        Self::Sort(SortKey { descending: false, ..key.clone() })
    }

    /// One column serves any limit.
    pub fn for_facet(request: &FacetRequest) -> Self {
        Self::Facet(FacetRequest { limit: 0, ..request.clone() })
    }

    pub(super) fn has_fields(&self) -> bool {
        match self {
            Self::Sort(key) => !key.fields.is_empty(),
            Self::Facet(request) => !request.fields.is_empty(),
        }
    }
}

/// The values of some records. Each value is held as its *rank*: its position among the column's
/// distinct values, in their order.
#[derive(Default)]
pub(crate) struct Column {
    /// The document of each row. It is `None` if there is a row for every document.
    pub(super) docs: Option<Vec<DocId>>,
    /// For each row, where its values end in `ranks`.
    pub(super) row_ends: Vec<u32>,
    pub(super) ranks: Vec<u32>,
    /// For a facet, the text of each rank.
    pub(super) labels: Vec<Box<str>>,
}

impl Column {
    /// The ranks of the values of `doc`, which must be one of the column's records.
    pub fn ranks_of(&self, doc: DocId) -> &[u32] {
        let row = match &self.docs {
            Some(docs) => docs.partition_point(|&other| other < doc),
            None => doc as usize,
        };
        let Some(&end) = self.row_ends.get(row) else { return &[] };
        let start = if row == 0 { 0 } else { self.row_ends[row - 1] };
        &self.ranks[start as usize..end as usize]
    }

    /// The `limit` values that most of `docs` have, and how many have each.
    pub fn facet(
        &self,
        docs: impl Iterator<Item = DocId>,
        limit: usize,
        cancellation: &Cancellation,
    ) -> Result<Facet, SourceError> {
        let mut counts = vec![0_u32; self.labels.len()];
        let mut seen_ranks = Vec::new();
        for doc in docs {
            let ranks = self.ranks_of(doc);
            cancellation.count(1 + ranks.len())?;
            for &rank in ranks {
                let rank = rank as usize;
                if counts[rank] == 0 {
                    seen_ranks.push(rank);
                }
                counts[rank] += 1;
            }
        }

        // The order is that of `Facet::commonest`. Only the values that are shown are copied.
        let shown = 0..limit.min(seen_ranks.len());
        sort_window(&mut seen_ranks, &shown, cancellation, |&a, &b| {
            counts[b].cmp(&counts[a]).then_with(|| self.labels[a].cmp(&self.labels[b]))
        })?;
        let values = seen_ranks[shown]
            .iter()
            .map(|&rank| (self.labels[rank].to_string(), Count::exact(counts[rank] as usize)));
        Ok(Facet { values: values.collect() })
    }
}
