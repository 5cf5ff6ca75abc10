//! Order and facets.

use std::collections::{HashMap, HashSet};

use proxenos_adapter_api::{
    Count, Facet, FacetRequest, FieldLayout, SortKey, SourceError, ValueKind, years,
};
use proxenos_values::text::folded;

use crate::database::Session;
use crate::dialect::Dialect;
use crate::filter::Compiler;
use crate::judge::Verdict;
use crate::lookup::{Cells, Question, place};
use crate::reach::{RECORD, Reach};
use crate::shape::{ROOT, Shape};
use crate::statement::{Parameter, Sql, sql};

/// The statements that count one facet.
pub(crate) struct FacetCounter {
    pub statements: Vec<(Sql, Cells)>,
    limit: usize,
    /// A record may be in several of the statements' rows.
    repeats: bool,
    has_default: bool,
    by_years: bool,
}

impl Compiler<'_> {
    /// Dates and numbers come in the order of their meaning, and texts as nearly in that of their
    /// folded words as the database allows.
    pub fn order(&self, key: &SortKey) -> Result<Option<Sql>, SourceError> {
        let is_text =
            |field: &FieldLayout| !matches!(field.kind, ValueKind::Date { .. } | ValueKind::Number);
        let fields = key.fields.iter().map(|name| self.model.shape.layout.field(name));
        let fields = fields.collect::<Result<Vec<_>, _>>()?;
        let mut values = Vec::new();
        for field in fields.iter().filter(|field| is_text(field) == is_text(fields[0])) {
            for reach in self.walker.values(field)? {
                let value = if is_text(field) {
                    self.sort_text(field, &reach)
                } else {
                    self.sort_number(field, &reach)
                };
                values.push(first(&reach, value));
            }
            values.extend(default(field).filter(|_| field.group.is_none()).map(Sql::from));
        }
        if values.is_empty() {
            return Ok(None);
        }
        let collation = if is_text(fields[0]) { self.model.dialect.word_order() } else { "" };
        let value = sql!["coalesce(", Sql::join(values, ", "), ", NULL)", collation];
        // MySQL has no NULLS LAST, and takes NULL for the least.
        Ok(Some(match (self.model.dialect, key.descending) {
            (Dialect::MySql, true) => sql![value, " DESC"],
            (Dialect::MySql, false) if is_text(fields[0]) => sql![&value, " IS NULL, ", value],
            (Dialect::MySql, false) => sql!["-", value, " DESC"],
            (_, descending) => sql![value, if descending { " DESC" } else { "" }, " NULLS LAST"],
        }))
    }

    fn sort_text(&self, field: &FieldLayout, reach: &Reach) -> Sql {
        let text = self.model.dialect.joined(&Cells::new(field, &reach.at, &self.walker).texts);
        let is_value = self.judge(field, &reach.at).is_value(&text);
        let folded = self.model.dialect.folded(&text, self.model.has_unicode);
        sql!["CASE WHEN ", is_value, format!(" THEN {folded} END")]
    }

    fn sort_number(&self, field: &FieldLayout, reach: &Reach) -> Sql {
        let forms = self.judge(field, &reach.at).forms().into_iter();
        let decided = forms.map(|form| (form.guard, form.start.into())).collect();
        self.decide(
            field,
            &reach.at,
            Verdict { decided, needed: Sql::truth(true) },
            Question::Place,
        )
    }

    /// `most` is how many distinct values a statement may return.
    pub fn tally(
        &self,
        wanted: &FacetRequest,
        filter: &Sql,
        most: usize,
    ) -> Result<FacetCounter, SourceError> {
        let (shape, dialect) = (&self.model.shape, self.model.dialect);
        let mut tally = FacetCounter {
            statements: Vec::new(),
            limit: wanted.limit,
            repeats: false,
            has_default: false,
            by_years: wanted.by_years,
        };
        for name in &wanted.fields {
            let field = shape.layout.field(name)?;
            tally.has_default |= field.default.is_some();
            for reach in self.walker.values(field)? {
                let cells = Cells::new(field, &reach.at, &self.walker);
                let count = format!("count(DISTINCT {})", self.model.key.of(RECORD));
                let columns: Vec<_> = (1..=cells.texts.len()).map(|n| n.to_string()).collect();
                let comma = if reach.tables.is_empty() { "" } else { ", " };
                let (texts, table) = (cells.texts.join(", "), &shape.table(ROOT).0.quoted);
                let statement = sql![
                    format!(
                        "SELECT {texts}, {} FROM {table} {RECORD}{comma}",
                        dialect.text(&count)
                    ),
                    reach.table_list(),
                    " WHERE ",
                    reach.condition(filter.clone()),
                    format!(
                        " GROUP BY {} ORDER BY {count} DESC LIMIT {}",
                        columns.join(", "),
                        most + 1
                    ),
                ];
                tally.repeats |= !reach.tables.is_empty() || !tally.statements.is_empty();
                tally.statements.push((statement, cells));
            }
        }
        Ok(tally)
    }
}

/// What a record with no value is sorted by.
fn default(field: &FieldLayout) -> Option<Parameter> {
    let mut values = Vec::new();
    field.read(field.default.as_ref()?, None, &mut values);
    match field.kind {
        ValueKind::Date { .. } | ValueKind::Number => place(values.first()?).map(Parameter::Number),
        _ => Some(Parameter::Text(values.first()?.text.to_lowercase())),
    }
}

/// The first of the values that `reach` leads to.
fn first(reach: &Reach, value: Sql) -> Sql {
    if reach.tables.is_empty() {
        return sql!["CASE WHEN ", reach.condition(Sql::truth(true)), " THEN ", value, " END"];
    }
    let order: Vec<_> =
        reach.tables.iter().filter_map(|joined| joined.order.as_deref()).chain(["1"]).collect();
    let condition = reach.condition(sql![&value, " IS NOT NULL"]);
    let end = format!(" ORDER BY {} LIMIT 1)", order.join(", "));
    sql!["(SELECT ", value, " FROM ", reach.table_list(), " WHERE ", condition, end]
}

impl FacetCounter {
    pub async fn run(
        &self,
        session: &mut Session,
        shape: &Shape,
        found: &[Sql],
        most: usize,
    ) -> Result<Facet, SourceError> {
        let mut counts: HashMap<String, (String, Count)> = HashMap::new();
        // A record with several rows of dates has no one value, and may fall twice into one bar.
        let mut is_whole = !(self.has_default || self.by_years && self.repeats);
        for (statement, cells) in &self.statements {
            let rows = session.rows(&statement.filled(found)).await?;
            is_whole &= rows.len() <= most;
            for row in rows {
                let (value, mut seen) =
                    (row.last().and_then(|n| n.parse().ok()).unwrap_or(0), HashSet::new());
                let values = cells.read(&row, shape);
                let texts: Vec<_> = match self.by_years {
                    true => years(&values).into_iter().collect(),
                    false => values.into_iter().map(|value| value.text).collect(),
                };
                for text in texts {
                    let key = if self.by_years { text.clone() } else { folded(&text) };
                    if !key.is_empty() && seen.insert(key.clone()) {
                        // Two spellings of a value are one, and a record that has both is counted twice.
                        let add = |(_, count): &mut (String, Count)| {
                            *count = Count { value: count.value + value, exact: !self.repeats };
                        };
                        counts
                            .entry(key)
                            .and_modify(add)
                            .or_insert((text, Count { value, exact: true }));
                    }
                }
            }
        }
        let mut values: Vec<_> = counts.into_values().collect();
        values.iter_mut().for_each(|(_, count)| count.exact &= is_whole);
        Ok(Facet::commonest(values, self.limit))
    }
}
