//! Meets a goal in other records, by a [semi-join](crate::semijoin).
//!
//! A record is connected to others in four ways, with one function here for each:
//!
//! | Function | The other record |
//! |---|---|
//! | `follow_outgoing_link` | is named by a link field of this one |
//! | `meet_by_incoming_link` | names this one in a link field |
//! | `follow_to_whole_source` | describes this one's source as a collection |
//! | `meet_by_iri` | mentions a thing by the same IRI, in any source |
//!
//! Each does the same two things. It defines a key set, by unfolding the rest of the pattern over the
//! other record's crosswalk. Then it returns the formula "this record's key is in that set".

use index_vec::IndexVec;
use proxenos_mapping::ontology::{Class, Property};
use proxenos_mapping::path::{Branch, Pattern};
use proxenos_mapping::rules::{CaseId, Crosswalk, Scope, Target};
use proxenos_model::{Condition, Key, KeySetExpr, KeySetId, Repeat};

use super::formula::Formula;
use super::goal::{Continuation, Goal};
use super::identity::{classes_overlap, may_have_several_iris, nodes_with_iris, possibly_same};
use super::joins::{Joins, Purpose, add_query};
use super::node_ref::NodeRef;
use super::unfolder::Unfolder;
use crate::catalog::MappingId;
use crate::semijoin::{KeyProjection, KeyQuery, KeySet};

/// Joins by links, whose keys mean something only within one source and its collections.
impl<'g> Unfolder<'g> {
    /// The link field at `link` names a record of which the `continuation` holds.
    ///
    /// ```text
    /// crosswalk   field parent: P46i - E22 (a link)
    /// pattern     E22 - P46i - E22 - P102 - E35 = album
    /// result      parent in #1
    /// #1          the ids of: title all "album"
    /// ```
    pub(super) fn follow_outgoing_link(
        &self,
        continuation: Continuation,
        link: NodeRef<'g>,
        target: &Target,
    ) -> Formula {
        let Some(joins) = &self.joins else { return Formula::Unknown };
        let Some((mapping, _)) = joins.catalog.owner_of(link.graph) else { return Formula::FALSE };
        value_in(self.link_targets(joins, continuation, linking(mapping, target), target))
    }

    /// The `record`'s source describes itself as a collection, of which the `continuation` holds.
    /// Every record is part of that collection, with no field that says so.
    pub(super) fn follow_to_whole_source(
        &self,
        property: Property,
        continuation: Continuation,
        record: NodeRef<'g>,
    ) -> Formula {
        if let Some(joins) = &self.joins
            && self.ontology.entails(self.ontology.core.part_of, property)
            && let Some((mapping, _)) = joins.catalog.owner_of(record.graph)
            && joins.catalog.is_described(mapping)
        {
            record_in(None, self.link_targets(joins, continuation, None, &Target::Collection))
        } else {
            Formula::FALSE
        }
    }

    /// The keys of the records of which the `continuation` holds, as a link would name them.
    fn link_targets(
        &self,
        joins: &Joins<'g>,
        continuation: Continuation,
        within: Option<MappingId>,
        target: &Target,
    ) -> Option<KeySetId> {
        let purpose = Purpose::LinkTargets(continuation.key(), within, target.clone());
        joins.builder.get_or_define(purpose, |_| {
            let mut set = KeySet::of_link_keys();
            for source @ (mapping, crosswalk) in joins.catalog.crosswalks() {
                let is_target = within.map_or(crosswalk.is_collections, |id| id == mapping);
                if !is_target {
                    continue;
                }
                let cases = crosswalk.cases.indices();
                let formulas: IndexVec<CaseId, _> = cases
                    .map(|case| self.continue_at_record(continuation, crosswalk, case))
                    .collect();
                add_query(&mut set, source, KeyProjection::Id, |case| formulas[case].clone());
                // Such a link names its target by the id or by this field, so the set has both.
                if let Target::Key(field) = target {
                    let key = Formula::ProjectKey.exists_unlimited(&[Scope::Value(field.clone())]);
                    add_query(&mut set, source, KeyProjection::Selected, |case| {
                        Formula::and([formulas[case].clone(), key.clone()])
                    });
                }
            }
            set
        })
    }

    /// The `continuation` holds of a whole record of `case`, which a link has led to.
    fn continue_at_record(
        &self,
        continuation: Continuation,
        crosswalk: &'g Crosswalk,
        case: CaseId,
    ) -> Formula {
        self.continue_at(continuation, None, NodeRef::root(&crosswalk.graph, case), &[]).finish()
    }

    /// The `record` meets `goal` by following, backwards, a link that another record has to it.
    ///
    /// ```text
    /// crosswalk   field in: P46i - E22 (a link)
    /// pattern     E22 - P46 - E22 - P102 - E35 = leaf
    /// result      id in #1
    /// #1          the values of `in` of: title all "leaf"
    /// ```
    pub(super) fn meet_by_incoming_link(&self, goal: Goal, record: NodeRef<'g>) -> Formula {
        let options = goal.edge_options(self.ontology);
        let mut targets = Vec::new();
        for link in record.graph.links.iter().map(|&id| record.with_id(id)) {
            if let Some((backwards, _)) = link.parent(self.ontology)
                && options.iter().any(|option| self.ontology.entails(backwards, option.property))
                && let Some(target) = link.link_target()
                && *target != Target::Collection
            {
                targets.push(target);
            }
        }
        let Some(joins) = &self.joins else {
            return if targets.is_empty() { Formula::FALSE } else { Formula::Unknown };
        };
        let Some((mapping, crosswalk)) = joins.catalog.owner_of(record.graph) else {
            return Formula::FALSE;
        };
        // The links to a collection are in the crosswalks of its items, and not in its own.
        if crosswalk.is_collections && !options.is_empty() {
            targets.push(&Target::Collection);
        }

        let mut alternatives = Vec::new();
        for target in targets {
            let set = self.linked_from(joins, goal, linking(mapping, target), target);
            alternatives.push(record_in(Some(Key::Id), set));
            if let Target::Key(field) = target {
                alternatives.push(record_in(Some(Key::Field(field.clone())), set));
            }
        }
        Formula::or(alternatives)
    }

    /// The keys of the records that meet `goal` through a link that points at them. They are read
    /// from the linking records' link field.
    fn linked_from(
        &self,
        joins: &Joins<'g>,
        goal: Goal,
        within: Option<MappingId>,
        target: &Target,
    ) -> Option<KeySetId> {
        let purpose = Purpose::LinkedFrom(goal.key(), within, target.clone());
        joins.builder.get_or_define(purpose, |_| {
            let mut set = KeySet::of_link_keys();
            for source @ (mapping, crosswalk) in joins.catalog.crosswalks() {
                if within.is_some_and(|id| id != mapping) {
                    continue;
                }
                // A link's node stands for its target, so the goal is unfolded at that node.
                let graph = &crosswalk.graph;
                let mut links: Vec<_> =
                    graph.links.iter().map(|&id| NodeRef { graph, id }).collect();
                links.retain(|link| link.link_target() == Some(target));
                add_query(&mut set, source, KeyProjection::Selected, |case| {
                    self.at_any_node(&links, case, |link| {
                        let meets_goal = self.meet_from_record(goal, link, &[]).finish();
                        Formula::and([meets_goal, Formula::ProjectKey])
                    })
                });
                if within.is_none() && joins.catalog.is_described(mapping) {
                    add_query(&mut set, source, KeyProjection::Whole, |case| {
                        self.meet_as_part_of_whole(goal, crosswalk, case)
                    });
                }
            }
            set
        })
    }

    /// A source that describes itself meets `goal` by having a record of `case` as a part.
    fn meet_as_part_of_whole(&self, goal: Goal, crosswalk: &'g Crosswalk, case: CaseId) -> Formula {
        let has_part = self.ontology.core.part_of.inverse(self.ontology);
        let mut options = goal.edge_options(self.ontology);
        options.retain(|option| {
            option.qualifiers.is_empty() && self.ontology.entails(has_part, option.property)
        });
        let continuations = options.iter().map(|option| option.continuation);
        Formula::or(continuations.map(|rest| self.continue_at_record(rest, crosswalk, case)))
    }

    /// A formula about a record of `case`: `formula` holds at one of those `nodes` that it has.
    fn at_any_node(
        &self,
        nodes: &[NodeRef<'g>],
        case: CaseId,
        formula: impl Fn(NodeRef<'g>) -> Formula,
    ) -> Formula {
        let in_case = nodes.iter().filter(|node| node.is_in_case(case));
        Formula::or(
            in_case.map(|&node| formula(node).exists(&node.node().scope, &|| self.take_step())),
        )
    }
}

/// Joins by IRIs, which mean the same in every source.
impl<'g> Unfolder<'g> {
    /// Some record, of any source, mentions the thing at `at` by its IRI and meets `goal` there.
    ///
    /// ```text
    /// at          the maker in `museum`, whose IRI comes from the field `ulan`
    /// goal        P98i - E67 - P7 - E53 = leeds
    /// result      ulan in #1
    /// #1          the values of `ulan` in `people`, of: birthplace all "leeds"
    /// ```
    pub(super) fn meet_by_iri(
        &self,
        goal: Goal,
        at: NodeRef<'g>,
        asks_rdf_sources: bool,
    ) -> Formula {
        let Some(joins) = &self.joins else { return Formula::FALSE };
        let Some((origin, _)) = joins.catalog.owner_of(at.graph) else { return Formula::FALSE };
        let purpose = Purpose::Iris { goal: goal.key(), origin, node: at.id, asks_rdf_sources };
        let set = joins.builder.get_or_define(purpose, |id| {
            let nodes = possibly_same(at, joins.catalog, self.ontology, joins.thesaurus);
            let mut set = self.iris_in_crosswalks(joins, id, goal, &nodes, Some(at));
            if asks_rdf_sources {
                set.queries.extend(self.iris_in_graphs(joins, goal, &at.node().classes, None));
            }
            set
        });
        on_any_iri(at, &value_in(set))
    }

    /// The IRIs from which other sources can follow `branch`, for a node of the RDF source `origin`
    /// that  has these `classes`.
    pub fn iris_for_graph(
        &self,
        branch: &Branch,
        classes: &[Class],
        origin: MappingId,
    ) -> Option<KeySetId> {
        let joins = self.joins.as_ref()?;
        let goal = Goal::Step(branch);
        joins.builder.get_or_define(Purpose::IrisForGraph { goal: goal.key(), origin }, |id| {
            let mut nodes = nodes_with_iris(joins.catalog);
            nodes.retain(|node| classes_overlap(classes, &node.node().classes, self.ontology));
            let mut set = self.iris_in_crosswalks(joins, id, goal, &nodes, None);
            set.queries.extend(self.iris_in_graphs(joins, goal, classes, Some(origin)));
            set
        })
    }

    /// Defines the set `id`: the IRIs of those of `nodes` that meet `goal` in their own source.
    fn iris_in_crosswalks(
        &self,
        joins: &Joins<'g>,
        id: KeySetId,
        goal: Goal,
        nodes: &[NodeRef<'g>],
        origin: Option<NodeRef>,
    ) -> KeySet {
        let mut set = KeySet::default();
        let mut same_as = KeySet::default();
        for source @ (_, crosswalk) in joins.catalog.crosswalks() {
            let mut nodes = nodes.to_vec();
            nodes.retain(|node| std::ptr::eq(node.graph, &crosswalk.graph));
            if nodes.is_empty() {
                continue;
            }
            let is_repeated = |name: &str| {
                crosswalk.find(name).is_some_and(|field| crosswalk.fields[field].repeated)
            };
            add_query(&mut set, source, KeyProjection::Selected, |case| {
                self.at_any_node(&nodes, case, |node| {
                    let meets_goal = self.meet_in_source(goal, node, &[]).finish();
                    // A `repeated` field is the same in every record with this IRI. The asking
                    // record has been tested on its own copy, so the others can add nothing.
                    if origin == Some(node) && meets_goal.tests_only(&is_repeated) {
                        return Formula::FALSE;
                    }
                    with_iris_projected(node, meets_goal)
                })
            });

            // If one of a node's IRIs is in the set, its other IRIs belong there too.
            nodes.retain(|&node| may_have_several_iris(node, crosswalk));
            add_query(&mut same_as, source, KeyProjection::Selected, |case| {
                self.at_any_node(&nodes, case, |node| {
                    with_iris_projected(node, on_any_iri(node, &Formula::InKeySet(id)))
                })
            });
        }
        KeySet { same_as_queries: same_as.queries, ..set }
    }

    /// The queries for the IRIs that meet `goal` in each RDF source, except `origin`.
    fn iris_in_graphs(
        &self,
        joins: &Joins<'g>,
        goal: Goal,
        classes: &[Class],
        origin: Option<MappingId>,
    ) -> Vec<KeyQuery> {
        let Some(pattern) = self.goal_as_pattern(goal, classes) else { return Vec::new() };
        let mut queries = Vec::new();
        for (mapping, graph) in joins.catalog.graphs().filter(|(id, _)| Some(*id) != origin) {
            let condition = graph.matching_nodes(&pattern, self.criterion, self.ontology);
            if !condition.is_false() {
                queries.push(KeyQuery { mapping, condition, projection: KeyProjection::Id });
            }
        }
        queries
    }

    /// `goal` as a pattern of its own, for a node of these `classes`, if a graph can be asked it.
    fn goal_as_pattern(&self, goal: Goal, classes: &[Class]) -> Option<Pattern> {
        let mut pattern = Pattern::default();
        match goal {
            Goal::Class(class) if classes_overlap(classes, &[class], self.ontology) => {
                pattern.classes.push(class);
            }
            // A nested query is a condition on a crosswalk's fields, which a graph does not have.
            _ if self.slot_records.is_some() => return None,
            Goal::Check(check) => pattern.checks.push(check.clone()),
            Goal::Step(branch) => {
                // The goal is to take at least one step. The caller has dealt with taking none.
                let is_single = branch.repeat == Repeat::Once;
                let repeat = if is_single { Repeat::Once } else { Repeat::OneOrMore };
                pattern.branches.push(Branch { repeat, ..branch.clone() });
            }
            Goal::Class(_) | Goal::SecondLink(..) => return None,
        }
        Some(pattern)
    }
}

/// The crosswalk that has both ends of a link of `mapping`'s, or `None` for a link to a collection.
fn linking(mapping: MappingId, target: &Target) -> Option<MappingId> {
    if *target == Target::Collection { None } else { Some(mapping) }
}

/// A formula about a value: it is in `set`. A set of `None` is empty.
fn value_in(set: Option<KeySetId>) -> Formula {
    set.map_or(Formula::FALSE, Formula::InKeySet)
}

/// A formula about a record: its `key` is in `set`. With no key, its whole source is.
fn record_in(key: Option<Key>, set: Option<KeySetId>) -> Formula {
    match set {
        Some(set) => Formula::Condition(Condition::SemiJoin { key, keys: KeySetExpr::Set(set) }),
        None => Formula::FALSE,
    }
}

/// A formula about `node`: `formula` holds of one of its IRIs.
fn on_any_iri(node: NodeRef, formula: &Formula) -> Formula {
    let depth = node.node().scope.len();
    let identities = node.node().identities.iter();
    Formula::or(identities.map(|field| formula.clone().exists_unlimited(&field.scope[depth..])))
}

/// `formula` holds of `node`, whose IRIs are the keys to return.
fn with_iris_projected(node: NodeRef, formula: Formula) -> Formula {
    Formula::and([formula, on_any_iri(node, &Formula::ProjectKey)])
}
