//! Finds where the slots of a phrase are filled one after another.
//!
//! A marker takes up a position, so no phrase runs from one value into the next. A compound such as
//! `oneill` fills one slot and spans several positions.

use proxenos_model::SourceError;
use tantivy::DocId;
use tantivy::schema::Field;

use super::term_query::Slot;
use crate::cancellation::Cancellation;
use crate::matches::Match;
use crate::segment::Segment;
use crate::sort::sort_by;

/// Where a word or a phrase stands. `end` is the position after it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Occurrence {
    pub doc: DocId,
    pub start: u32,
    pub end: u32,
}

pub(super) struct PhraseFinder<'a> {
    pub segment: &'a Segment,
    pub field: Field,
    pub cancellation: &'a Cancellation<'a>,
}

impl PhraseFinder<'_> {
    /// The phrase's occurrences in `docs`, in order.
    pub fn find<'s>(
        &self,
        slots: impl IntoIterator<Item = &'s Slot>,
        docs: &[Match],
    ) -> Result<Vec<Occurrence>, SourceError> {
        let mut slots = slots.into_iter();
        let Some(first) = slots.next() else { return Ok(Vec::new()) };
        let mut found = self.occurrences(first, docs)?;
        for slot in slots {
            if found.is_empty() {
                break;
            }
            found = self.extend(&found, &self.occurrences(slot, docs)?)?;
        }
        Ok(found)
    }

    /// Each of `phrases` that one of `words` follows, made longer by that word.
    fn extend(
        &self,
        phrases: &[Occurrence],
        mut words: &[Occurrence],
    ) -> Result<Vec<Occurrence>, SourceError> {
        let mut longer = Vec::new();
        for phrase in phrases {
            self.cancellation.count(1)?;
            // Both lists are in the order of their starts, so one pass over each is enough.
            let is_passed =
                |word: &&Occurrence| (word.doc, word.start) <= (phrase.doc, phrase.start);
            words = &words[words.iter().take_while(is_passed).count()..];
            let near = words.iter().take_while(|w| w.doc == phrase.doc && w.start <= phrase.end);
            let following = near.filter(|word| word.start == phrase.end);
            longer.extend(following.map(|word| Occurrence { end: word.end, ..*phrase }));
        }
        // Masks can reach one end in several ways.
        if !longer.is_sorted() {
            sort_by(&mut longer, self.cancellation, Ord::cmp)?;
        }
        longer.dedup();
        Ok(longer)
    }

    /// Where the terms of `slot` stand in `docs`, in order.
    fn occurrences(&self, slot: &Slot, docs: &[Match]) -> Result<Vec<Occurrence>, SourceError> {
        let Self { segment, field, cancellation } = *self;
        let terms = slot.terms(segment, field, cancellation)?;
        let positions = segment.positions(field, &terms, docs, cancellation)?;
        let mut found: Vec<_> = positions
            .into_iter()
            .map(|(doc, start)| Occurrence { doc, start, end: start + 1 })
            .collect();
        if found.is_empty() {
            return Ok(found);
        }
        // Each compound has been found as if it were one word. Correcting the longest first, from
        // the back of the entries at its position, keeps the list in order.
        for (span, terms) in slot.compounds(segment, field, cancellation)?.into_iter().rev() {
            for (doc, start) in segment.positions(field, &terms, docs, cancellation)? {
                let as_word = Occurrence { doc, start, end: start + 1 };
                let after = found.partition_point(|&occurrence| occurrence <= as_word);
                if let Some(compound) = found[..after].last_mut().filter(|last| **last == as_word) {
                    compound.end = start + span;
                }
            }
        }
        Ok(found)
    }
}
