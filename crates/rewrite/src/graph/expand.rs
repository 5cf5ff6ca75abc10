//! Expands a CRM pattern into the IRIs that one graph uses.

use std::cell::Cell;

use proxenos_mapping::concepts::OwnTerms;
use proxenos_mapping::export::SKOS;
use proxenos_mapping::ontology::{Class, Ontology, Property};
use proxenos_mapping::path::{Branch, Check, Criterion, Kind, Pattern, ValueType};
use proxenos_mapping::rules::{Domain, LastStep, Schemas};
use proxenos_model::{GraphPattern, Hop, KeySetId, Repeat, Test};

use super::terms::GraphTerms;
use crate::values::ValueRewriter;

/// What the slot of a pattern stands for.
#[derive(Clone, Copy)]
pub(crate) enum Slot<'a> {
    /// A value that meets the criterion.
    Test(&'a Criterion),
    /// Any node.
    Untested,
    /// The value to fetch.
    Fetch,
    /// A node that fits the pattern.
    Node(&'a GraphPattern),
}

/// Defines the set of IRIs from which other sources can follow a branch, for a node of some classes.
pub(crate) type Joiner<'a> = &'a dyn Fn(&Branch, &[Class]) -> Option<KeySetId>;

pub(crate) struct Expander<'a> {
    terms: &'a GraphTerms,
    ontology: &'a Ontology,
    slot: Slot<'a>,
    joiner: Option<Joiner<'a>>,
    /// With none, values match by their words alone.
    schemas: Option<&'a Schemas>,
    is_incomplete: Cell<bool>,
}

impl<'a> Expander<'a> {
    pub fn new(terms: &'a GraphTerms, ontology: &'a Ontology, slot: Slot<'a>) -> Self {
        Self { terms, ontology, slot, joiner: None, schemas: None, is_incomplete: Cell::new(false) }
    }

    /// Also asks other sources for the branches that this graph has no terms for.
    pub fn with_joiner(self, joiner: Joiner<'a>) -> Self {
        Self { joiner: Some(joiner), ..self }
    }

    /// Also rewrites each term for what the values at its place are.
    pub fn with_values(self, schemas: &'a Schemas) -> Self {
        Self { schemas: Some(schemas), ..self }
    }

    /// Whether a pattern had a repeated step with a qualifier, such as `P14[P14.1 = x]+`. A SPARQL
    /// path cannot express that, so only its first link is followed.
    pub fn is_incomplete(&self) -> bool {
        self.is_incomplete.get()
    }

    /// Fits the nodes that are the first node of one of `patterns`.
    pub fn expand<'p>(&self, patterns: impl IntoIterator<Item = &'p Pattern>) -> GraphPattern {
        GraphPattern::any(
            patterns.into_iter().map(|pattern| self.node(pattern, None, Domain::Words)),
        )
    }

    /// [`Expander::expand`] for a field's patterns, whose hits are never auxiliary nodes.
    pub fn expand_field(&self, patterns: &[Pattern]) -> GraphPattern {
        let of_things = patterns.iter().filter(|pattern| !self.is_auxiliary(&pattern.classes));
        GraphPattern::all([self.expand(of_things), self.is_none_of(&self.auxiliary_classes())])
    }

    /// Fits the nodes that have a text, at the end of one of `routes`, that passes the slot's test.
    /// The classes on the way are not checked, so that all routes share one scan of the texts.
    pub fn expand_any_text(&self, routes: &[Vec<Hop>]) -> GraphPattern {
        let mut last_hops = Vec::new();
        let mut approaches = Vec::new();
        for (last, approach) in routes.iter().filter_map(|route| route.split_last()) {
            if !last_hops.contains(last) {
                last_hops.push(last.clone());
            }
            if !approach.is_empty() && !approaches.iter().any(|known| known == approach) {
                approaches.push(approach.to_vec());
            }
        }
        let has_text = GraphPattern::link(last_hops, self.literal(&Check::Slot, ValueType::Text));
        let leads_to_text = GraphPattern::chain(approaches, Repeat::Once, has_text.clone());
        GraphPattern::all([
            GraphPattern::any([leads_to_text, has_text]),
            self.is_none_of(&self.auxiliary_classes()),
        ])
    }

    /// Names, types, time-spans and events. They are parts of a thing's description: a production
    /// has a date, but someone who searches by date wants the thing that was produced.
    fn auxiliary_classes(&self) -> [Class; 4] {
        let core = self.ontology.core;
        [core.appellation, core.kind, core.time_span, core.when.domain(self.ontology)]
    }

    fn is_auxiliary(&self, classes: &[Class]) -> bool {
        self.auxiliary_classes().iter().any(|&class| self.ontology.any_is_a(classes, class))
    }

    fn is_a(&self, class: Class) -> GraphPattern {
        let iris = self.terms.classes_under(class, self.ontology);
        if iris.is_empty() { GraphPattern::NOTHING } else { GraphPattern::IsA(iris) }
    }

    fn is_none_of(&self, classes: &[Class]) -> GraphPattern {
        let under = |&class| self.terms.classes_under(class, self.ontology);
        let iris: Vec<_> = classes.iter().flat_map(under).collect();
        if iris.is_empty() { GraphPattern::ANYTHING } else { GraphPattern::IsNot(iris) }
    }

    /// The links of `property` and its subproperties.
    fn hops(&self, property: Property) -> Vec<Hop> {
        self.terms.hops(self.ontology, |used| self.ontology.entails(used, property))
    }

    /// The links from a node to its own text.
    fn text_hops(&self) -> Vec<Hop> {
        [self.terms.label_hops(), self.hops(self.ontology.core.content)].concat()
    }

    /// `range` is the class that the link to the node implies. The first node has none. `domain` is
    /// that of the node's values.
    fn node(&self, pattern: &Pattern, range: Option<Class>, domain: Domain) -> GraphPattern {
        let ontology = self.ontology;
        let implied = range.unwrap_or(ontology.core.entity);
        let classes = [&pattern.classes[..], &[implied]].concat();
        // Auxiliary nodes have no IRIs that another source would know.
        let may_join = range.is_some() && !self.is_auxiliary(&classes);

        // These are lazy, so no key set is defined after the first part that cannot match.
        let branches = pattern.branches.iter().map(|branch| {
            let in_graph = self.branch(branch, &classes);
            match self.joiner {
                Some(joiner) if may_join && in_graph.is_nothing() => {
                    joiner(branch, &classes).map_or(in_graph, GraphPattern::SemiJoin)
                }
                _ => in_graph,
            }
        });
        let checks = pattern.checks.iter().map(|check| self.check_values(check, &classes, domain));
        // A class that follows from a domain or a range need not be stated, and often is not.
        let stated = pattern.classes.iter().filter(|&&class| {
            !ontology.any_is_a(&[implied], class) && !pattern.steps_imply(class, ontology)
        });
        GraphPattern::all(branches.chain(checks).chain(stated.map(|&class| self.is_a(class))))
    }

    /// `from` are the classes of the node where the branch starts.
    fn branch(&self, branch: &Branch, from: &[Class]) -> GraphPattern {
        let range = self.range_of(branch, from);
        let to = self.node(&branch.node, Some(range), self.domain_of(branch, from, range));
        if !branch.qualifiers.is_empty() {
            if branch.repeat != Repeat::Once {
                self.is_incomplete.set(true);
            }
            return self.qualified_link(branch, to);
        }
        let routes = self.routes(branch);
        let is_used = !routes.is_empty();
        let as_stated = GraphPattern::chain(routes, branch.repeat, to);
        match self.abbreviation(branch, is_used) {
            Some(abbreviated) => GraphPattern::any([as_stated, abbreviated]),
            None => as_stated,
        }
    }

    /// What the values at the end of the branch's step are.
    fn domain_of(&self, branch: &Branch, from: &[Class], range: Class) -> Domain {
        let (Some(schemas), &[property]) = (self.schemas, &branch.properties[..]) else {
            return Domain::Words;
        };
        let checks = branch.node.branches.iter().flat_map(|inner| &inner.node.checks);
        let kinds = checks.filter_map(|check| match check {
            Check::Kind(kind) => Some(kind),
            _ => None,
        });
        let kinds: Vec<_> = kinds.collect();
        let to = [&branch.node.classes[..], &[range]].concat();
        schemas.vocabulary.domain(&LastStep { from, property, to: &to, kinds: &kinds })
    }

    /// The class that every node at the end of the branch's step has.
    fn range_of(&self, branch: &Branch, from: &[Class]) -> Class {
        let ontology = self.ontology;
        let ranges = || branch.properties.iter().map(|property| property.range(ontology));
        match ranges().find(|&widest| ranges().all(|range| ontology.is_a(range, widest))) {
            // Under `*` the step may end where it began.
            Some(range) if branch.repeat != Repeat::ZeroOrMore => range,
            Some(range) if ontology.any_is_a(from, range) => range,
            _ => ontology.core.entity,
        }
    }

    /// The ways to take the branch's step once: one link, or the two links of a shortcut's long path.
    fn routes(&self, branch: &Branch) -> Vec<Vec<Hop>> {
        let mut routes = Vec::new();
        for &property in &branch.properties {
            routes.extend(self.hops(property).into_iter().map(|hop| vec![hop]));
            for shortcut in self.ontology.shortcuts(property) {
                for first in self.hops(shortcut.first) {
                    for second in self.hops(shortcut.second) {
                        routes.push(vec![first.clone(), second]);
                    }
                }
            }
        }
        routes
    }

    /// RDF often leaves out the last link to a date, a name or a title, and puts the value on the node
    /// before: `rdfs:label "Jug"` for `P102 - E35 = Jug`. This fits that form.
    ///
    /// It is `None` unless the branch is one plain step to one check. `is_used` says whether the
    /// graph has the step's property at all.
    fn abbreviation(&self, branch: &Branch, is_used: bool) -> Option<GraphPattern> {
        let ontology = self.ontology;
        let core = ontology.core;
        let [property] = branch.properties[..] else { return None };
        let [check] = &branch.node.checks[..] else { return None };
        if branch.repeat != Repeat::Once || !branch.node.branches.is_empty() {
            return None;
        }
        let any_will_do =
            |class| branch.node.classes.iter().all(|&wanted| ontology.is_a(class, wanted));

        Some(if property == core.within {
            self.interval(check)
        } else if property == core.identified_by && any_will_do(core.appellation) {
            self.check(check, &[core.appellation])
        } else if property == core.title && !is_used && any_will_do(property.range(ontology)) {
            GraphPattern::all([
                self.check(check, &[core.appellation]),
                self.is_a(property.domain(ontology)),
                self.is_none_of(&[core.appellation, core.kind]),
            ])
        } else {
            GraphPattern::NOTHING
        })
    }

    /// In RDF a link with a qualifier is a node of its own, a "PC" node. `P01` leads from it to the
    /// link's domain, and `P02` or `P03` to its range.
    fn qualified_link(&self, branch: &Branch, to: GraphPattern) -> GraphPattern {
        let ontology = self.ontology;
        let hops = |codes: &[&str], inverse| -> Vec<_> {
            codes.iter().flat_map(|code| self.terms.encoding_hops(code, inverse)).collect()
        };
        let mut near: &[&str] = &["P01"];
        let mut far: &[&str] = &["P02", "P03"];
        let qualified = branch.qualifiers[0].0.property(ontology);
        let is_forwards = ontology.entails(branch.properties[0], qualified);
        if !is_forwards {
            std::mem::swap(&mut near, &mut far);
        }

        let qualifiers = branch.qualifiers.iter().map(|(qualifier, pattern)| {
            let kind = self.node(pattern, Some(ontology.core.kind), Domain::Words);
            GraphPattern::link(hops(&[qualifier.code(ontology)], false), kind)
        });
        let other_end = GraphPattern::link(hops(far, false), to);
        GraphPattern::link(hops(near, true), GraphPattern::all(qualifiers.chain([other_end])))
    }

    /// [`Self::check`], with its term rewritten for values of `domain`. A graph may also name a
    /// concept by its IRI, as the node itself or as a match of the node.
    fn check_values(&self, check: &Check, classes: &[Class], domain: Domain) -> GraphPattern {
        let as_asked = self.check(check, classes);
        let (Some(schemas), GraphPattern::Literal(test)) =
            (self.schemas, self.literal(check, ValueType::Text))
        else {
            return as_asked;
        };
        let values = ValueRewriter { concepts: &schemas.concepts, terms: &OwnTerms::default() };
        let mut rewritten = values.test(domain, &test);
        if rewritten == test {
            return as_asked;
        }
        let searches = values.concepts_in(domain, &test);
        let mut alternatives = Vec::new();
        if let Test::Any(parts) = &mut rewritten
            && !searches.is_empty()
        {
            // Dozens of masks on every literal would be too slow, and an export has them as matches.
            parts.retain(|part| !matches!(part, Test::All(_)));
            let iris = searches.iter().flat_map(|search| search.iris.iter().cloned());
            let is_concept = GraphPattern::Is(iris.collect::<Vec<_>>().into());
            let hop = |name| Hop { property: format!("{SKOS}{name}"), inverse: false };
            let hops = vec![hop("exactMatch"), hop("closeMatch")];
            alternatives.extend([GraphPattern::link(hops, is_concept.clone()), is_concept]);
        }
        alternatives.insert(0, with_test(as_asked, &test, &rewritten));
        GraphPattern::any(alternatives)
    }

    /// A check tests a literal, the text of an appellation, or the names of anything else, as it does
    /// in a crosswalk. `classes` are those of the node.
    fn check(&self, check: &Check, classes: &[Class]) -> GraphPattern {
        match (check, self.slot) {
            (Check::Slot, Slot::Node(pattern)) => return pattern.clone(),
            (Check::Slot, Slot::Untested) => return GraphPattern::ANYTHING,
            (Check::Kind(wanted), _) => return self.is_kind(|kind| kind.is_under(wanted)),
            _ => {}
        }
        let core = self.ontology.core;
        let is_a = |class| self.ontology.any_is_a(classes, class);
        let value_type = if is_a(core.time_primitive) || is_a(core.time_span) {
            ValueType::Date
        } else if is_a(core.number) {
            ValueType::Number
        } else {
            ValueType::Text
        };
        let literal = self.literal(check, value_type);
        if is_a(core.primitive) {
            return literal;
        }
        if is_a(core.appellation) {
            return GraphPattern::link(self.text_hops(), literal);
        }
        if is_a(core.time_span) {
            let interval = self.interval(check);
            if !interval.is_nothing() {
                return interval;
            }
        }
        self.has_name(check, literal)
    }

    /// One of the node's names fits `literal`.
    fn has_name(&self, check: &Check, literal: GraphPattern) -> GraphPattern {
        let ontology = self.ontology;
        let core = ontology.core;
        let name_hops = self.terms.hops(ontology, |property| {
            ontology.entails(property, core.identified_by)
                && !ontology.is_a(property.range(ontology), core.identifier)
        });

        // Some graphs put the text straight after P1, with no appellation between.
        let mut direct_hops = self.text_hops();
        direct_hops.extend(name_hops.iter().filter(|hop| !hop.inverse).cloned());
        let direct = GraphPattern::link(direct_hops, literal.clone());

        let appellation = GraphPattern::all([
            GraphPattern::link(self.text_hops(), literal),
            self.is_none_of(&[core.identifier]),
        ]);
        let narrower_kind = match check {
            Check::Value(criterion) => self.is_kind(|kind| kind.has_ancestor_named(criterion)),
            _ => GraphPattern::NOTHING,
        };
        GraphPattern::any([direct, GraphPattern::link(name_hops, appellation), narrower_kind])
    }

    fn is_kind(&self, accept: impl Fn(&Kind) -> bool) -> GraphPattern {
        let kinds = self.terms.kinds.iter().filter(|kind| accept(kind));
        let iris: Vec<_> = kinds.map(Kind::iri).collect();
        if iris.is_empty() { GraphPattern::NOTHING } else { GraphPattern::Is(iris.into()) }
    }

    fn literal(&self, check: &Check, value_type: ValueType) -> GraphPattern {
        match (check, self.slot) {
            (Check::Value(criterion), _) | (Check::Slot, Slot::Test(criterion)) => {
                criterion.test(value_type).map_or(GraphPattern::NOTHING, GraphPattern::Literal)
            }
            (_, Slot::Fetch) => GraphPattern::Slot,
            _ => GraphPattern::ANYTHING,
        }
    }

    /// The check as a test of a time-span's first and last day, if it is a test of a date.
    fn interval(&self, check: &Check) -> GraphPattern {
        let properties = |code| -> Vec<_> {
            let hops = [code, "P82"].map(|code| self.terms.encoding_hops(code, false));
            hops.into_iter().flatten().map(|hop| hop.property).collect()
        };
        let begin = properties("P82a");
        let end = properties("P82b");
        if begin.is_empty() && end.is_empty() {
            return GraphPattern::NOTHING;
        }
        let span = |range| GraphPattern::Interval { begin: begin.clone(), end: end.clone(), range };
        let of_test = |test: &Test| match test {
            Test::Date(range) => span(Some(*range)),
            _ => GraphPattern::NOTHING,
        };
        match self.literal(check, ValueType::Date) {
            GraphPattern::Slot => span(None),
            GraphPattern::Literal(Test::Any(tests)) => GraphPattern::any(tests.iter().map(of_test)),
            GraphPattern::Literal(test) => of_test(&test),
            _ => GraphPattern::NOTHING,
        }
    }
}

/// `pattern`, with `new` in place of each test of a literal that is `old`.
fn with_test(pattern: GraphPattern, old: &Test, new: &Test) -> GraphPattern {
    let each = |parts: Vec<_>| parts.into_iter().map(|part| with_test(part, old, new)).collect();
    match pattern {
        GraphPattern::Literal(test) if test == *old => GraphPattern::Literal(new.clone()),
        GraphPattern::All(parts) => GraphPattern::All(each(parts)),
        GraphPattern::Any(parts) => GraphPattern::Any(each(parts)),
        GraphPattern::Link { routes, repeat, to } => {
            GraphPattern::Link { routes, repeat, to: Box::new(with_test(*to, old, new)) }
        }
        other => other,
    }
}
