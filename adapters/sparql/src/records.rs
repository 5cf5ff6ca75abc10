//! Makes records of the solutions of a page's query, which has one solution for each value.
//!
//! ```text
//! ?node     ?field  ?value         ?begin      ?end
//! <work/1>  0       "Harbour map"
//! <work/1>  1                      1812-01-01  1812-12-31
//! ```
//!
//! With the fields `title` and `date`, that is one record, whose date is `1812`.

use std::collections::{BTreeMap, BTreeSet};

use proxenos_adapter_api::{Entry, Field, Reading, Record, Value};
use proxenos_values::date;

use crate::endpoint::Solution;
use crate::query::Fields;
use crate::syntax::{BEGIN, END, FIELD, NODE, VALUE};

/// A value before it is read. A field's values are distinct, and in the order of their texts.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct RawValue {
    text: String,
    is_interval: bool,
}

/// The values of one node, by the position of their field.
type NodeValues = BTreeMap<usize, BTreeSet<RawValue>>;

/// The records, in the order of their IRIs.
pub(crate) fn read_records(solutions: &[Solution], fields: &Fields) -> Vec<Record> {
    let mut nodes: BTreeMap<&str, NodeValues> = BTreeMap::new();
    for solution in solutions {
        let Some(node) = solution.text(NODE) else { continue };
        let values = nodes.entry(node).or_default();
        if let Some(position) = solution.text(FIELD).and_then(|text| text.parse().ok())
            && position < fields.len()
            && let Some(value) = RawValue::new(solution)
            && !value.text.is_empty()
        {
            values.entry(position).or_default().insert(value);
        }
    }
    nodes.into_iter().map(|(id, values)| record(id, values, fields)).collect()
}

fn record(id: &str, values: NodeValues, fields: &Fields) -> Record {
    let fields = values.into_iter().map(|(position, values)| {
        let (name, _) = &fields[position];
        Field::new(name.clone(), values.into_iter().map(RawValue::read).collect())
    });
    Record::new(id, Entry::new(fields.collect()))
}

impl RawValue {
    /// The solution's literal, or else its interval.
    fn new(solution: &Solution) -> Option<Self> {
        match solution.term(VALUE) {
            Some(term) if term.is_literal => {
                let words: Vec<_> = term.text.split_whitespace().collect();
                Some(Self { text: words.join(" "), is_interval: false })
            }
            Some(_) => None,
            None => {
                let text = interval_text(solution.text(BEGIN), solution.text(END))?;
                Some(Self { text, is_interval: true })
            }
        }
    }

    fn read(self) -> Value {
        let dates = if self.is_interval { date::read(&self.text) } else { None };
        Value::new(self.text, dates.map_or(Reading::Text, Reading::Dates))
    }
}

/// The shortest text that reads back as the same interval: `1812`, `1812-01-01` or `1812/..`.
fn interval_text(begin: Option<&str>, end: Option<&str>) -> Option<String> {
    let first = begin.map(|begin| shorten(begin, "-01-01"));
    let last = end.map(|end| shorten(end, "-12-31"));
    Some(match (first, last) {
        (None, None) => return None,
        (Some(first), Some(last)) if first == last => first.to_owned(),
        // A single day at the start or the end of a year must stay a day.
        _ if begin == end => without_time(begin?).to_owned(),
        _ => format!("{}/{}", first.unwrap_or(".."), last.unwrap_or("..")),
    })
}

/// The date, or only its year if it ends in `implied_day`.
fn shorten<'t>(literal: &'t str, implied_day: &str) -> &'t str {
    let day = without_time(literal);
    day.strip_suffix(implied_day).unwrap_or(day)
}

fn without_time(literal: &str) -> &str {
    literal.split_once('T').map_or(literal, |(day, _)| day)
}
