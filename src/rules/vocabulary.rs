//! What all crosswalks share: the ontology, the kinds and the relations.

use super::error::RulesError;
use super::kinds::Kinds;
use super::statements::{Statement, split_keyword, statements, whole};
use crate::diagnostic::Fault;
use crate::ontology::Ontology;
use crate::path::{Check, Pattern, Strictness, Typing, syntax};

const FILE: &str = "rules/vocabulary.rules";
const TEXT: &str = include_str!("../../rules/vocabulary.rules");

pub struct Vocabulary {
    pub ontology: Ontology,
    pub relations: Vec<Relation>,
    pub(super) kinds: Kinds,
}

/// A broad question, asked of a source that has no exact answer for a field.
pub struct Relation {
    pub name: String,
    /// Each starts at a node of no class, and ends in the slot.
    pub alternatives: Vec<Pattern>,
}

impl Vocabulary {
    pub fn new(ontology: Ontology) -> Result<Self, RulesError> {
        let mut vocabulary = Self { ontology, relations: Vec::new(), kinds: Kinds::default() };
        statements(TEXT)
            .and_then(|all| all.iter().try_for_each(|statement| vocabulary.declare(statement)))
            .map_err(|fault| RulesError::at(FILE, TEXT, fault))?;
        Ok(vocabulary)
    }

    fn declare<'a>(&mut self, statement: &Statement<'a>) -> Result<(), Fault<'a>> {
        match split_keyword(statement.head)? {
            ("kind", rest) => self.kinds.declare(rest, &self.ontology),
            ("relation", name) => {
                let alternatives = statement.body.iter().map(|line| self.alternative(line));
                let alternatives = alternatives.collect::<Result<_, _>>()?;
                self.relations.push(Relation { name: name.to_owned(), alternatives });
                Ok(())
            }
            (other, _) => Err(Fault::unknown(other, "keyword", ["kind", "relation"])),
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
