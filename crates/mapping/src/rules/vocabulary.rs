//! What all crosswalks share: the ontology, and the declarations in `rules/vocabulary.rules`.

use proxenos_model::Zone;

use super::domain::{Domain, DomainRule, LastStep};
use super::error::RulesError;
use super::graph::{Edge, Graph};
use super::ids::NodeId;
use super::kinds::Kinds;
use super::limits::Limits;
use super::statements::{Statement, parse_all, split_keyword, statements};
use crate::diagnostic::Fault;
use crate::ontology::{Class, Ontology, Property};
use crate::path::{Branch, Check, Pattern, Strictness, Typing, syntax};

const KEYWORDS: [&str; 7] =
    ["kind", "values", "relation", "zone", "reading", "scope", "collections"];

/// The ontology, and the kinds, relations and scopes that are defined with it.
pub struct Vocabulary {
    /// The CRM, with any extensions.
    pub ontology: Ontology,
    /// The relations that a field may fall back to.
    pub relations: Vec<FallbackRelation>,
    /// The modifiers that a boolean may have, such as `within` in `a and/within b`. Each has its
    /// name, and the path from the record to the other record, which must meet `b`.
    pub scopes: Vec<(String, Pattern)>,
    /// The schema that describes a source as a collection, and its field for a collection's name.
    pub collections: (String, String),
    /// The paths to the values of each zone. The first zone that a field answers is its zone.
    pub zones: Vec<(Zone, Vec<Pattern>)>,
    /// From `reading`.
    pub readings: ReadingIndexes,
    pub(super) kinds: Kinds,
    /// The first that applies to a value decides.
    domain_rules: Vec<DomainRule>,
}

/// The CQL index that is asked for each meaning that typed words may have.
#[derive(Default)]
pub struct ReadingIndexes {
    /// For a maker's name.
    pub maker: String,
    /// For a type.
    pub kind: String,
    /// For a date.
    pub date: String,
    /// For an identifier.
    pub identifier: String,
}

/// A broad question, such as "made by". It is asked of a source that has no exact answer for a
/// field, and its matches are graded as related.
#[derive(Default)]
pub struct FallbackRelation {
    /// What an explanation calls it.
    pub name: String,
    /// Any one of these paths. Each starts at a node of no class, and ends in [`Check::Slot`].
    pub alternatives: Vec<Pattern>,
    /// How much a match in one of its fields counts for the score, relative to any other field.
    pub weight: Option<f32>,
    /// Whether its values may be global identifiers, by which copies of one thing are merged.
    pub(super) identifies: bool,
    /// Whether its first value is what a record is called in a list.
    pub is_heading: bool,
}

impl Vocabulary {
    pub(super) fn new(ontology: Ontology) -> Result<Self, RulesError> {
        let mut vocabulary = Self {
            ontology,
            relations: Vec::new(),
            scopes: Vec::new(),
            collections: (String::new(), String::new()),
            zones: Vec::new(),
            readings: ReadingIndexes::default(),
            kinds: Kinds::default(),
            domain_rules: Vec::new(),
        };
        let text = proxenos_rules::VOCABULARY;
        let to_error = |fault| RulesError::from_fault("rules/vocabulary.rules", text, fault);
        for statement in statements(text).map_err(to_error)? {
            vocabulary.declare(&statement).map_err(to_error)?;
        }
        Ok(vocabulary)
    }

    /// What the values at the end of `step` are.
    pub fn domain(&self, step: &LastStep) -> Domain {
        let rule = self.domain_rules.iter().find(|rule| rule.applies_to(step, &self.ontology));
        rule.map_or(Domain::Words, |rule| rule.domain)
    }

    /// What the values of a node in a crosswalk's graph are.
    pub fn domain_at(&self, graph: &Graph, node: NodeId) -> Domain {
        let Some((parent, Edge::Property(property))) = graph.nodes[node].parent else {
            return Domain::Words;
        };
        let kinds: Vec<_> = graph.kinds_at(node).collect();
        let from = &graph.nodes[parent].classes;
        self.domain(&LastStep { from, property, to: &graph.nodes[node].classes, kinds: &kinds })
    }

    /// Whether a field's path is the one step of a relation that `identifies`, or a narrower step.
    pub(super) fn identifies(&self, path: &Pattern) -> bool {
        let relations = self.relations.iter().filter(|relation| relation.identifies);
        let alternatives = relations.flat_map(|relation| &relation.alternatives);
        alternatives.flat_map(|alternative| &alternative.branches).any(|identifying| {
            path.branches.iter().any(|step| {
                step.node.checks.contains(&Check::Slot) && self.step_entails(step, identifying)
            })
        })
    }

    /// Compares only the properties of two steps, and the classes that they lead to.
    fn step_entails(&self, narrow: &Branch, broad: &Branch) -> bool {
        let ontology = &self.ontology;
        let is_under = |&property: &Property| {
            broad.properties.iter().any(|&upper| ontology.entails(property, upper))
        };
        let is_reached = |&class: &Class| ontology.any_is_a(&narrow.node.classes, class);
        narrow.properties.iter().all(is_under) && broad.node.classes.iter().all(is_reached)
    }

    fn declare<'a>(&mut self, statement: &Statement<'a>) -> Result<(), Fault<'a>> {
        let (keyword, rest) = split_keyword(statement.head)?;
        match keyword {
            "kind" => self.kinds.declare(rest, &self.ontology, Limits::default())?,
            "values" => {
                self.domain_rules.push(DomainRule::parse(rest, &self.kinds, &self.ontology)?);
            }
            "relation" => self.relations.push(self.relation(rest, &statement.body)?),
            "zone" => {
                let zone = Zone::ALL.into_iter().find(|zone| zone.name() == rest);
                let zone =
                    zone.ok_or_else(|| Fault::unknown(rest, "zone", Zone::ALL.map(Zone::name)))?;
                let paths = statement.body.iter().map(|line| self.path_to_slot(line));
                self.zones.push((zone, paths.collect::<Result<_, _>>()?));
            }
            "reading" => match rest.split_once(' ') {
                Some(("maker", index)) => self.readings.maker = index.to_owned(),
                Some(("type", index)) => self.readings.kind = index.to_owned(),
                Some(("date", index)) => self.readings.date = index.to_owned(),
                Some(("identifier", index)) => self.readings.identifier = index.to_owned(),
                _ => {
                    return Err(Fault::expected(
                        rest,
                        "maker, type, date or identifier, and an index",
                    ));
                }
            },
            "scope" => {
                let (name, path) =
                    rest.split_once(':').ok_or_else(|| Fault::expected(rest, "`NAME: PATH`"))?;
                self.scopes.push((name.to_owned(), self.path_to_slot(path.trim())?));
            }
            "collections" => {
                let (schema, field) =
                    rest.split_once('.').ok_or_else(|| Fault::expected(rest, "a field"))?;
                self.collections = (schema.to_owned(), field.to_owned());
            }
            _ => return Err(Fault::unknown(keyword, "keyword", KEYWORDS)),
        }
        Ok(())
    }

    /// Each line of `body` is an option or an alternative.
    fn relation<'a>(&self, name: &str, body: &[&'a str]) -> Result<FallbackRelation, Fault<'a>> {
        let mut relation = FallbackRelation { name: name.to_owned(), ..Default::default() };
        for &line in body {
            match line.split_once(' ').unwrap_or((line, "")) {
                ("weight", number) => {
                    let weight = number.parse().map_err(|_| Fault::expected(number, "a number"))?;
                    relation.weight = Some(weight);
                }
                ("identifies", "") => relation.identifies = true,
                ("heading", "") => relation.is_heading = true,
                _ => relation.alternatives.push(self.path_to_slot(line)?),
            }
        }
        Ok(relation)
    }

    /// Reads a path that has no test, and puts the slot at its end.
    fn path_to_slot<'a>(&self, text: &'a str) -> Result<Pattern, Fault<'a>> {
        let ontology = &self.ontology;
        let path = parse_all(text, "a path", |input| syntax::path(input, ontology))?;
        let typing = Typing {
            ontology,
            strictness: Strictness::Question(&[]),
            check: &|_, term, _| Err(Fault::invalid(term.text, "a relation has no test")),
        };
        let mut pattern = typing.pattern(&path)?;
        add_slot_at_end(&mut pattern);
        Ok(pattern)
    }
}

fn add_slot_at_end(pattern: &mut Pattern) {
    match pattern.branches.last_mut() {
        Some(main) => add_slot_at_end(&mut main.node),
        None => pattern.checks.push(Check::Slot),
    }
}
