//! The order in which key sets are evaluated.

use petgraph::Direction;
use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, Walker};
use proxenos_adapter_api::KeySetId;
use proxenos_rewrite::KeySets;

/// A strongly connected component of the graph of which set uses which.
#[derive(Debug, PartialEq)]
pub(super) enum Stage {
    /// A set that other sets use.
    Intermediate(KeySetId),
    /// A set that only the searched sources' conditions use.
    Final(KeySetId),
    /// Sets that use each other, or one that uses itself. They are evaluated together.
    Recursive(Vec<KeySetId>),
}

/// The stages that the `wanted` sets need. Each comes after all that it uses.
pub(super) fn schedule(sets: &KeySets, mut wanted: Vec<KeySetId>) -> Vec<Stage> {
    let mut uses = DiGraphMap::<KeySetId, ()>::new();
    while let Some(set) = wanted.pop() {
        let is_expanded = uses.neighbors(set).next().is_some();
        if !is_expanded {
            uses.add_node(set);
            for dependency in sets[set].dependencies() {
                uses.add_edge(set, dependency, ());
                wanted.push(dependency);
            }
        }
    }

    // A component reaches more sets than any that it uses, so this order is topological. Ties go
    // to the lowest number, so that it does not depend on where the search of the graph began.
    let mut components = tarjan_scc(&uses);
    for component in &mut components {
        component.sort_unstable();
    }
    components.sort_by_cached_key(|sets| (Dfs::new(&uses, sets[0]).iter(&uses).count(), sets[0]));

    let stage = |component: Vec<KeySetId>| {
        let first = component[0];
        if component.len() > 1 || uses.contains_edge(first, first) {
            Stage::Recursive(component)
        } else if uses.neighbors_directed(first, Direction::Incoming).next().is_some() {
            Stage::Intermediate(first)
        } else {
            Stage::Final(first)
        }
    };
    components.into_iter().map(stage).collect()
}

#[cfg(test)]
mod tests {
    use proxenos_adapter_api::{Condition, Key, KeySetExpr};
    use proxenos_rewrite::{KeyProjection, KeyQuery, KeySet, MappingId};

    use super::*;

    fn set_using(others: &[usize]) -> KeySet {
        let query = |&other: &usize| KeyQuery {
            mapping: MappingId::new(0),
            condition: Condition::SemiJoin {
                key: Some(Key::Id),
                keys: KeySetExpr::Set(other.into()),
            },
            projection: KeyProjection::Id,
        };
        KeySet { queries: others.iter().map(query).collect(), ..KeySet::default() }
    }

    #[test]
    fn sets_follow_those_they_use_and_unused_ones_are_left_out() {
        let uses: [&[usize]; 6] = [&[1], &[2], &[1, 3], &[], &[3], &[5]];
        let id = KeySetId::new;
        let stages = schedule(&uses.map(set_using).into_iter().collect(), vec![id(0), id(5)]);
        let expected = [
            Stage::Intermediate(id(3)),
            Stage::Recursive(vec![id(5)]),
            Stage::Recursive(vec![id(1), id(2)]),
            Stage::Final(id(0)),
        ];
        assert_eq!(stages, expected);
    }
}
