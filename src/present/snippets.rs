//! Shows where in a record the query's words are. All positions here count characters.

use std::ops::Range;
use std::sync::Arc;

use proxenos_adapter_api::{Condition, Predicate, Record, Value};
use proxenos_values::text::Words;

use crate::answer::Snippet;

const MAX_SNIPPETS: usize = 5;
/// A longer value is cut to about this length.
const LENGTH: usize = 220;
/// How much of it comes before its best match.
const LEAD: usize = 50;

/// The tests of a condition that add to a score, made ready for many hits.
pub(super) struct Highlighter(Vec<(Arc<str>, Predicate)>);

impl Highlighter {
    pub fn new(condition: &Condition) -> Self {
        let mut tests = condition.scored_tests();
        tests.dedup();
        Self(tests.into_iter().map(|(field, test)| (field.clone(), Predicate::new(test))).collect())
    }

    /// At most one snippet for each field. `shown_name` says what the asker calls that field.
    pub fn snippets(
        &self,
        record: &Record,
        shown_name: impl Fn(&Arc<str>) -> String,
    ) -> Vec<Snippet> {
        let mut snippets: Vec<Snippet> = Vec::new();
        record.content.for_each_field(&mut |field| {
            let of_field = self.0.iter().filter(|(name, _)| *name == field.name);
            let tests: Vec<_> = of_field.map(|(_, test)| test).collect();
            if tests.is_empty() || snippets.len() == MAX_SNIPPETS {
                return;
            }
            if let Some(new) = field.values.iter().find_map(|value| snippet(value, &tests))
                && snippets.iter().all(|earlier| earlier.text != new.text)
            {
                snippets.push(Snippet { field: shown_name(&field.name), ..new });
            }
        });
        snippets
    }
}

/// `None` if no word of `value` is highlighted.
fn snippet(value: &Value, tests: &[&Predicate]) -> Option<Snippet> {
    let (words, spans) = Words::with_spans(&value.text);
    let passed = tests.iter().filter(|test| test.holds(&words, &value.reading));
    let runs = passed.flat_map(|test| test.found_in(&words));
    let matches =
        coalesce(runs.map(|run| spans[run.start].start..spans[run.end - 1].end).collect());

    let length = value.text.chars().count();
    let shown = best_window(&matches, &spans, length)?;
    let inside = matches.iter().filter(|found| shown.contains(&found.start));
    let relative =
        |found: &Range<usize>| found.start - shown.start..found.end.min(shown.end) - shown.start;
    Some(Snippet {
        field: String::new(),
        text: value.text.chars().skip(shown.start).take(shown.len()).collect(),
        highlights: inside.map(relative).collect(),
        cut_before: shown.start > 0,
        cut_after: shown.end < length,
    })
}

/// Sorts `ranges`, and joins those that touch.
fn coalesce(mut ranges: Vec<Range<usize>>) -> Vec<Range<usize>> {
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
    ranges
}

/// The stretch of whole `words` that has the most `matches`, in a text of `length`.
fn best_window(
    matches: &[Range<usize>],
    words: &[Range<usize>],
    length: usize,
) -> Option<Range<usize>> {
    let matches_from = |first: usize| {
        let reach = matches[first].start + LENGTH - LEAD;
        matches[first..].partition_point(|found| found.end <= reach)
    };
    // Reversed, so that of equally good ones the earliest wins.
    let best = &matches[(0..matches.len()).rev().max_by_key(|&first| matches_from(first))?];
    if length <= LENGTH {
        return Some(0..length);
    }
    let start = match best.start.saturating_sub(LEAD).min(length - LENGTH) {
        0 => 0,
        earliest => words.iter().map(|word| word.start).find(|&start| start >= earliest)?,
    };
    let latest_end = start + LENGTH;
    if latest_end >= length {
        return Some(start..length);
    }
    let mut ends = words.iter().map(|word| word.end);
    Some(start..ends.rfind(|&end| end > best.start && end <= latest_end).unwrap_or(latest_end))
}
