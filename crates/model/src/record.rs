//! What a source holds: records, which are made of fields and repeating groups.

use std::sync::Arc;

use proxenos_values::date::Interval;
use serde::{Deserialize, Serialize};

/// A record's position in one version of an [`EmbeddedIndex`](crate::EmbeddedIndex).
pub type RecordNumber = u32;

/// A number of records.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Count {
    /// The number.
    pub value: u64,
    /// False for an estimate or a lower bound.
    pub exact: bool,
}

impl Count {
    /// A count that may be an estimate or a lower bound.
    pub fn new(value: u64, exact: bool) -> Self {
        Self { value, exact }
    }

    /// An exact count, such as the length of a list of all matches.
    pub fn exact(value: usize) -> Self {
        Self::new(value as u64, true)
    }
}

/// The description of one thing.
///
/// A link to another record is a field whose kind is [`ValueKind::Key`](crate::ValueKind::Key).
///
/// ```
/// use proxenos_model::{Entry, Field, Record, Value};
///
/// let title = Field::new("title", vec![Value::text("The Old Bridge")]);
/// let maker = Entry::new(vec![Field::new("name", vec![Value::text("Turner")])]);
/// let record = Record::new("N01234", Entry::new(vec![title]).with_group("maker", vec![maker]));
///
/// assert!(record.content.values("name").is_empty());
/// assert_eq!(record.content.all_values("name")[0].text, "Turner");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    /// An id that is unique within the record's source.
    pub id: String,
    /// Its fields and groups.
    pub content: Entry,
}

/// The content of a record, or of one occurrence of a group.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Entry {
    /// The fields that have a value.
    pub fields: Vec<Field>,
    /// The groups that occur.
    pub groups: Vec<Group>,
}

/// The values of one field.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Field {
    /// The field's name in the layout.
    pub name: Arc<str>,
    /// The values, in the source's order.
    pub values: Vec<Value>,
}

/// The occurrences of one repeating group.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Group {
    /// The group's name in the layout.
    pub name: Arc<str>,
    /// The occurrences, in the source's order.
    pub occurrences: Vec<Entry>,
}

/// A value as the cataloguer wrote it, and what was read from it.
///
/// [`FieldLayout::read`](crate::FieldLayout::read) makes values from a source's text.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Value {
    /// The text, which is kept whether or not it could be read.
    pub text: String,
    /// Its meaning as a date or a number.
    pub reading: Reading,
    /// What it is sorted by, if that is not its text: a title without its article, or an inverted
    /// name.
    pub sorts_as: Option<String>,
    /// The IRIs or numbers that an authority file has for it, as the record gives them.
    pub authorities: Vec<String>,
}

/// What a value means beyond its words.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Reading {
    /// Nothing: it is plain text, or a date or a number that could not be read.
    Text,
    /// The intervals of a date. There is none if the text says that the date is unknown.
    Dates(Vec<Interval>),
    /// A finite number.
    Number(f64),
}

impl Record {
    /// The record with this id and content.
    pub fn new(id: impl Into<String>, content: Entry) -> Self {
        Self { id: id.into(), content }
    }
}

impl Field {
    /// The field with this name and these values.
    pub fn new(name: impl Into<Arc<str>>, values: Vec<Value>) -> Self {
        Self { name: name.into(), values }
    }
}

impl Group {
    /// The group with this name and these occurrences.
    pub fn new(name: impl Into<Arc<str>>, occurrences: Vec<Entry>) -> Self {
        Self { name: name.into(), occurrences }
    }
}

impl Value {
    /// A value whose meaning as a date or a number is already known.
    pub fn new(text: impl Into<String>, reading: Reading) -> Self {
        Self { text: text.into(), reading, sorts_as: None, authorities: Vec::new() }
    }

    /// A value that is only text.
    pub fn text(text: impl Into<String>) -> Self {
        Self::new(text, Reading::Text)
    }
}

impl Entry {
    /// An entry with these fields and no group.
    pub fn new(fields: Vec<Field>) -> Self {
        Self { fields, groups: Vec::new() }
    }

    /// Adds a group, with all of its occurrences.
    pub fn with_group(mut self, name: impl Into<Arc<str>>, occurrences: Vec<Entry>) -> Self {
        self.groups.push(Group::new(name, occurrences));
        self
    }

    /// Whether it has no field and no group.
    pub fn is_empty(&self) -> bool {
        self.fields.is_empty() && self.groups.is_empty()
    }

    /// The values of the field `name`, if that is directly in this entry.
    pub fn values(&self, name: &str) -> &[Value] {
        let field = self.fields.iter().find(|field| &*field.name == name);
        field.map_or(&[], |field| &field.values)
    }

    /// The occurrences of the group `name`, if that is directly in this entry.
    pub fn occurrences(&self, name: &str) -> &[Entry] {
        let group = self.groups.iter().find(|group| &*group.name == name);
        group.map_or(&[], |group| &group.occurrences)
    }

    /// The values of the field `name`, in this entry and in its groups at any depth.
    pub fn all_values(&self, name: &str) -> Vec<&Value> {
        let mut values = Vec::new();
        self.for_each_field(&mut |field| {
            if &*field.name == name {
                values.extend(&field.values);
            }
        });
        values
    }

    /// Visits the fields of this entry, and then those of its groups at any depth.
    pub fn for_each_field<'e>(&'e self, visit: &mut impl FnMut(&'e Field)) {
        for field in &self.fields {
            visit(field);
        }
        for occurrence in self.groups.iter().flat_map(|group| &group.occurrences) {
            occurrence.for_each_field(visit);
        }
    }

    /// Like [`Self::for_each_field`], but `visit` may change the fields.
    pub fn for_each_field_mut(&mut self, visit: &mut impl FnMut(&mut Field)) {
        for field in &mut self.fields {
            visit(field);
        }
        for occurrence in self.groups.iter_mut().flat_map(|group| &mut group.occurrences) {
            occurrence.for_each_field_mut(visit);
        }
    }

    /// Keeps only the fields whose names pass `keep`, at any depth. Occurrences and groups that are
    /// then empty are dropped.
    pub fn retain(&mut self, keep: &impl Fn(&str) -> bool) {
        self.fields.retain(|field| keep(&field.name));
        for group in &mut self.groups {
            for occurrence in &mut group.occurrences {
                occurrence.retain(keep);
            }
            group.occurrences.retain(|occurrence| !occurrence.is_empty());
        }
        self.groups.retain(|group| !group.occurrences.is_empty());
    }
}
