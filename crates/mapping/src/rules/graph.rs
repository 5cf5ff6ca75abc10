//! The CRM tree that a record stands for.
//!
//! The tree is a template. A node has one instance in the record, one for each occurrence of a
//! group, or one for each value of a field: that is its *scope*. An instance exists only where a
//! field that leads through the node has a value: those fields are its *witnesses*.
//!
//! ```text
//! field name in maker: P108i - E12 $production - P14 - E21 $maker per maker
//!
//! node                         scope
//! E22                          the record
//!   P108i  E12 $production     the record
//!     P14  E21 $maker          group maker
//!       P1  E41                group maker, value name    implied
//!         P190  E62            group maker, value name    implied, and holds the value
//! ```

use std::iter;
use std::sync::Arc;

use index_vec::IndexVec;
use proxenos_values::text::unescape;

use super::ids::{CaseId, NodeId};
use crate::ontology::{Class, Ontology, Property, Qualifier};
use crate::path::{Branch, Check, Kind, Pattern, ValueType};

/// One level of repetition in a record.
#[derive(Clone, Debug, PartialEq)]
pub enum Scope {
    /// The occurrences of this group.
    Group(Arc<str>),
    /// The values of this field.
    Value(Arc<str>),
}

/// How a node hangs from its parent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edge {
    /// A link from the parent.
    Property(Property),
    /// A property of the link that leads to the parent, and not of the parent itself.
    Qualifier(Qualifier),
}

/// What a node holds.
#[derive(Clone, Debug, Default)]
pub enum Content {
    /// Nothing. Its children say what is known of it.
    #[default]
    None,
    /// A value of the field that is the node's innermost scope.
    Field(ValueType),
    /// A constant.
    Text(String),
    /// The name of a kind.
    Kind(Kind),
    /// A reference to another record of the same source. The node is that record.
    Link(Target),
}

/// What the value of a link is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    /// A record's id.
    Id,
    /// A record's id, or one of its values in this key field.
    Key(Arc<str>),
    /// The name of one of the source's collections.
    Collection,
}

/// A node of the template.
#[derive(Debug, Default)]
pub struct Node {
    /// The classes that every instance has.
    pub classes: Vec<Class>,
    /// The classes that it has only where some field has a value, each with that field's scope.
    pub added_classes: Vec<(Class, Vec<Scope>)>,
    /// `None` for the node of the record itself.
    pub parent: Option<(NodeId, Edge)>,
    /// In the order in which the crosswalk's lines add them.
    pub children: Vec<NodeId>,
    /// The levels of repetition that it is in, outermost first.
    pub scope: Vec<Scope>,
    /// The scope of each field that leads through it.
    pub witnesses: Vec<Vec<Scope>>,
    /// Whether it exists wherever its parent does, and so needs no witness.
    pub constant: bool,
    /// What it holds.
    pub content: Content,
    /// The fields that give it an IRI. Other records may say more about a node that has one.
    pub identities: Vec<Identity>,
    /// Its `$name`, if lines share it.
    pub name: Option<String>,
    /// The fields whose lines end at it.
    pub fields: Vec<Arc<str>>,
    /// Whether the compiler added it, to hold the name or the content of the node above.
    pub implied: bool,
}

/// A field that gives a node its IRI.
#[derive(Debug)]
pub struct Identity {
    /// The IRI, with `{}` where the field's value goes.
    pub template: String,
    /// The field's name.
    pub field: Arc<str>,
    /// The field's scope.
    pub scope: Vec<Scope>,
}

/// The trees of all of a crosswalk's cases.
#[derive(Debug, Default)]
pub struct Graph {
    /// The nodes of all trees. A parent comes before its children.
    pub nodes: IndexVec<NodeId, Node>,
    /// For each case, the node of the record itself.
    pub roots: IndexVec<CaseId, NodeId>,
    /// The nodes that are other records.
    pub links: Vec<NodeId>,
    /// The nodes that have an identity.
    pub identified: Vec<NodeId>,
}

impl Scope {
    /// The name of the group or the field.
    pub fn name(&self) -> &Arc<str> {
        let (Self::Group(name) | Self::Value(name)) = self;
        name
    }
}

impl Node {
    /// Whether a record can have it. It cannot if only withheld fields or `ask` lines lead to it.
    pub fn is_stated(&self) -> bool {
        self.constant || self.parent.is_none() || !self.witnesses.is_empty()
    }
}

impl Graph {
    /// The smallest graph that matches `pattern`, with a field's value in its slot. Another pattern
    /// matches this graph if `pattern` entails it.
    pub fn of_pattern(pattern: &Pattern, ontology: &Ontology) -> Self {
        let mut graph = Self::default();
        let root = graph.add_root(pattern.classes.clone());
        graph.add_constants(root, pattern, ontology);
        graph
    }

    /// The kind that `node` is, if it is one. A kind is held as the content of the node's name.
    pub fn kind(&self, node: NodeId) -> Option<&Kind> {
        let names = self.nodes[node].children.iter().filter(|&&name| self.nodes[name].implied);
        let mut texts = names.flat_map(|&name| &self.nodes[name].children);
        texts.find_map(|&text| match &self.nodes[text].content {
            Content::Kind(kind) => Some(kind),
            _ => None,
        })
    }

    /// The kinds of `node`, and those of the link that leads to it.
    pub fn kinds_at(&self, node: NodeId) -> impl Iterator<Item = &Kind> {
        self.nodes[node].children.iter().filter_map(|&child| self.kind(child))
    }

    /// The node whose name or content `holder` has. That is `holder` itself, unless it is implied.
    pub fn described_by(&self, holder: NodeId) -> NodeId {
        self.lineage(holder).find(|&node| !self.nodes[node].implied).unwrap_or(holder)
    }

    /// `node` and its ancestors, up to the root.
    pub fn lineage(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        iter::successors(Some(node), |&node| self.nodes[node].parent.map(|(parent, _)| parent))
    }

    pub(super) fn add_root(&mut self, classes: Vec<Class>) -> NodeId {
        let root = self.nodes.push(Node { classes, ..Node::default() });
        self.roots.push(root);
        root
    }

    pub(super) fn add_child(
        &mut self,
        parent: NodeId,
        edge: Edge,
        classes: Vec<Class>,
        scope: &[Scope],
    ) -> NodeId {
        let child = self.nodes.push(Node {
            classes,
            parent: Some((parent, edge)),
            scope: scope.to_vec(),
            ..Node::default()
        });
        self.nodes[parent].children.push(child);
        child
    }

    /// Gives `node` a value, and returns the nodes that hold it.
    ///
    /// A string or a number holds the value itself. An appellation holds it under P190. Any other
    /// node gets it as a name, under `P1 - E41 - P190`.
    pub(super) fn add_content(
        &mut self,
        node: NodeId,
        content: Content,
        scope: &[Scope],
        ontology: &Ontology,
    ) -> Vec<NodeId> {
        let core = ontology.core;
        let first_new = self.nodes.next_idx();
        let classes = self.nodes[node].classes.clone();
        let is_a = |class| ontology.any_is_a(&classes, class);
        let is_date = matches!(content, Content::Field(ValueType::Date));
        let mut add_child = |parent, property, class| {
            self.add_child(parent, Edge::Property(property), vec![class], scope)
        };

        let mut holders = Vec::new();
        if is_a(core.primitive) {
            holders.push(node);
        } else if is_a(core.appellation) {
            holders.push(add_child(node, core.content, core.string));
        } else {
            let name = add_child(node, core.identified_by, core.appellation);
            holders.push(add_child(name, core.content, core.string));
            if is_date && is_a(core.time_span) {
                holders.push(add_child(node, core.within, core.time_primitive));
            } else if is_date && is_a(core.when.domain(ontology)) {
                // A period that is named by a date has that date as its time-span.
                let span = add_child(node, core.when, core.time_span);
                holders.extend(self.add_content(span, content.clone(), scope, ontology));
            }
        }
        for new in &mut self.nodes[first_new..] {
            new.implied = true;
        }
        for &holder in &holders {
            self.nodes[holder].content = content.clone();
        }
        holders
    }

    /// Adds the checks and branches of `pattern` to `node`, as facts that are always true of it.
    pub(super) fn add_constants(&mut self, node: NodeId, pattern: &Pattern, ontology: &Ontology) {
        let first_new = self.nodes.next_idx();
        let scope = self.nodes[node].scope.clone();
        for check in &pattern.checks {
            let content = match check {
                Check::Value(criterion) => Content::Text(unescape(&criterion.term)),
                Check::Kind(kind) => Content::Kind(kind.clone()),
                Check::Slot => Content::Field(ValueType::Text),
            };
            self.add_content(node, content, &scope, ontology);
        }
        for branch in &pattern.branches {
            let property = branch.properties[0];
            let classes = classes_or(&branch.node, property.range(ontology));
            let child = self.add_child(node, Edge::Property(property), classes, &scope);
            self.add_branch_constants(child, branch, ontology);
        }
        for new in &mut self.nodes[first_new..] {
            new.constant = true;
        }
    }

    /// `branch` ends at `node`. This adds what the branch says of that node and of the link to it.
    pub(super) fn add_branch_constants(
        &mut self,
        node: NodeId,
        branch: &Branch,
        ontology: &Ontology,
    ) {
        self.add_constants(node, &branch.node, ontology);
        for (qualifier, pattern) in &branch.qualifiers {
            let classes = classes_or(pattern, ontology.core.kind);
            let scope = self.nodes[node].scope.clone();
            let child = self.add_child(node, Edge::Qualifier(*qualifier), classes, &scope);
            self.nodes[child].constant = true;
            self.add_constants(child, pattern, ontology);
        }
    }
}

/// The classes that `pattern` states, or else the class that its link implies.
pub(super) fn classes_or(pattern: &Pattern, implied: Class) -> Vec<Class> {
    if pattern.classes.is_empty() { vec![implied] } else { pattern.classes.clone() }
}
