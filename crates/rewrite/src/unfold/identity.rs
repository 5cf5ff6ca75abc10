//! Which nodes of the crosswalks may be the same thing. Only those are asked in a join by IRI.
//!
//! The rules decide this, from the templates of the IRIs. A node with `http://vocab.example/ulan/{}`
//! is never joined with one that has `http://www.wikidata.org/entity/{}`, unless something can
//! connect them: a vocabulary with aliases for each, a node with both templates, or a node of an
//! overlapping class that holds whole IRIs.

use proxenos_mapping::ontology::{Class, Ontology};
use proxenos_mapping::rules::Crosswalk;
use proxenos_mapping::thesaurus::Thesaurus;

use super::node_ref::NodeRef;
use crate::catalog::MappingCatalog;

/// The nodes of all crosswalks that have an IRI.
pub(super) fn nodes_with_iris(catalog: &MappingCatalog) -> Vec<NodeRef<'_>> {
    let mut nodes = Vec::new();
    for (_, Crosswalk { graph, .. }) in catalog.crosswalks() {
        nodes.extend(graph.identified.iter().map(|&id| NodeRef { graph, id }));
    }
    nodes
}

/// Whether one thing could have a class of each list.
pub(super) fn classes_overlap(a: &[Class], b: &[Class], ontology: &Ontology) -> bool {
    a.iter().any(|&a| b.iter().any(|&b| ontology.overlap(a, b)))
}

/// The nodes that may be the same thing as `start`, directly or through others. It comes first.
pub(super) fn possibly_same<'g>(
    start: NodeRef<'g>,
    catalog: &'g MappingCatalog,
    ontology: &Ontology,
    thesaurus: &Thesaurus,
) -> Vec<NodeRef<'g>> {
    let mut unreached = nodes_with_iris(catalog);
    unreached.retain(|&node| node != start);
    let mut reached = vec![start];
    let mut next = 0;
    while let Some(&node) = reached.get(next) {
        let is_neighbour = |other: &mut NodeRef| may_share_iri(node, *other, ontology, thesaurus);
        reached.extend(unreached.extract_if(.., is_neighbour));
        next += 1;
    }
    reached
}

fn may_share_iri(a: NodeRef, b: NodeRef, ontology: &Ontology, thesaurus: &Thesaurus) -> bool {
    let are_compatible = |x: &str, y: &str| {
        if thesaurus.has_aliases(x) && thesaurus.has_aliases(y) {
            return true;
        }
        // Sources disagree on whether a maker is a person or a group. So classes are compared only
        // where a field holds whole IRIs, which could be of any authority.
        if x.is_empty() || y.is_empty() {
            return classes_overlap(&a.node().classes, &b.node().classes, ontology);
        }
        x.starts_with(y) || y.starts_with(x)
    };
    iri_prefixes(a).any(|x| iri_prefixes(b).any(|y| are_compatible(x, y)))
}

/// The fixed start of each of the node's IRI templates.
fn iri_prefixes(node: NodeRef<'_>) -> impl Iterator<Item = &str> {
    node.node().identities.iter().filter_map(|identity| identity.template.split("{}").next())
}

/// Whether one instance of `node` may have several IRIs, and so state that they name one thing.
pub(super) fn may_have_several_iris(node: NodeRef, crosswalk: &Crosswalk) -> bool {
    let [identity] = &node.node().identities[..] else { return true };
    let is_per_value = node.node().scope == identity.scope;
    let field = crosswalk.layout.field(&identity.field);
    !is_per_value && field.is_ok_and(|field| !field.split.is_empty())
}
