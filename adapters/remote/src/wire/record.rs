//! Converts the content of records. In protobuf's text format, a record whose `height` is 21:
//!
//! ```text
//! fields { name: "height" values { text: "21" number: 21 } }
//! ```
//!
//! An adapter may send only the text. The value is then read as its field's layout says.

use proxenos_adapter_api::{Entry, Field, Group, Layout, Reading, Value};
use proxenos_proto::adapter_v1::{self as proto, value};
use proxenos_values::date::{Day, Interval};

pub(super) fn entry_to_proto(entry: Entry) -> proto::Entry {
    let fields = entry.fields.into_iter().map(|field| proto::Field {
        name: field.name.to_string(),
        values: field.values.into_iter().map(value_to_proto).collect(),
    });
    let groups = entry.groups.into_iter().map(|group| proto::Group {
        name: group.name.to_string(),
        occurrences: group.occurrences.into_iter().map(entry_to_proto).collect(),
    });
    proto::Entry { fields: fields.collect(), groups: groups.collect() }
}

fn value_to_proto(value: Value) -> proto::Value {
    let reading = match value.reading {
        Reading::Text => value::Reading::Plain(true),
        Reading::Number(number) => value::Reading::Number(number),
        Reading::Dates(dates) => {
            let intervals = dates.into_iter().map(|interval| proto::Interval {
                start: interval.start.0,
                end: interval.end.0,
                approximate: interval.approximate,
            });
            value::Reading::Dates(proto::Intervals { intervals: intervals.collect() })
        }
    };
    proto::Value {
        text: value.text,
        reading: Some(reading),
        sorts_as: value.sorts_as.unwrap_or_default(),
        authorities: value.authorities,
    }
}

pub(super) fn entry_from_proto(entry: proto::Entry, layout: &Layout) -> Entry {
    let fields = entry.fields.into_iter().filter_map(|field| field_from_proto(field, layout));
    let groups = entry.groups.into_iter().map(|group| {
        let occurrences = group.occurrences.into_iter();
        Group::new(group.name, occurrences.map(|entry| entry_from_proto(entry, layout)).collect())
    });
    let mut entry = Entry::new(fields.collect());
    entry.groups = groups.collect();
    entry
}

/// `None` if the field has no values.
fn field_from_proto(message: proto::Field, layout: &Layout) -> Option<Field> {
    let field_layout = layout.fields.iter().find(|field| *field.name == message.name);
    let mut values = Vec::with_capacity(message.values.len());
    for proto::Value { text, reading, sorts_as, authorities } in message.values {
        let first_new = values.len();
        match (reading, field_layout) {
            (Some(reading), _) => values.push(Value::new(text, reading_from_proto(reading))),
            (None, Some(field)) => field.read(&text, None, &mut values),
            (None, None) => values.push(Value::text(text)),
        }
        if let [value] = &mut values[first_new..] {
            value.authorities = authorities;
            if !sorts_as.is_empty() {
                value.sorts_as = Some(sorts_as);
            }
        }
    }
    if values.is_empty() {
        return None;
    }
    // Sharing the layout's name saves an allocation.
    let name = field_layout.map_or_else(|| message.name.into(), |field| field.name.clone());
    Some(Field::new(name, values))
}

fn reading_from_proto(reading: value::Reading) -> Reading {
    match reading {
        value::Reading::Dates(dates) => {
            let intervals = dates.intervals.into_iter().map(|interval| Interval {
                start: Day(interval.start),
                end: Day(interval.end),
                approximate: interval.approximate,
            });
            Reading::Dates(intervals.collect())
        }
        value::Reading::Number(number) if number.is_finite() => Reading::Number(number),
        value::Reading::Number(_) | value::Reading::Plain(_) => Reading::Text,
    }
}
