//! The CRM tree that a record stands for.
//!
//! It is a template: a node stands once in the record, once for each occurrence of a group, or once
//! for each value of a field, and only where a field that leads through it has a value.

use std::sync::Arc;

use index_vec::IndexVec;
use proxenos_values::text::unescape;

use super::ids::{CaseId, NodeId};
use crate::ontology::{Class, Ontology, Property, Qualifier};
use crate::path::{Branch, Check, Kind, Pattern, ValueType};

/// One level of repetition.
#[derive(Clone, Debug, PartialEq)]
pub enum Scope {
    Group(Arc<str>),
    Value(Arc<str>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edge {
    Property(Property),
    /// From the link that leads to the parent, and not from the parent itself.
    Qualifier(Qualifier),
}

#[derive(Clone, Debug, Default)]
pub enum Content {
    #[default]
    None,
    /// The value of the field that is the node's innermost scope.
    Field(ValueType),
    Text(String),
    Kind(Kind),
    /// The node is another record of the same source.
    Link(Target),
}

/// What the value of a link is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    Id,
    /// A record's id, or one of its values in this key field.
    Key(Arc<str>),
    /// The name of one of the source's collections.
    Collection,
}

#[derive(Debug, Default)]
pub struct Node {
    pub classes: Vec<Class>,
    /// Classes that it has only where a field has a value, each with that field's scope.
    pub added_classes: Vec<(Class, Vec<Scope>)>,
    pub parent: Option<(NodeId, Edge)>,
    pub children: Vec<NodeId>,
    /// From the record inwards.
    pub scope: Vec<Scope>,
    /// The scopes of the fields that bring it into being.
    pub witnesses: Vec<Vec<Scope>>,
    /// It needs no witness: it is there whenever its parent is.
    pub constant: bool,
    pub content: Content,
    /// Other records may say more about a node that has one.
    pub identities: Vec<Identity>,
    /// What the crosswalk calls it, if lines share it.
    pub name: Option<String>,
    /// The fields whose lines end at it.
    pub fields: Vec<Arc<str>>,
    /// No line writes it: it holds the name or the content of the node above.
    pub implied: bool,
}

/// Where a node's IRI comes from.
#[derive(Debug)]
pub struct Identity {
    pub template: String,
    pub field: Arc<str>,
    /// That field's.
    pub scope: Vec<Scope>,
}

/// The trees of all of a crosswalk's cases.
#[derive(Debug, Default)]
pub struct Graph {
    pub nodes: IndexVec<NodeId, Node>,
    /// One for each case.
    pub roots: IndexVec<CaseId, NodeId>,
    /// The nodes that are other records, and those that have an IRI.
    pub links: Vec<NodeId>,
    pub identified: Vec<NodeId>,
}

impl Scope {
    pub fn name(&self) -> &Arc<str> {
        let (Self::Group(name) | Self::Value(name)) = self;
        name
    }
}

impl Node {
    /// False for a node that only private fields, or only questions, lead through.
    pub fn is_stated(&self) -> bool {
        self.constant || self.parent.is_none() || !self.witnesses.is_empty()
    }
}

impl Graph {
    /// The least graph of which `pattern` is true, with a field's value in its slot.
    pub fn of_pattern(pattern: &Pattern, ontology: &Ontology) -> Self {
        let mut graph = Self::default();
        let root = graph.add_root(pattern.classes.clone());
        graph.add_constants(root, pattern, ontology);
        graph
    }

    pub(super) fn add_root(&mut self, classes: Vec<Class>) -> NodeId {
        self.roots.push(self.nodes.next_idx());
        self.nodes.push(Node { classes, ..Node::default() });
        self.nodes.last_idx()
    }

    pub(super) fn add_child(
        &mut self,
        parent: NodeId,
        edge: Edge,
        classes: Vec<Class>,
        scope: &[Scope],
    ) -> NodeId {
        let (child, scope) = (self.nodes.next_idx(), scope.to_vec());
        self.nodes.push(Node { classes, parent: Some((parent, edge)), scope, ..Node::default() });
        self.nodes[parent].children.push(child);
        child
    }

    /// The kind that `node` is, if it is one.
    pub fn kind(&self, node: NodeId) -> Option<&Kind> {
        let names = self.nodes[node].children.iter().filter(|&&name| self.nodes[name].implied);
        let mut texts = names.flat_map(|&name| &self.nodes[name].children);
        texts.find_map(|&text| match &self.nodes[text].content {
            Content::Kind(kind) => Some(kind),
            _ => None,
        })
    }

    /// `node` and the nodes above it.
    pub fn lineage(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent.map(|(up, _)| up))
    }

    /// Gives `node` a value: as its content if it is a string, a number or an appellation, and
    /// otherwise as its name. Returns the nodes that hold the text.
    pub(super) fn hold(
        &mut self,
        node: NodeId,
        content: Content,
        scope: &[Scope],
        ontology: &Ontology,
    ) -> Vec<NodeId> {
        let core = ontology.core;
        let (classes, first_new) = (self.nodes[node].classes.clone(), self.nodes.next_idx());
        let is_date = matches!(content, Content::Field(ValueType::Date));
        let mut holders = Vec::new();
        let mut child = |parent, property, class| {
            self.add_child(parent, Edge::Property(property), vec![class], scope)
        };
        if ontology.any_is_a(&classes, core.primitive) {
            holders.push(node);
        } else if ontology.any_is_a(&classes, core.appellation) {
            holders.push(child(node, core.content, core.string));
        } else {
            let name = child(node, core.identified_by, core.appellation);
            holders.push(child(name, core.content, core.string));
            if is_date && ontology.any_is_a(&classes, core.time_span) {
                holders.push(child(node, core.within, core.time_primitive));
            } else if is_date && ontology.any_is_a(&classes, core.when.domain(ontology)) {
                // The period that a date names has that date as its time-span.
                let span = child(node, core.when, core.time_span);
                holders.extend(self.hold(span, content.clone(), scope, ontology));
            }
        }
        self.nodes[first_new..].iter_mut().for_each(|node| node.implied = true);
        holders.iter().for_each(|&holder| self.nodes[holder].content = content.clone());
        holders
    }

    /// States of `node` what the checks and branches of `pattern` ask.
    pub(super) fn add_constants(&mut self, node: NodeId, pattern: &Pattern, ontology: &Ontology) {
        let (first_new, scope) = (self.nodes.next_idx(), self.nodes[node].scope.clone());
        for check in &pattern.checks {
            let content = match check {
                Check::Value(criterion) => Content::Text(unescape(&criterion.term)),
                Check::Kind(kind) => Content::Kind(kind.clone()),
                Check::Slot => Content::Field(ValueType::Text),
            };
            self.hold(node, content, &scope, ontology);
        }
        for branch in &pattern.branches {
            let property = branch.properties[0];
            let classes = classes_or(&branch.node, property.range(ontology));
            let child = self.add_child(node, Edge::Property(property), classes, &scope);
            self.add_branch_constants(child, branch, ontology);
        }
        self.nodes[first_new..].iter_mut().for_each(|node| node.constant = true);
    }

    /// States what `branch` asks of `node`, where it ends, and of the link to it.
    pub(super) fn add_branch_constants(
        &mut self,
        node: NodeId,
        branch: &Branch,
        ontology: &Ontology,
    ) {
        self.add_constants(node, &branch.node, ontology);
        for (qualifier, pattern) in &branch.qualifiers {
            let (classes, scope) =
                (classes_or(pattern, ontology.core.kind), self.nodes[node].scope.clone());
            let child = self.add_child(node, Edge::Qualifier(*qualifier), classes, &scope);
            self.nodes[child].constant = true;
            self.add_constants(child, pattern, ontology);
        }
    }
}

/// The classes that a pattern states, or else the one that its link implies.
pub(super) fn classes_or(pattern: &Pattern, implied: Class) -> Vec<Class> {
    if pattern.classes.is_empty() { vec![implied] } else { pattern.classes.clone() }
}
