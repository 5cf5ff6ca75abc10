//! Makes test conditions, called *probes*, from a source's own records.
//!
//! The title "Old harbour map" gives `title all "map OLD"`, `title adj "old harbour"` and
//! `title all "old*"`. The next value gives tests of other kinds, and so on in turn.

use proxenos_adapter_api::{
    Comparison, Condition, GraphPattern, Projection, Range, Reading, Role, Test, TextMode, Value,
};
use proxenos_mapping::rules::Field;
use proxenos_values::text::{escape, words};

use super::sample::Sample;

const VALUES_PER_FIELD: usize = 2;
const MAX_PROBES: usize = 120;
/// A word that no record is expected to have.
const ABSENT_WORD: &str = "zzyzx";

/// Texts that mean something in SQL, CQL, SPARQL, JSON or XML, and must be taken as data.
const PUNCTUATION: [&str; 10] =
    ["'", "\"", "%", "_", "\\", "}", "', '') OR 1=1 --", ": north, south", "\\u0022 ) . ", "<&>"];
const COMPARISONS: [Comparison; 5] = [
    Comparison::Overlaps,
    Comparison::Within,
    Comparison::Before,
    Comparison::NotBefore,
    Comparison::Outside,
];

pub(super) struct Probe {
    /// What the source is sent.
    pub sent: Condition,
    /// What the records that it returns should meet. It differs from `sent` only for a graph.
    pub expected: Condition,
}

impl Probe {
    /// A probe that is sent as it is.
    pub fn of_records(condition: Condition) -> Self {
        Self { sent: condition.clone(), expected: condition }
    }

    /// `None` if the source is a graph that cannot be asked this.
    fn of_field(sample: &Sample, field: &Field, test: Test) -> Option<Self> {
        let expected = field.condition(test.clone(), Role::Score(1.0));
        let Some(graph) = &sample.source.graph else { return Some(Self::of_records(expected)) };
        let Projection::Paths(paths) = graph.projection() else { return None };
        let (_, field_pattern) = paths.iter().find(|(name, _)| *name == field.name)?;
        let pattern = fill_slot(field_pattern, &test);
        if pattern.is_nothing() {
            return None;
        }
        Some(Self { sent: Condition::Pattern(pattern), expected })
    }
}

/// Probes of every kind, spread evenly over the fields.
pub(super) fn value_probes(sample: &Sample) -> Vec<Probe> {
    let mut probes = Vec::new();
    for (turn, (field, value)) in sample_values(sample).into_iter().enumerate() {
        for test in tests_for(value, turn) {
            probes.extend(Probe::of_field(sample, field, test));
        }
    }
    evenly_spaced(probes, MAX_PROBES)
}

/// A word of some text field, followed by each kind of punctuation.
pub(super) fn punctuation_probes(sample: &Sample) -> Vec<Probe> {
    let mut first_texts = sample_values(sample);
    first_texts.retain(|(_, value)| value.reading == Reading::Text);
    first_texts.dedup_by_key(|(field, _)| field.name.clone());
    let last_word = |(field, value): (_, &Value)| Some((field, words(&value.text).pop()?));
    let Some((field, word)) = first_texts.into_iter().find_map(last_word) else {
        return Vec::new();
    };
    PUNCTUATION
        .into_iter()
        .map(|punctuation| text_test(TextMode::Any, format!("{word}{}", escape(punctuation))))
        .filter_map(|test| Probe::of_field(sample, field, test))
        .collect()
}

/// A few values of each public field, from across the sample.
fn sample_values<'s>(sample: &'s Sample) -> Vec<(&'s Field, &'s Value)> {
    let mut chosen = Vec::new();
    for field in sample.source.crosswalk.fields.iter().filter(|field| field.is_public()) {
        let records = sample.listing.records();
        let mut values: Vec<_> =
            records.flat_map(|record| record.content.all_values(&field.name)).collect();
        values.reverse();
        for value in evenly_spaced(values, VALUES_PER_FIELD) {
            chosen.push((field, value));
        }
    }
    chosen
}

fn evenly_spaced<T>(items: Vec<T>, max_count: usize) -> Vec<T> {
    let step = items.len().div_ceil(max_count).max(1);
    items.into_iter().step_by(step).collect()
}

/// Tests made from `value`. `turn` varies the comparison, and the kinds of test on words.
fn tests_for(value: &Value, turn: usize) -> Vec<Test> {
    let words = words(&value.text);
    let Some(first) = words.first() else { return vec![Test::Present] };
    let later = &words[words.len().min(3) - 1];
    let comparison = COMPARISONS[turn % COMPARISONS.len()];
    let prefix = |text: &str, length| text.chars().take(length).collect::<String>();
    match &value.reading {
        Reading::Dates(dates) => match dates.first() {
            Some(date) => vec![Test::Date(Range { comparison, low: date.start, high: date.end })],
            None => Vec::new(),
        },
        Reading::Number(number) => {
            vec![Test::Number(Range { comparison, low: *number, high: *number })]
        }
        Reading::Text if turn.is_multiple_of(2) => vec![
            text_test(TextMode::All, format!("{later} {}", first.to_uppercase())),
            text_test(TextMode::Phrase, words[..words.len().min(2)].join(" ")),
            text_test(TextMode::All, format!("{}*", prefix(first, 3))),
        ],
        Reading::Text => vec![
            text_test(TextMode::Any, format!("{later} {ABSENT_WORD}")),
            text_test(TextMode::Whole, escape(&prefix(&value.text, 80))),
            text_test(TextMode::All, format!("{first} {ABSENT_WORD}")),
            Test::Present,
        ],
    }
}

fn text_test(mode: TextMode, term: String) -> Test {
    Test::Text { mode, term: term.into(), stem: false }
}

/// Puts `test` in the slot of a field's pattern, which is where the field's value stands.
fn fill_slot(pattern: &GraphPattern, test: &Test) -> GraphPattern {
    let fill_all =
        |parts: &[GraphPattern]| parts.iter().map(|part| fill_slot(part, test)).collect::<Vec<_>>();
    match pattern {
        GraphPattern::All(parts) => GraphPattern::all(fill_all(parts)),
        GraphPattern::Any(parts) => GraphPattern::any(fill_all(parts)),
        GraphPattern::Link { routes, repeat, to } => {
            GraphPattern::chain(routes.clone(), *repeat, fill_slot(to, test))
        }
        GraphPattern::Slot => GraphPattern::Literal(test.clone()),
        // An interval without a range is the slot of a date, and takes no other test.
        GraphPattern::Interval { begin, end, range: None } => match test {
            Test::Date(range) => GraphPattern::Interval {
                begin: begin.clone(),
                end: end.clone(),
                range: Some(*range),
            },
            _ => GraphPattern::NOTHING,
        },
        other => other.clone(),
    }
}
