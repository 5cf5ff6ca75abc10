//! Reads the documents and positions of some terms.

use proxenos_model::SourceError;
use tantivy::postings::{Postings, SegmentPostings, TermInfo};
use tantivy::schema::{Field, IndexRecordOption};
use tantivy::{DocId, DocSet, TERMINATED};

use crate::matches::{
    Matches, {self},
};
use crate::segment::{Segment, damaged};

impl Segment {
    /// The documents that have one of `terms`, each with how often.
    pub fn documents(
        &self,
        field: Field,
        terms: &[TermInfo],
        within: Option<&[(DocId, f32)]>,
    ) -> Result<Matches, SourceError> {
        let (mut found, seek) = (Vec::new(), within.filter(|within| seeks(terms, within)));
        if seek.is_some() {
            self.visit(field, terms, IndexRecordOption::WithFreqs, seek, |postings| {
                found.push((postings.doc(), postings.term_freq() as f32));
            })?;
        } else {
            found.reserve(postings(terms));
            self.blocks(field, terms, IndexRecordOption::WithFreqs, |docs, counts| {
                found.extend(docs.iter().zip(counts).map(|(&doc, &count)| (doc, count as f32)));
            })?;
        }
        if terms.len() > 1 {
            found.sort_unstable_by_key(|&(doc, _)| doc);
            found.dedup_by(|next, kept| {
                kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
                next.0 == kept.0
            });
        }
        Ok(within
            .filter(|_| seek.is_none())
            .map(|within| matches::restricted(&found, within))
            .unwrap_or(found))
    }

    /// The same documents, each with `score`. Many terms are gathered in a bit set, with no sort.
    pub fn holders(
        &self,
        field: Field,
        terms: &[TermInfo],
        within: Option<&[(DocId, f32)]>,
        score: f32,
    ) -> Result<Matches, SourceError> {
        if terms.is_empty() {
            return Ok(Vec::new());
        }
        let words = self.reader.max_doc() as usize / 64 + 1;
        if terms.len() < 2
            || postings(terms) * 16 < words
            || within.is_some_and(|within| seeks(terms, within))
        {
            let mut found = self.documents(field, terms, within)?;
            found.iter_mut().for_each(|entry| entry.1 = score);
            return Ok(found);
        }
        let mut bits = vec![0u64; words];
        self.blocks(field, terms, IndexRecordOption::Basic, |docs, _| {
            docs.iter().for_each(|&doc| bits[doc as usize / 64] |= 1 << (doc % 64));
        })?;
        let mut found = Vec::with_capacity(postings(terms).min(self.reader.max_doc() as usize));
        match within {
            Some(within) => {
                let is_set =
                    |entry: &&(DocId, f32)| bits[entry.0 as usize / 64] >> (entry.0 % 64) & 1 == 1;
                found.extend(within.iter().filter(is_set).map(|entry| (entry.0, score)));
            }
            None => {
                for (first, mut word) in (0..).step_by(64).zip(bits) {
                    while word != 0 {
                        found.push((first + word.trailing_zeros(), score));
                        word &= word - 1;
                    }
                }
            }
        }
        Ok(found)
    }

    /// Visits all of the postings, some documents and their counts at a time.
    fn blocks(
        &self,
        field: Field,
        terms: &[TermInfo],
        option: IndexRecordOption,
        mut each: impl FnMut(&[DocId], &[u32]),
    ) -> Result<(), SourceError> {
        let index = self.inverted(field)?;
        for term in terms {
            let mut block =
                index.read_block_postings_from_terminfo(term, option).map_err(damaged)?;
            while !block.docs().is_empty() {
                // A field with no frequencies leaves them at 1, and their length unset.
                let counts =
                    Some(block.freqs()).filter(|counts| counts.len() == block.docs().len());
                each(block.docs(), counts.unwrap_or(&[1; 128]));
                block.advance();
            }
        }
        Ok(())
    }

    /// Where `terms` stand in the documents `within`, in order.
    pub fn positions(
        &self,
        field: Field,
        terms: &[TermInfo],
        within: &[(DocId, f32)],
    ) -> Result<Vec<(DocId, u32)>, SourceError> {
        let (mut found, mut positions) = (Vec::new(), Vec::new());
        let option = IndexRecordOption::WithFreqsAndPositions;
        self.visit(field, terms, option, Some(within), |postings| {
            postings.positions(&mut positions);
            found.extend(positions.iter().map(|&position| (postings.doc(), position)));
        })?;
        found.sort();
        Ok(found)
    }

    fn visit(
        &self,
        field: Field,
        terms: &[TermInfo],
        option: IndexRecordOption,
        within: Option<&[(DocId, f32)]>,
        mut each: impl FnMut(&mut SegmentPostings),
    ) -> Result<(), SourceError> {
        let index = self.inverted(field)?;
        for term in terms {
            let mut postings = index.read_postings_from_terminfo(term, option).map_err(damaged)?;
            let mut rest = within;
            while postings.doc() != TERMINATED {
                let doc = postings.doc();
                rest = rest.map(|rest| skip_to(rest, doc));
                match rest {
                    Some([]) => break,
                    Some([(wanted, _), ..]) if *wanted > doc => postings.seek(*wanted),
                    _ => {
                        each(&mut postings);
                        postings.advance()
                    }
                };
            }
        }
        Ok(())
    }
}

fn postings(terms: &[TermInfo]) -> usize {
    terms.iter().map(|term| term.doc_freq as usize).sum()
}

/// Whether to look for each of the documents `within`, and not to read every posting.
fn seeks(terms: &[TermInfo], within: &[(DocId, f32)]) -> bool {
    within.len().saturating_mul(terms.len()).saturating_mul(8) < postings(terms)
}

/// Gallops, so that it is quick whether `doc` is near or far.
fn skip_to(list: &[(DocId, f32)], doc: DocId) -> &[(DocId, f32)] {
    let mut reach = 2;
    while reach < list.len() && list[reach - 1].0 < doc {
        reach *= 2;
    }
    &list[list[..reach.min(list.len())].partition_point(|entry| entry.0 < doc)..]
}
