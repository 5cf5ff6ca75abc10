//! Unfolds a pattern within one record.
//!
//! ```text
//! pattern   E22 - P108i - E12 [P7 - E53 = leeds] [P14[P14.1 = potter] - E21]
//! result    place all "leeds" and some(maker, role all "potter")
//! ```
//!
//! Once a node of the pattern is placed on a node of the crosswalk, its goals are independent. The
//! result is the conjunction of their alternatives, and so grows with their sum, not their product.
//!
//! `cross_record` is the other half of the same recursion. It is called where a goal could be met by
//! another record, and calls back here to unfold that goal over the other record's crosswalk.

use std::iter;
use std::sync::Arc;

use proxenos_mapping::concepts::OwnTerms;
use proxenos_mapping::ontology::{Class, Ontology, Property, Qualifier, Shortcut};
use proxenos_mapping::path::{Branch, Check, Criterion, Kind, Pattern, ValueType};
use proxenos_mapping::rules::{CaseId, Content, Crosswalk, Domain, Edge, Graph, Schemas};
use proxenos_model::{Condition, Predicate, Repeat, Test, Value};

use super::derivation::Derivation;
use super::formula::{Formula, Trace};
use super::goal::{Continuation, EdgeOption, Goal};
use super::node_ref::NodeRef;
use super::unfolder::Unfolder;
use crate::values::ValueRewriter;

/// The edges of the tree that a `+` or `*` step has followed so far, each as its two ends.
type Visited<'v, 'g> = &'v [(NodeRef<'g>, NodeRef<'g>)];

/// The fields of `source` whose values one of `paths` would test exactly, in records of `case`.
pub fn answering_fields(
    paths: &[Pattern],
    source: &Crosswalk,
    case: CaseId,
    ontology: &Ontology,
) -> Vec<Arc<str>> {
    tested_fields(paths, source, case, &Unfolder::new(ontology, None))
}

/// The same for the paths of a relation that a field falls back to.
pub(crate) fn related_fields(
    paths: &[Pattern],
    source: &Crosswalk,
    case: CaseId,
    ontology: &Ontology,
) -> Vec<Arc<str>> {
    let unfolder = Unfolder::new(ontology, None);
    unfolder.set_falling_back(true);
    tested_fields(paths, source, case, &unfolder)
}

fn tested_fields<'g>(
    paths: &[Pattern],
    source: &'g Crosswalk,
    case: CaseId,
    unfolder: &Unfolder<'g>,
) -> Vec<Arc<str>> {
    let formulas = paths.iter().map(|path| unfolder.unfold(path, &source.graph, case));
    // Not simplified, since that would drop a field whose test another one implies.
    let union = Formula::Or(formulas.collect());
    union.tested_fields().into_iter().map(|(field, _)| field.clone()).collect()
}

impl<'g> Unfolder<'g> {
    /// What a record of `case` must hold to be the first node of `pattern`.
    pub fn unfold(&self, pattern: &Pattern, graph: &'g Graph, case: CaseId) -> Formula {
        self.match_pattern(pattern, NodeRef::root(graph, case)).finish()
    }

    /// All of the pattern's goals hold of the node `at`.
    fn match_pattern(&self, pattern: &Pattern, at: NodeRef<'g>) -> Derivation {
        // Skip a class check that a step's domain implies. On a node with an IRI, the check would
        // fetch the key of every instance of that class.
        let may_join = self.joins.is_some() && at.has_iri();
        let is_needed = |class: Class| !may_join || !pattern.steps_imply(class, self.ontology);

        // These are lazy, so nothing is unfolded after the first goal that fails.
        let classes = pattern.classes.iter().filter(|&&class| is_needed(class));
        let classes = classes.map(|&class| self.meet(Goal::Class(class), at, &[]));
        let checks = pattern.checks.iter().map(|check| self.meet(Goal::Check(check), at, &[]));
        let branches = pattern.branches.iter().map(|branch| self.match_branch(branch, at));

        // A check or a step that is met shows that the node is there. With neither, ask for it.
        let is_leaf = pattern.checks.is_empty() && pattern.branches.is_empty();
        let presence = iter::once_with(|| if is_leaf { present(at) } else { Derivation::TRUE });
        Derivation::and(classes.chain(checks).chain(branches).chain(presence))
    }

    fn match_branch(&self, branch: &Branch, at: NodeRef<'g>) -> Derivation {
        let with_steps = self.meet(Goal::Step(branch), at, &[]);
        match branch.repeat {
            Repeat::Once | Repeat::OneOrMore => with_steps,
            Repeat::ZeroOrMore => {
                Derivation::or([self.match_pattern(&branch.node, at), with_steps])
            }
        }
    }

    /// Meets a goal in this source, or in any record that describes the same thing by its IRI.
    fn meet(&self, goal: Goal, at: NodeRef<'g>, visited: Visited<'_, 'g>) -> Derivation {
        let in_source = self.meet_in_source(goal, at, visited);
        if in_source.formula().is_true() || !at.has_iri() {
            return in_source;
        }
        // RDF sources are slow, so they are asked only for what this crosswalk cannot express.
        let asks_rdf_sources = in_source.formula().is_false();
        Derivation::or([in_source, self.meet_by_iri(goal, at, asks_rdf_sources).into()])
    }

    /// Meets a goal from this record, or by a link to it from another record of the same source.
    pub(super) fn meet_in_source(
        &self,
        goal: Goal,
        at: NodeRef<'g>,
        visited: Visited<'_, 'g>,
    ) -> Derivation {
        let from_here = self.meet_from_record(goal, at, visited);
        let is_step = matches!(goal, Goal::Step(_) | Goal::SecondLink(..));
        if is_step && at.is_root() {
            Derivation::or([from_here, self.meet_by_incoming_link(goal, at).into()])
        } else {
            from_here
        }
    }

    /// Meets a goal by what this record states, which includes its links to other records.
    pub(super) fn meet_from_record(
        &self,
        goal: Goal,
        at: NodeRef<'g>,
        visited: Visited<'_, 'g>,
    ) -> Derivation {
        match (goal, self.slot_records) {
            (Goal::Class(class), _) => self.has_class(class, at),
            (Goal::Check(Check::Slot), Some(conditions)) => slot_record(conditions, at).into(),
            (Goal::Check(check), _) => self.check(check, at),
            (Goal::Step(_) | Goal::SecondLink(..), _) => {
                let options = goal.edge_options(self.ontology);
                Derivation::or(options.iter().map(|option| self.follow(option, at, visited)))
            }
        }
    }

    fn has_class(&self, wanted: Class, at: NodeRef<'g>) -> Derivation {
        let ontology = self.ontology;
        let node = at.node();
        if let Some(class) = node.classes.iter().find(|&&class| ontology.is_a(class, wanted)) {
            if node.classes.contains(&wanted) || wanted == ontology.core.entity {
                return Derivation::TRUE;
            }
            return self
                .infer(|| format!("{} is an {}", class.label(ontology), wanted.label(ontology)));
        }
        // A field may add a class to the records that have it: a language makes a record an E33.
        let added = node.added_classes.iter().filter(|(class, _)| ontology.is_a(*class, wanted));
        Formula::or(added.map(|(_, field_scopes)| Formula::present(field_scopes))).into()
    }

    /// A check tests the content of a string or number, the symbolic content of an appellation, and
    /// the names of anything else.
    fn check(&self, check: &Check, at: NodeRef<'g>) -> Derivation {
        let ontology = self.ontology;
        let core = ontology.core;
        let is_a = |node: NodeRef, class| ontology.any_is_a(&node.node().classes, class);
        if is_a(at, core.primitive) {
            return self.check_content(check, at);
        }
        let leads_to_text = |&(edge, child): &(Edge, NodeRef)| match edge {
            Edge::Property(property) if is_a(at, core.appellation) => {
                ontology.entails(property, core.content)
            }
            Edge::Property(property) => {
                ontology.entails(property, core.identified_by) && !is_a(child, core.identifier)
            }
            Edge::Qualifier(_) => false,
        };
        let texts = at.children().filter(leads_to_text);
        Derivation::or(texts.map(|(_, child)| self.via_child(at, child, self.check(check, child))))
    }

    /// A field's value is tested by the source. A constant or a kind is tested here and now.
    fn check_content(&self, check: &Check, at: NodeRef<'g>) -> Derivation {
        let criterion = match check {
            Check::Value(criterion) => Some(criterion),
            Check::Slot => self.criterion,
            Check::Kind(_) => None,
        };
        let described = at.graph.described_by(at.id);
        if self.is_falling_back.get() && at.graph.kinds_at(described).any(|kind| kind.is_exact_only)
        {
            return Derivation::FALSE;
        }
        let holds = match (&at.node().content, check, criterion) {
            (Content::Field(value_type), _, Some(criterion)) => {
                return match criterion.test(*value_type) {
                    Some(test) => Formula::Test(test, Trace::default()).into(),
                    None => Derivation::FALSE,
                };
            }
            (Content::Field(_), Check::Slot, None) => {
                return Formula::Slot(Trace::default()).into();
            }
            (Content::Kind(kind), Check::Kind(wanted), _) if kind == wanted => true,
            (Content::Kind(kind), Check::Kind(wanted), _) if kind.is_under(wanted) => {
                let inference = || format!("the kind {} is under {}", kind.name(), wanted.name());
                return Derivation::and([self.infer(inference), present(at)]);
            }
            // A path may test a kind by name. A field's slot may not: a kind is no value of a record.
            (Content::Kind(kind), Check::Value(criterion), _) => names_kind(criterion, kind),
            (Content::Text(text), _, Some(criterion)) => {
                let mut domain = Domain::Words;
                let mut test = criterion.test(ValueType::Text);
                if let Some(Schemas { vocabulary, concepts, .. }) = self.schemas {
                    domain = vocabulary.domain_at(at.graph, described);
                    let values = ValueRewriter { concepts, terms: &OwnTerms::default() };
                    test = test.map(|test| values.test(domain, &test));
                }
                if matches!(check, Check::Slot) {
                    self.tested_constants.borrow_mut().insert((text, domain));
                }
                admits(test, text)
            }
            _ => false,
        };
        if holds { present(at) } else { Derivation::FALSE }
    }

    /// Turns `inner`, which is about `child`, into a formula about `parent`.
    fn via_child(&self, parent: NodeRef, child: NodeRef, inner: Derivation) -> Derivation {
        let added_scopes = &child.node().scope[parent.node().scope.len()..];
        inner.exists(added_scopes, &|| self.take_step())
    }

    /// Follows one edge from `at`: down the tree, up it, or into another record.
    fn follow(&self, option: &EdgeOption, at: NodeRef<'g>, visited: Visited<'_, 'g>) -> Derivation {
        if !self.take_step() {
            return Derivation::FALSE;
        }
        let ontology = self.ontology;
        let &EdgeOption { property: wanted, qualifiers, continuation } = option;
        let mut alternatives = Vec::new();

        for (edge, child) in at.children() {
            if let Edge::Property(stated) = edge
                && ontology.entails(stated, wanted)
            {
                let rest = match child.link_target() {
                    Some(target) => self.follow_outgoing_link(continuation, child, target).into(),
                    None => self.continue_at(continuation, Some(at), child, visited),
                };
                let inner = Derivation::and([self.match_edge(option, stated, child), rest]);
                alternatives.push(self.via_child(at, child, inner));
            }
        }
        if let Some((stated, parent)) = at.parent(ontology)
            && ontology.entails(stated, wanted)
        {
            let levels = at.node().scope.len() - parent.node().scope.len();
            alternatives.push(Derivation::and([
                self.match_edge(option, stated, at),
                present(at),
                self.continue_at(continuation, Some(at), parent, visited).outer(levels),
            ]));
        }
        if at.is_root() && qualifiers.is_empty() {
            alternatives.push(self.follow_to_whole_source(wanted, continuation, at).into());
        }
        // All records share one node for each kind, so the way back from it leads to any of them.
        let is_type_of = ontology.core.has_type.inverse(ontology);
        if ontology.entails(is_type_of, wanted) && at.graph.kind(at.id).is_some() {
            alternatives.push(Formula::Unknown.into());
        }
        Derivation::or(alternatives)
    }

    /// What must hold of the edge above `lower`, whose property is `stated`.
    fn match_edge(&self, option: &EdgeOption, stated: Property, lower: NodeRef<'g>) -> Derivation {
        let ontology = self.ontology;
        let subproperty = if stated == option.property {
            Derivation::TRUE
        } else {
            let wanted = option.property;
            self.infer(|| format!("{} is under {}", stated.label(ontology), wanted.label(ontology)))
        };
        let qualifiers = option.qualifiers.iter();
        let qualifiers =
            qualifiers.map(|(qualifier, pattern)| self.match_qualifier(*qualifier, pattern, lower));
        Derivation::and(iter::once(subproperty).chain(qualifiers))
    }

    /// A crosswalk hangs an edge's qualifiers on the node at the edge's `lower` end.
    fn match_qualifier(
        &self,
        qualifier: Qualifier,
        pattern: &Pattern,
        lower: NodeRef<'g>,
    ) -> Derivation {
        let stated = lower.children().filter(|(edge, _)| *edge == Edge::Qualifier(qualifier));
        Derivation::or(
            stated
                .map(|(_, child)| self.via_child(lower, child, self.match_pattern(pattern, child))),
        )
    }

    /// What must hold of `to`, where an edge ends. `from` is `None` for a link from another record.
    pub(super) fn continue_at(
        &self,
        continuation: Continuation,
        from: Option<NodeRef<'g>>,
        to: NodeRef<'g>,
        visited: Visited<'_, 'g>,
    ) -> Derivation {
        let branch = match continuation {
            Continuation::StepDone(branch) => branch,
            Continuation::MidShortcut(branch, shortcut) => {
                return self.finish_shortcut(branch, shortcut, to, visited);
            }
        };
        if branch.repeat == Repeat::Once {
            return self.match_pattern(&branch.node, to);
        }
        // A chain that follows one edge twice in the same direction reaches nothing new.
        let mut visited = visited.to_vec();
        if let Some(from) = from {
            if visited.contains(&(from, to)) {
                return Derivation::FALSE;
            }
            visited.push((from, to));
        }
        let ends_here = self.match_pattern(&branch.node, to);
        let goes_on = self.meet(Goal::Step(branch), to, &visited);
        Derivation::or([ends_here, goes_on])
    }

    /// `middle` has the class that the shortcut goes through, and its second edge leads on.
    fn finish_shortcut(
        &self,
        branch: &Branch,
        shortcut: &Shortcut,
        middle: NodeRef<'g>,
        visited: Visited<'_, 'g>,
    ) -> Derivation {
        let second_link = self.meet(Goal::SecondLink(branch, shortcut), middle, visited);
        if second_link.formula().is_false() {
            return Derivation::FALSE;
        }
        let class = self.meet(Goal::Class(shortcut.through), middle, &[]);
        let inference = self.infer(|| {
            format!(
                "{} - {} - {} is the long path of {}",
                shortcut.first.code(self.ontology),
                shortcut.through.code(self.ontology),
                shortcut.second.code(self.ontology),
                shortcut.property.label(self.ontology),
            )
        });
        Derivation::and([second_link, class, inference])
    }
}

/// The record has the node `at`: one of the fields that lead through it has a value.
fn present(at: NodeRef) -> Derivation {
    let node = at.node();
    match node.parent {
        None => Derivation::TRUE,
        Some((parent, _)) if node.constant => present(at.with_id(parent)),
        Some(_) => {
            let below = node.witnesses.iter().map(|scopes| &scopes[node.scope.len()..]);
            Formula::or(below.map(Formula::present)).into()
        }
    }
}

/// The node `at` is a record that meets a nested query.
fn slot_record(conditions: &[(&Graph, Condition)], at: NodeRef) -> Formula {
    match conditions.iter().find(|(graph, _)| std::ptr::eq(*graph, at.graph)) {
        Some((_, condition)) if at.is_root() && !condition.is_false() => {
            Formula::Condition(condition.clone())
        }
        _ => Formula::FALSE,
    }
}

fn admits(test: Option<Test>, text: &str) -> bool {
    test.is_some_and(|test| Predicate::new(&test).admits(&Value::text(text)))
}

/// Whether `criterion` matches the name of `kind`, or the whole name of a kind above it.
fn names_kind(criterion: &Criterion, kind: &Kind) -> bool {
    admits(criterion.test(ValueType::Text), kind.name()) || kind.has_ancestor_named(criterion)
}
