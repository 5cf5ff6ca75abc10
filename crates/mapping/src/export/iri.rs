//! The IRIs of exported nodes. They are made from names and positions within one record, so they
//! stay the same from one export to the next.
//!
//! `urn:proxenos:leeds/7/production/maker,2` is the second `$maker` of the `$production` of the
//! record 7 in the source `leeds`.

use std::str::FromStr;

use index_vec::IndexVec;
use oxrdf::NamedNode;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use crate::ontology::{Ontology, path_segment};
use crate::rules::{Edge, Graph, NodeId, Scope};

const ESCAPED_IN_IRI: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'\\')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

/// What the IRIs of records start with.
#[derive(Clone)]
pub struct Base(String);

/// The text that was given as a [`Base`] is not an IRI.
#[derive(Debug, thiserror::Error)]
#[error("`{0}` is no IRI to start records' IRIs with; give one such as https://example.org/id/")]
pub struct BadBase(String);

impl Default for Base {
    fn default() -> Self {
        Self("urn:proxenos:".into())
    }
}

impl FromStr for Base {
    type Err = BadBase;

    fn from_str(text: &str) -> Result<Self, BadBase> {
        let base =
            if text.ends_with(['/', '#', ':']) { text.to_owned() } else { format!("{text}/") };
        match NamedNode::new(format!("{base}a/b")) {
            Ok(_) => Ok(Self(base)),
            Err(_) => Err(BadBase(text.to_owned())),
        }
    }
}

impl Base {
    /// The IRI of a record.
    pub fn record(&self, source: &str, id: &str) -> String {
        format!("{}{}/{}", self.0, path_segment(source), path_segment(id))
    }
}

/// The value of an identity field as an IRI, escaped if need be. `None` if it cannot be one.
pub(super) fn identity(key: &str) -> Option<NamedNode> {
    NamedNode::new(key)
        .or_else(|_| NamedNode::new(utf8_percent_encode(key, ESCAPED_IN_IRI).to_string()))
        .ok()
}

/// For each node, the segment that it adds to its parent's IRI. Siblings with the same name are
/// numbered: `P2`, `P2(2)`.
pub(super) fn segments(graph: &Graph, ontology: &Ontology) -> IndexVec<NodeId, String> {
    let names: IndexVec<NodeId, &str> =
        graph.nodes.indices().map(|id| segment_name(graph, id, ontology)).collect();
    let mut segments = IndexVec::new();
    for (id, node) in graph.nodes.iter_enumerated() {
        let siblings = node.parent.iter().flat_map(|(parent, _)| &graph.nodes[*parent].children);
        let namesakes = siblings.filter(|&&other| other < id && names[other] == names[id]).count();
        let segment = path_segment(names[id]);
        segments.push(if namesakes == 0 {
            segment
        } else {
            format!("{segment}({})", namesakes + 1)
        });
    }
    segments
}

/// A node's `$name`, or else the field whose values start at it, or else the code of its link.
fn segment_name<'a>(graph: &'a Graph, id: NodeId, ontology: &'a Ontology) -> &'a str {
    let node = &graph.nodes[id];
    let Some((parent, edge)) = node.parent else { return "" };
    if let Some(name) = &node.name {
        return name;
    }
    let entered_scopes = &node.scope[graph.nodes[parent].scope.len()..];
    match (entered_scopes.last(), edge) {
        (Some(Scope::Value(field)), _) => field,
        (_, Edge::Property(property)) => property.code(ontology),
        (_, Edge::Qualifier(qualifier)) => qualifier.code(ontology),
    }
}
