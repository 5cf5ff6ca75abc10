//! Turns an RDF graph into records, for the Turtle and RDF/XML readers.
//!
//! The statements about one subject may be anywhere in a file, so each file's graph is held in
//! memory. A subject becomes an `rdf:Description` element, with a child for each value:
//!
//! ```text
//! <a> dc:creator <b> .          <rdf:Description>
//! <b> rdfs:label "Vane" .         <dc:creator about="b" label="Vane">Vane</dc:creator>
//!                               </rdf:Description>
//! ```

use std::collections::{HashMap, HashSet};

use oxrdf::{Term, Triple};

use crate::context::ReadContext;
use crate::sink::SinkClosed;
use crate::tree::{NodeId, Tree};

pub(super) const RDF_NAMESPACE: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

/// The local names of the properties that label a resource where it is a value, best first.
const LABEL_PROPERTIES: [&str; 7] = ["value", "prefLabel", "label", "name", "fn", "org", "title"];

/// Bounds the work for a much-described resource that many records point to.
const MAX_ATTRIBUTES: usize = 32;
/// How far a value is followed through blank nodes and lists.
const MAX_DEPTH: usize = 3;
/// Ends a malformed list that runs in a circle.
const MAX_LIST_LENGTH: usize = 1000;

/// Relative IRIs are resolved against the file's name, so that ids do not depend on the machine.
pub(super) fn base_iri(file_name: &str) -> String {
    let mut iri = String::from("file:///");
    for byte in file_name.bytes() {
        if byte.is_ascii_alphanumeric() || b"/.-_".contains(&byte) {
            iri.push(byte.into());
        } else {
            iri += &format!("%{byte:02X}");
        }
    }
    iri
}

#[derive(Default)]
pub(super) struct Graph {
    /// The subjects, in the order of their first statements.
    subjects: Vec<Term>,
    /// For each subject, the predicate and the object of each statement.
    statements: HashMap<Term, Vec<(String, Term)>>,
}

impl Graph {
    pub fn add(&mut self, triple: Triple) {
        let subject = Term::from(triple.subject);
        let statements = self.statements.entry(subject).or_insert_with_key(|subject| {
            self.subjects.push(subject.clone());
            Vec::new()
        });
        statements.push((triple.predicate.into_string(), triple.object));
    }

    /// Passes on each subject that the layout selects. A blank node that is some statement's object
    /// is only a value, and never a record.
    pub fn emit_records(&self, context: &mut ReadContext) -> Result<(), SinkClosed> {
        let objects = self.statements.values().flatten().map(|(_, object)| object);
        let blank_values: HashSet<_> = objects.filter(|object| object.is_blank_node()).collect();
        let records = &context.layout.records;
        let mut tree = Tree::default();
        for subject in self.subjects.iter().filter(|subject| !blank_values.contains(subject)) {
            self.build_tree(subject, &mut tree);
            if records.choices.is_empty() || context.matches(&tree, records, NodeId::ROOT) {
                let id = match subject {
                    Term::NamedNode(iri) => Some(iri.as_str().to_owned()),
                    _ => None,
                };
                context.emit_tree(&mut tree, id)?;
            }
        }
        Ok(())
    }

    fn build_tree(&self, subject: &Term, tree: &mut Tree) {
        tree.clear();
        tree.open(RDF_NAMESPACE, "Description");
        for (predicate, object) in self.statements_about(subject) {
            let (namespace, name) = split_iri(predicate);
            for text in self.texts(object, MAX_DEPTH) {
                tree.open(namespace, name);
                self.push_attributes(object, tree);
                tree.push_text(text);
                tree.close();
            }
        }
        tree.close();
    }

    /// Adds what is known of a value as attributes, so that it is no part of the value's text.
    fn push_attributes(&self, value: &Term, tree: &mut Tree) {
        if let Term::Literal(literal) = value
            && let Some(language) = literal.language()
        {
            tree.push_attribute("lang", language);
        }
        if let Term::NamedNode(iri) = value {
            tree.push_attribute("about", iri.as_str());
        }
        for (predicate, object) in self.statements_about(value).iter().take(MAX_ATTRIBUTES) {
            for text in self.texts(object, 1) {
                tree.push_attribute(local_name(predicate), text);
            }
        }
    }

    fn statements_about(&self, subject: &Term) -> &[(String, Term)] {
        self.statements.get(subject).map_or(&[], Vec::as_slice)
    }

    /// What stands for `value` in a field: a literal's text, else the resource's labels, else its
    /// IRI. For a blank node with no label, it is the members of its list, or else all its values.
    /// At most `depth` statements are followed.
    fn texts<'a>(&'a self, value: &'a Term, depth: usize) -> Vec<&'a str> {
        if let Term::Literal(literal) = value {
            return vec![literal.value()];
        }
        for label_property in LABEL_PROPERTIES {
            let labels = self.property_texts(value, depth, &|name| name == label_property);
            if !labels.is_empty() {
                return labels;
            }
        }
        if let Term::NamedNode(iri) = value {
            return vec![iri.as_str()];
        }
        self.list_texts(value, depth)
            .unwrap_or_else(|| self.property_texts(value, depth, &|name| name != "type"))
    }

    /// The texts of those properties of `subject` whose local name is wanted.
    fn property_texts(
        &self,
        subject: &Term,
        depth: usize,
        is_wanted: &dyn Fn(&str) -> bool,
    ) -> Vec<&str> {
        if depth == 0 {
            return Vec::new();
        }
        self.statements_about(subject)
            .iter()
            .filter(|(predicate, _)| is_wanted(local_name(predicate)))
            .flat_map(|(_, object)| self.texts(object, depth - 1))
            .collect()
    }

    /// The texts of the members of an `rdf:List`, if `head` starts one.
    fn list_texts<'a>(&'a self, head: &'a Term, depth: usize) -> Option<Vec<&'a str>> {
        if depth == 0 || self.rdf_property(head, "first").is_none() {
            return None;
        }
        let cells = std::iter::successors(Some(head), |cell| self.rdf_property(cell, "rest"));
        let members =
            cells.take(MAX_LIST_LENGTH).filter_map(|cell| self.rdf_property(cell, "first"));
        Some(members.flat_map(|member| self.texts(member, depth - 1)).collect())
    }

    /// The first value that `subject` has for the property `rdf:NAME`.
    fn rdf_property(&self, subject: &Term, name: &str) -> Option<&Term> {
        let mut statements = self.statements_about(subject).iter();
        let (_, object) =
            statements.find(|(predicate, _)| split_iri(predicate) == (RDF_NAMESPACE, name))?;
        Some(object)
    }
}

/// Splits an IRI into its namespace and its local name.
fn split_iri(iri: &str) -> (&str, &str) {
    iri.split_at(iri.rfind(['#', '/']).map_or(0, |separator| separator + 1))
}

fn local_name(iri: &str) -> &str {
    split_iri(iri).1
}
