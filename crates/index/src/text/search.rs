//! Finds typed text in a segment. Lists of documents give the candidates, and the scorer then
//! judges each by its positions.

use std::ops::RangeInclusive;

use proxenos_model::{Condition, SourceError, Term, TermSet, TextSearch};
use proxenos_values::language::is_stop_word;
use tantivy::postings::{Postings, SegmentPostings, TermInfo};
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, DocSet};

use super::bag::{Lengths, Position};
use super::keys;
use super::scorer::{Facts, Positions, Scorer};
use crate::error::damaged;
use crate::matches::{self, Match, Matches};
use crate::schema::RECORD_LEVEL;
use crate::search::Evaluator;
use crate::union::Union;

/// The orders of some records' parts. The ranges are sorted, and do not overlap.
struct Parts(Vec<RangeInclusive<u64>>);

impl Parts {
    fn contains(&self, order: u64) -> bool {
        let next = self.0.partition_point(|range| *range.end() < order);
        self.0.get(next).is_some_and(|range| range.contains(&order))
    }
}

pub(crate) struct TextEvaluator<'a> {
    evaluator: &'a Evaluator<'a>,
    search: &'a TextSearch,
    /// For each reading, the records that meet it.
    readings: Vec<Matches>,
    /// For each term, the records that have it in the title of an ancestor.
    heirs: Vec<Parts>,
}

impl<'a> TextEvaluator<'a> {
    pub fn new(evaluator: &'a Evaluator<'a>, search: &'a TextSearch) -> Result<Self, SourceError> {
        let mut new = Self { evaluator, search, readings: Vec::new(), heirs: Vec::new() };
        for reading in &search.readings {
            new.readings.push(evaluator.matching_records(&reading.condition)?);
        }
        for term in &search.query.terms {
            new.heirs.push(new.heirs_of(term)?);
        }
        Ok(new)
    }

    /// The first `limit` records that match the text and meet `condition`, with the text's scores.
    pub fn matches(
        &self,
        condition: &Condition,
        within: Option<&[Match]>,
        limit: usize,
    ) -> Result<Matches, SourceError> {
        if self.search.query.is_empty() {
            return Ok(Vec::new());
        }
        let candidates = self.candidates(within)?;
        let candidates = self.evaluator.evaluate(condition, RECORD_LEVEL, candidates.as_deref())?;
        self.judge(&candidates, limit)
    }

    fn heirs_of(&self, term: &Term) -> Result<Parts, SourceError> {
        let Evaluator { segment, cancellation, .. } = self.evaluator;
        let words = term.forms.iter().filter(|form| form.words.len() == 1);
        let keys: Vec<_> = words.map(|form| keys::inherited(&form.words[0])).collect();
        let wholes = self.evaluator.docs_with_keys(segment.schema.text.keys, &keys, None)?;
        cancellation.count(wholes.len())?;
        let mut ranges: Vec<_> = wholes.iter().map(|whole| segment.parts(whole.doc)).collect();
        ranges.sort_unstable_by_key(|range| *range.start());
        // Parts nest, so a range that overlaps an earlier one lies inside it.
        ranges.dedup_by(|next, kept| next.start() <= kept.end());
        Ok(Parts(ranges))
    }

    /// Records among which all matches are. `None` stands for all records.
    fn candidates(&self, within: Option<&[Match]>) -> Result<Option<Matches>, SourceError> {
        let query = &*self.search.query;
        let mut required: Vec<_> =
            (0..query.terms.len()).filter(|&at| query.requires(at)).collect();
        required.sort_by(|&a, &b| query.terms[b].idf.total_cmp(&query.terms[a].idf));

        let mut found = within.map(<[Match]>::to_vec);
        for word in query.phrases.iter().flatten().filter(|word| !is_stop_word(word)) {
            let bag = self.evaluator.segment.schema.text.bag;
            found = Some(self.evaluator.docs_with_keys(bag, &[word], found.as_deref())?);
        }
        // No required term narrows the search if each may be inherited, or there is none.
        let inherits = required.iter().all(|&term| !self.heirs[term].0.is_empty());
        if inherits && !query.terms.is_empty() {
            let mut union = Union::default();
            for term in (0..query.terms.len()).filter(|term| query.sufficient & (1 << term) != 0) {
                union.add(self.records_with(term, found.as_deref())?);
            }
            found = Some(union.finish());
        }
        required.sort_by_key(|&term| !self.heirs[term].0.is_empty());
        for term in required {
            let direct_matches = self.records_with(term, found.as_deref())?;
            match &mut found {
                Some(found) if !self.heirs[term].0.is_empty() => {
                    self.evaluator.cancellation.count(found.len())?;
                    found.retain(|entry| {
                        matches::contains(&direct_matches, entry.doc)
                            || self.inherits(entry.doc, term)
                    });
                }
                _ => found = Some(direct_matches),
            }
        }
        Ok(found)
    }

    /// The records that may have a term of their own, by its words or by a reading.
    fn records_with(&self, term: usize, within: Option<&[Match]>) -> Result<Matches, SourceError> {
        let Evaluator { segment, cancellation, .. } = self.evaluator;
        let bag = segment.schema.text.bag;
        let mut rarest_words: Vec<TermInfo> = Vec::new();
        for form in &self.search.query.terms[term].forms {
            let words = segment.find_terms(bag, &form.words, cancellation)?;
            if words.len() == form.words.len() {
                rarest_words.extend(words.into_iter().min_by_key(|word| word.doc_freq));
            }
        }
        let mut union = Union::default();
        union.add(segment.docs_with_terms(bag, &rarest_words, within, 0.0, cancellation)?);
        for (reading, records) in self.search.readings.iter().zip(&self.readings) {
            if reading.terms.contains(&term) {
                cancellation.count(records.len())?;
                union.add(matches::restrict(records, within.unwrap_or(records)));
            }
        }
        Ok(union.finish())
    }

    fn inherits(&self, doc: DocId, term: usize) -> bool {
        let heirs = &self.heirs[term];
        !heirs.0.is_empty() && heirs.contains(self.evaluator.segment.order(doc))
    }

    fn judge(&self, candidates: &[Match], limit: usize) -> Result<Matches, SourceError> {
        let Evaluator { segment, cancellation, .. } = self.evaluator;
        let query = &*self.search.query;
        let mut scorer = Scorer::new(self.search);
        let mut reader = BagReader::new(self.evaluator, &scorer.words)?;
        let with_key = |key| self.evaluator.docs_with_keys(segment.schema.text.keys, &[key], None);
        let [loosely, exactly] = keys::title(&query.wording).map(with_key);
        let titled = [loosely?, exactly?];

        let mut found = Vec::new();
        for &Match { doc, .. } in candidates {
            if found.len() == limit {
                break;
            }
            let mut facts = Facts {
                lengths: Lengths(segment.zone_lengths(doc)),
                has_title: titled.each_ref().map(|records| matches::contains(records, doc)),
                ..Facts::default()
            };
            for (number, records) in self.readings.iter().enumerate() {
                facts.readings |= u32::from(matches::contains(records, doc)) << number;
            }
            for term in 0..query.terms.len() {
                facts.inherited |= TermSet::from(self.inherits(doc, term)) << term;
            }
            reader.doc = doc;
            let verdict = scorer.judge(&mut reader, &facts);
            if verdict.is_match {
                found.push(Match { doc, score: verdict.score });
            }
            cancellation.count(1 + std::mem::take(&mut reader.steps))?;
        }
        Ok(found)
    }
}

/// Reads the positions of some words, in one document after another.
struct BagReader {
    doc: DocId,
    /// `None` for a word that no record has.
    words: Vec<Option<WordReader>>,
    /// The work since it was last counted.
    steps: usize,
}

struct WordReader {
    postings: SegmentPostings,
    /// The document that `positions` are of.
    read: Option<DocId>,
    positions: Vec<Position>,
}

impl BagReader {
    fn new(evaluator: &Evaluator, words: &[&str]) -> Result<Self, SourceError> {
        let bag = evaluator.segment.schema.text.bag;
        let index = evaluator.segment.inverted_index(bag)?;
        let open = |term: TermInfo| -> Result<_, SourceError> {
            let option = IndexRecordOption::WithFreqsAndPositions;
            let postings = index.read_postings_from_terminfo(&term, option).map_err(damaged)?;
            Ok(WordReader { postings, read: None, positions: Vec::new() })
        };
        let mut readers = Vec::new();
        for word in words {
            readers.push(evaluator.segment.find_term(bag, word)?.map(open).transpose()?);
        }
        Ok(Self { doc: 0, words: readers, steps: 0 })
    }
}

impl Positions for BagReader {
    fn of_word(&mut self, word: usize) -> &[Position] {
        self.steps += 1;
        let Some(WordReader { postings, read, positions }) = &mut self.words[word] else {
            return &[];
        };
        if postings.doc() < self.doc {
            postings.seek(self.doc);
        }
        if postings.doc() != self.doc {
            return &[];
        }
        if read.replace(self.doc) != Some(self.doc) {
            postings.positions(positions);
        }
        self.steps += positions.len();
        positions
    }
}
