//! One field of a layout: where its text is, and how that text becomes values.

use std::collections::BTreeMap;
use std::sync::Arc;

use proxenos_values::date::{self, DayOrder};
use proxenos_values::read_number;
use proxenos_values::text::{Filed, fits, without_authority_key, without_markup};
use serde::{Deserialize, Serialize};

use crate::record::{Reading, Value};
use crate::selector::Selector;

/// One field of a [`Layout`](crate::Layout).
///
/// ```
/// use proxenos_model::{FieldLayout, Value};
///
/// let mut field = FieldLayout::new("method");
/// field.split = vec![";".to_owned()];
/// field.nulls = vec!["n/a".to_owned()];
/// field.codes.insert("D".to_owned(), "donated".to_owned());
///
/// let mut values = Vec::new();
/// field.read("D; N/A; found", None, &mut values);
/// assert_eq!(values, [Value::text("donated"), Value::text("found")]);
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FieldLayout {
    /// A name that is unique among the fields.
    pub name: Arc<str>,
    /// The group that it is a member of.
    pub group: Option<Arc<str>>,
    /// Where its text comes from.
    pub origin: Origin,
    /// How its text is read.
    pub kind: ValueKind,
    /// The order of day and month in a date such as `03/04/1950`. If unset, both readings count.
    pub day_order: Option<DayOrder>,
    /// The pieces of a value's element that make up its text, and what to put between them.
    pub pieces: Option<(Selector, String)>,
    /// Further pieces, which follow those in the order of this list, each after its separator.
    pub later_pieces: Vec<(Selector, String)>,
    /// From a value's element: the words that stand before its text, and are not filed.
    pub article: Option<Selector>,
    /// From a value's element: how many characters at its start are not filed.
    pub nonfiling: Option<Selector>,
    /// From a value's element: the text that it is sorted by.
    pub sort_by: Option<Selector>,
    /// From a value's element: its IRIs or numbers in authority files.
    pub authority: Option<Selector>,
    /// In a text of fixed length, the first and last position of the value, counted from 0. Two
    /// such ranges are joined by `/`, as the ends of a date range are.
    pub characters: Vec<(usize, usize)>,
    /// The characters to trim from the end of a value.
    pub trim: String,
    /// The value of a record that has none.
    pub default: Option<String>,
    /// The separators between several values in one text.
    pub split: Vec<String>,
    /// Texts that stand for no value, in any case.
    pub nulls: Vec<String>,
    /// A mask with `*` and `?`. A text that does not fit it stands for no value.
    pub like: Option<String>,
    /// Codes, and the text that each stands for.
    pub codes: BTreeMap<String, String>,
    /// Whether only the crosswalk uses the field. A search of all fields then leaves it out.
    pub hidden: bool,
    /// Whether its values are terms from a vocabulary. They are then few, and are often asked for by
    /// a long list of spellings.
    pub is_controlled: bool,
    /// The CQL indexes that search it, best first.
    pub indexes: Vec<String>,
    /// The broader field that it refines. That field's index searches this one too.
    pub refines: Option<Arc<str>>,
    /// Set if its values may be [global identifiers](proxenos_values::identifier) of the thing
    /// described. It is the identifier, with `{}` for the value: `urn:isbn:{}`.
    pub identifies: Option<String>,
}

/// Where a field's text comes from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Origin {
    /// The text of whatever the selector finds.
    Selected(Selector),
    /// The name of the element that is the record.
    ElementName,
    /// The id of the record that this record is a part of.
    Parent,
}

/// How a field's text is read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ValueKind {
    /// As words.
    Text,
    /// As words and as intervals of days. The selectors start at the value's element.
    Date {
        /// A normalised form of the date, or of its start. It is preferred to the text.
        normal: Selector,
        /// The date's end, if that is held apart from its start.
        end: Selector,
    },
    /// As words and as a number.
    Number,
    /// As a key: an identity or a link, which is compared letter for letter.
    Key {
        /// The key, with `{}` for the field's text.
        template: String,
    },
}

impl FieldLayout {
    /// A field of plain text, which is held by the child elements of the same name.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            group: None,
            origin: Origin::Selected(Selector::child(name)),
            kind: ValueKind::Text,
            day_order: None,
            pieces: None,
            later_pieces: Vec::new(),
            article: None,
            nonfiling: None,
            sort_by: None,
            authority: None,
            characters: Vec::new(),
            trim: String::new(),
            default: None,
            split: Vec::new(),
            nulls: Vec::new(),
            like: None,
            codes: BTreeMap::new(),
            hidden: false,
            is_controlled: false,
            indexes: Vec::new(),
            refines: None,
            identifies: None,
        }
    }

    /// The selector of its values, unless the reader supplies them.
    pub fn selector(&self) -> Option<&Selector> {
        match &self.origin {
            Origin::Selected(selector) => Some(selector),
            Origin::ElementName | Origin::Parent => None,
        }
    }

    /// Whether it holds what stands beside another field's values, as `subject@authority` does.
    pub fn is_companion(&self) -> bool {
        self.hidden && self.name.contains('@')
    }

    /// Whether a value's text is put together from pieces of its element.
    pub fn has_pieces(&self) -> bool {
        self.pieces.is_some() || !self.later_pieces.is_empty() || self.article.is_some()
    }

    /// The selectors that start at a value's element, apart from `pieces` and those of a date.
    pub fn further_selectors(&self) -> impl Iterator<Item = &Selector> {
        let later = self.later_pieces.iter().map(|(selector, _)| selector);
        let others = [&self.article, &self.nonfiling, &self.sort_by, &self.authority];
        later.chain(others.into_iter().flatten())
    }

    /// Appends to `values` the values that `text` holds.
    ///
    /// The text loses its HTML and is split. Each piece loses its non-filing marks, and is trimmed, dropped if it is a null, decoded if it is a
    /// code, and then read according to the field's kind. `normal` is a date's normalised form, if
    /// the source has one. If that can be read, the whole text is one value with those dates.
    pub fn read(&self, text: &str, normal: Option<&str>, values: &mut Vec<Value>) {
        if let Some(normal) = normal
            && let Some(dates) = date::read_normal(normal)
        {
            let text = if self.is_null(text) { normal } else { text };
            values.push(Value::new(text, Reading::Dates(dates)));
            return;
        }
        let text = if self.is_key() { text.into() } else { without_markup(text) };
        self.split_and_read(&text, &self.split, values);
    }

    fn is_key(&self) -> bool {
        matches!(self.kind, ValueKind::Key { .. })
    }

    /// Splits `text` at each of `separators` in turn, and reads the pieces.
    fn split_and_read(&self, text: &str, separators: &[String], values: &mut Vec<Value>) {
        if let [separator, other_separators @ ..] = separators {
            for piece in text.split(separator.as_str()) {
                self.split_and_read(piece, other_separators, values);
            }
            return;
        }
        let Filed { shown, sorts_as } = if self.is_key() {
            Filed { shown: text.into(), sorts_as: None }
        } else {
            Filed::read(without_authority_key(text.trim()))
        };
        let is_trimmed = |c: char| c.is_whitespace() || self.trim.contains(c);
        let text = shown.trim_start().trim_end_matches(is_trimmed);
        if !self.is_null(text) {
            let decoded = self.codes.get(text).map_or(text, String::as_str);
            values.push(Value { sorts_as, ..self.read_value(decoded) });
        }
    }

    /// Whether `text` stands for no value.
    pub fn is_null(&self, text: &str) -> bool {
        text.is_empty()
            || self.nulls.iter().any(|null| null.eq_ignore_ascii_case(text))
            || self.like.as_ref().is_some_and(|mask| !fits(mask, text))
    }

    fn read_value(&self, text: &str) -> Value {
        let reading = match &self.kind {
            ValueKind::Text => None,
            ValueKind::Date { .. } => {
                date::read_field_value(text, self.day_order).map(Reading::Dates)
            }
            ValueKind::Number => read_number(text).map(Reading::Number),
            ValueKind::Key { template } => return Value::text(template.replace("{}", text)),
        };
        Value::new(text, reading.unwrap_or(Reading::Text))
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
