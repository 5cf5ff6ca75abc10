//! A compiled crosswalk: one statement that serves for questions asked in a schema, questions put
//! to it, and answers shown in it.

use std::sync::Arc;

use index_vec::IndexVec;
use proxenos_model::{Condition, Layout, Predicate, Record, Role, Test};

use super::graph::{Graph, Scope, Target};
use super::ids::{CaseId, FieldId};
use crate::path::{Pattern, ValueType};

#[derive(Debug, Default)]
pub struct Crosswalk {
    pub name: String,
    pub title: String,
    /// Other names and URIs for its CQL context set.
    pub contexts: Vec<String>,
    /// The schema of an index with no prefix, and the last resort of detection.
    pub is_default: bool,
    /// Its records are the collections that another source's records are in.
    pub is_collections: bool,
    /// Differs between any two crosswalks that differ.
    pub fingerprint: u64,
    /// All that its adapter is told.
    pub layout: Layout,
    pub fields: IndexVec<FieldId, Field>,
    /// A record is of the first case that fits it. They are in the order of the graph's roots.
    pub cases: IndexVec<CaseId, Case>,
    pub graph: Graph,
    pub constraints: Vec<Constraint>,
}

/// How many values some fields should have, in a record or in each occurrence of their group. It is
/// drawn and checked, and never keeps a record from loading.
#[derive(Debug)]
pub struct Constraint {
    pub cardinality: Cardinality,
    pub fields: Vec<FieldId>,
    pub cases: Vec<CaseId>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cardinality {
    /// At least one.
    Required,
    /// Exactly one, among all the fields.
    OneOf,
    /// What holds where nothing else is said.
    AnyNumber,
}

#[derive(Debug)]
pub struct Case {
    pub name: String,
    /// A field, and the values that select the case; with none, any value does.
    pub when: Option<(FieldId, Vec<String>)>,
    /// Those values, made ready for testing every record that is shown.
    test: Predicate,
}

impl Case {
    pub(super) fn new(name: &str, when: Option<(FieldId, Vec<String>)>) -> Self {
        let values =
            when.as_ref().map(|(_, values)| values.clone()).filter(|values| !values.is_empty());
        Self {
            name: name.to_owned(),
            when,
            test: Predicate::new(
                &values.map_or(Test::Present, |values| Test::OneOf(values.into())),
            ),
        }
    }
}

#[derive(Debug)]
pub struct Field {
    pub name: Arc<str>,
    pub description: String,
    /// Where in its file it is declared.
    pub line: usize,
    pub value_type: ValueType,
    /// Its groups, outermost first, and then its own values.
    pub scope: Vec<Scope>,
    /// It serves the rules alone, as a key or in a condition, and is neither asked nor shown.
    pub hidden: bool,
    /// Set if its values name other records of the source.
    pub link: Option<Target>,
    /// Every record that names its node by one IRI has the same values in it.
    pub repeated: bool,
    /// It links to the record that this one is a part of.
    pub is_parent: bool,
    pub private: bool,
    /// Private, and not published by this source: it is in neither the layout nor the graph.
    pub withheld: bool,
    /// Another spelling of some field's value: in other schemas it is shown only for want of that.
    pub variant: bool,
    pub exact_only: bool,
    pub refines: Option<FieldId>,
    pub lines: Vec<Line>,
}

/// One path of a field, in one case.
#[derive(Debug)]
pub struct Line {
    pub case: CaseId,
    /// From the record's node to the slot.
    pub pattern: Pattern,
    /// False for a path that is only asked.
    pub stated: bool,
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

    /// The condition on a record that `innermost` holds where this field is.
    pub fn within(&self, innermost: Condition) -> Condition {
        self.scope.iter().rev().fold(innermost, |inner, scope| match scope {
            Scope::Group(group) => Condition::some(group.clone(), inner),
            Scope::Value(_) => inner,
        })
    }
}

/// The id, among a source's collections, of the one that has all its records.
pub const WHOLE: &str = "(all)";

/// The name under which a source's collections are a source. No other name has a `/`.
pub fn collections_of(source: &str) -> String {
    format!("{source}/collections")
}

/// A name as queries write it: case, spaces and punctuation aside.
pub fn folded(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase)
}

impl Crosswalk {
    /// Whether the API gives `name` to another form of a record, or CQL to its own context set.
    pub fn is_reserved(name: &str) -> bool {
        ["cql", "srw", "crm", "native"].iter().any(|reserved| reserved.eq_ignore_ascii_case(name))
    }

    /// The position of the field that a query calls `name`.
    pub fn find(&self, name: &str) -> Option<FieldId> {
        let first = folded(name).next();
        let may_be = |own: &str| {
            own.as_bytes().first().is_none_or(|byte| {
                !byte.is_ascii_alphanumeric() || Some(byte.to_ascii_lowercase().into()) == first
            })
        };
        self.fields.position(|field| may_be(&field.name) && folded(&field.name).eq(folded(name)))
    }

    /// What a query calls `field`: with its prefix, and without the signs that would end the name.
    pub fn index(&self, field: FieldId) -> String {
        let ends_name = |c: char| !c.is_alphanumeric() && !"_-.".contains(c);
        format!("{}.{}", self.name, self.fields[field].name.replace(ends_name, ""))
    }

    /// `field`, and the fields declared to refine it at any remove.
    pub fn with_refinements(&self, field: FieldId) -> impl Iterator<Item = &Field> {
        let refines = move |&other: &FieldId| {
            std::iter::successors(Some(other), |&f| self.fields[f].refines).any(|f| f == field)
        };
        self.fields.indices().filter(refines).map(|other| &self.fields[other])
    }

    pub fn case_of(&self, record: &Record) -> CaseId {
        let fits = |case: &Case| {
            case.when.as_ref().is_none_or(|(field, _)| {
                record
                    .content
                    .all_values(&self.fields[*field].name)
                    .iter()
                    .any(|value| case.test.admits(value))
            })
        };
        // The last case has no condition.
        self.cases.position(fits).unwrap_or(CaseId::new(0))
    }

    /// The condition that a record is of one of the cases for which `chosen` is true.
    pub fn guard(&self, chosen: impl Fn(CaseId) -> bool) -> Condition {
        let cases: Vec<_> = self.cases.iter_enumerated().collect();
        let runs = cases.chunk_by(|a, b| chosen(a.0) == chosen(b.0));
        // Built from the last case up, since an earlier one takes a record away from a later one.
        runs.rev().fold(Condition::FALSE, |later, run| {
            let fits = self.fits(run.iter().map(|(_, case)| *case));
            if chosen(run[0].0) {
                Condition::or([fits, later])
            } else {
                Condition::and([fits.negated(), later])
            }
        })
    }

    /// The condition that one of `cases` fits a record, earlier cases aside.
    fn fits<'a>(&self, cases: impl Iterator<Item = &'a Case>) -> Condition {
        let mut tests: Vec<(FieldId, Test)> = Vec::new();
        for case in cases {
            match (&case.when, tests.last_mut()) {
                (None, _) => return Condition::TRUE,
                (Some((field, values)), _) if values.is_empty() => {
                    tests.push((*field, Test::Present))
                }
                (Some((field, values)), Some((last, Test::OneOf(all)))) if last == field => {
                    *all = [all, &values[..]].concat().into();
                }
                (Some((field, values)), _) => tests.push((*field, Test::OneOf(values[..].into()))),
            }
        }
        Condition::or(
            tests.into_iter().map(|(field, test)| self.fields[field].condition(test, Role::Filter)),
        )
    }
}
