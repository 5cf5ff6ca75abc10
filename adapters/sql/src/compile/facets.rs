//! Counts facets. The database counts records by cell, and the adapter then reads each cell's
//! values and adds up the counts of those that are the same.
//!
//! For a facet on `links/people/name`, with a `scan_limit` of 1000:
//!
//! ```text
//! SELECT t1.name, count(DISTINCT r.id) FROM works r, links t0, people t1
//! WHERE (t0.work = r.id AND t1.id = t0.person AND the request's condition)
//! GROUP BY 1 ORDER BY count(DISTINCT r.id) DESC LIMIT 1001
//! ```

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};

use proxenos_adapter_api::{Count, Facet, FacetRequest, Grouping, SourceError, Value, years};
use proxenos_values::text::folded;

use super::compiler::Compiler;
use super::join_path::JoinPath;
use super::value_columns::ValueColumns;
use crate::database::Session;
use crate::dialect::RECORD_ALIAS;
use crate::fragment::{LookupResults, Sql, sql};
use crate::tables::{ROOT, RecordTree};

/// The statements that count one facet.
pub(crate) struct FacetQuery {
    /// One for each path to a value of the facet's fields.
    statements: Vec<GroupBy>,
    /// The most values to return.
    limit: usize,
    /// The most rows to read from one statement.
    scan_limit: usize,
    by_years: bool,
    grouping: Grouping,
    /// A record may be counted in several rows of the statements.
    may_repeat_records: bool,
    /// Some field has a default value, which the statements do not count.
    has_default: bool,
}

/// A statement whose rows have the cells of `columns`, and then a count of records.
struct GroupBy {
    sql: Sql,
    columns: ValueColumns,
}

/// By a value's folded text: its first spelling, and its count.
type ValueCounts = HashMap<String, (String, Count)>;

impl Compiler<'_> {
    /// Compiles a facet over the records that meet `filter`.
    pub fn facet(
        &self,
        request: &FacetRequest,
        filter: &Sql,
        scan_limit: usize,
    ) -> Result<FacetQuery, SourceError> {
        let mut statements = Vec::new();
        let mut has_default = false;
        let mut has_joins = false;
        for name in &request.fields {
            let field = self.layout().field(name)?;
            has_default |= field.default.is_some();
            for path in self.joins.field_paths(field)? {
                has_joins |= !path.joins.is_empty();
                let columns = ValueColumns::new(field, &path.end, self.bound);
                let sql = self.group_by(&columns, &path, filter, scan_limit);
                statements.push(GroupBy { sql, columns });
            }
        }
        Ok(FacetQuery {
            may_repeat_records: has_joins || statements.len() > 1,
            statements,
            limit: request.limit,
            scan_limit,
            by_years: request.by_years,
            grouping: request.grouping.clone(),
            has_default,
        })
    }

    fn group_by(
        &self,
        columns: &ValueColumns,
        path: &JoinPath,
        filter: &Sql,
        scan_limit: usize,
    ) -> Sql {
        let count = format!("count(DISTINCT {})", self.bound.id_column.value(RECORD_ALIAS));
        let select_list =
            format!("{}, {}", columns.texts.join(", "), self.bound.dialect.text(&count));
        let mut tables = format!("{} {RECORD_ALIAS}", self.bound.tree.table(ROOT).quoted);
        if !path.joins.is_empty() {
            tables = format!("{tables}, {}", path.table_list());
        }
        let ordinals: Vec<_> = (1..=columns.texts.len()).map(|n| n.to_string()).collect();
        let ordinals = ordinals.join(", ");
        sql![
            format!("SELECT {select_list} FROM {tables} WHERE "),
            path.where_clause(filter.clone()),
            format!(" GROUP BY {ordinals} ORDER BY {count} DESC LIMIT {}", scan_limit + 1),
        ]
    }
}

impl FacetQuery {
    pub async fn run(
        &self,
        session: &mut Session,
        tree: &RecordTree,
        lookups: &LookupResults,
    ) -> Result<Facet, SourceError> {
        // A record with dates in several rows has no single value, and may be counted twice in one
        // bar of the histogram.
        let may_repeat_years = self.by_years && self.may_repeat_records;
        let mut are_exact = !self.has_default && !may_repeat_years;
        let mut counts = ValueCounts::new();
        for GroupBy { sql, columns } in &self.statements {
            let rows = session.fetch(&sql.with_lookups(lookups)).await?;
            are_exact &= rows.len() <= self.scan_limit;
            for row in rows {
                let records = row.last().and_then(|count| count.parse().ok()).unwrap_or(0);
                self.add(&mut counts, columns.read(&row, tree), records);
            }
        }
        let mut values: Vec<_> = counts.into_values().collect();
        for (_, count) in &mut values {
            count.exact &= are_exact;
        }
        Ok(Facet::commonest(values, self.limit))
    }

    /// Adds `records` to the count of each distinct value of one row.
    fn add(&self, counts: &mut ValueCounts, values: Vec<Value>, records: u64) {
        let texts: Vec<_> = if self.by_years {
            years(&values).into_iter().collect()
        } else {
            values.iter().flat_map(|value| self.grouping.labels(value)).map(str::to_owned).collect()
        };
        let mut seen = HashSet::new();
        for text in texts {
            let key = if self.by_years { text.clone() } else { folded(&text) };
            if key.is_empty() || !seen.insert(key.clone()) {
                continue;
            }
            match counts.entry(key) {
                Entry::Vacant(entry) => {
                    entry.insert((text, Count::new(records, true)));
                }
                // `Maps.` and `maps` are one value, so a record that has both is counted twice.
                Entry::Occupied(entry) => {
                    let (_, count) = entry.into_mut();
                    count.value += records;
                    count.exact = !self.may_repeat_records;
                }
            }
        }
    }
}
