//! Compiles a condition into a WHERE clause.
//!
//! With `group Maker from links/people`, the condition
//! `title all "jug" and not some(Maker, name all "vane")` becomes:
//!
//! ```text
//! r.title REGEXP ⟨words: jug⟩
//! AND ((r.id IN (SELECT t0.work FROM links t0, people t1
//!                WHERE (t1.id = t0.person AND t1.name REGEXP ⟨words: vane⟩))) IS NOT TRUE)
//! ```

use proxenos_adapter_api::{
    Condition, FieldLayout, Key, Keys, Matcher, Origin, Predicate, Record, SourceError, Test,
    Value, ValueKind,
};

use super::compiler::Compiler;
use super::identifiers::Identifiers;
use super::join_path::NodeRef;
use super::lookup::LookupKind;
use super::pushdown::{FieldValue, Pushdown};
use crate::dialect::{Dialect, RECORD_ALIAS};
use crate::fragment::Sql;
use crate::tables::ColumnType;

/// Compiles a condition on one occurrence of a group.
type OccurrenceTest<'t> = &'t dyn Fn(&NodeRef) -> Result<Sql, SourceError>;

impl Compiler<'_> {
    /// The condition for the rows that are records and meet `condition`. A row is a record if it
    /// has an id and is not omitted.
    pub fn where_clause(&self, condition: &Condition) -> Result<Sql, SourceError> {
        let record = NodeRef::record();
        let id_column = &self.bound.id_column;
        // Only SQLite allows NULL in a primary key.
        let has_id = if id_column.in_primary_key && self.bound.dialect != Dialect::Sqlite {
            Sql::boolean(true)
        } else {
            format!("{} IS NOT NULL", id_column.value(RECORD_ALIAS)).into()
        };
        let is_not_omitted = self.joins.is_not_omitted(&record);
        Ok(Sql::and([has_id, is_not_omitted, self.condition(condition, None, &record)?]))
    }

    /// Compiles `condition` for `scope`, which is an occurrence of `group`, or else the record.
    fn condition(
        &self,
        condition: &Condition,
        group: Option<&str>,
        scope: &NodeRef,
    ) -> Result<Sql, SourceError> {
        let compile_all = |parts: &[Condition]| -> Result<Vec<_>, _> {
            parts.iter().map(|part| self.condition(part, group, scope)).collect()
        };
        Ok(match condition {
            Condition::And(parts) => Sql::and(compile_all(parts)?),
            Condition::Or(parts) => Sql::or(compile_all(parts)?),
            Condition::Not(inner) => {
                let was_negated = self.is_negated.get();
                self.is_negated.set(!was_negated);
                let inner = self.condition(inner, group, scope)?;
                self.is_negated.set(was_negated);
                inner.negated()
            }
            Condition::Some { group, condition } => {
                self.group_condition(group, condition, scope)?
            }
            Condition::Value { field, test, .. } => {
                let field = self.layout().field(field)?;
                let default_passes = self.default_passes(field, test, group, scope)?;
                Sql::or([self.stored_value_passes(field, test, scope), default_passes])
            }
            Condition::KeyIn { key: Key::Id, keys } => {
                self.bound.id_column.in_list(RECORD_ALIAS, keys.to_vec(), self.bound.dialect)
            }
            Condition::KeyIn { key: Key::Field(field), keys } => {
                let field = self.layout().field(field)?;
                self.any_value(field, scope, &|value| self.key_in(value, keys))
            }
            Condition::KeyIn { key: Key::Global, keys } => self.has_identifier(keys)?,
            Condition::Pattern(_) | Condition::SemiJoin { .. } => {
                return Err(SourceError::Unsupported("CRM patterns".into()));
            }
        })
    }

    /// Compiles `some(group, condition)`.
    fn group_condition(
        &self,
        group: &str,
        condition: &Condition,
        scope: &NodeRef,
    ) -> Result<Sql, SourceError> {
        // A row with no value in it is not an occurrence, but may meet a condition such as `not x`.
        let holds_if_empty = Matcher::new(condition)?.matches(&Record::default());
        self.any_occurrence(group, scope, &|occurrence| {
            let is_occurrence = if holds_if_empty {
                self.has_any_value(group, occurrence)?
            } else {
                Sql::boolean(true)
            };
            Ok(Sql::and([self.condition(condition, Some(group), occurrence)?, is_occurrence]))
        })
    }

    /// Some occurrence of `group` directly in `scope` meets `test`.
    fn any_occurrence(
        &self,
        group: &str,
        scope: &NodeRef,
        test: OccurrenceTest,
    ) -> Result<Sql, SourceError> {
        let mut alternatives = Vec::new();
        for path in self.joins.paths(&self.layout().group(group)?.selector, scope) {
            alternatives.push(path.exists(test(&path.end)?));
        }
        Ok(Sql::or(alternatives))
    }

    /// `occurrence` has a value in some field of `group`, or of a group inside it.
    fn has_any_value(&self, group: &str, occurrence: &NodeRef) -> Result<Sql, SourceError> {
        let mut alternatives = Vec::new();
        for field in &self.layout().fields {
            if field.group.as_deref() == Some(group) {
                alternatives.push(self.stored_value_passes(field, &Test::Present, occurrence));
            }
        }
        for inner in &self.layout().groups {
            if inner.group.as_deref() == Some(group) {
                let has_value = |node: &NodeRef| self.has_any_value(&inner.name, node);
                alternatives.push(self.any_occurrence(&inner.name, occurrence, &has_value)?);
            }
        }
        Ok(Sql::or(alternatives))
    }

    /// Some value of `field` in `scope` meets `test`.
    fn any_value(
        &self,
        field: &FieldLayout,
        scope: &NodeRef,
        test: &dyn Fn(&FieldValue) -> Sql,
    ) -> Sql {
        let Origin::Selected(selector) = &field.origin else { return Sql::boolean(false) };
        let paths = self.joins.paths(selector, scope);
        Sql::or(paths.iter().map(|path| path.exists(test(&self.field_value(field, &path.end)))))
    }

    /// The field has no stored value in `scope`, and its default passes `test`.
    fn default_passes(
        &self,
        field: &FieldLayout,
        test: &Test,
        group: Option<&str>,
        scope: &NodeRef,
    ) -> Result<Sql, SourceError> {
        let Some(default) = &field.default else { return Ok(Sql::boolean(false)) };
        let mut values = Vec::new();
        field.read(default, None, &mut values);
        let predicate = Predicate::new(test);
        if !values.iter().any(|value| predicate.admits(value)) {
            return Ok(Sql::boolean(false));
        }
        let is_missing = self.stored_value_passes(field, &Test::Present, scope).negated();
        let is_occurrence = match group {
            Some(group) => self.has_any_value(group, scope)?,
            None => Sql::boolean(true),
        };
        Ok(Sql::and([is_missing, is_occurrence]))
    }

    /// Some value that the rows hold for `field` passes `test`. A default does not count.
    fn stored_value_passes(&self, field: &FieldLayout, test: &Test, scope: &NodeRef) -> Sql {
        let predicate = Predicate::new(test);
        if field.origin == Origin::ElementName {
            let tree = &self.bound.tree;
            let name = tree.join(tree.row_of(scope.node)).map_or("row", |join| &join.name);
            return Sql::boolean(predicate.admits(&Value::text(name)));
        }
        let passes = |value: &FieldValue| self.value_passes(value, test, &predicate);
        if matches!(field.kind, ValueKind::Key { .. }) && *test == Test::Present {
            // A key's template does not affect whether it is present, and would prevent pushdown.
            let mut as_text = field.clone();
            as_text.kind = ValueKind::Text;
            return self.any_value(&as_text, scope, &passes);
        }
        self.any_value(field, scope, &passes)
    }

    /// One value passes `test`, of which `predicate` is the parsed form. If the column has a text
    /// index, the index's condition is part of the prefilter, or is the whole result.
    fn value_passes(&self, value: &FieldValue, test: &Test, predicate: &Predicate) -> Sql {
        let FieldValue { field, node, .. } = value;
        let mut index_filter = Sql::boolean(true);
        if let Some(index) = self.bound.text_indexes.get(&node.node)
            && let Some(column) = self.bound.tree.column(node.node)
            && value.plain_text().is_some()
            && let Some(condition) = index.condition(test, column, node.alias())
        {
            self.uses_text_index.set(true);
            // The index sees the whole cell, and takes a null marker for words.
            let matches_null = field.nulls.iter().any(|null| predicate.admits(&Value::text(null)));
            if condition.is_sufficient && field.split.is_empty() && !matches_null {
                return condition.sql;
            }
            index_filter = condition.sql;
        }
        let mut pushdown = value.push_down(predicate);
        pushdown.prefilter = Sql::and([index_filter, pushdown.prefilter]);
        self.with_lookup(value, pushdown, LookupKind::Test(predicate.clone()))
    }

    /// One value of a key field is one of `keys`. Where it can, this strips the field's template
    /// from the keys: with the template `ulan:{}`, the column is compared with `7` for `ulan:7`.
    fn key_in(&self, value: &FieldValue, keys: &Keys) -> Sql {
        let FieldValue { field, node, .. } = *value;
        let (prefix, suffix) = match &field.kind {
            ValueKind::Key { template } => template.split_once("{}").unwrap_or_default(),
            _ => ("", ""),
        };
        let is_whole_cell = field.split.is_empty() && field.trim.is_empty();
        let mut as_text = field.clone();
        as_text.kind = ValueKind::Text;
        as_text.like = None;
        if is_whole_cell
            && !suffix.contains("{}")
            && let Some(text) = self.field_value(&as_text, node).plain_text()
            && let Some(column) = self.bound.tree.column(node.node)
        {
            let cells =
                keys.iter().filter_map(|key| key.strip_prefix(prefix)?.strip_suffix(suffix));
            let cells = cells.filter(|cell| !field.is_null(cell)).map(str::to_owned).collect();
            let dialect = self.bound.dialect;
            return match column.data_type {
                ColumnType::Integer | ColumnType::Uuid => {
                    column.in_list(node.alias(), cells, dialect)
                }
                _ => Sql::in_list(&format!("trim({text})"), cells, dialect),
            };
        }
        let pushdown = Pushdown::prefilter_only(Sql::boolean(true));
        self.with_lookup(value, pushdown, LookupKind::Keys(keys.clone()))
    }

    /// The record has one of these global identifiers, as its id or in an identifying field.
    fn has_identifier(&self, identifiers: &[String]) -> Result<Sql, SourceError> {
        let wanted = Identifiers::new(identifiers);
        let mut alternatives = vec![wanted.matches_id(self.bound)];
        for field in self.layout().fields.iter().filter(|field| field.identifies.is_some()) {
            let is_wanted = |value: &FieldValue| wanted.matches_value(value, self);
            let has_wanted = |scope: &NodeRef| Ok(self.any_value(field, scope, &is_wanted));
            alternatives.push(self.any_nested_occurrence(field.group.as_deref(), &has_wanted)?);
        }
        Ok(Sql::or(alternatives))
    }

    /// Some occurrence of `group`, at whatever depth, meets `test`. With no group, the record does.
    fn any_nested_occurrence(
        &self,
        group: Option<&str>,
        test: OccurrenceTest,
    ) -> Result<Sql, SourceError> {
        let Some(group) = group else { return test(&NodeRef::record()) };
        let enclosing = self.layout().group(group)?.group.as_deref();
        self.any_nested_occurrence(enclosing, &|scope| self.any_occurrence(group, scope, test))
    }
}
