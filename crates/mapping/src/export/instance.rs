//! The instances that one record has of a node in its crosswalk's graph.
//!
//! The graph is a template. A `$maker per maker` has one instance for each occurrence of that
//! group, and the E35 of `field title: P102 - E35` has one for each title.

use oxrdf::NamedNode;
use proxenos_model::{Entry, Value};

use super::iri;
use crate::rules::{Node, Scope};

/// The part of a record that one instance of a node stands for.
pub(super) struct Instance<'r> {
    /// The record's content, or one occurrence of a group.
    pub entry: &'r Entry,
    /// The value, if the node is in the scope of a field's values.
    pub value: Option<&'r Value>,
    /// An IRI under the record's. The nodes below are named from it, even if this node takes
    /// another IRI from an identity field.
    pub iri: String,
}

impl<'r> Instance<'r> {
    /// Enters `scopes`, outermost first, and returns an instance for each occurrence or value.
    pub fn expand(self, scopes: &[Scope]) -> Vec<Self> {
        let numbered = |number: usize| format!("{},{number}", self.iri);
        let mut instances = Vec::new();
        match scopes {
            [] => instances.push(self),
            [Scope::Value(field), ..] => {
                for (value, number) in self.entry.values(field).iter().zip(1..) {
                    let iri = numbered(number);
                    instances.push(Self { entry: self.entry, value: Some(value), iri });
                }
            }
            [Scope::Group(group), inner @ ..] => {
                for (entry, number) in self.entry.occurrences(group).iter().zip(1..) {
                    let occurrence = Self { entry, value: None, iri: numbered(number) };
                    instances.extend(occurrence.expand(inner));
                }
            }
        }
        instances
    }

    /// Whether `node` exists here: it is a constant, or a field that leads through it has a value.
    pub fn has(&self, node: &Node) -> bool {
        let is_present = |witness: &Vec<Scope>| has_value(self.entry, &witness[node.scope.len()..]);
        node.constant || node.witnesses.iter().any(is_present)
    }

    /// The IRIs that the identity fields of `node` give it here. The first is the one it goes by.
    pub fn identities(&self, node: &Node) -> Vec<NamedNode> {
        let values = node.identities.iter().flat_map(|identity| match self.value {
            Some(value) => vec![value],
            None => self.entry.all_values(&identity.field),
        });
        values.filter_map(|value| iri::identity(&value.text)).collect()
    }
}

/// Whether the field at the end of `scopes` has a value in `entry`.
pub(super) fn has_value(entry: &Entry, scopes: &[Scope]) -> bool {
    match scopes {
        [] => true,
        [Scope::Value(field), ..] => !entry.values(field).is_empty(),
        [Scope::Group(group), inner @ ..] => {
            entry.occurrences(group).iter().any(|occurrence| has_value(occurrence, inner))
        }
    }
}
