//! How well a record matches: BM25, with word counts that all sources share.
//!
//! The index computes this from its postings. [`of_record`] computes the same for a record that
//! came from elsewhere, which is what lets the two be merged.

use proxenos_model::{Condition, Entry, Predicate, Reading, Record, Statistics, Value};
use proxenos_values::text::{
    Word, {self},
};

/// BM25's usual constants.
const SATURATION: f32 = 1.2;
const LENGTH_EFFECT: f32 = 0.75;
/// Stands in for BM25's average length, so that a score does not depend on a source's other
/// records, and a long note counts for less than a title.
const USUAL_LENGTH: f32 = 12.0;
/// What a second way to match adds, as a share of its score. Summing them in full would favour
/// the source that holds one fact in two fields.
const SECOND_MATCH: f32 = 0.25;
/// What a field gains if all the term's words stand side by side in it.
const ADJACENCY: f32 = 0.5;
/// The score of a matching date or number. It is there to put exact before related.
pub const READING: f32 = 0.5;

/// What a word weighs if `holders` of `records` have it.
pub fn rarity(records: u64, holders: u64) -> f32 {
    let others = records.saturating_sub(holders) as f32;
    (1.0 + (others + 0.5) / (holders.min(records) as f32 + 0.5)).ln()
}

/// The score of a word that stands `count` times in a field of `length` terms.
#[inline]
pub fn word(rarity: f32, count: f32, length: u32) -> f32 {
    let length = length as f32 / USUAL_LENGTH;
    let damping = SATURATION * (1.0 - LENGTH_EFFECT + LENGTH_EFFECT * length);
    rarity * count * (SATURATION + 1.0) / (count + damping)
}

/// The score of several ways to match, of which one would do.
pub fn either(scores: impl IntoIterator<Item = f32>) -> f32 {
    let (best, sum) = scores.into_iter().fold((0f32, 0.0), |(best, sum), s| (best.max(s), sum + s));
    best_and_rest(best, sum)
}

/// The same, from the best of those scores and their sum.
#[inline]
pub fn best_and_rest(best: f32, sum: f32) -> f32 {
    best + (sum - best) * SECOND_MATCH
}

/// The factor for a field in which `adjacent` of the term's `pairs` of neighbours are neighbours.
pub fn adjacency(adjacent: usize, pairs: usize) -> f32 {
    1.0 + ADJACENCY * adjacent as f32 / pairs.max(1) as f32
}

/// The score of a record, which is 0 if it does not match.
pub fn of_record(condition: &Condition, record: &Record, statistics: &Statistics) -> f32 {
    of_entry(condition, &record.content, statistics).unwrap_or(0.0)
}

fn some(scores: impl Iterator<Item = Option<f32>>) -> Option<f32> {
    let scores: Vec<_> = scores.flatten().collect();
    (!scores.is_empty()).then(|| either(scores))
}

fn of_entry(condition: &Condition, entry: &Entry, statistics: &Statistics) -> Option<f32> {
    let part = |part| of_entry(part, entry, statistics);
    match condition {
        Condition::And(parts) => parts.iter().map(part).sum(),
        Condition::Or(parts) => some(parts.iter().map(part)),
        Condition::Not(inner) => part(inner).is_none().then_some(0.0),
        Condition::Some { group, condition } => {
            some(entry.occurrences(group).iter().map(|one| of_entry(condition, one, statistics)))
        }
        Condition::Value { field, test, role } => {
            let values = Some(entry.values(field)).filter(|values| !values.is_empty())?;
            Some(role.weight() * FieldText::new(values, statistics).score(&Predicate::new(test))?)
        }
        Condition::KeyIn { .. } | Condition::SemiJoin { .. } | Condition::Pattern(_) => Some(0.0),
    }
}

struct FieldText<'a> {
    values: Vec<(Vec<String>, &'a Reading)>,
    statistics: &'a Statistics,
}

impl<'a> FieldText<'a> {
    fn new(values: &'a [Value], statistics: &'a Statistics) -> Self {
        let values = values.iter().map(|value| (text::words(&value.text), &value.reading));
        Self { values: values.collect(), statistics }
    }

    fn meets(&self, predicate: &Predicate) -> bool {
        self.values.iter().any(|(words, reading)| predicate.holds(words, reading))
    }

    fn score(&self, predicate: &Predicate) -> Option<f32> {
        let score = self.meets(predicate).then(|| self.terms(predicate))??;
        let wanted = predicate.words();
        let is_adjacent = |pair: &&[&Word]| {
            let mut neighbours = self.values.iter().flat_map(|(words, _)| words.windows(2));
            neighbours.any(|own| pair[0].matches(&own[0]) && pair[1].matches(&own[1]))
        };
        Some(
            score
                * adjacency(
                    wanted.windows(2).filter(is_adjacent).count(),
                    wanted.len().saturating_sub(1),
                ),
        )
    }

    fn terms(&self, predicate: &Predicate) -> Option<f32> {
        match predicate {
            Predicate::All(parts) => parts.iter().map(|part| self.terms(part)).sum(),
            Predicate::Any(parts) => some(parts.iter().map(|part| self.terms(part))),
            Predicate::Not(_) => Some(0.0),
            Predicate::Phrase(phrase) => phrase.words.iter().map(|word| self.word(word)).sum(),
            Predicate::Date(_) | Predicate::Number(_) => self.meets(predicate).then_some(READING),
        }
    }

    fn word(&self, wanted: &Word) -> Option<f32> {
        let words = self.values.iter().flat_map(|(words, _)| words);
        let count = words.filter(|word| wanted.matches(word)).count();
        // The index has a term for each reading, and one that ends each value.
        let terms = self.values.iter().map(|(words, reading)| match reading {
            Reading::Text => words.len() + 1,
            Reading::Number(_) => words.len() + 2,
            Reading::Dates(dates) => words.len() + 1 + dates.len(),
        });
        let holders = self.statistics.words.get(&wanted.to_string()).copied().unwrap_or(0);
        let rarity = rarity(self.statistics.records, holders);
        (count > 0).then(|| word(rarity, count as f32, terms.sum::<usize>() as u32))
    }
}
