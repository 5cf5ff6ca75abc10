//! Queries: CQL 1.2, in which a clause may also be a CRM path.
//!
//! [`Query::parse`] works in two steps. `cql` reads the text into a syntax tree, and `resolve`
//! looks up its schemas and fields and checks its paths. The result is a list of clauses, and the
//! [`Logic`] that combines them.
//!
//! ```
//! use proxenos_mapping::{ontology::Ontology, rules::Schemas};
//! use proxenos_rewrite::query::{Query, Subject};
//!
//! let schemas = Schemas::new(Ontology::crm()?)?;
//! let query = Query::parse("Title = old bridge not E22 - P45 - E57 = oak", &schemas)?;
//!
//! assert_eq!(query.text(), r#"dc.title = "old bridge" not E22 - P45 - E57 = "oak""#);
//! assert!(matches!(query.clauses[0].subject, Subject::Field { .. }));
//! assert!(matches!(query.clauses[1].subject, Subject::Path(_)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cql;
mod logic;
mod resolve;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
pub use logic::{ClauseId, Logic};
use proxenos_mapping::path::{Criterion, Pattern, ValueType};
use proxenos_mapping::rules::{Crosswalk, FieldId};

/// What `sortBy` and a request's `sort` call the order of the scores.
pub const RELEVANCE: &str = "relevance";

/// The most fields that one search can sort by.
pub const MAX_SORT_KEYS: usize = 4;

/// A query whose names have been looked up and whose paths have been checked.
#[derive(Clone, Debug)]
pub struct Query {
    /// How the clauses combine.
    pub logic: Logic,
    /// The clauses, from left to right.
    pub clauses: IndexVec<ClauseId, Clause>,
    /// The keys after `sortBy`, or `None` if there is no `sortBy`. The list is empty for relevance.
    pub order: Option<Vec<Order>>,
}

/// One condition of a query.
#[derive(Clone, Debug)]
pub struct Clause {
    /// The clause in a normal form, which can be parsed again.
    pub text: String,
    /// What it tests.
    pub subject: Subject,
}

/// What a clause tests.
#[derive(Clone, Debug)]
pub enum Subject {
    /// A field, as in `dc.title = jug`.
    Field {
        /// The schema that the query names.
        schema: Arc<Crosswalk>,
        /// The field of that schema.
        field: FieldId,
        /// What one of its values must meet.
        criterion: Criterion,
    },
    /// A CRM path, as in `E22 - P102 - E35 = jug`.
    Path(Pattern),
    /// Another record, as in the right side of `a and/within b`.
    Nested {
        /// The path to the other record, which is in its slot.
        path: Pattern,
        /// What the other record must meet.
        query: Box<Query>,
    },
    /// Any public field, as a bare term does.
    Anywhere(Criterion),
    /// Nothing, since `cql.allRecords = 1` matches every record.
    AllRecords,
}

/// A field of a schema.
#[derive(Clone, Debug)]
pub struct SchemaField {
    /// The schema.
    pub schema: Arc<Crosswalk>,
    /// The field's position in it.
    pub field: FieldId,
}

/// A sort key.
#[derive(Clone, Debug)]
pub struct Order {
    /// The field to sort by.
    pub by: SchemaField,
    /// Whether the greatest value comes first.
    pub descending: bool,
}

impl Query {
    /// The query whose only clause is that a value of `field` meets `criterion`.
    pub fn of_field(field: SchemaField, criterion: Criterion) -> Self {
        Self {
            logic: Logic::Clause(ClauseId::new(0)),
            clauses: index_vec![Clause::of_field(field, criterion)],
            order: None,
        }
    }

    /// The query that both of these hold. It has the sort keys of `self`.
    pub fn and(mut self, other: Self) -> Self {
        let logic = Logic::And(vec![self.logic, other.logic.shifted(self.clauses.len())]);
        self.clauses.extend(other.clauses);
        Self { logic, ..self }
    }

    /// How many clauses it has, with those of its nested queries.
    pub fn clause_count(&self) -> usize {
        let count = |clause: &Clause| match &clause.subject {
            Subject::Nested { query, .. } => query.clause_count(),
            _ => 1,
        };
        self.clauses.iter().map(count).sum()
    }

    /// The schema of the first field that the query names.
    pub fn schema(&self) -> Option<&Arc<Crosswalk>> {
        self.clauses.iter().find_map(|clause| match &clause.subject {
            Subject::Field { schema, .. } => Some(schema),
            _ => None,
        })
    }

    /// The query in a normal form, which can be parsed again.
    pub fn text(&self) -> String {
        let text = self.logic.text(&|clause| vec![self.clauses[clause].text.clone()]);
        let keys: Vec<_> = self.order.iter().flatten().map(Order::to_string).collect();
        if keys.is_empty() { text } else { format!("{text} sortBy {}", keys.join(" ")) }
    }
}

impl Clause {
    fn of_field(field: SchemaField, criterion: Criterion) -> Self {
        let text = format!("{} {criterion}", field.index());
        let SchemaField { schema, field } = field;
        Self { text, subject: Subject::Field { schema, field, criterion } }
    }

    fn anywhere(criterion: Criterion) -> Self {
        Self { text: format!("cql.anywhere {criterion}"), subject: Subject::Anywhere(criterion) }
    }
}

impl SchemaField {
    /// Its CQL index: the schema's name, a dot and the field's name.
    pub fn index(&self) -> String {
        self.schema.index(self.field)
    }

    /// How its values are read.
    pub fn value_type(&self) -> ValueType {
        self.schema.fields[self.field].value_type
    }
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let modifier = if self.descending { "/sort.descending" } else { "" };
        write!(f, "{}{modifier}", self.by.index())
    }
}
