//! Rechecks the values that SQL cannot judge: each distinct one once, however many rows have it.

use proxenos_adapter_api::{FieldLayout, Keys, Predicate, Reading, SourceError, Value};
use proxenos_values::identifier;

use crate::database::{Row, Session};
use crate::dialect::Dialect;
use crate::reach::{At, Walker};
use crate::shape::{NodeId, Shape};
use crate::statement::{Parameter, Sql, sql};

/// Each takes up to four parameters, and SQLite allows 32,766 in a statement.
const MAX_PLACED: usize = 6000;

/// The columns that a field reads a value from, in one row.
pub(crate) struct Cells {
    pub field: FieldLayout,
    node: NodeId,
    columns: Vec<NodeId>,
    /// The text of each.
    pub texts: Vec<String>,
}

impl Cells {
    pub fn new(field: &FieldLayout, at: &At, Walker { shape, dialect, .. }: &Walker) -> Self {
        let columns = shape.columns(field, at.node);
        let each = columns.iter().filter_map(|&node| shape.column(node));
        let mut texts: Vec<_> = each.map(|c| dialect.text_or_empty(&c.of(at.alias()))).collect();
        texts.extend(texts.is_empty().then(|| dialect.text("''")));
        Self { field: field.clone(), node: at.node, columns, texts }
    }

    /// The field's values, given what the database holds in those columns.
    pub fn read(&self, cells: &[String], shape: &Shape) -> Vec<Value> {
        let text = |node| Some(&*cells[self.columns.iter().position(|&column| column == node)?]);
        let (row, element) = shape.sketch(self.node, &text);
        row.values(element, &self.field, &shape.layout)
    }
}

/// What is asked of each value in doubt.
pub(crate) enum Question {
    Passes(Predicate),
    IsAmong(Keys),
    /// It is one of these global identifiers.
    Identifies(Keys),
    /// Where it comes in an order.
    Place,
}

pub(crate) struct Lookup {
    pub cells: Cells,
    /// The table, and which of its rows are in doubt.
    pub from: Sql,
    pub question: Question,
    /// It stands under `not`, where a value that goes unchecked must be taken to pass.
    pub is_negated: bool,
}

impl Lookup {
    pub fn statement(&self, dialect: Dialect, limit: usize) -> Sql {
        // The cells as one text come last. Without that, MySQL would take `a ` and `a` for one.
        let texts = &self.cells.texts;
        let key =
            if texts.len() > 1 { format!(", {}", dialect.joined(texts)) } else { String::new() };
        let last = texts.len() + usize::from(texts.len() > 1);
        let select = format!("SELECT DISTINCT {}{key} FROM ", texts.join(", "));
        sql![select, &self.from, format!(" ORDER BY {last} LIMIT {}", limit + 1)]
    }

    /// The SQL that stands for the answers, and why they are not all there, if they are not.
    pub async fn run(
        &self,
        session: &mut Session,
        (shape, dialect): (&Shape, Dialect),
        limit: usize,
    ) -> Result<(Sql, Option<String>), SourceError> {
        let limit =
            if matches!(self.question, Question::Place) { limit.min(MAX_PLACED) } else { limit };
        let mut rows = session.rows(&self.statement(dialect, limit)).await?;
        let cut = (rows.len() > limit).then(|| {
            let field = &self.cells.field.name;
            format!(
                "SQL cannot judge the values of `{field}`, and only {limit} of them were checked"
            )
        });
        rows.truncate(limit);
        let key = dialect.joined(&self.cells.texts);
        let read = |mut row: Row| (self.cells.read(&row, shape), row.pop().unwrap_or_default());
        let read: Vec<_> = rows.into_iter().map(read).collect();
        let by_failures = self.is_negated && cut.is_some();
        let passing = |passes: &dyn Fn(&Value) -> bool| {
            let listed = read.iter().filter(|(values, _)| values.iter().any(passes) != by_failures);
            let among = Sql::among(&key, listed.map(|(_, key)| key.clone()).collect(), dialect);
            if by_failures { among.negated() } else { among }
        };
        let found = match &self.question {
            Question::Passes(predicate) => passing(&|value| predicate.admits(value)),
            Question::IsAmong(keys) => passing(&|value| keys.has(&value.text)),
            Question::Identifies(keys) => passing(&|value| {
                let template = self.cells.field.identifies.as_deref().unwrap_or("{}");
                identifier::normal(&template.replace("{}", &value.text))
                    .is_some_and(|key| keys.has(&key))
            }),
            Question::Place => {
                let case = |(values, key): (Vec<Value>, String)| {
                    let place = Parameter::Number(values.iter().find_map(place)?);
                    Some(sql![" WHEN ", Parameter::Text(key), " THEN ", place])
                };
                match read.into_iter().filter_map(case).collect::<Vec<_>>() {
                    none if none.is_empty() => dialect.number("NULL").into(),
                    cases => sql!["CASE ", key, Sql::join(cases, ""), " END"],
                }
            }
        };
        Ok((found, cut))
    }
}

pub(crate) fn place(value: &Value) -> Option<f64> {
    match &value.reading {
        Reading::Dates(dates) => Some(dates.first()?.start.0 as f64),
        Reading::Number(number) => Some(*number),
        Reading::Text => None,
    }
}
