//! A query: CQL 1.2, in which a clause may also be a CRM path.

mod cql;
mod resolve;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

use index_vec::IndexVec;
use proxenos_mapping::path::{Criterion, Pattern, ValueType};
use proxenos_mapping::rules::{Crosswalk, FieldId};

index_vec::define_index_type! {
    /// A position in [`Query::clauses`].
    pub struct ClauseId = u32;
}

/// A query with its names looked up and its paths checked.
#[derive(Clone, Debug)]
pub struct Query {
    pub logic: Logic,
    /// From left to right.
    pub clauses: IndexVec<ClauseId, Clause>,
    /// From `sortBy`. `None` if it has none, and empty for relevance.
    pub order: Option<Vec<Order>>,
}

/// A field of a schema.
#[derive(Clone, Debug)]
pub struct SchemaField {
    pub schema: Arc<Crosswalk>,
    pub field: FieldId,
}

#[derive(Clone, Debug)]
pub struct Order {
    pub by: SchemaField,
    pub descending: bool,
}

/// What `sortBy` and a request's `sort` call the order of the scores.
pub const RELEVANCE: &str = "relevance";
pub const MAX_SORT_KEYS: usize = 4;

impl SchemaField {
    pub fn index(&self) -> String {
        self.schema.index(self.field)
    }

    pub fn value_type(&self) -> ValueType {
        self.schema.fields[self.field].value_type
    }
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.by.index(), if self.descending { "/sort.descending" } else { "" })
    }
}

/// How the clauses combine.
#[derive(Clone, Debug, PartialEq)]
pub enum Logic {
    And(Vec<Logic>),
    Or(Vec<Logic>),
    /// Only ever in an `And`, after a part that is not negated.
    Not(Box<Logic>),
    /// By its position in [`Query::clauses`].
    Clause(ClauseId),
}

#[derive(Clone, Debug)]
pub struct Clause {
    /// In a normal form that can be asked again.
    pub text: String,
    pub subject: Subject,
}

#[derive(Clone, Debug)]
pub enum Subject {
    Field {
        schema: Arc<Crosswalk>,
        field: FieldId,
        criterion: Criterion,
    },
    Path(Pattern),
    /// What follows `and/within`: the path leads to a record that meets the query.
    Nested {
        path: Pattern,
        query: Box<Query>,
    },
    /// A bare term: any public field.
    Anywhere(Criterion),
    AllRecords,
}

impl Query {
    /// The schema of the first field that it names.
    pub fn schema(&self) -> Option<&Arc<Crosswalk>> {
        self.clauses.iter().find_map(|clause| match &clause.subject {
            Subject::Field { schema, .. } => Some(schema),
            _ => None,
        })
    }

    /// The one clause that a field's value meets `criterion`.
    pub fn of_field(SchemaField { schema, field }: SchemaField, criterion: Criterion) -> Self {
        let text = format!("{} {criterion}", schema.index(field));
        let clause = Clause { text, subject: Subject::Field { schema, field, criterion } };
        Self {
            logic: Logic::Clause(ClauseId::new(0)),
            clauses: index_vec::index_vec![clause],
            order: None,
        }
    }

    /// Both queries must hold.
    pub fn and(mut self, other: Self) -> Self {
        let logic = Logic::And(vec![self.logic, other.logic.shifted(self.clauses.len())]);
        self.clauses.extend(other.clauses);
        Self { logic, ..self }
    }

    pub fn text(&self) -> String {
        let keys: Vec<_> = self.order.iter().flatten().map(Order::to_string).collect();
        let sort =
            if keys.is_empty() { String::new() } else { format!(" sortBy {}", keys.join(" ")) };
        self.logic.text(&|clause| vec![self.clauses[clause].text.clone()]) + &sort
    }
}

impl Logic {
    fn shifted(self, by: usize) -> Self {
        let each = |parts: Vec<Self>| parts.into_iter().map(|part| part.shifted(by)).collect();
        match self {
            Self::And(parts) => Self::And(each(parts)),
            Self::Or(parts) => Self::Or(each(parts)),
            Self::Not(inner) => Self::Not(Box::new(inner.shifted(by))),
            Self::Clause(clause) => Self::Clause(clause + by),
        }
    }

    /// Writes each clause as the alternatives that `clause` gives for it.
    pub fn text(&self, clause: &dyn Fn(ClauseId) -> Vec<String>) -> String {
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

    /// The clauses that are not negated.
    pub fn positive_clauses(&self) -> Vec<ClauseId> {
        let positive = self.polarities().into_iter().filter(|(_, negated)| !negated);
        positive.map(|(clause, _)| clause).collect()
    }

    /// Each clause, and whether it is under an odd number of `not`s.
    fn polarities(&self) -> Vec<(ClauseId, bool)> {
        match self {
            Self::And(parts) | Self::Or(parts) => parts.iter().flat_map(Self::polarities).collect(),
            Self::Not(inner) => inner.polarities().into_iter().map(|(c, not)| (c, !not)).collect(),
            Self::Clause(clause) => vec![(*clause, false)],
        }
    }
}
