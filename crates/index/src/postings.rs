//! Reads the documents and the positions of some terms.
//!
//! Where a function has a parameter `within`, it considers only those documents, and ignores their
//! scores. `None` stands for all documents.

use proxenos_model::SourceError;
use tantivy::postings::{Postings, SegmentPostings, TermInfo};
use tantivy::schema::{Field, IndexRecordOption};
use tantivy::{DocId, DocSet, TERMINATED};

use crate::error::damaged;
use crate::matches::{self, Match, Matches};
use crate::segment::Segment;

/// Seeking one document is taken to cost as much as reading this many postings in a row.
const POSTINGS_PER_SEEK: usize = 8;
/// Sorting one posting is taken to cost as much as scanning this many words of a bit set.
const WORDS_PER_SORTED_POSTING: usize = 16;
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
    ) -> Result<Matches, SourceError> {
        let option = IndexRecordOption::WithFreqs;
        let mut found = Vec::new();
        if let Some(within) = within
            && is_seeking_cheaper(terms, within)
        {
            self.seek_postings(field, terms, option, within, |postings| {
                found.push(Match { doc: postings.doc(), score: postings.term_freq() as f32 });
            })?;
            return Ok(sum_by_document(found, terms));
        }
        found.reserve(count_postings(terms));
        self.scan_postings(field, terms, option, |docs, frequencies| {
            let block = docs.iter().zip(frequencies);
            found.extend(block.map(|(&doc, &frequency)| Match { doc, score: frequency as f32 }));
        })?;
        let found = sum_by_document(found, terms);
        match within {
            Some(within) => Ok(matches::restrict(&found, within)),
            None => Ok(found),
        }
    }

    /// The documents that have any of `terms`, each with the same `score`.
    pub fn docs_with_terms(
        &self,
        field: Field,
        terms: &[TermInfo],
        within: Option<&[Match]>,
        score: f32,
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
            let mut found = self.term_frequencies(field, terms, within)?;
            for entry in &mut found {
                entry.score = score;
            }
            return Ok(found);
        }

        // Many postings of several terms are gathered in a bit set, which needs no sort.
        let mut set = DocBitSet::new(doc_count);
        self.scan_postings(field, terms, IndexRecordOption::Basic, |docs, _| {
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
    ) -> Result<Vec<TermPosition>, SourceError> {
        let mut found = Vec::new();
        let mut positions = Vec::new();
        let option = IndexRecordOption::WithFreqsAndPositions;
        self.seek_postings(field, terms, option, within, |postings| {
            postings.positions(&mut positions);
            found.extend(positions.iter().map(|&position| (postings.doc(), position)));
        })?;
        found.sort();
        Ok(found)
    }

    /// Visits all the postings of each term, a block of documents and their frequencies at a time.
    fn scan_postings(
        &self,
        field: Field,
        terms: &[TermInfo],
        option: IndexRecordOption,
        mut visit: impl FnMut(&[DocId], &[u32]),
    ) -> Result<(), SourceError> {
        let index = self.inverted_index(field)?;
        for term in terms {
            let mut block =
                index.read_block_postings_from_terminfo(term, option).map_err(damaged)?;
            while !block.docs().is_empty() {
                // Where tantivy has read no frequencies, it leaves their length unset.
                let has_frequencies = block.freqs().len() == block.docs().len();
                let frequencies = if has_frequencies { block.freqs() } else { &[1; BLOCK_LENGTH] };
                visit(block.docs(), frequencies);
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
        mut visit: impl FnMut(&mut SegmentPostings),
    ) -> Result<(), SourceError> {
        let index = self.inverted_index(field)?;
        for term in terms {
            let mut postings = index.read_postings_from_terminfo(term, option).map_err(damaged)?;
            let mut remaining = within;
            while postings.doc() != TERMINATED {
                let doc = postings.doc();
                remaining = skip_to(remaining, doc);
                let Some(wanted) = remaining.first() else { break };
                if wanted.doc > doc {
                    postings.seek(wanted.doc);
                } else {
                    visit(&mut postings);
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
fn sum_by_document(mut postings: Vec<Match>, terms: &[TermInfo]) -> Matches {
    if terms.len() > 1 {
        postings.sort_unstable_by_key(|posting| posting.doc);
        postings.dedup_by(|next, first| {
            let is_same_doc = next.doc == first.doc;
            if is_same_doc {
                first.score += next.score;
            }
            is_same_doc
        });
    }
    postings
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
