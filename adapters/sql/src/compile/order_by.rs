//! Compiles a sort key into an item of ORDER BY.
//!
//! A record is sorted by its first value, and one with no value comes last. For `title`, in SQLite:
//!
//! ```text
//! coalesce(CASE WHEN TRUE THEN CASE WHEN r.title REGEXP ⟨not blank⟩ THEN r.title END END, NULL)
//! COLLATE words NULLS LAST
//! ```
//!
//! Dates and numbers are sorted by their meaning. Texts are sorted by their folded words, as nearly
//! as the database allows.

use proxenos_adapter_api::{FieldLayout, SortKey, SourceError, ValueKind};

use super::compiler::Compiler;
use super::join_path::JoinPath;
use super::lookup::{LookupKind, sort_value};
use super::pushdown::{Case, FieldValue, Pushdown};
use super::value_columns::ValueColumns;
use crate::dialect::Dialect;
use crate::fragment::{Parameter, Sql, sql};

impl Compiler<'_> {
    /// `None` if the key's fields can have no value. The first field decides whether the key is
    /// numeric, and fields of the other kind are left out.
    pub fn order_by(&self, key: &SortKey) -> Result<Option<Sql>, SourceError> {
        let fields = key.fields.iter().map(|name| self.layout().field(name));
        let fields = fields.collect::<Result<Vec<_>, _>>()?;
        let key_is_numeric = fields.first().is_some_and(|field| is_numeric(field));

        let mut candidates = Vec::new();
        for field in fields.into_iter().filter(|field| is_numeric(field) == key_is_numeric) {
            for path in self.joins.field_paths(field)? {
                let value = self.field_value(field, &path.end);
                let expression =
                    if key_is_numeric { self.sort_number(&value) } else { self.sort_text(&value) };
                candidates.push(first_on_path(&path, expression));
            }
            if field.group.is_none()
                && let Some(default) = default_sort_value(field)
            {
                candidates.push(default.into());
            }
        }
        if candidates.is_empty() {
            return Ok(None);
        }

        let dialect = self.bound.dialect;
        let collation = if key_is_numeric { "" } else { dialect.word_collation() };
        let value = sql!["coalesce(", Sql::join(candidates, ", "), ", NULL)", collation];
        Ok(Some(match dialect {
            // MySQL has no NULLS LAST, and takes NULL for the least value.
            Dialect::MySql if key.descending => sql![value, " DESC"],
            Dialect::MySql if key_is_numeric => sql!["-", value, " DESC"],
            Dialect::MySql => sql![&value, " IS NULL, ", value],
            _ if key.descending => sql![value, " DESC NULLS LAST"],
            _ => sql![value, " NULLS LAST"],
        }))
    }

    /// The folded text, or NULL for a blank or a null marker.
    fn sort_text(&self, value: &FieldValue) -> Sql {
        let dialect = self.bound.dialect;
        let mut field = value.field.clone();
        field.article = None;
        field.nonfiling = None;
        field.authority = None;
        let sort_by = field.sort_by.take();
        let text = dialect.concat(&ValueColumns::new(&field, value.node, self.bound).texts);

        let mut filed = text.clone();
        if let Some(selector) = sort_by {
            let mut sort_field = FieldLayout::new(&field.name);
            sort_field.pieces = Some((selector, String::new()));
            let sorts_as = ValueColumns::new(&sort_field, value.node, self.bound).texts;
            filed = format!("coalesce(nullif({}, ''), {text})", dialect.concat(&sorts_as));
        }
        let folded = dialect.fold_for_sorting(&filed, self.bound.supports_unicode);
        sql!["CASE WHEN ", value.is_value(&text), format!(" THEN {folded} END")]
    }

    /// The number, or the first day of the date.
    fn sort_number(&self, value: &FieldValue) -> Sql {
        let formats = value.numeric_formats().into_iter();
        let cases = formats.map(|format| Case { guard: format.guard, result: format.start.into() });
        let pushdown = Pushdown { prefilter: Sql::boolean(true), cases: cases.collect() };
        self.with_lookup(value, pushdown, LookupKind::SortValue)
    }
}

fn is_numeric(field: &FieldLayout) -> bool {
    matches!(field.kind, ValueKind::Date { .. } | ValueKind::Number)
}

/// What a record is sorted by if it has no value and the field has a default.
fn default_sort_value(field: &FieldLayout) -> Option<Parameter> {
    let mut values = Vec::new();
    field.read(field.default.as_ref()?, None, &mut values);
    let value = values.first()?;
    if is_numeric(field) {
        sort_value(value).map(Parameter::Number)
    } else {
        Some(Parameter::Text(value.text.to_lowercase()))
    }
}

/// `expression` in the first row at the end of `path` in which it is not NULL.
fn first_on_path(path: &JoinPath, expression: Sql) -> Sql {
    if path.joins.is_empty() {
        let condition = path.where_clause(Sql::boolean(true));
        return sql!["CASE WHEN ", condition, " THEN ", expression, " END"];
    }
    let mut order: Vec<_> = path.joins.iter().filter_map(|join| join.order_by.as_deref()).collect();
    order.push("1");
    sql![
        "(SELECT ",
        &expression,
        " FROM ",
        path.table_list(),
        " WHERE ",
        path.where_clause(sql![&expression, " IS NOT NULL"]),
        format!(" ORDER BY {} LIMIT 1)", order.join(", "))
    ]
}
