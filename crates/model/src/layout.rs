//! What a source is told when it is opened: where its records and fields are, and how to read them.

use std::collections::BTreeMap;
use std::sync::Arc;

use proxenos_values::date::{
    DayOrder, {self},
};
use proxenos_values::text::fits;
use proxenos_values::{identifier, read_number};
use serde::{Deserialize, Serialize};

use crate::error::SourceError;
use crate::record::{Reading, Record, Value};
use crate::selector::Selector;

/// The shape of a source's records. A source indexes, searches and returns no other field.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    /// What messages call records of this shape.
    pub name: String,
    /// The namespaces that each prefix in a selector stands for.
    pub namespaces: BTreeMap<String, Vec<String>>,
    /// The elements of a document that are records. Rows and JSON objects always are.
    pub records: Selector,
    /// The elements inside a record that are records too.
    pub parts: Selector,
    /// What a record of this shape has and others lack, to detect the shape by.
    pub signature: Selector,
    /// The id of a record that no envelope names.
    pub id: Selector,
    /// A part's name within its record.
    pub part_id: Selector,
    /// Elements that are never read, with all they contain.
    pub omit: Selector,
    /// Elements whose tags do not end a word.
    pub inline: Selector,
    /// Where, from a record, its private values are. No field's text includes them.
    pub private: Selector,
    /// Some values are private, even if they are read, so no message may quote from the files.
    pub confidential: bool,
    /// Elements that have no content, and in SGML no end tag.
    pub empty: Selector,
    /// Tags that may stand in a value's own text, and are taken out of it.
    pub markup: Vec<String>,
    /// The encoding of a file that is not Unicode and declares none. Without it, that is guessed.
    pub encoding: Option<String>,
    /// What servers call records of this shape, best first. A final `*` stands for any ending.
    pub served_as: Vec<String>,
    /// In a database, the table or view whose rows are records.
    pub table: Option<String>,
    /// The other tables that a record draws on. Enclosing ones come before those inside them.
    pub joins: Vec<Join>,
    /// What else a table's columns and a JSON object's members may be called.
    pub headings: Vec<Heading>,
    /// Enclosing groups come before those inside them.
    pub groups: Vec<GroupLayout>,
    /// The public fields.
    pub fields: Vec<FieldLayout>,
}

/// The headings that stand for one element, in a table that has no column of its own name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Heading {
    /// The element's name.
    pub name: String,
    /// Each as its folded words, run together.
    pub others: Vec<String>,
    /// Separators between several of these elements in one cell.
    pub split: Vec<String>,
}

/// Makes the rows of another table children of the row that they belong to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Join {
    /// What selectors call each such row.
    pub name: String,
    /// The join whose rows they belong to, if not directly to the record.
    pub within: Option<String>,
    /// The table or view.
    pub table: String,
    /// Its column that equals `parent_column`.
    pub column: String,
    /// A column of the row that they belong to.
    pub parent_column: String,
    /// Its column that orders the rows.
    pub order: Option<String>,
}

/// A repeating group, whose members belong together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GroupLayout {
    /// Unique among the groups.
    pub name: Arc<str>,
    /// The group it repeats in, if not directly in the record.
    pub group: Option<Arc<str>>,
    /// Finds the occurrences.
    pub selector: Selector,
}

/// One field.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FieldLayout {
    /// Unique among the fields.
    pub name: Arc<str>,
    /// The group it is a member of.
    pub group: Option<Arc<str>>,
    /// Where its values come from.
    pub origin: Origin,
    /// How they are read.
    pub kind: ValueKind,
    /// How its dates are written in digits; unless it is known, both readings count.
    pub day_order: Option<DayOrder>,
    /// The pieces of a value's element that make its text, and what to put between them.
    pub pieces: Option<(Selector, String)>,
    /// In a text of fixed length, the first and last position of the value, counted from 0. Two
    /// such pieces are joined by `/`, as the ends of a range are.
    pub characters: Vec<(usize, usize)>,
    /// Signs to take off the end of a value.
    pub trim: String,
    /// Its value where it has none.
    pub default: Option<String>,
    /// Separators between several values in one text.
    pub split: Vec<String>,
    /// Texts that stand for no value, case aside.
    pub nulls: Vec<String>,
    /// A mask with `*` and `?`. A text that does not fit it stands for no value.
    pub like: Option<String>,
    /// Codes, and the text each stands for.
    pub codes: BTreeMap<String, String>,
    /// It serves the rules alone, so a search of all fields leaves it out.
    pub hidden: bool,
    /// The CQL indexes that search it, best first.
    pub indexes: Vec<String>,
    /// The field that it is a narrower form of, whose index searches it among others.
    pub refines: Option<Arc<str>>,
    /// Set if its values may be [global identifiers](proxenos_values::identifier) of the thing described: the
    /// identifier, with `{}` for the value.
    pub identifies: Option<String>,
}

/// Where a field's values come from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Origin {
    /// The text of whatever the selector finds.
    Selected(Selector),
    /// The name of the record's own element.
    ElementName,
    /// The id of the record that this one is a part of.
    Parent,
}

/// How a field's text is read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ValueKind {
    /// As words.
    Text,
    /// As words and as intervals. The selectors start at the value's own element.
    Date {
        /// A normalised form that is preferred to the text, or the start of one.
        normal: Selector,
        /// The end, where it is held apart from the start.
        end: Selector,
    },
    /// As words and as a number.
    Number,
    /// As an identity or a link, compared letter for letter.
    Key {
        /// The key, with `{}` for the field's text.
        template: String,
    },
}

impl Layout {
    /// The normal forms of a record's own id and of its identifying values, sorted.
    pub fn identifiers(&self, record: &Record) -> Vec<String> {
        let mut found: Vec<_> = identifier::normal(&record.id).into_iter().collect();
        let identifying =
            self.fields.iter().filter_map(|field| Some((&field.name, field.identifies.as_ref()?)));
        for (name, template) in identifying {
            record.content.each_field(&mut |field| {
                let values = field.values.iter().filter(|_| field.name == *name);
                found.extend(
                    values.filter_map(|value| {
                        identifier::normal(&template.replace("{}", &value.text))
                    }),
                );
            });
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The field called `name`, or the error for a request that names one that is not there.
    pub fn field(&self, name: &str) -> Result<&FieldLayout, SourceError> {
        let found = self.fields.iter().find(|field| &*field.name == name);
        found.ok_or_else(|| SourceError::Invalid(format!("there is no field {name:?}")))
    }

    /// Where `name` comes among those that servers give its records.
    pub fn serves(&self, name: &str) -> Option<usize> {
        let name = name.to_lowercase();
        self.served_as.iter().map(|known| known.to_lowercase()).position(|known| {
            known.strip_suffix('*').map_or(known == name, |start| name.starts_with(start))
        })
    }

    /// The group called `name`, or the error for a request that names one that is not there.
    pub fn group(&self, name: &str) -> Result<&GroupLayout, SourceError> {
        let found = self.groups.iter().find(|group| &*group.name == name);
        found.ok_or_else(|| SourceError::Invalid(format!("there is no group {name:?}")))
    }
}

impl FieldLayout {
    /// A field of plain text, held by the children of the same name.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            group: None,
            origin: Origin::Selected(Selector::child(name)),
            kind: ValueKind::Text,
            day_order: None,
            pieces: None,
            characters: Vec::new(),
            trim: String::new(),
            default: None,
            split: Vec::new(),
            nulls: Vec::new(),
            like: None,
            codes: BTreeMap::new(),
            hidden: false,
            indexes: Vec::new(),
            refines: None,
            identifies: None,
        }
    }

    /// Appends the values that `text` holds. `normal` is a date's normalised form, if it has one.
    pub fn read(&self, text: &str, normal: Option<&str>, values: &mut Vec<Value>) {
        if let Some(dates) = normal.and_then(date::read_normal) {
            let text = if self.is_null(text) { normal.unwrap_or(text) } else { text };
            values.push(Value { text: text.to_owned(), reading: Reading::Dates(dates) });
            return;
        }
        self.read_pieces(text, &self.split, values);
    }

    fn read_pieces(&self, text: &str, separators: &[String], values: &mut Vec<Value>) {
        if let [separator, rest @ ..] = separators {
            return text
                .split(separator.as_str())
                .for_each(|piece| self.read_pieces(piece, rest, values));
        }
        let piece = text
            .trim_start()
            .trim_end_matches(|c: char| c.is_whitespace() || self.trim.contains(c));
        if !self.is_null(piece) {
            values.push(self.value(self.codes.get(piece).map_or(piece, String::as_str)));
        }
    }

    /// Whether `text` stands for no value.
    pub fn is_null(&self, text: &str) -> bool {
        text.is_empty()
            || self.nulls.iter().any(|null| null.eq_ignore_ascii_case(text))
            || self.like.as_ref().is_some_and(|mask| !fits(mask, text))
    }

    fn value(&self, text: &str) -> Value {
        let reading = match &self.kind {
            ValueKind::Text => None,
            ValueKind::Date { .. } => date::read_in(text, self.day_order).map(Reading::Dates),
            ValueKind::Number => read_number(text).map(Reading::Number),
            ValueKind::Key { template } => return Value::text(template.replace("{}", text)),
        };
        Value { text: text.to_owned(), reading: reading.unwrap_or(Reading::Text) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(field: &FieldLayout, text: &str, normal: Option<&str>) -> Vec<Value> {
        let mut values = Vec::new();
        field.read(text, normal, &mut values);
        values
    }

    #[test]
    fn splits_then_drops_nulls_then_decodes() {
        let mut field = FieldLayout::new("method");
        field.split = vec![";".into(), "|".into()];
        field.nulls = vec!["NULL".into()];
        field.codes = [("D".to_owned(), "donated".to_owned())].into();
        let expected = [Value::text("donated"), Value::text("found")];
        assert_eq!(read(&field, "D; null |found;", None), expected);
    }

    #[test]
    fn a_useless_normal_form_gives_way_to_the_text() {
        let mut field = FieldLayout::new("date");
        field.kind = ValueKind::Date { normal: Selector::default(), end: Selector::default() };
        let dates = |text| Reading::Dates(date::read(text).unwrap());
        for normal in [None, Some(""), Some("0/9999"), Some("0000/9999"), Some("1919/1901")] {
            assert_eq!(read(&field, "1912", normal)[0].reading, dates("1912"), "{normal:?}");
        }
        assert_eq!(read(&field, "the war", Some("1914/1918"))[0].reading, dates("1914-1918"));
        assert_eq!(read(&field, "", Some("1914"))[0].text, "1914");
        assert_eq!(read(&field, "the war", None), [Value::text("the war")]);
    }
}
