//! What all crosswalks share: the ontology, the kinds and the relations.

use super::error::RulesError;
use super::kinds::Kinds;
use super::statements::{Statement, split_keyword, statements, whole};
use crate::diagnostic::Fault;
use crate::ontology::Ontology;
use crate::path::{Check, Pattern, Strictness, Typing, syntax};

const FILE: &str = "rules/vocabulary.rules";
const TEXT: &str = proxenos_rules::VOCABULARY;

pub struct Vocabulary {
    pub ontology: Ontology,
    pub relations: Vec<Relation>,
    /// What may follow a boolean, as in `and/within`: its name, and the path to the other record.
    pub scopes: Vec<(String, Pattern)>,
    /// The schema that describes a source as a collection, and its field for a collection's name.
    pub collections: (String, String),
    pub(super) kinds: Kinds,
}

/// A broad question, asked of a source that has no exact answer for a field.
#[derive(Default)]
pub struct Relation {
    pub name: String,
    /// Each starts at a node of no class, and ends in the slot.
    pub alternatives: Vec<Pattern>,
    /// What a match in one of its fields counts for, against a match in any other.
    pub weight: Option<f32>,
    /// Its values may be global identifiers, by which copies merge.
    pub identifies: bool,
    /// Its first value is what a record is called in a list.
    pub is_heading: bool,
}

impl Vocabulary {
    pub fn new(ontology: Ontology) -> Result<Self, RulesError> {
        let mut vocabulary = Self {
            ontology,
            relations: Vec::new(),
            scopes: Vec::new(),
            collections: Default::default(),
            kinds: Kinds::default(),
        };
        statements(TEXT)
            .and_then(|all| all.iter().try_for_each(|statement| vocabulary.declare(statement)))
            .map_err(|fault| RulesError::at(FILE, TEXT, fault))?;
        Ok(vocabulary)
    }

    /// Whether a field's path is the one step of a relation that `identifies`, or a narrower one.
    pub(super) fn identifies(&self, path: &Pattern) -> bool {
        let ontology = &self.ontology;
        let relations = self.relations.iter().filter(|relation| relation.identifies);
        let mut steps = relations.flat_map(|r| &r.alternatives).flat_map(|wide| &wide.branches);
        steps.any(|wide| {
            path.branches.iter().any(|own| {
                let is_under = |&p: &_| wide.properties.iter().any(|&q| ontology.entails(p, q));
                own.node.checks.contains(&Check::Slot)
                    && own.properties.iter().all(is_under)
                    && wide.node.classes.iter().all(|&c| ontology.any_is_a(&own.node.classes, c))
            })
        })
    }

    fn declare<'a>(&mut self, statement: &Statement<'a>) -> Result<(), Fault<'a>> {
        match split_keyword(statement.head)? {
            ("kind", rest) => self.kinds.declare(rest, &self.ontology),
            ("relation", name) => {
                let mut relation = Relation { name: name.to_owned(), ..Relation::default() };
                for &line in &statement.body {
                    match line.split_once(' ').unwrap_or((line, "")) {
                        ("weight", n) => {
                            let weight = n.parse().map_err(|_| Fault::expected(n, "a number"))?;
                            relation.weight = Some(weight);
                        }
                        ("identifies", "") => relation.identifies = true,
                        ("heading", "") => relation.is_heading = true,
                        _ => relation.alternatives.push(self.alternative(line)?),
                    }
                }
                self.relations.push(relation);
                Ok(())
            }
            ("scope", rest) => {
                let (name, path) =
                    rest.split_once(':').ok_or_else(|| Fault::expected(rest, "`NAME: PATH`"))?;
                self.scopes.push((name.to_owned(), self.alternative(path.trim())?));
                Ok(())
            }
            ("collections", index) => {
                let (schema, field) =
                    index.split_once('.').ok_or_else(|| Fault::expected(index, "a field"))?;
                self.collections = (schema.to_owned(), field.to_owned());
                Ok(())
            }
            (other, _) => {
                Err(Fault::unknown(other, "keyword", ["kind", "relation", "scope", "collections"]))
            }
        }
    }

    fn alternative<'a>(&self, line: &'a str) -> Result<Pattern, Fault<'a>> {
        let ontology = &self.ontology;
        let path = whole(line, "a path", |input| syntax::path(input, ontology))?;
        let typing = Typing {
            ontology,
            strictness: Strictness::Question(&[]),
            check: &|_, term, _| Err(Fault::invalid(term.text, "a relation has no test")),
        };
        let mut pattern = typing.pattern(&path)?;
        put_slot(&mut pattern);
        Ok(pattern)
    }
}

fn put_slot(pattern: &mut Pattern) {
    match pattern.branches.last_mut() {
        Some(main) => put_slot(&mut main.node),
        None => pattern.checks.push(Check::Slot),
    }
}
