//! What a source holds: records of fields and repeating groups.

use std::sync::Arc;

use proxenos_values::date::Interval;
use serde::{Deserialize, Serialize};

/// A record's place in one version of an index.
pub type RecordNumber = u32;

/// A number of records.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Count {
    /// The number.
    pub value: u64,
    /// False for an estimate or a lower bound.
    pub exact: bool,
}

impl Count {
    /// A count of every match.
    pub fn exact(value: usize) -> Self {
        Self { value: value as u64, exact: true }
    }
}

/// One described thing. Links to other records are fields of [`ValueKind::Key`](crate::ValueKind).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// Unique within its source.
    pub id: String,
    /// Its fields and groups.
    pub content: Entry,
}

/// The content of a record, or of one occurrence of a group.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    /// The fields that have a value.
    pub fields: Vec<Field>,
    /// The groups that occur.
    pub groups: Vec<Group>,
}

/// The values of one field.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Field {
    /// Its name in the layout.
    pub name: Arc<str>,
    /// In the source's order.
    pub values: Vec<Value>,
}

/// The occurrences of one repeating group.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Group {
    /// Its name in the layout.
    pub name: Arc<str>,
    /// In the source's order.
    pub occurrences: Vec<Entry>,
}

/// A value as the cataloguer wrote it, and what was read from it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Value {
    /// The text, kept whether or not it could be read.
    pub text: String,
    /// Its meaning as a date or a number.
    pub reading: Reading,
}

/// What a value means beyond its words.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Reading {
    /// Nothing: plain text, or a date or number that could not be read.
    Text,
    /// The intervals of a date; none when the text says that the date is unknown.
    Dates(Vec<Interval>),
    /// A finite number.
    Number(f64),
}

impl Value {
    /// A value that is only text.
    pub fn text(text: impl Into<String>) -> Self {
        Self { text: text.into(), reading: Reading::Text }
    }
}

impl Entry {
    /// Whether it has neither field nor group.
    pub fn is_empty(&self) -> bool {
        self.fields.is_empty() && self.groups.is_empty()
    }

    /// The values of one of this entry's own fields.
    pub fn values(&self, field: &str) -> &[Value] {
        self.fields.iter().find(|f| &*f.name == field).map_or(&[], |f| &f.values)
    }

    /// The occurrences of one of this entry's own groups.
    pub fn occurrences(&self, group: &str) -> &[Entry] {
        self.groups.iter().find(|g| &*g.name == group).map_or(&[], |g| &g.occurrences)
    }

    /// The values of a field, here and in every occurrence below.
    pub fn all_values(&self, field: &str) -> Vec<&Value> {
        let mut values = Vec::new();
        self.each_field(&mut |own| {
            values.extend(if *own.name == *field { &own.values[..] } else { &[] })
        });
        values
    }

    /// Visits the fields here, and then those of every occurrence below.
    pub fn each_field<'e>(&'e self, visit: &mut impl FnMut(&'e Field)) {
        self.fields.iter().for_each(&mut *visit);
        for entry in self.groups.iter().flat_map(|group| &group.occurrences) {
            entry.each_field(visit);
        }
    }

    /// Likewise, to change them.
    pub fn each_field_mut(&mut self, visit: &mut impl FnMut(&mut Field)) {
        self.fields.iter_mut().for_each(&mut *visit);
        for entry in self.groups.iter_mut().flat_map(|group| &mut group.occurrences) {
            entry.each_field_mut(visit);
        }
    }

    /// Drops the fields that `keep` refuses, at every depth.
    pub fn retain(&mut self, keep: &impl Fn(&str) -> bool) {
        self.fields.retain(|field| keep(&field.name));
        for group in &mut self.groups {
            group.occurrences.iter_mut().for_each(|entry| entry.retain(keep));
            group.occurrences.retain(|entry| !entry.is_empty());
        }
        self.groups.retain(|group| !group.occurrences.is_empty());
    }
}
