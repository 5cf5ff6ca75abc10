//! Reads off a finished graph what each field's values mean: their domain, and whether a role can
//! make them answer as related.

use std::collections::HashMap;

use proxenos_model::Texts;

use super::crosswalk::{Crosswalk, Standing};
use super::domain::Domain;
use super::graph::{Edge, Graph, Scope};
use super::ids::NodeId;
use super::kinds::Kinds;
use super::vocabulary::Vocabulary;
use crate::ontology::Qualifier;

/// Sets the domain and the standing of each field that a record can have.
pub(super) fn annotate(crosswalk: &mut Crosswalk, kinds: &Kinds, vocabulary: &Vocabulary) {
    let graph = &crosswalk.graph;
    // A parent comes before its children, so each node can take its standing from there.
    let mut standings: HashMap<NodeId, Standing> = HashMap::new();
    let mut related_names = HashMap::new();
    let mut found = Vec::new();
    for (id, node) in graph.nodes.iter_enumerated() {
        let inherited = match node.parent {
            Some((parent, Edge::Property(_))) => standings.get(&parent).cloned(),
            _ => None,
        };
        let standing = inherited.or_else(|| own_standing(graph, id, kinds, &mut related_names));
        if !node.fields.is_empty() {
            let domain = vocabulary.domain_at(graph, id);
            found.extend(node.fields.iter().map(|name| (name.clone(), domain, standing.clone())));
        }
        standings.extend(standing.map(|standing| (id, standing)));
    }

    for (name, domain, standing) in found {
        let Some(id) = crosswalk.find_exactly(&name) else { continue };
        // A role can be tested beside a value only if both are in the same group.
        let is_testable = |standing: &Standing| match standing {
            Standing::ByRole { field, .. } => crosswalk.find_exactly(field).is_some_and(|role| {
                groups(&crosswalk.fields[role].scope) == groups(&crosswalk.fields[id].scope)
            }),
            _ => true,
        };
        let standing = standing.filter(is_testable);
        let field = &mut crosswalk.fields[id];
        if field.domain == Domain::Words {
            field.domain = domain;
        }
        if let Some(standing) = standing {
            field.standing = standing;
        }
    }
}

fn groups(scope: &[Scope]) -> &[Scope] {
    &scope[..scope.len().saturating_sub(1)]
}

/// What the link to `node` says of it: by a related kind, or by a field that may name one.
fn own_standing(
    graph: &Graph,
    node: NodeId,
    kinds: &Kinds,
    related_names: &mut HashMap<Qualifier, Texts>,
) -> Option<Standing> {
    let mut standing = None;
    for &child in &graph.nodes[node].children {
        let Some((_, Edge::Qualifier(qualifier))) = graph.nodes[child].parent else { continue };
        if graph.kind(child).is_some_and(|kind| kind.is_related) {
            return Some(Standing::Related);
        }
        if standing.is_none()
            && let Some(field) = graph.nodes[child].fields.first()
        {
            let make = || kinds.related_names(qualifier).into();
            let roles = related_names.entry(qualifier).or_insert_with(make).clone();
            standing =
                (!roles.is_empty()).then(|| Standing::ByRole { field: field.clone(), roles });
        }
    }
    standing
}
