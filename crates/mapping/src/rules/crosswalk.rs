//! A compiled crosswalk, with its fields, cases and constraints.

use std::collections::HashMap;
use std::iter;
use std::sync::{Arc, OnceLock};

use index_vec::IndexVec;
use proxenos_model::{Condition, Layout, Predicate, Role, Test, Texts, Zones};

use super::domain::Domain;
use super::graph::{Graph, Scope, Target};
use super::ids::{CaseId, FieldId};
use crate::concepts::OwnTerms;
use crate::path::{Pattern, ValueType};

/// The id of the collection that has all of a source's records.
pub const WHOLE_SOURCE_ID: &str = "(all)";

/// The mapping between one schema and the CRM.
///
/// It serves for queries that are written in the schema, for queries that are put to a source in
/// it, for showing answers in it, and for export.
#[derive(Debug, Default)]
pub struct Crosswalk {
    /// The schema's name in lower case, which is its prefix in a query.
    pub name: String,
    /// Its name for people.
    pub title: String,
    /// Other names and URIs for its CQL context set.
    pub contexts: Vec<String>,
    /// Whether it is the schema of an index with no prefix, and the last resort of detection.
    pub(super) is_default: bool,
    /// Whether its records are the collections that another source's records are in.
    pub is_collections: bool,
    /// A hash of its text and of the private fields that it publishes. Caches use it as a key.
    pub fingerprint: u64,
    /// All that a source's adapter is told.
    pub layout: Layout,
    /// In the order of the file.
    pub fields: IndexVec<FieldId, Field>,
    /// The fields, by their [`folded`] names.
    pub(super) field_ids: HashMap<String, FieldId>,
    /// The fields, by their names as the layout has them.
    pub(super) ids_by_name: HashMap<Arc<str>, FieldId>,
    /// A record is of the first case that fits it. Each case has one root in the graph.
    pub cases: IndexVec<CaseId, Case>,
    /// The CRM tree that a record of each case stands for.
    pub graph: Graph,
    /// From `required` and `one of`.
    pub constraints: Vec<Constraint>,
    /// From `terms`.
    pub terms: OwnTerms,
    /// The rewriter works these out when they are first needed.
    pub zones: OnceLock<Arc<Zones>>,
}

/// How many values some fields should have, in a record or in each occurrence of their group.
///
/// `rules draw` shows it and `rules check` tests it. It never keeps a record from loading.
#[derive(Debug)]
pub struct Constraint {
    /// How many values there should be.
    pub cardinality: Cardinality,
    /// The fields whose values are counted together. All are in the same group.
    pub fields: Vec<FieldId>,
    /// The cases that it applies to.
    pub cases: Vec<CaseId>,
}

/// How many values a [`Constraint`] asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cardinality {
    /// At least one.
    Required,
    /// Exactly one, among all the fields.
    OneOf,
    /// Any number, which holds where no constraint applies.
    AnyNumber,
}

/// A sort of record that has its own classes and paths, such as a collection or a single item.
#[derive(Debug)]
pub struct Case {
    /// Its name. The case of a `record` statement is called `record`.
    pub name: String,
    /// The field and the values that select the case. If no values are listed, any value does. The
    /// last case has `None`, and takes all other records.
    pub when: Option<(FieldId, Vec<String>)>,
    /// The test for those values. It is prepared once, since every record that is shown needs it.
    pub(super) selects: Predicate,
}

/// A field of a schema.
#[derive(Debug)]
pub struct Field {
    /// Its name in the layout and in records.
    pub name: Arc<str>,
    /// Its `label`.
    pub description: String,
    /// The line of the file on which it is declared.
    pub line: usize,
    /// How its values are read.
    pub value_type: ValueType,
    /// Its groups, outermost first, and then the scope of its values.
    pub scope: Vec<Scope>,
    /// Whether only the rules use it, as a key or in a condition. It is neither searched nor shown.
    pub hidden: bool,
    /// If its values name other records of the source, what they name them by.
    pub link: Option<Target>,
    /// Whether all records that give its node the same IRI have the same values in it.
    pub repeated: bool,
    /// Whether it links to the record that this one is a part of.
    pub is_parent: bool,
    /// Whether it is declared `private`.
    pub private: bool,
    /// Whether it is private and this source does not publish it. It is then in neither the layout
    /// nor the graph.
    pub withheld: bool,
    /// Whether it is another spelling of some field's value. Other schemas show it only if that
    /// value is missing.
    pub variant: bool,
    /// Whether a query for it never falls back to a relation.
    pub exact_only: bool,
    /// The broader field. In this schema, a query for that field searches this one too.
    pub refines: Option<FieldId>,
    /// Its paths, in all cases.
    pub lines: Vec<Line>,
    /// What its values are.
    pub domain: Domain,
    /// How closely its values answer a field of another schema.
    pub standing: Standing,
    /// The layout's field for the authority IRIs beside its values, if it has `authority`.
    pub authority: Option<Arc<str>>,
    /// The layout's field for the terms above its values, if it has `broader`.
    pub broader: Option<Arc<str>>,
}

/// How closely a field's values answer. Whoever a print is "after" is its creator only in a sense.
#[derive(Clone, Debug, Default)]
pub enum Standing {
    /// As closely as the paths allow.
    #[default]
    Plain,
    /// At best as related: the crosswalk gives their link a related kind.
    Related,
    /// At best as related, where a field beside them has one of these roles.
    ByRole {
        /// The field that has the role.
        field: Arc<str>,
        /// The names of the related kinds.
        roles: Texts,
    },
}

/// One path of a field, in one case.
#[derive(Debug)]
pub struct Line {
    /// The case that the path is for.
    pub case: CaseId,
    /// The path from the record's node to the slot.
    pub pattern: Pattern,
    /// Whether the graph has this path. It lacks an `ask` line, and those of a withheld field.
    pub stated: bool,
}

impl Case {
    pub(super) fn new(name: &str, when: Option<(FieldId, Vec<String>)>) -> Self {
        let test = match &when {
            Some((_, values)) if !values.is_empty() => Test::OneOf(values.clone().into()),
            _ => Test::Present,
        };
        Self { name: name.to_owned(), when, selects: Predicate::new(&test) }
    }
}

impl Field {
    /// Whether it can be searched and shown in this source.
    pub fn is_public(&self) -> bool {
        !self.hidden && !self.withheld
    }

    /// The condition on a record that one of this field's values passes `test`.
    pub fn condition(&self, test: Test, role: Role) -> Condition {
        self.within(Condition::Value { field: self.name.clone(), test, role })
    }

    /// The condition on a record that `condition` holds in some occurrence of this field's groups.
    pub fn within(&self, mut condition: Condition) -> Condition {
        for scope in self.scope.iter().rev() {
            if let Scope::Group(group) = scope {
                condition = Condition::some(group.clone(), condition);
            }
        }
        condition
    }
}

/// The name under which a source's collections are a source. No other source has a `/` in its name.
pub fn collections_of(source: &str) -> String {
    format!("{source}/collections")
}

/// The letters and digits of `name`, in lower case. Fields' names are compared in this form.
pub fn folded(name: &str) -> impl Iterator<Item = char> {
    #[cfg(test)]
    crate::testing::NAMES_FOLDED.with(|count| count.set(count.get() + 1));
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase)
}

impl Crosswalk {
    /// Whether no schema may be called `name`. CQL uses two such names for its context set, and the
    /// API uses two for other forms of a record.
    pub fn is_reserved(name: &str) -> bool {
        ["cql", "srw", "crm", "native"].iter().any(|reserved| reserved.eq_ignore_ascii_case(name))
    }

    /// The field that a query calls `name`. Case, spaces and punctuation do not matter.
    pub fn find(&self, name: &str) -> Option<FieldId> {
        self.field_ids.get(&folded(name).collect::<String>()).copied()
    }

    /// The field that a condition or a record calls `name`. This is quicker than [`Self::find`].
    pub fn find_exactly(&self, name: &str) -> Option<FieldId> {
        self.ids_by_name.get(name).copied()
    }

    /// The CQL index for `field`: the schema's name and the field's, without any signs that would
    /// end the index.
    pub fn index(&self, field: FieldId) -> String {
        let ends_index = |c: char| !c.is_alphanumeric() && !"_-.".contains(c);
        format!("{}.{}", self.name, self.fields[field].name.replace(ends_index, ""))
    }

    /// `field`, and all the fields that refine it directly or through others.
    pub fn with_refinements(&self, field: FieldId) -> impl Iterator<Item = &Field> {
        let refinements = self.fields.indices().filter(move |&other| self.refines(other, field));
        refinements.map(|other| &self.fields[other])
    }

    /// Whether `narrow` is `broad`, or refines it directly or through others.
    fn refines(&self, narrow: FieldId, broad: FieldId) -> bool {
        iter::successors(Some(narrow), |&field| self.fields[field].refines).any(|f| f == broad)
    }
}
