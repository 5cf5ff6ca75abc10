//! A node of a crosswalk's graph, and the links from it.

use proxenos_mapping::ontology::{Ontology, Property};
use proxenos_mapping::rules::{CaseId, Content, Edge, Graph, Node, NodeId, Target};

/// A node, together with the graph that it is in.
#[derive(Clone, Copy)]
pub(super) struct NodeRef<'g> {
    pub graph: &'g Graph,
    pub id: NodeId,
}

impl<'g> NodeRef<'g> {
    /// The node that a record of `case` stands for.
    pub fn root(graph: &'g Graph, case: CaseId) -> Self {
        Self { graph, id: graph.roots[case] }
    }

    pub fn node(self) -> &'g Node {
        &self.graph.nodes[self.id]
    }

    /// Another node of the same graph.
    pub fn with_id(self, id: NodeId) -> Self {
        Self { id, ..self }
    }

    pub fn is_root(self) -> bool {
        self.node().parent.is_none()
    }

    /// Whether it is in the tree of `case`.
    pub fn is_in_case(self, case: CaseId) -> bool {
        self.graph.lineage(self.id).last() == Some(self.graph.roots[case])
    }

    /// Whether a field gives it an IRI, so that other records may describe the same thing.
    pub fn has_iri(self) -> bool {
        !self.node().identities.is_empty()
    }

    /// The nodes below it that a record can have, each with the edge that leads there.
    pub fn children(self) -> impl Iterator<Item = (Edge, Self)> {
        self.node().children.iter().filter_map(move |&id| {
            let child = self.with_id(id);
            let (_, edge) = child.node().parent?;
            child.node().is_stated().then_some((edge, child))
        })
    }

    /// The node above it, and the property that leads up to that.
    pub fn parent(self, ontology: &Ontology) -> Option<(Property, Self)> {
        match self.node().parent? {
            (parent, Edge::Property(down)) => Some((down.inverse(ontology), self.with_id(parent))),
            (_, Edge::Qualifier(_)) => None,
        }
    }

    /// If the node is a link to another record: how the link names that record.
    pub fn link_target(self) -> Option<&'g Target> {
        match &self.node().content {
            Content::Link(target) => Some(target),
            _ => None,
        }
    }
}

impl PartialEq for NodeRef<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.graph, other.graph) && self.id == other.id
    }
}
