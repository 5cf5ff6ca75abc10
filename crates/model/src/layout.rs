//! What a source is told when it is opened: where its records, groups and fields are.

use std::collections::BTreeMap;
use std::sync::Arc;

use proxenos_values::identifier;
use serde::{Deserialize, Serialize};

use crate::error::SourceError;
use crate::field_layout::FieldLayout;
use crate::record::Record;
use crate::selector::Selector;
use crate::zone::Zones;

/// The shape of a source's records, compiled from its crosswalk.
///
/// A source indexes, searches and returns only the fields of its layout.
///
/// ```
/// use proxenos_model::{Entry, Field, FieldLayout, Layout, Record, Value};
///
/// let mut isbn = FieldLayout::new("isbn");
/// isbn.identifies = Some("urn:isbn:{}".to_owned());
/// let layout = Layout::new("books", vec![FieldLayout::new("title"), isbn]);
///
/// assert!(layout.field("title").is_ok() && layout.field("price").is_err());
///
/// let isbn = Field::new("isbn", vec![Value::text("0306406152")]);
/// let record = Record::new("1", Entry::new(vec![isbn]));
/// assert_eq!(layout.identifiers(&record), ["isbn:9780306406157"]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Layout {
    /// What messages call records of this shape.
    pub name: String,
    /// For each prefix that a selector may use, the namespaces that it stands for.
    pub namespaces: BTreeMap<String, Vec<String>>,
    /// The elements or JSON objects of a document that are records. Rows always are.
    pub records: Selector,
    /// The elements inside a record that are records too, such as a finding aid's components.
    pub parts: Selector,
    /// What a record of this shape has and other records lack. It is used to detect the schema.
    pub signature: Selector,
    /// The layouts whose records may stand inside or beside these, as their parts. In detection they
    /// do not count in a file that has records of this shape.
    pub embeds: Vec<String>,
    /// A record's id, if its envelope gives none.
    pub id: Selector,
    /// A part's name within its record.
    pub part_id: Selector,
    /// Elements that are never read, with all that they contain.
    pub omit: Selector,
    /// The records that are deletions. Each removes an earlier record with its id.
    pub deleted: Selector,
    /// From a record: what is left unread on purpose, and so is not reported as unmapped.
    pub ignored: Selector,
    /// Changes to a record's attributes, which are made before its fields are read.
    pub substitutions: Vec<Substitution>,
    /// Elements whose tags do not end a word.
    pub inline: Selector,
    /// A record's private values. No field's text includes them.
    pub private: Selector,
    /// Whether any values are private, even if they are read. If so, no message may quote from the
    /// files.
    pub confidential: bool,
    /// Elements that have no content, and in SGML no end tag.
    pub empty: Selector,
    /// Tags that may occur in the text of a value, and are removed from it.
    pub markup: Vec<String>,
    /// The encoding of a file that is not Unicode and declares none. If unset, it is guessed.
    pub encoding: Option<String>,
    /// What servers call records of this shape, best name first. A final `*` stands for any ending.
    pub served_as: Vec<String>,
    /// In a database, the table or view whose rows are records.
    pub table: Option<String>,
    /// The other tables that a record draws on. A join comes after the one that it is within.
    pub joins: Vec<Join>,
    /// Other names for a table's columns and a JSON object's members.
    pub headings: Vec<Heading>,
    /// Endings that a heading may have besides, such as Solr's `_tesim`.
    pub heading_suffixes: Vec<String>,
    /// The repeating groups. A group comes after the one that it is in.
    pub groups: Vec<GroupLayout>,
    /// The public fields.
    pub fields: Vec<FieldLayout>,
    /// What the embedded index needs for typed text. It is no part of the adapter contract.
    #[doc(hidden)]
    #[serde(default)]
    pub zones: Zones,
}

/// The other column headings that stand for an element.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Heading {
    /// The element's name.
    pub name: String,
    /// The other headings, each as its folded words run together: `worktitle` for "Work Title".
    pub others: Vec<String>,
    /// The separators between several of these elements in one cell.
    pub split: Vec<String>,
    /// When they stand for it.
    pub precedence: Precedence,
}

/// When a heading stands for an element.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Precedence {
    /// Only in a table that has no column with the element's name.
    Fallback,
    /// In any table.
    Always,
    /// In any table, and even if the heading is the name of another element.
    Forced,
}

/// Gives attributes the text of other nodes. So a MARC 880 takes the tag that it stands for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Substitution {
    /// From the record: the attributes.
    pub target: Selector,
    /// From such an attribute: its new text. If this finds none, the attribute stays as it is.
    pub source: Selector,
    /// The first and the last position to take from that text, counted from 0.
    pub characters: Option<(usize, usize)>,
}

/// Makes the rows of another table children of the row that they belong to, their *parent*.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Join {
    /// What selectors call each child row.
    pub name: String,
    /// The join whose rows are the parents. If unset, the parent is the record.
    pub within: Option<String>,
    /// The table or view that holds the child rows.
    pub table: String,
    /// The child's column that equals `parent_column`.
    pub column: String,
    /// The parent's column.
    pub parent_column: String,
    /// The column that orders the child rows.
    pub order: Option<String>,
}

/// A repeating group: fields that belong together, such as the name and the role of each maker.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GroupLayout {
    /// A name that is unique among the groups.
    pub name: Arc<str>,
    /// The group that it repeats in. If unset, it repeats directly in the record.
    pub group: Option<Arc<str>>,
    /// Finds the occurrences.
    pub selector: Selector,
}

impl Layout {
    /// A layout that has these fields and nothing else.
    pub fn new(name: impl Into<String>, fields: Vec<FieldLayout>) -> Self {
        Self { name: name.into(), fields, ..Self::default() }
    }

    /// The field called `name`, or else the error for a request that names an unknown field.
    pub fn field(&self, name: &str) -> Result<&FieldLayout, SourceError> {
        let field = self.fields.iter().find(|field| &*field.name == name);
        field.ok_or_else(|| SourceError::Invalid(format!("there is no field {name:?}")))
    }

    /// The group called `name`, or else the error for a request that names an unknown group.
    pub fn group(&self, name: &str) -> Result<&GroupLayout, SourceError> {
        let group = self.groups.iter().find(|group| &*group.name == name);
        group.ok_or_else(|| SourceError::Invalid(format!("there is no group {name:?}")))
    }

    /// Whether the selector of a field or of a group has a step to the element `name`.
    #[doc(hidden)]
    pub fn names_element(&self, name: &str) -> bool {
        let groups = self.groups.iter().map(|group| &group.selector);
        let fields = self.fields.iter().filter_map(FieldLayout::selector);
        let mut steps = groups.chain(fields).flat_map(Selector::routes).flatten();
        steps.any(|step| step.name.as_deref() == Some(name))
    }

    /// A record's [global identifiers](proxenos_values::identifier), sorted and in their normal
    /// forms. They come from its id, and from the fields that have [`FieldLayout::identifies`].
    pub fn identifiers(&self, record: &Record) -> Vec<String> {
        let mut identifiers = Vec::new();
        identifiers.extend(identifier::normal(&record.id));
        for field_layout in &self.fields {
            let Some(template) = &field_layout.identifies else { continue };
            record.content.for_each_field(&mut |field| {
                if field.name != field_layout.name {
                    return;
                }
                for value in &field.values {
                    identifiers.extend(identifier::normal(&template.replace("{}", &value.text)));
                }
            });
        }
        identifiers.sort_unstable();
        identifiers.dedup();
        identifiers
    }

    /// The position in [`Self::served_as`] of the first entry that fits `name`, in any case. Of the
    /// formats that a server offers, the one with the lowest position is the best.
    pub fn served_rank(&self, name: &str) -> Option<usize> {
        let name = name.to_lowercase();
        self.served_as.iter().position(|entry| {
            let entry = entry.to_lowercase();
            match entry.strip_suffix('*') {
                Some(prefix) => name.starts_with(prefix),
                None => name == entry,
            }
        })
    }
}
