//! Estimates from the term dictionary how many documents can match, to find where a search is best
//! started. An estimate changes only a search's speed, never its answer.

use proxenos_model::{Condition, Predicate};
use proxenos_values::text::Word;
use tantivy::schema::Field;

use crate::segment::Segment;

/// The estimate where the dictionary says nothing. It is small enough to be summed.
const UNKNOWN: u64 = u32::MAX as u64;
/// In an index of no more records than this, estimating costs more than it can save. The indexes of
/// this crate's tests are all small, and must take this path too.
const SMALL_INDEX: u64 = if cfg!(test) { 0 } else { 2000 };
/// A later part is tried first only if the first would match over this many times as much.
const MIN_GAIN: u64 = 4;

/// The part of a conjunction that is worth evaluating ahead of the first, to narrow the search.
pub(super) fn narrowing_part<'p, P>(
    segment: &Segment,
    parts: &'p [P],
    estimate: impl Fn(&P) -> u64,
) -> Option<&'p P> {
    let is_large = segment.record_count > SMALL_INDEX;
    if !is_large {
        return None;
    }
    let (first, rest) = parts.split_first()?;
    let estimates = rest.iter().map(|part| (part, estimate(part)));
    let (rarest, rarest_count) = estimates.min_by_key(|&(_, count)| count)?;
    let is_worthwhile = rarest_count.saturating_mul(MIN_GAIN) < estimate(first);
    is_worthwhile.then_some(rarest)
}

/// About how many documents can match `condition` at most.
pub(super) fn estimate_condition(segment: &Segment, condition: &Condition) -> u64 {
    let estimate = |part| estimate_condition(segment, part);
    match condition {
        Condition::And(parts) => parts.iter().map(estimate).min().unwrap_or(UNKNOWN),
        Condition::Or(parts) => parts.iter().map(estimate).sum(),
        Condition::Some { condition, .. } => estimate(condition),
        Condition::KeyIn { keys, .. } => keys.len() as u64,
        Condition::Value { test, .. } if test.has_list() => UNKNOWN,
        Condition::Value { field, test, .. } => match segment.schema.fields.get(field) {
            Some(indexed) => estimate_predicate(segment, indexed.field, &Predicate::new(test)),
            None => UNKNOWN,
        },
        _ => UNKNOWN,
    }
}

fn estimate_predicate(segment: &Segment, field: Field, predicate: &Predicate) -> u64 {
    let estimate = |part| estimate_predicate(segment, field, part);
    match predicate {
        Predicate::All(parts) => parts.iter().map(estimate).min().unwrap_or(UNKNOWN),
        Predicate::Any(parts) => parts.iter().map(estimate).sum(),
        Predicate::Phrase(phrase) => {
            let counts = phrase.words.iter().filter_map(|word| doc_frequency(segment, field, word));
            counts.min().unwrap_or(UNKNOWN)
        }
        _ => UNKNOWN,
    }
}

/// It is `None` for a word that stands for many terms, since those would have to be scanned.
fn doc_frequency(segment: &Segment, field: Field, word: &Word) -> Option<u64> {
    let Word::Plain(word) = word else { return None };
    let term = segment.find_term(field, word).ok()?;
    Some(term.map_or(0, |term| term.doc_freq.into()))
}
