//! Reads the documents and the positions of some terms.
//!
//! Where a function has a parameter `within`, it considers only those documents, and ignores their
//! scores. `None` stands for all documents.

use proxenos_model::SourceError;
use tantivy::postings::{Postings, SegmentPostings, TermInfo};
use tantivy::schema::{Field, IndexRecordOption};
use tantivy::{DocId, DocSet, TERMINATED};

use crate::cancellation::{Cancellation, STEPS_PER_TERM};
use crate::error::damaged;
use crate::matches::{self, Match, Matches};
use crate::segment::Segment;
use crate::sort;

/// Seeking one document is taken to cost as much as reading this many postings in a row.
const POSTINGS_PER_SEEK: usize = 8;
/// Sorting one posting is taken to cost as much as scanning this many words of a bit set.
const WORDS_PER_SORTED_POSTING: usize = 16;
/// Sorting one posting is taken to cost as much as scanning this many entries of a table.
const ENTRIES_PER_SORTED_POSTING: usize = 8;
/// The positions of up to this many terms are merged as sorted runs, which takes few passes.
const MAX_MERGED_TERMS: usize = 8;
/// Merging cannot be interrupted, so more positions than this are sorted in the usual way.
const MAX_MERGED_POSITIONS: usize = 1 << 20;
/// The most postings in one of tantivy's blocks.
const BLOCK_LENGTH: usize = 128;

/// Where a term stands: a document, and a position in one of its fields.
pub(crate) type TermPosition = (DocId, u32);

impl Segment {
    /// The documents that have any of `terms`. Each one's score is how often it has them.
    pub fn term_frequencies(
        &self,
        field: Field,
        terms: &[TermInfo],
        within: Option<&[Match]>,
        cancellation: &Cancellation,
    ) -> Result<Matches, SourceError> {
        let option = IndexRecordOption::WithFreqs;
        let mut found = Vec::new();
        if let Some(within) = within
            && is_seeking_cheaper(terms, within)
        {
            self.seek_postings(field, terms, option, within, cancellation, |postings| {
                found.push(Match { doc: postings.doc(), score: postings.term_freq() as f32 });
                Ok(())
            })?;
            return sum_by_document(found, terms, cancellation);
        }
        let postings = count_postings(terms);
        let doc_count = self.reader.max_doc() as usize;
        if terms.len() > 1 && postings * ENTRIES_PER_SORTED_POSTING > doc_count {
            found = self.sum_in_table(field, terms, cancellation)?;
        } else {
            found.reserve(postings);
            self.scan_postings(field, terms, option, cancellation, |docs, frequencies| {
                let block = docs.iter().zip(frequencies);
                found.extend(block.map(|(&doc, &count)| Match { doc, score: count as f32 }));
            })?;
            found = sum_by_document(found, terms, cancellation)?;
        }
        match within {
            Some(within) => Ok(matches::restrict(&found, within)),
            None => Ok(found),
        }
    }

    /// Adds up the frequencies in a table with an entry for each document. A mask may have many
    /// times more postings than there are documents, and this neither holds nor sorts them.
    fn sum_in_table(
        &self,
        field: Field,
        terms: &[TermInfo],
        cancellation: &Cancellation,
    ) -> Result<Matches, SourceError> {
        let mut totals = vec![0_u32; self.reader.max_doc() as usize];
        let option = IndexRecordOption::WithFreqs;
        self.scan_postings(field, terms, option, cancellation, |docs, frequencies| {
            for (&doc, &frequency) in docs.iter().zip(frequencies) {
                totals[doc as usize] += frequency;
            }
        })?;
        let mut found = Vec::with_capacity(count_postings(terms).min(totals.len()));
        for (doc, total) in (0..).zip(totals) {
            if total > 0 {
                found.push(Match { doc, score: total as f32 });
            }
        }
        Ok(found)
    }

    /// The documents that have any of `terms`, each with the same `score`.
    pub fn docs_with_terms(
        &self,
        field: Field,
        terms: &[TermInfo],
        within: Option<&[Match]>,
        score: f32,
        cancellation: &Cancellation,
    ) -> Result<Matches, SourceError> {
        if terms.is_empty() {
            return Ok(Vec::new());
        }
        let doc_count = self.reader.max_doc() as usize;
        let postings = count_postings(terms);
        if terms.len() == 1
            || postings * WORDS_PER_SORTED_POSTING < DocBitSet::words_for(doc_count)
            || within.is_some_and(|within| is_seeking_cheaper(terms, within))
        {
            let mut found = self.term_frequencies(field, terms, within, cancellation)?;
            for entry in &mut found {
                entry.score = score;
            }
            return Ok(found);
        }

        // Many postings of several terms are gathered in a bit set, which needs no sort.
        let mut set = DocBitSet::new(doc_count);
        self.scan_postings(field, terms, IndexRecordOption::Basic, cancellation, |docs, _| {
            for &doc in docs {
                set.insert(doc);
            }
        })?;
        let mut found = Vec::with_capacity(postings.min(doc_count));
        match within {
            Some(within) => {
                let docs = within.iter().map(|entry| entry.doc).filter(|&doc| set.contains(doc));
                found.extend(docs.map(|doc| Match { doc, score }));
            }
            None => set.for_each(|doc| found.push(Match { doc, score })),
        }
        Ok(found)
    }

    /// Where `terms` stand in the documents `within`, in order.
    pub fn positions(
        &self,
        field: Field,
        terms: &[TermInfo],
        within: &[Match],
        cancellation: &Cancellation,
    ) -> Result<Vec<TermPosition>, SourceError> {
        let mut found = Vec::new();
        let mut positions = Vec::new();
        let option = IndexRecordOption::WithFreqsAndPositions;
        self.seek_postings(field, terms, option, within, cancellation, |postings| {
            postings.positions(&mut positions);
            found.extend(positions.iter().map(|&position| (postings.doc(), position)));
            // One document may be a whole book.
            cancellation.count(positions.len())
        })?;
        if terms.len() == 1 {
            return Ok(found);
        }
        if terms.len() <= MAX_MERGED_TERMS && found.len() <= MAX_MERGED_POSITIONS {
            found.sort();
        } else {
            sort::sort_by(&mut found, cancellation, Ord::cmp)?;
        }
        Ok(found)
    }

    /// Visits all the postings of each term, a block of documents and their frequencies at a time.
    fn scan_postings(
        &self,
        field: Field,
        terms: &[TermInfo],
        option: IndexRecordOption,
        cancellation: &Cancellation,
        mut visit: impl FnMut(&[DocId], &[u32]),
    ) -> Result<(), SourceError> {
        let index = self.inverted_index(field)?;
        for term in terms {
            cancellation.count(STEPS_PER_TERM)?;
            let mut block =
                index.read_block_postings_from_terminfo(term, option).map_err(damaged)?;
            while !block.docs().is_empty() {
                // Where tantivy has read no frequencies, it leaves their length unset.
                let has_frequencies = block.freqs().len() == block.docs().len();
                let frequencies = if has_frequencies { block.freqs() } else { &[1; BLOCK_LENGTH] };
                visit(block.docs(), frequencies);
                cancellation.count(block.docs().len())?;
                block.advance();
            }
        }
        Ok(())
    }

    /// Visits the postings of each term at the documents `within`, and skips all others.
    fn seek_postings(
        &self,
        field: Field,
        terms: &[TermInfo],
        option: IndexRecordOption,
        within: &[Match],
        cancellation: &Cancellation,
        mut visit: impl FnMut(&mut SegmentPostings) -> Result<(), SourceError>,
    ) -> Result<(), SourceError> {
        let index = self.inverted_index(field)?;
        for term in terms {
            cancellation.count(STEPS_PER_TERM)?;
            let mut postings = index.read_postings_from_terminfo(term, option).map_err(damaged)?;
            let mut remaining = within;
            while postings.doc() != TERMINATED {
                cancellation.count(1)?;
                let doc = postings.doc();
                remaining = skip_to(remaining, doc);
                let Some(wanted) = remaining.first() else { break };
                if wanted.doc > doc {
                    postings.seek(wanted.doc);
                } else {
                    visit(&mut postings)?;
                    postings.advance();
                }
            }
        }
        Ok(())
    }
}

fn count_postings(terms: &[TermInfo]) -> usize {
    terms.iter().map(|term| term.doc_freq as usize).sum()
}

/// Whether looking for each of the documents `within` costs less than reading every posting.
fn is_seeking_cheaper(terms: &[TermInfo], within: &[Match]) -> bool {
    let seeks = within.len().saturating_mul(terms.len());
    seeks.saturating_mul(POSTINGS_PER_SEEK) < count_postings(terms)
}

/// Sorts the postings of `terms`, which were read term by term, and adds up each document's scores.
fn sum_by_document(
    mut postings: Vec<Match>,
    terms: &[TermInfo],
    cancellation: &Cancellation,
) -> Result<Matches, SourceError> {
    if terms.len() > 1 {
        sort::sort_by(&mut postings, cancellation, |a, b| a.doc.cmp(&b.doc))?;
        postings.dedup_by(|next, first| {
            let is_same_doc = next.doc == first.doc;
            if is_same_doc {
                first.score += next.score;
            }
            is_same_doc
        });
    }
    Ok(postings)
}

/// The rest of `list` from `doc` on. A galloping search is quick whether `doc` is near or far.
fn skip_to(list: &[Match], doc: DocId) -> &[Match] {
    let mut bound = 2;
    while bound < list.len() && list[bound - 1].doc < doc {
        bound *= 2;
    }
    let start = list[..bound.min(list.len())].partition_point(|entry| entry.doc < doc);
    &list[start..]
}

/// A set of documents, with one bit for each.
struct DocBitSet {
    words: Vec<u64>,
}

impl DocBitSet {
    fn words_for(doc_count: usize) -> usize {
        doc_count / 64 + 1
    }

    fn new(doc_count: usize) -> Self {
        Self { words: vec![0; Self::words_for(doc_count)] }
    }

    fn insert(&mut self, doc: DocId) {
        self.words[doc as usize / 64] |= 1 << (doc % 64);
    }

    fn contains(&self, doc: DocId) -> bool {
        self.words[doc as usize / 64] & (1 << (doc % 64)) != 0
    }

    /// Visits the documents in order.
    fn for_each(self, mut visit: impl FnMut(DocId)) {
        for (first_doc, mut word) in (0..).step_by(64).zip(self.words) {
            while word != 0 {
                visit(first_doc + word.trailing_zeros());
                // This clears the lowest bit that is set.
                word &= word - 1;
            }
        }
    }
}
