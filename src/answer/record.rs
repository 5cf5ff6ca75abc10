//! One record, shown by itself.

use super::search::{Field, Heading};

#[derive(Default)]
pub struct ShownRecord {
    pub source: String,
    pub id: String,
    pub title: String,
    /// The schema that it is shown in, or `crm`.
    pub schema: String,
    pub fields: Vec<Field>,
    /// Only in its source's own schema. `fields` has their values too.
    pub groups: Vec<Occurrence>,
    /// Only for `crm`, in place of `fields`.
    pub rdf: String,
    pub links: Vec<Link>,
    /// The records that it is a part of, outermost first.
    pub context: Vec<Heading>,
    /// One page of the records that are directly part of it.
    pub parts: Vec<Heading>,
    pub parts_total: u64,
    /// Empty with the last page of parts.
    pub next_parts_token: String,
}

/// Values that belong together, such as one maker's name and role.
pub struct Occurrence {
    pub group: String,
    pub fields: Vec<Field>,
    pub groups: Vec<Occurrence>,
}

/// A pointer to another record of the same source.
pub struct Link {
    /// The crosswalk's name for it, such as `parent`.
    pub name: String,
    pub id: String,
}
