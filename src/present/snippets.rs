//! Shows where in a record the query's words are. All positions here count characters.

use std::ops::Range;
use std::sync::Arc;

use proxenos_adapter_api::{Condition, Predicate, Record, Test, TextMode, Value};
use proxenos_model::{TextQuery, TextSearch, Zones};
use proxenos_values::identifier::is_web_address;
use proxenos_values::text::Words;

use crate::answer::Snippet;

const MAX_SNIPPETS: usize = 5;
/// A longer value is cut to about this length.
const LENGTH: usize = 220;
/// How much of it comes before its best match.
const LEAD: usize = 50;

/// The tests of a condition that add to a score, made ready for many hits.
pub(super) struct Highlighter {
    tests: Vec<(Arc<str>, Predicate)>,
    /// The words of the typed text, and the fields that they may be in.
    text: Option<(Predicate, Arc<Zones>)>,
}

impl Highlighter {
    pub fn new(condition: &Condition, text: Option<&TextSearch>) -> Self {
        let mut tests = condition.scored_tests();
        tests.dedup();
        let tests = tests.into_iter().map(|(field, test)| (field.clone(), Predicate::new(test)));
        let text = text.map(|text| (any_form(&text.query), text.zones.clone()));
        Self { tests: tests.collect(), text }
    }

    /// The test for the typed words in `value`. It is `None` for a value that typed text does not
    /// search.
    fn text_test(&self, field: &str, value: &Value) -> Option<&Predicate> {
        let (test, zones) = self.text.as_ref()?;
        (zones.fields.contains_key(field) && !is_web_address(&value.text)).then_some(test)
    }

    /// The fields in which `record` has a typed word.
    pub fn fields_with_text<'r>(&self, record: &'r Record) -> Vec<&'r str> {
        let mut fields = Vec::new();
        record.content.for_each_field(&mut |field| {
            let has_text =
                |value| self.text_test(&field.name, value).is_some_and(|t| t.admits(value));
            if !fields.contains(&&*field.name) && field.values.iter().any(has_text) {
                fields.push(&*field.name);
            }
        });
        fields
    }

    /// At most one snippet for each field. `shown_name` says what the asker calls that field.
    pub fn snippets(
        &self,
        record: &Record,
        shown_name: impl Fn(&Arc<str>) -> String,
    ) -> Vec<Snippet> {
        let mut snippets: Vec<Snippet> = Vec::new();
        record.content.for_each_field(&mut |field| {
            let of_field = self.tests.iter().filter(|(name, _)| *name == field.name);
            let of_value = |value| {
                let tests = of_field.clone().map(|(_, test)| test);
                let tests: Vec<_> = tests.chain(self.text_test(&field.name, value)).collect();
                if tests.is_empty() { None } else { snippet(value, &tests) }
            };
            if snippets.len() < MAX_SNIPPETS
                && let Some(new) = field.values.iter().find_map(of_value)
                && snippets.iter().all(|earlier| earlier.text != new.text)
            {
                snippets.push(Snippet { field: shown_name(&field.name), ..new });
            }
        });
        snippets
    }
}

/// Stop words are no terms, so they are highlighted only inside a quoted phrase.
fn any_form(query: &TextQuery) -> Predicate {
    let forms = query.terms.iter().flat_map(|term| &term.forms).map(|form| &form.words);
    let tests =
        forms.chain(&query.phrases).map(|words| Test::text(TextMode::Phrase, &words.join(" ")));
    Predicate::new(&Test::Any(tests.collect()))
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
