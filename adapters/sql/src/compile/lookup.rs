//! Lookups: the adapter evaluates the values that SQL cannot, each distinct value once, however
//! many rows have it.
//!
//! For `made < 1820`, with a `scan_limit` of 1000:
//!
//! ```text
//! statement  SELECT DISTINCT r.made FROM works r
//!            WHERE (((r.made REGEXP ⟨a year⟩ OR r.made REGEXP ⟨a day⟩)) IS NOT TRUE)
//!            ORDER BY 1 LIMIT 1001
//! rows       1920s, c.1801–10, n.d.
//! result     r.made IN (⟨c.1801–10⟩)
//! ```
//!
//! The result replaces `⟨what passes of lookup 1⟩` in the request's other statements.

use proxenos_adapter_api::{Keys, Predicate, Reading, SourceError, Value};
use proxenos_values::identifier;

use super::value_columns::ValueColumns;
use crate::database::Session;
use crate::dialect::Dialect;
use crate::fragment::{Parameter, Sql, sql};
use crate::tables::BoundLayout;

/// Each value of a sort key takes up to four parameters, and SQLite allows 32,766 in a statement.
const MAX_SORT_VALUES: usize = 6000;

/// What a lookup finds out about each undecided value.
pub(super) enum LookupKind {
    /// Whether it passes this test.
    Test(Predicate),
    /// Whether it is one of these keys.
    Keys(Keys),
    /// Whether it is one of these global identifiers.
    Identifiers(Keys),
    /// The number that it is sorted by.
    SortValue,
}

pub(crate) struct Lookup {
    pub(super) columns: ValueColumns,
    /// What follows FROM: the table, and a WHERE clause for the undecided rows.
    pub(super) undecided_rows: Sql,
    pub(super) kind: LookupKind,
    /// The test is under `not`. A value that goes unchecked must then be taken to pass, so that the
    /// search returns no false hit.
    pub(super) is_negated: bool,
}

pub(crate) struct LookupResult {
    /// The expression that replaces the lookup's parameter.
    pub sql: Sql,
    /// Set to the reason if some values went unchecked.
    pub incomplete: Option<String>,
}

/// One distinct row of a lookup.
struct Candidate {
    /// Its cells as one text, by which the result refers to it.
    key: String,
    values: Vec<Value>,
}

impl Lookup {
    /// Selects the distinct undecided values. A row beyond `limit` shows that there are more.
    pub fn statement(&self, dialect: Dialect, limit: usize) -> Sql {
        // The last column is always the cells as one text. Without it, MySQL would take `a ` and
        // `a` for one value.
        let mut texts = self.columns.texts.clone();
        if texts.len() > 1 {
            texts.push(dialect.concat(&self.columns.texts));
        }
        sql![
            format!("SELECT DISTINCT {} FROM ", texts.join(", ")),
            &self.undecided_rows,
            format!(" ORDER BY {} LIMIT {}", texts.len(), limit + 1)
        ]
    }

    pub async fn run(
        &self,
        session: &mut Session,
        bound: &BoundLayout,
        scan_limit: usize,
    ) -> Result<LookupResult, SourceError> {
        let dialect = bound.dialect;
        let limit = match self.kind {
            LookupKind::SortValue => scan_limit.min(MAX_SORT_VALUES),
            _ => scan_limit,
        };
        let rows = session.fetch(&self.statement(dialect, limit)).await?;
        let is_truncated = rows.len() > limit;
        let mut candidates = Vec::new();
        for mut row in rows.into_iter().take(limit) {
            let values = self.columns.read(&row, &bound.tree);
            candidates.push(Candidate { key: row.pop().unwrap_or_default(), values });
        }

        let key = dialect.concat(&self.columns.texts);
        let filter = |passes: &dyn Fn(&Value) -> bool| {
            let (passing, failing): (Vec<_>, Vec<_>) =
                candidates.iter().partition(|candidate| candidate.values.iter().any(passes));
            if self.is_negated && is_truncated {
                in_list(&key, &failing, dialect).negated()
            } else {
                in_list(&key, &passing, dialect)
            }
        };
        let sql = match &self.kind {
            LookupKind::Test(predicate) => filter(&|value| predicate.admits(value)),
            LookupKind::Keys(keys) => filter(&|value| keys.has(&value.text)),
            LookupKind::Identifiers(keys) => filter(&|value| self.is_identifier_in(value, keys)),
            LookupKind::SortValue => sort_value_case(&key, candidates, dialect),
        };
        let field = &self.columns.field.name;
        let incomplete = is_truncated.then(|| {
            format!(
                "SQL cannot judge the values of `{field}`, and only {limit} of them were checked"
            )
        });
        Ok(LookupResult { sql, incomplete })
    }

    fn is_identifier_in(&self, value: &Value, identifiers: &Keys) -> bool {
        let template = self.columns.field.identifies.as_deref().unwrap_or("{}");
        let normal = identifier::normal(&template.replace("{}", &value.text));
        normal.is_some_and(|normal| identifiers.has(&normal))
    }
}

fn in_list(key: &str, candidates: &[&Candidate], dialect: Dialect) -> Sql {
    Sql::in_list(key, candidates.iter().map(|candidate| candidate.key.clone()).collect(), dialect)
}

/// `CASE r.made WHEN ⟨c.1801–10⟩ THEN ⟨18010101⟩ … END`
fn sort_value_case(key: &str, candidates: Vec<Candidate>, dialect: Dialect) -> Sql {
    let mut arms = Vec::new();
    for candidate in candidates {
        if let Some(number) = candidate.values.iter().find_map(sort_value) {
            let text = Parameter::Text(candidate.key);
            arms.push(sql![" WHEN ", text, " THEN ", Parameter::Number(number)]);
        }
    }
    if arms.is_empty() {
        return dialect.number("NULL").into();
    }
    sql!["CASE ", key, Sql::join(arms, ""), " END"]
}

/// The number that a value is sorted by. For a date, that is its first day.
pub(super) fn sort_value(value: &Value) -> Option<f64> {
    match &value.reading {
        Reading::Dates(dates) => Some(dates.first()?.start.0 as f64),
        Reading::Number(number) => Some(*number),
        Reading::Text => None,
    }
}
