//! Finds the documents in which one value of a field meets a predicate.
//!
//! Postings alone give the candidates and their scores. Positions then confirm them, where the
//! words could be in different values or in the wrong order. For `thomas turner`, the field
//! `thomas girtin ! j m w turner $` is a candidate, but the `!` between the words rules it out.

use std::borrow::Cow;

use proxenos_model::{SourceError, Statistics};
use tantivy::postings::TermInfo;
use tantivy::schema::Field;

use super::estimate::narrowing_part;
use super::phrase::{Occurrence, PhraseFinder};
use super::term_query::{PositionCheck, Slot, TermQuery};
use crate::cancellation::{Cancellation, STEPS_PER_POLL};
use crate::matches::{self, Match, Matches};
use crate::postings::TermPosition;
use crate::score;
use crate::segment::Segment;
use crate::terms::{DASH, FIELD_END, VALUE_END};
use crate::union::Union;

pub(super) struct ValueSearch<'a> {
    pub segment: &'a Segment,
    pub field: Field,
    /// The word counts of all sources. Without them, the segment's are used.
    pub statistics: Option<&'a Statistics>,
    /// If this is false, the search finds the same documents, but their scores mean nothing.
    pub is_scored: bool,
    pub cancellation: &'a Cancellation<'a>,
}

impl ValueSearch<'_> {
    pub fn run(&self, query: &TermQuery, within: Option<&[Match]>) -> Result<Matches, SourceError> {
        let narrowed = if within.is_none() { self.narrow(query)? } else { None };
        let candidates = self.candidates(query, narrowed.as_deref().or(within))?;
        let mut found = self.confirm(query, candidates)?;
        if self.is_scored {
            self.reward_adjacency(query, &mut found)?;
        }
        Ok(found)
    }

    /// The documents that have the rarest required term, if it pays to start from those.
    fn narrow(&self, query: &TermQuery) -> Result<Option<Matches>, SourceError> {
        let mut required = Vec::new();
        query.collect_required_slots(&mut required);
        let rarest = narrowing_part(self.segment, &required, |slot| slot.doc_frequency);
        rarest.map(|slot| self.docs_with_slot(slot, None)).transpose()
    }

    /// The documents that have the terms which `query` needs, anywhere in the field.
    fn candidates(
        &self,
        query: &TermQuery,
        within: Option<&[Match]>,
    ) -> Result<Matches, SourceError> {
        self.cancellation.count(within.map_or(0, <[Match]>::len))?;
        let found = match query {
            TermQuery::All(parts) => {
                matches::conjunction(parts, within, |part, within| self.candidates(part, within))?
            }
            TermQuery::Any(parts) => {
                let mut union = Union::default();
                for part in parts {
                    union.add(self.candidates(part, within)?);
                }
                Some(union.finish_summed())
            }
            TermQuery::Not(_) => None,
            TermQuery::Phrase { slots, .. } => {
                matches::conjunction(slots, within, |slot, within| self.score_slot(slot, within))?
            }
        };
        match found {
            Some(found) => Ok(found),
            // No term is needed, so any document that has the field is a candidate.
            None => self.docs_with_marker(FIELD_END, within),
        }
    }

    /// The documents that fill `slot`, with their BM25 scores.
    fn score_slot(&self, slot: &Slot, within: Option<&[Match]>) -> Result<Matches, SourceError> {
        let Self { segment, field, cancellation, .. } = *self;
        cancellation.count(within.map_or(0, <[Match]>::len))?;
        let terms = self.terms(slot)?;
        let word = match &slot.word {
            Some(word) if self.is_scored && !terms.is_empty() => word,
            _ => {
                let score = score::DATE_OR_NUMBER;
                return segment.docs_with_terms(field, &terms, within, score, cancellation);
            }
        };
        let idf = if let Some(statistics) = self.statistics
            && let Some(&doc_frequency) = statistics.words.get(&word.to_string())
        {
            score::idf(statistics.records, doc_frequency)
        } else {
            score::idf(segment.record_count, slot.doc_frequency)
        };
        let shared =
            self.statistics.and_then(|all| score::average_length(all, segment.zone(field)));
        let [docs, all_terms] = segment.length_totals(field)?;
        let average_length = shared.unwrap_or(all_terms as f32 / docs as f32);
        let lengths = segment.lengths(field)?;
        let mut found = segment.term_frequencies(field, &terms, within, cancellation)?;
        for chunk in found.chunks_mut(STEPS_PER_POLL) {
            cancellation.count(chunk.len())?;
            for entry in chunk {
                let frequency = entry.score;
                let length = lengths.fieldnorm(entry.doc);
                entry.score = score::bm25(idf, frequency, length, average_length);
            }
        }
        Ok(found)
    }

    /// Drops the candidates in which no single value matches.
    fn confirm(&self, query: &TermQuery, candidates: Matches) -> Result<Matches, SourceError> {
        let uncertain = match query.position_check() {
            PositionCheck::Never => return Ok(candidates),
            PositionCheck::IfSeveralValues => {
                &self.docs_with_marker(VALUE_END, Some(&candidates))?
            }
            PositionCheck::Always => &candidates,
        };
        let markers =
            self.segment.find_terms(self.field, &[VALUE_END, FIELD_END], self.cancellation)?;
        let value_ends =
            self.segment.positions(self.field, &markers, uncertain, self.cancellation)?;
        let value_matches = self.test_values(query, uncertain, &value_ends)?;

        let mut confirmed = Vec::new();
        for (&(doc, _), is_match) in value_ends.iter().zip(value_matches) {
            if is_match {
                confirmed.push(Match::unscored(doc));
            }
        }
        let refuted = matches::difference(uncertain, &confirmed);
        Ok(matches::difference(&candidates, &refuted))
    }

    /// For each value of `docs`, whether it meets `query`. `value_ends` has the marker of each.
    fn test_values(
        &self,
        query: &TermQuery,
        docs: &[Match],
        value_ends: &[TermPosition],
    ) -> Result<Vec<bool>, SourceError> {
        self.cancellation.count(value_ends.len())?;
        match query {
            TermQuery::All(parts) => {
                let mut results = vec![true; value_ends.len()];
                for part in parts {
                    let part_results = self.test_values(part, docs, value_ends)?;
                    for (result, part_result) in results.iter_mut().zip(part_results) {
                        *result &= part_result;
                    }
                }
                Ok(results)
            }
            TermQuery::Any(parts) => {
                let mut results = vec![false; value_ends.len()];
                for part in parts {
                    let part_results = self.test_values(part, docs, value_ends)?;
                    for (result, part_result) in results.iter_mut().zip(part_results) {
                        *result |= part_result;
                    }
                }
                Ok(results)
            }
            TermQuery::Not(inner) => {
                let results = self.test_values(inner, docs, value_ends)?;
                Ok(results.into_iter().map(|is_match| !is_match).collect())
            }
            TermQuery::Phrase { slots, at_start, at_end, dash_ends } => {
                let mut results = vec![false; value_ends.len()];
                let found = self.phrase_finder().find(slots, docs)?;
                let dashes = if *dash_ends { self.dashes(docs)? } else { Vec::new() };
                for Occurrence { doc, start, end } in found {
                    self.cancellation.count(1)?;
                    // The phrase is in the value that the next marker ends.
                    let value = value_ends.partition_point(|&marker| marker < (doc, start));
                    let Some(&value_end) = value_ends.get(value) else { continue };
                    let starts_value =
                        start == 0 || (value > 0 && value_ends[value - 1] == (doc, start - 1));
                    let ends_value =
                        value_end == (doc, end) || dashes.binary_search(&(doc, end)).is_ok();
                    results[value] |= (starts_value || !at_start) && (ends_value || !at_end);
                }
                Ok(results)
            }
        }
    }

    fn phrase_finder(&self) -> PhraseFinder<'_> {
        PhraseFinder { segment: self.segment, field: self.field, cancellation: self.cancellation }
    }

    fn dashes(&self, docs: &[Match]) -> Result<Vec<TermPosition>, SourceError> {
        let terms = self.segment.find_terms(self.field, &[DASH], self.cancellation)?;
        self.segment.positions(self.field, &terms, docs, self.cancellation)
    }

    /// Raises each score by how many of the query's neighbouring words are neighbours in the field.
    fn reward_adjacency(&self, query: &TermQuery, found: &mut [Match]) -> Result<(), SourceError> {
        let mut words = Vec::new();
        query.for_each_word(&mut |_, slot| words.push(slot));

        if words.len() < 2 {
            return Ok(());
        }

        // For each document of `found`, how many pairs of words are adjacent in it.
        let mut adjacent_pairs = vec![0_u32; found.len()];
        for pair in words.windows(2) {
            let with_first = self.docs_with_slot(pair[0], Some(found))?;
            let with_both = self.docs_with_slot(pair[1], Some(&with_first))?;
            let mut occurrences = self.phrase_finder().find(pair.iter().copied(), &with_both)?;
            occurrences.dedup_by_key(|occurrence| occurrence.doc);
            for Occurrence { doc, .. } in occurrences {
                self.cancellation.count(1)?;
                adjacent_pairs[found.partition_point(|entry| entry.doc < doc)] += 1;
            }
            self.cancellation.count(found.len())?;
        }
        for (entry, adjacent) in found.iter_mut().zip(adjacent_pairs) {
            if adjacent > 0 {
                entry.score *= score::adjacency_factor(adjacent as usize, words.len() - 1);
            }
        }
        Ok(())
    }

    fn terms<'s>(&self, slot: &'s Slot) -> Result<Cow<'s, [TermInfo]>, SourceError> {
        slot.terms(self.segment, self.field, self.cancellation)
    }

    fn docs_with_slot(
        &self,
        slot: &Slot,
        within: Option<&[Match]>,
    ) -> Result<Matches, SourceError> {
        self.segment.docs_with_terms(self.field, &self.terms(slot)?, within, 0.0, self.cancellation)
    }

    fn docs_with_marker(
        &self,
        marker: &str,
        within: Option<&[Match]>,
    ) -> Result<Matches, SourceError> {
        let terms = self.segment.find_terms(self.field, &[marker], self.cancellation)?;
        self.segment.docs_with_terms(self.field, &terms, within, 0.0, self.cancellation)
    }
}
