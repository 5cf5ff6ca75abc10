//! A query: CQL 1.2, in which a clause may also be a CRM path.

mod cql;
mod resolve;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::path::{Criterion, Pattern};
use crate::rules::{Crosswalk, Schemas};

/// A query with its names looked up and its paths checked.
#[derive(Debug)]
pub struct Query {
    pub logic: Logic,
    /// From left to right.
    pub clauses: Vec<Clause>,
}

/// How the clauses combine.
#[derive(Clone, Debug, PartialEq)]
pub enum Logic {
    And(Vec<Logic>),
    Or(Vec<Logic>),
    /// Only ever in an `And`, after a part that is not negated.
    Not(Box<Logic>),
    /// By its position in [`Query::clauses`].
    Clause(usize),
}

#[derive(Debug)]
pub struct Clause {
    /// In a normal form that can be asked again.
    pub text: String,
    pub subject: Subject,
}

#[derive(Debug)]
pub enum Subject {
    Field {
        schema: Arc<Crosswalk>,
        field: usize,
        criterion: Criterion,
    },
    Path(Pattern),
    /// A bare term: any public field.
    Anywhere(Criterion),
    AllRecords,
}

impl Query {
    pub fn parse(text: &str, schemas: &Schemas) -> Result<Self, Diagnostic> {
        cql::parse(text, &schemas.vocabulary.ontology)
            .and_then(|parsed| resolve::resolve(&parsed, schemas))
            .map_err(|fault| fault.locate(text))
    }

    /// The schema of the first field that it names.
    pub fn schema(&self) -> Option<&Arc<Crosswalk>> {
        self.clauses.iter().find_map(|clause| match &clause.subject {
            Subject::Field { schema, .. } => Some(schema),
            _ => None,
        })
    }

    pub fn text(&self) -> String {
        self.logic.text(&|clause| vec![self.clauses[clause].text.clone()])
    }
}

impl Logic {
    /// Writes each clause as the alternatives that `clause` gives for it.
    pub fn text(&self, clause: &dyn Fn(usize) -> Vec<String>) -> String {
        let operand = |part: &Self| match part {
            Self::Clause(one) if clause(*one).len() < 2 => part.text(clause),
            _ => format!("({})", part.text(clause)),
        };
        match self {
            Self::Clause(one) => clause(*one).join(" or "),
            Self::Not(inner) => format!("not {}", operand(inner)),
            Self::Or(parts) => parts.iter().map(operand).collect::<Vec<_>>().join(" or "),
            Self::And(parts) => {
                let each = parts.iter().enumerate().map(|(i, part)| match part {
                    Self::Not(_) => part.text(clause),
                    _ if i == 0 => operand(part),
                    _ => format!("and {}", operand(part)),
                });
                each.collect::<Vec<_>>().join(" ")
            }
        }
    }

    /// Each clause, and whether it is under an odd number of `not`s.
    pub fn polarities(&self) -> Vec<(usize, bool)> {
        match self {
            Self::And(parts) | Self::Or(parts) => parts.iter().flat_map(Self::polarities).collect(),
            Self::Not(inner) => inner.polarities().into_iter().map(|(c, not)| (c, !not)).collect(),
            Self::Clause(clause) => vec![(*clause, false)],
        }
    }
}
