//! IRIs that stay the same from one export to the next: they rest on names, and on no counter.

use std::str::FromStr;

use index_vec::IndexVec;
use oxrdf::NamedNode;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use crate::ontology::{Ontology, segment};
use crate::rules::{Edge, Graph, NodeId, Scope};

const IN_IRI: &AsciiSet = &CONTROLS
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
        NamedNode::new(format!("{base}a/b"))
            .map(|_| Self(base))
            .map_err(|_| BadBase(text.to_owned()))
    }
}

impl Base {
    pub fn record(&self, source: &str, id: &str) -> String {
        format!("{}{}/{}", self.0, segment(source), segment(id))
    }
}

/// The IRI in an identity field, if it is one.
pub fn identity(key: &str) -> Option<NamedNode> {
    NamedNode::new(key)
        .or_else(|_| NamedNode::new(utf8_percent_encode(key, IN_IRI).to_string()))
        .ok()
}

/// For each node, what it adds to its parent's IRI: its name, else its field, else its property.
pub fn segments(graph: &Graph, ontology: &Ontology) -> IndexVec<NodeId, String> {
    let wanted = |id: NodeId| {
        let node = &graph.nodes[id];
        let (parent, edge) = node.parent?;
        Some(match (&node.name, node.scope[graph.nodes[parent].scope.len()..].last(), edge) {
            (Some(name), ..) => name.as_str(),
            (_, Some(Scope::Value(field)), _) => field,
            (.., Edge::Property(property)) => property.code(ontology),
            (.., Edge::Qualifier(qualifier)) => qualifier.code(ontology),
        })
    };
    let each = graph.nodes.iter_enumerated().map(|(id, node)| {
        let siblings = node.parent.iter().flat_map(|(parent, _)| &graph.nodes[*parent].children);
        let name = segment(wanted(id).unwrap_or_default());
        match siblings.filter(|&&other| other < id && wanted(other) == wanted(id)).count() {
            0 => name,
            earlier => format!("{name}({})", earlier + 1),
        }
    });
    each.collect()
}
