//! How well a record matches: BM25, with word counts and field lengths that all sources share.
//! Typed text is scored from the same parts, in [`crate::text`].
//!
//! The index computes this from its postings. [`of_record`] computes the same for a record that
//! came from elsewhere, so that the hits of both can be merged.

use proxenos_model::{
    Condition, Entry, Predicate, Reading, Record, Statistics, Value, Zone, Zones,
};
use proxenos_values::text::{Phrase, Word, Words};

use crate::terms;

/// BM25's constant for how soon the repeats of a word stop counting.
const K1: f32 = 1.5;
/// BM25's usual constant for how much a field's length counts.
const B: f32 = 0.75;
/// The average length of a field that no index has counted.
const USUAL_LENGTH: f32 = 12.0;
/// What each further way to match adds, as a share of its score. Summing them in full would favour
/// a source that holds one fact in two fields.
const FURTHER_MATCH_SHARE: f32 = 0.25;
/// What a field's score gains if all the query's words stand side by side in it.
const ADJACENCY_BONUS: f32 = 0.5;
/// The score of a matching date or number. It is not 0, so that exact matches can outrank related.
pub(crate) const DATE_OR_NUMBER: f32 = 0.5;
/// The score of a value that means a concept, in whichever spelling.
pub(crate) const LISTED_VALUE: f32 = 1.0;

/// The inverse document frequency of a word that `doc_frequency` of `records` have.
pub fn idf(records: u64, doc_frequency: u64) -> f32 {
    let with_word = doc_frequency.min(records) as f32;
    let without_word = records.saturating_sub(doc_frequency) as f32;
    (1.0 + (without_word + 0.5) / (with_word + 0.5)).ln()
}

/// What one occurrence of a word counts for, in a field of `length` terms.
#[inline]
pub(crate) fn length_factor(length: u32, average_length: f32) -> f32 {
    1.0 / (1.0 - B + B * length as f32 / average_length)
}

/// The share of its idf that a word scores, for occurrences that count for `frequency` in all.
#[inline]
pub(crate) fn saturate(frequency: f32) -> f32 {
    frequency / (frequency + K1)
}

/// The score of a word that stands `frequency` times in one field.
#[inline]
pub(crate) fn bm25(idf: f32, frequency: f32, length: u32, average_length: f32) -> f32 {
    idf * (K1 + 1.0) * saturate(frequency * length_factor(length, average_length))
}

/// The keys under which [`Statistics`] count a zone's fields, and the terms in those. No word
/// starts with a sign, so they cannot clash with one.
fn length_keys(zone: Zone) -> [String; 2] {
    [format!("${}", zone as u8), format!("#{}", zone as u8)]
}

/// Adds some fields of one zone, and the terms that they have, to `statistics`.
pub(crate) fn count_lengths(statistics: &mut Statistics, zone: Zone, fields_and_terms: [u64; 2]) {
    for (key, count) in length_keys(zone).into_iter().zip(fields_and_terms) {
        *statistics.words.entry(key).or_default() += count;
    }
}

/// The average length of the searched fields of a zone, in all the indexes.
pub(crate) fn average_length(statistics: &Statistics, zone: Zone) -> Option<f32> {
    let [fields, terms] = length_keys(zone).map(|key| statistics.words.get(&key).copied());
    Some(terms? as f32 / fields.filter(|&count| count > 0)? as f32)
}

/// The score of several ways to match, of which one would do: the best, and a share of the rest.
pub(crate) fn any_of(scores: impl IntoIterator<Item = f32>) -> f32 {
    let mut best = 0_f32;
    let mut sum = 0.0;
    for score in scores {
        best = best.max(score);
        sum += score;
    }
    from_best_and_sum(best, sum)
}

/// The same as [`any_of`], from the best of the scores and their sum.
#[inline]
pub(crate) fn from_best_and_sum(best: f32, sum: f32) -> f32 {
    best + (sum - best) * FURTHER_MATCH_SHARE
}

/// The factor for a field's score. The query has `pairs` pairs of neighbouring words, and
/// `adjacent_pairs` of those are neighbours in the field too.
pub(crate) fn adjacency_factor(adjacent_pairs: usize, pairs: usize) -> f32 {
    1.0 + ADJACENCY_BONUS * adjacent_pairs as f32 / pairs.max(1) as f32
}

/// The score of a record, which is 0 if it does not match.
pub fn of_record(
    condition: &Condition,
    record: &Record,
    statistics: &Statistics,
    zones: &Zones,
) -> f32 {
    of_entry(condition, &record.content, statistics, zones).unwrap_or(0.0)
}

/// The score of a record or an occurrence. Here and below, `None` means no match.
fn of_entry(
    condition: &Condition,
    entry: &Entry,
    statistics: &Statistics,
    zones: &Zones,
) -> Option<f32> {
    let score_part = |part| of_entry(part, entry, statistics, zones);
    match condition {
        Condition::And(parts) => parts.iter().map(score_part).sum(),
        Condition::Or(parts) => any_matching(parts.iter().map(score_part)),
        Condition::Not(inner) => score_part(inner).is_none().then_some(0.0),
        Condition::Some { group, condition } => {
            let occurrences = entry.occurrences(group).iter();
            any_matching(occurrences.map(|inner| of_entry(condition, inner, statistics, zones)))
        }
        Condition::Value { field, test, role } => {
            let scorer = FieldScorer::new(entry.values(field), zones.of(field), statistics)?;
            let predicate = Predicate::new(test);
            if test.has_list() {
                return scorer.matches(&predicate).then(|| role.weight() * LISTED_VALUE);
            }
            Some(role.weight() * scorer.score(&predicate)?)
        }
        Condition::KeyIn { .. } | Condition::SemiJoin { .. } | Condition::Pattern(_) => Some(0.0),
    }
}

/// [`any_of`] the alternatives that match, if some do.
fn any_matching(scores: impl Iterator<Item = Option<f32>>) -> Option<f32> {
    let mut scores = scores.flatten().peekable();
    scores.peek().is_some().then(|| any_of(scores))
}

/// Scores the values of one field as the index would.
struct FieldScorer<'a> {
    /// The words and the reading of each value.
    values: Vec<(Words, &'a Reading)>,
    /// How many terms the index would have.
    length: u32,
    average_length: f32,
    statistics: &'a Statistics,
}

impl<'a> FieldScorer<'a> {
    /// Returns `None` for a field that has no value.
    fn new(values: &'a [Value], zone: Zone, statistics: &'a Statistics) -> Option<Self> {
        if values.is_empty() {
            return None;
        }
        let length = terms::encode(values).matches(' ').count() as u32;
        let values = values.iter().map(|value| (Words::of(&value.text), &value.reading));
        let average_length = average_length(statistics, zone).unwrap_or(USUAL_LENGTH);
        Some(Self { values: values.collect(), length, average_length, statistics })
    }

    fn score(&self, predicate: &Predicate) -> Option<f32> {
        if !self.matches(predicate) {
            return None;
        }
        let score = self.score_terms(predicate)?;
        let query_words = predicate.words();
        let pairs = query_words.windows(2);
        let adjacent_pairs = pairs.clone().filter(|pair| self.are_adjacent(pair[0], pair[1]));
        Some(score * adjacency_factor(adjacent_pairs.count(), pairs.len()))
    }

    /// Whether one value meets the whole predicate.
    fn matches(&self, predicate: &Predicate) -> bool {
        self.values.iter().any(|(words, reading)| predicate.holds(words, reading))
    }

    fn are_adjacent(&self, first: &Word, second: &Word) -> bool {
        let pair = Phrase::new(vec![first.clone(), second.clone()]);
        self.values.iter().any(|(words, _)| pair.occurs_in(words))
    }

    /// Counts each word in all the values together, as postings do.
    fn score_terms(&self, predicate: &Predicate) -> Option<f32> {
        match predicate {
            Predicate::All(parts) => parts.iter().map(|part| self.score_terms(part)).sum(),
            Predicate::Any(parts) => {
                parts.iter().filter_map(|part| self.score_terms(part)).reduce(|a, b| a + b)
            }
            Predicate::Not(_) | Predicate::OneOf(_) => Some(0.0),
            Predicate::Phrase(phrase) => {
                phrase.words.iter().map(|word| self.score_word(word)).sum()
            }
            Predicate::Date(_) | Predicate::Number(_) => {
                self.matches(predicate).then_some(DATE_OR_NUMBER)
            }
        }
    }

    fn score_word(&self, query_word: &Word) -> Option<f32> {
        let mut frequency = 0;
        for (words, _) in &self.values {
            let forms = (0..words.len()).flat_map(|start| words.starting_at(start));
            frequency += forms.filter(|(word, _)| query_word.matches(word)).count();
        }
        if frequency == 0 {
            return None;
        }
        let doc_frequency = self.statistics.words.get(&query_word.to_string()).copied();
        let idf = idf(self.statistics.records, doc_frequency.unwrap_or(0));
        Some(bm25(idf, frequency as f32, self.length, self.average_length))
    }
}
