//! The content of records.

use proxenos_adapter_api::{Entry, Field, Group, Layout, Reading, Value};
use proxenos_proto::adapter_v1::{
    value, {self as proto},
};
use proxenos_values::date::{Day, Interval};

pub(crate) fn entry_to(entry: Entry) -> proto::Entry {
    let value = |Value { text, reading }| {
        let interval = |i: Interval| proto::Interval {
            start: i.start.0,
            end: i.end.0,
            approximate: i.approximate,
        };
        let reading = match reading {
            Reading::Text => value::Reading::Plain(true),
            Reading::Dates(all) => value::Reading::Dates(proto::Intervals {
                intervals: all.into_iter().map(interval).collect(),
            }),
            Reading::Number(number) => value::Reading::Number(number),
        };
        proto::Value { text, reading: Some(reading) }
    };
    let field = |field: Field| proto::Field {
        name: field.name.to_string(),
        values: field.values.into_iter().map(value).collect(),
    };
    let group = |group: Group| proto::Group {
        name: group.name.to_string(),
        occurrences: group.occurrences.into_iter().map(entry_to).collect(),
    };
    proto::Entry {
        fields: entry.fields.into_iter().map(field).collect(),
        groups: entry.groups.into_iter().map(group).collect(),
    }
}

/// A value that the adapter has not read is read as `layout` says.
pub(crate) fn entry_from(entry: proto::Entry, layout: &Layout) -> Entry {
    let field = |proto::Field { name, values: sent }| {
        let (mut values, known) =
            (Vec::with_capacity(sent.len()), layout.fields.iter().find(|own| *own.name == name));
        for proto::Value { text, reading } in sent {
            let interval = |i: proto::Interval| Interval {
                start: Day(i.start),
                end: Day(i.end),
                approximate: i.approximate,
            };
            let reading = match (reading, known) {
                (None, Some(field)) => {
                    field.read(&text, None, &mut values);
                    continue;
                }
                (Some(value::Reading::Dates(all)), _) => {
                    Reading::Dates(all.intervals.into_iter().map(interval).collect())
                }
                (Some(value::Reading::Number(number)), _) if number.is_finite() => {
                    Reading::Number(number)
                }
                _ => Reading::Text,
            };
            values.push(Value { text, reading });
        }
        (!values.is_empty()).then(|| Field {
            name: known.map_or_else(|| name.into(), |own| own.name.clone()),
            values,
        })
    };
    let group = |group: proto::Group| Group {
        name: group.name.into(),
        occurrences: group.occurrences.into_iter().map(|entry| entry_from(entry, layout)).collect(),
    };
    Entry {
        fields: entry.fields.into_iter().filter_map(field).collect(),
        groups: entry.groups.into_iter().map(group).collect(),
    }
}
