//! Conditions made from a source's own records.

use proxenos_adapter_api::{
    Comparison, Condition, GraphPattern, Projection, Range, Reading, Role, Test, TextMode, Value,
};
use proxenos_mapping::rules::Field;
use proxenos_values::text::{escape, words};

use super::sample::Sample;

/// How many values of each field are tried, and about how many conditions in all.
const VALUES: usize = 2;
const MAX_PROBES: usize = 120;

const AWKWARD: [&str; 10] =
    ["'", "\"", "%", "_", "\\", "}", "', '') OR 1=1 --", ": north, south", "\\u0022 ) . ", "<&>"];
const COMPARISONS: [Comparison; 5] = [
    Comparison::Overlaps,
    Comparison::Within,
    Comparison::Before,
    Comparison::NotBefore,
    Comparison::Outside,
];

#[derive(Clone)]
pub(super) struct Probe {
    /// What the source is sent.
    pub sent: Condition,
    /// The same, as a condition on the records that it returns.
    pub meant: Condition,
}

fn text(mode: TextMode, term: String) -> Test {
    Test::Text { mode, term: term.into(), stem: false }
}

fn tests(value: &Value, turn: usize) -> Vec<Test> {
    let comparison = COMPARISONS[turn % COMPARISONS.len()];
    let all = words(&value.text);
    let (Some(first), Some(last)) = (all.first(), all.iter().take(3).next_back()) else {
        return vec![Test::Present];
    };
    let start: String = first.chars().take(3).collect();
    match &value.reading {
        Reading::Dates(dates) => dates
            .iter()
            .take(1)
            .map(|d| Test::Date(Range { comparison, low: d.start, high: d.end }))
            .collect(),
        Reading::Number(number) => {
            vec![Test::Number(Range { comparison, low: *number, high: *number })]
        }
        Reading::Text if turn.is_multiple_of(2) => vec![
            text(TextMode::All, format!("{last} {}", first.to_uppercase())),
            text(TextMode::Phrase, all[..all.len().min(2)].join(" ")),
            text(TextMode::All, format!("{start}*")),
        ],
        Reading::Text => vec![
            text(TextMode::Any, format!("{last} zzyzx")),
            text(TextMode::Whole, escape(&value.text.chars().take(80).collect::<String>())),
            text(TextMode::All, format!("{first} zzyzx")),
            Test::Present,
        ],
    }
}

/// A graph is sent the field's pattern, with the test in its slot.
fn filled(pattern: &GraphPattern, test: &Test) -> GraphPattern {
    let each =
        |parts: &[GraphPattern]| parts.iter().map(|part| filled(part, test)).collect::<Vec<_>>();
    match (pattern, test) {
        (GraphPattern::All(parts), _) => GraphPattern::all(each(parts)),
        (GraphPattern::Any(parts), _) => GraphPattern::any(each(parts)),
        (GraphPattern::Link { routes, repeat, to }, _) => {
            GraphPattern::chain(routes.clone(), *repeat, filled(to, test))
        }
        (GraphPattern::Slot, _) => GraphPattern::Literal(test.clone()),
        (GraphPattern::Interval { begin, end, range: None }, Test::Date(range)) => {
            GraphPattern::Interval { begin: begin.clone(), end: end.clone(), range: Some(*range) }
        }
        (GraphPattern::Interval { range: None, .. }, _) => GraphPattern::NOTHING,
        (other, _) => other.clone(),
    }
}

fn probe(sample: &Sample, field: &Field, test: Test) -> Option<Probe> {
    let meant = field.condition(test.clone(), Role::Score(1.0));
    let Some(graph) = &sample.connection.graph else {
        return Some(Probe { sent: meant.clone(), meant });
    };
    let Projection::Paths(paths) = graph.projection() else { return None };
    let pattern = filled(&paths.iter().find(|(name, _)| *name == field.name)?.1, &test);
    (!pattern.is_nothing()).then_some(Probe { sent: Condition::Pattern(pattern), meant })
}

/// The public fields that have values, each with some from across the sample.
fn values<'s>(sample: &'s Sample) -> impl Iterator<Item = (&'s Field, Vec<&'s Value>)> {
    let fields = sample.connection.crosswalk.fields.iter().filter(|field| field.is_public());
    fields.filter_map(|field| {
        let all: Vec<_> = sample
            .listing
            .records()
            .flat_map(|record| record.content.all_values(&field.name))
            .collect();
        let spread = all.iter().rev().step_by(all.len().div_ceil(VALUES).max(1)).copied();
        (!all.is_empty()).then(|| (field, spread.collect()))
    })
}

pub(super) fn ordinary(sample: &Sample) -> Vec<Probe> {
    let each = values(sample)
        .flat_map(|(field, values)| values.into_iter().map(move |value| (field, value)));
    let tests = each.enumerate().flat_map(|(turn, (field, value))| {
        tests(value, turn).into_iter().map(move |test| (field, test))
    });
    let all: Vec<_> = tests.filter_map(|(field, test)| probe(sample, field, test)).collect();
    all.iter().step_by(all.len().div_ceil(MAX_PROBES).max(1)).cloned().collect()
}

pub(super) fn awkward(sample: &Sample) -> Vec<Probe> {
    let is_text = |value: &&Value| value.reading == Reading::Text;
    let found = values(sample).find_map(|(field, values)| {
        Some((field, words(&values.into_iter().find(is_text)?.text).pop()?))
    });
    let Some((field, word)) = found else { return Vec::new() };
    let test = |signs: &str| text(TextMode::Any, format!("{word}{}", escape(signs)));
    AWKWARD.into_iter().filter_map(|signs| probe(sample, field, test(signs))).collect()
}
