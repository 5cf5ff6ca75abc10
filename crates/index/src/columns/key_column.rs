//! The keys of each document, for joins.

use proxenos_model::SourceError;
use tantivy::schema::{Field, IndexRecordOption};
use tantivy::{DocId, DocSet, SegmentReader, TERMINATED};

use crate::cancellation::{Cancellation, STEPS_PER_TERM};
use crate::error::damaged;
use crate::schema::KEY_PRESENT;
use crate::sort;

/// The inverse of a key field's postings. A key is held as its *ordinal*, which is its position in
/// the field's term dictionary.
pub(crate) struct KeyColumn {
    /// For each document, where its keys start in `ordinals`. One more entry ends the last.
    starts: Vec<u32>,
    ordinals: Vec<u32>,
}

impl KeyColumn {
    pub(super) fn build(
        reader: &SegmentReader,
        field: Field,
        cancellation: &Cancellation,
    ) -> Result<Self, SourceError> {
        let index = reader.inverted_index(field).map_err(damaged)?;
        let mut terms = index.terms().stream().map_err(damaged)?;
        let mut pairs: Vec<(DocId, u32)> = Vec::new();
        while terms.advance() {
            cancellation.count(STEPS_PER_TERM)?;
            if terms.key() == KEY_PRESENT.as_bytes() {
                continue;
            }
            let mut postings = index
                .read_postings_from_terminfo(terms.value(), IndexRecordOption::Basic)
                .map_err(damaged)?;
            while postings.doc() != TERMINATED {
                cancellation.count(1)?;
                pairs.push((postings.doc(), terms.term_ord() as u32));
                postings.advance();
            }
        }
        sort::sort_by(&mut pairs, cancellation, Ord::cmp)?;

        // The starts are the running total of how many keys each document has.
        let mut starts = vec![0; reader.max_doc() as usize + 1];
        for &(doc, _) in &pairs {
            starts[doc as usize + 1] += 1;
        }
        for doc in 1..starts.len() {
            starts[doc] += starts[doc - 1];
        }
        Ok(Self { starts, ordinals: pairs.into_iter().map(|(_, ordinal)| ordinal).collect() })
    }

    pub fn ordinals_of(&self, doc: DocId) -> &[u32] {
        let start = self.starts[doc as usize];
        let end = self.starts[doc as usize + 1];
        &self.ordinals[start as usize..end as usize]
    }
}
