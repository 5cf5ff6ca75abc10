//! How many documents a condition can match at most, from the dictionary alone.

use proxenos_model::{Condition, Predicate};
use proxenos_values::text::Word;
use tantivy::schema::Field;

use crate::segment::Segment;

/// Stands for any number.
const UNKNOWN: u64 = u32::MAX as u64;
/// In a smaller index, looking the words up costs more than it can save. The tests' are all small.
const LARGE: u64 = if cfg!(test) { 0 } else { 2000 };

/// The part of a conjunction that is best tried before the first, to narrow the search.
pub(crate) fn narrowest<'p, P>(
    segment: &Segment,
    parts: &'p [P],
    size: impl Fn(&P) -> u64,
) -> Option<&'p P> {
    let (first, rest) =
        parts.split_first().filter(|(_, rest)| segment.records > LARGE && !rest.is_empty())?;
    let (least, part) = rest.iter().map(|part| (size(part), part)).min_by_key(|(size, _)| *size)?;
    (least.saturating_mul(4) < size(first)).then_some(part)
}

pub(crate) fn of(segment: &Segment, condition: &Condition) -> u64 {
    match condition {
        Condition::And(parts) => {
            parts.iter().map(|part| of(segment, part)).min().unwrap_or(UNKNOWN)
        }
        Condition::Or(parts) => parts.iter().map(|part| of(segment, part)).sum(),
        Condition::Some { condition, .. } => of(segment, condition),
        Condition::KeyIn { keys, .. } => keys.len() as u64,
        Condition::Value { field, test, .. } => {
            let field = segment.fields.layout.get(field);
            field.map_or(UNKNOWN, |own| of_words(segment, own.field, &Predicate::new(test)))
        }
        _ => UNKNOWN,
    }
}

fn of_words(segment: &Segment, field: Field, predicate: &Predicate) -> u64 {
    let holders = |word: &Word| match word {
        Word::Plain(word) => Some(
            segment.lookup(field, &[word]).ok()?.first().map_or(0, |term| term.doc_freq.into()),
        ),
        _ => None,
    };
    match predicate {
        Predicate::All(parts) => {
            parts.iter().map(|part| of_words(segment, field, part)).min().unwrap_or(UNKNOWN)
        }
        Predicate::Any(parts) => parts.iter().map(|part| of_words(segment, field, part)).sum(),
        Predicate::Phrase(phrase) => {
            phrase.words.iter().filter_map(holders).min().unwrap_or(UNKNOWN)
        }
        _ => UNKNOWN,
    }
}
