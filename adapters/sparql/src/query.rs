//! Writes a request as one SELECT, which returns the page's nodes, their fields and the total.
//!
//! With `MATCHES` for the group that finds the matching nodes, and one field:
//!
//! ```text
//! SELECT DISTINCT ?node ?field ?value ?begin ?end ?total WHERE {
//!   { { SELECT DISTINCT ?node WHERE { MATCHES FILTER(isIRI(?node)) }
//!       ORDER BY STR(?node) LIMIT 21 }
//!     OPTIONAL { { ?node <P3> ?value . BIND(0 AS ?field) } } }
//!   UNION
//!   { SELECT (COUNT(DISTINCT ?node) AS ?total) WHERE { MATCHES FILTER(isIRI(?node)) } }
//! } ORDER BY ?total STR(?node)
//! ```
//!
//! The solution with the total is sorted last, so a reply that lacks it has been truncated.

use std::sync::Arc;

use proxenos_adapter_api::{Condition, GraphPattern, Key, SourceError};

use crate::pattern::PatternWriter;
use crate::syntax::{
    BEGIN, END, FIELD, NODE, TOTAL, VALUE, any_branch, distinct_subquery, string, union,
};

/// The fields to return: each one's name, and the pattern that leads to its values.
pub(crate) type Fields = [(Arc<str>, GraphPattern)];

/// A condition that has been written as SPARQL.
pub(crate) struct Query {
    /// The group that binds [`NODE`] to each match.
    matches: String,
    writer: PatternWriter,
}

pub(crate) struct Page<'a> {
    /// The IRI of the last node of the previous page.
    pub after: Option<&'a str>,
    pub limit: usize,
    /// Whether to count all matches. If not, the total is given as 0, and only marks the end.
    pub count: bool,
    pub fields: &'a Fields,
}

impl Query {
    pub fn new(condition: &Condition) -> Result<Self, SourceError> {
        let mut writer = PatternWriter::default();
        Ok(Self { matches: condition_group(condition, &mut writer)?, writer })
    }

    /// The query for people to read. It leaves out the fields and the total, which would say the
    /// same at three times the length.
    pub fn native_query(&self) -> String {
        format!("SELECT DISTINCT {NODE} WHERE {{ {} }}", self.matches)
    }

    /// The query to send.
    pub fn select_page(&mut self, page: &Page) -> String {
        let named_matches = format!("{} FILTER(isIRI({NODE}))", self.matches);
        let is_after = match page.after {
            Some(iri) => format!(" FILTER(STR({NODE}) > {})", string(iri)),
            None => String::new(),
        };
        let mut records = format!(
            "{{ SELECT DISTINCT {NODE} WHERE {{ {named_matches}{is_after} }} \
             ORDER BY STR({NODE}) LIMIT {} }}",
            page.limit
        );
        let mut fields = Vec::new();
        for (position, (_, pattern)) in page.fields.iter().enumerate() {
            let values = self.writer.group(pattern, NODE);
            fields.push(format!("{values} BIND({position} AS {FIELD})"));
        }
        if !fields.is_empty() {
            records += &format!(" OPTIONAL {{ {} }}", union(&fields));
        }
        let total = if page.count {
            format!("SELECT (COUNT(DISTINCT {NODE}) AS {TOTAL}) WHERE {{ {named_matches} }}")
        } else {
            format!("BIND(0 AS {TOTAL})")
        };
        format!(
            "SELECT DISTINCT {NODE} {FIELD} {VALUE} {BEGIN} {END} {TOTAL} WHERE {{ {} }} \
             ORDER BY {TOTAL} STR({NODE})",
            union(&[records, total])
        )
    }
}

/// The group that binds [`NODE`] to each node that meets `condition`.
fn condition_group(
    condition: &Condition,
    writer: &mut PatternWriter,
) -> Result<String, SourceError> {
    match condition {
        Condition::Pattern(pattern) => Ok(writer.group(pattern, NODE)),
        Condition::KeyIn { key: Key::Id, keys } => {
            Ok(writer.group(&GraphPattern::Is(keys.clone()), NODE))
        }
        Condition::Or(parts) => {
            let branches = parts.iter().map(|part| condition_group(part, writer));
            Ok(any_branch(&branches.collect::<Result<Vec<_>, _>>()?, NODE))
        }
        Condition::And(parts) => conjunction_group(parts, writer),
        Condition::Not(_) => conjunction_group(std::slice::from_ref(condition), writer),
        _ => Err(SourceError::Unsupported("conditions on fields".into())),
    }
}

/// `a and b and not c` becomes `{ SELECT … a } { SELECT … b } MINUS { c }`.
fn conjunction_group(
    parts: &[Condition],
    writer: &mut PatternWriter,
) -> Result<String, SourceError> {
    let mut required = Vec::new();
    let mut excluded = String::new();
    for part in parts {
        match part {
            Condition::Not(inner) => {
                excluded += &format!(" MINUS {{ {} }}", condition_group(inner, writer)?);
            }
            _ => required.push(distinct_subquery(&condition_group(part, writer)?, NODE)),
        }
    }
    if required.is_empty() {
        required.push(writer.group(&GraphPattern::ANYTHING, NODE));
    }
    Ok(required.join(" ") + &excluded)
}
