//! Random queries. A path is a walk over the entailed RDF, so it uses superclasses,
//! superproperties, inverses and shortcuts where there are any, and knows nothing of the crosswalk.

use std::collections::HashSet;
use std::sync::Arc;

use fastrand::Rng;
use oxigraph::model::Term;
use proxenos_adapter_api::Repeat;
use proxenos_mapping::ontology::{Class, Property};
use proxenos_mapping::path::token::{self, Operator};
use proxenos_mapping::path::{Branch, Check, Criterion, Pattern, Style};
use proxenos_mapping::rules::{Crosswalk, FieldId, Schemas};
use proxenos_rewrite::query::Subject;

use super::records::WORDS;
use super::reference::Reference;

const KINDS: [&str; 8] =
    ["creator", "contributor", "description", "abstract", "date", "genre", "glaze", "relation"];

/// A path, a term that names a concept at its end, and that concept's IRI after `urn:proxenos:`.
pub const CONCEPTS: [(&str, &str, &str); 7] = [
    ("E71 - P2 - E55", "peinture", "type:painting"),
    ("E71 - P2 - E55", "estampe", "type:print"),
    ("E71 - P2 - E55", "bild", "type:image"),
    ("E33 - P72 - E56", "franska", "language:french"),
    ("E24 - P128 - E33 - P72 - E56", "franska", "language:french"),
    ("E24 - P128 - E33 - P72 - E56", "anglais", "language:english"),
    ("E72 - P104 - E30", "creative commons", "rights:creative-commons-licence"),
];

pub enum Query {
    Path(Pattern),
    Field { schema: Arc<Crosswalk>, field: FieldId, criterion: Criterion },
    Boolean(Box<Query>, &'static str, Box<Query>),
}

impl Query {
    pub fn text(&self, schemas: &Schemas) -> String {
        match self {
            Self::Path(path) => path.text(Style {
                ontology: &schemas.vocabulary.ontology,
                labels: false,
                slot: None,
            }),
            Self::Field { schema, field, criterion } => {
                format!("{} {criterion}", schema.index(*field))
            }
            Self::Boolean(a, word, b) => {
                format!("({}) {word} ({})", a.text(schemas), b.text(schemas))
            }
        }
    }
}

pub struct Generator<'g> {
    pub rng: Rng,
    pub reference: &'g Reference<'g>,
    pub schemas: &'g Schemas,
    /// The schemas that the records are in.
    pub sources: &'g [&'g Arc<Crosswalk>],
    /// The nodes that several records mention, and their neighbours. Walks prefer them, so that
    /// the queries need joins.
    pub hubs: HashSet<Term>,
}

fn criterion(relation: &str, term: &str) -> Criterion {
    let operator = Operator { name: relation, modifiers: Vec::new() };
    Criterion::new(Some(&operator), token::Term { text: term, quoted: true }).unwrap()
}

impl Generator<'_> {
    pub fn query(&mut self) -> Query {
        // Concepts are asked only of single sources, since the federations are there for joins.
        let sorts = if self.sources.len() == 1 { 11 } else { 10 };
        match self.rng.u8(..sorts) {
            0 | 1 => {
                let word = self.rng.choice(["and", "or", "not"]).unwrap();
                Query::Boolean(Box::new(self.query()), word, Box::new(self.query()))
            }
            2..=4 => self.field(),
            10 => self.concept(),
            _ => loop {
                let record = self.rng.choice(&self.reference.records).unwrap().clone().into();
                let query = Query::Path(self.node(&record, None, 0));
                // A class from one link and a property from another may not fit each other.
                let parsed =
                    proxenos_rewrite::query::Query::parse(&query.text(self.schemas), self.schemas);
                if parsed.is_ok_and(|parsed| parsed.text() == query.text(self.schemas)) {
                    break query;
                }
            },
        }
    }

    /// A path to a concept, in a spelling that no record has.
    fn concept(&mut self) -> Query {
        let (path, term, _) = self.rng.choice(CONCEPTS).unwrap();
        let relation = self.rng.choice(["=", "=", "=="]).unwrap();
        let text = format!("{path} {relation} \"{term}\"");
        let mut parsed = proxenos_rewrite::query::Query::parse(&text, self.schemas).unwrap();
        match parsed.clauses.pop().unwrap().subject {
            Subject::Path(pattern) => Query::Path(pattern),
            _ => panic!("{text} is no path"),
        }
    }

    /// A field of a schema that no source has. In its native schema a source bypasses the CRM.
    fn field(&mut self) -> Query {
        let others: Vec<_> = self
            .schemas
            .iter()
            .filter(|schema| self.sources.iter().all(|source| source.name != schema.name))
            .collect();
        let schema = (*self.rng.choice(&others).unwrap()).clone();
        // The first fields of a schema are the ones that others are likeliest to have.
        let limit = if self.rng.bool() { 8 } else { usize::MAX };
        let public: Vec<_> =
            schema.fields.indices().filter(|&f| schema.fields[f].is_public()).take(limit).collect();
        let field = *self.rng.choice(&public).unwrap();
        let ontology = self.reference.ontology;
        let path = schema.fields[field].lines[0].pattern.text(Style {
            ontology,
            labels: false,
            slot: None,
        });
        let end = path.rsplit(" - ").next().unwrap().split(' ').next().unwrap();
        let end = ontology.class(end.trim_end_matches(']')).map(|class| class.term);
        Query::Field { criterion: self.criterion(end.as_slice()), schema, field }
    }

    fn criterion(&mut self, classes: &[Class]) -> Criterion {
        let is = |code| classes.iter().any(|class| class.code(self.reference.ontology) == code);
        let options: &[(&str, &str)] = match self.rng.u8(..5) {
            1.. if is("E52") => {
                &[("within", "1845 1855"), ("encloses", "1850"), ("<", "1850"), (">", "1852")]
            }
            _ if is("E60") => &[("within", "2 3"), ("<", "3"), (">", "1")],
            0 => &[
                ("all", "amber birch"),
                ("any", "cedar dune"),
                ("adj", "dune amber"),
                ("==", "birch"),
            ],
            _ => return criterion("=", self.rng.choice(WORDS).unwrap()),
        };
        let (relation, term) = self.rng.choice(options).unwrap();
        criterion(relation, term)
    }

    /// A pattern that `node` is likely to match. `arrival` is the link that the walk came by.
    fn node(&mut self, node: &Term, arrival: Option<(&Term, Property)>, depth: usize) -> Pattern {
        let ontology = self.reference.ontology;
        let classes = match arrival {
            Some((_, property)) if node.is_literal() => vec![property.range(ontology)],
            _ => self.reference.classes(node),
        };
        let count =
            if arrival.is_none() { 1 } else { self.rng.choice([0, 1, 1, 1, 1, 2]).unwrap() };
        let mut pattern = Pattern::default();
        pattern.classes.extend((0..count).map(|_| *self.rng.choice(&classes).unwrap()));
        let is_kind = node.to_string().contains("urn:proxenos:kind:");
        let mut links = self.reference.links(node);
        // The way back is a link like any other, and is taken less often. P82 has no plain literal.
        let may_return = self.rng.u8(..6) == 0;
        links.retain(|(property, next)| {
            *property != ontology.core.within
                && (may_return || arrival.is_none_or(|(from, _)| from != next))
        });
        let is_name = |(p, _): &(Property, Term)| {
            [ontology.core.identified_by, ontology.core.content].contains(p)
        };
        if depth > 0 && self.rng.u8(..4) > 0 {
            links.retain(|link| {
                !is_name(link)
                    && (!link.1.is_literal() || !classes.contains(&ontology.core.appellation))
            });
        }
        if links.iter().any(|(_, next)| self.hubs.contains(next))
            && depth < 3
            && self.rng.u8(..4) > 0
        {
            links.retain(|(_, next)| self.hubs.contains(next));
        }
        let wanted = if depth >= 4 || is_kind { 0 } else { self.rng.choice([1, 1, 1, 2]).unwrap() };
        for _ in 0..wanted {
            let Some((property, next)) = self.rng.choice(&links) else { break };
            pattern.branches.push(self.branch(node, *property, next, depth));
        }
        let is_tested = if pattern.branches.is_empty() {
            self.rng.u8(..8) > 0
        } else {
            self.rng.u8(..4) == 0 && depth > 0
        };
        if is_tested && is_kind {
            let name = node.to_string().trim_end_matches('>').replace("%20", " ");
            let names: Vec<_> = name.split(':').skip(3).collect();
            pattern.checks.push(Check::Value(criterion("=", self.rng.choice(names).unwrap())));
        } else if is_tested {
            // A wider class could be met by a date that is not a time-span's.
            let typed: Vec<_> =
                pattern.classes.iter().copied().filter(|class| classes.contains(class)).collect();
            pattern.checks.push(Check::Value(self.criterion(&typed)));
        }
        pattern
    }

    fn branch(&mut self, from: &Term, property: Property, to: &Term, depth: usize) -> Branch {
        let ontology = self.reference.ontology;
        let mut branch = Branch::new(property, self.node(to, Some((from, property)), depth + 1));
        let qualifier = ontology.qualifiers().find(|q| {
            q.property(ontology) == property || q.property(ontology).inverse(ontology) == property
        });
        match (self.rng.u8(..10), qualifier) {
            (0..=4, Some(qualifier)) => {
                let term =
                    if self.rng.bool() { self.rng.choice(KINDS) } else { self.rng.choice(WORDS) };
                let checks = vec![Check::Value(criterion("=", term.unwrap()))];
                branch.qualifiers.push((qualifier, Pattern { checks, ..Pattern::default() }));
            }
            (roll @ 6.., _) if !to.is_literal() && (roll == 9 || self.hubs.contains(to)) => {
                branch.repeat = self.rng.choice([Repeat::OneOrMore, Repeat::ZeroOrMore]).unwrap();
            }
            _ => {}
        }
        branch
    }
}
