//! Compiles a condition into a WHERE clause, and the lookups that it waits for.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use proxenos_adapter_api::{
    Condition, FieldLayout, Key, Keys, Matcher, Origin, Predicate, Record, SourceError, Test,
    Value, ValueKind,
};

use crate::catalogue::{Column, Kind};
use crate::dialect::Dialect;
use crate::judge::{Judge, Verdict};
use crate::lookup::{Cells, Lookup, Question};
use crate::reach::{At, RECORD, Walker};
use crate::shape::{NodeId, Shape};
use crate::statement::{Parameter, Sql, sql};
use crate::text_index::TextIndex;

/// What is known of a database once it is open.
pub(crate) struct Model {
    pub dialect: Dialect,
    pub shape: Shape,
    /// The column of ids.
    pub key: Column,
    pub text_indexes: HashMap<NodeId, TextIndex>,
    pub has_unicode: bool,
}

/// Makes the statements of one request.
pub(crate) struct Compiler<'a> {
    pub model: &'a Model,
    pub walker: Walker<'a>,
    pub lookups: RefCell<Vec<Lookup>>,
    pub used_text_index: Cell<bool>,
    is_negated: Cell<bool>,
}

impl<'a> Compiler<'a> {
    pub fn new(model: &'a Model) -> Self {
        let walker = Walker::new(&model.shape, model.dialect);
        Self {
            model,
            walker,
            lookups: RefCell::default(),
            used_text_index: Cell::new(false),
            is_negated: Cell::new(false),
        }
    }

    /// The rows that are records, and meet `condition`.
    pub fn records(&self, condition: &Condition) -> Result<Sql, SourceError> {
        let (at, key) = (At::record(), &self.model.key);
        let has_id = match key.in_primary_key && self.model.dialect != Dialect::Sqlite {
            true => Sql::truth(true),
            false => format!("{} IS NOT NULL", key.of(RECORD)).into(),
        };
        Ok(Sql::and([has_id, self.walker.is_kept(&at), self.condition(condition, None, &at)?]))
    }

    fn condition(
        &self,
        condition: &Condition,
        group: Option<&str>,
        at: &At,
    ) -> Result<Sql, SourceError> {
        let each = |parts: &[Condition]| -> Result<Vec<_>, _> {
            parts.iter().map(|part| self.condition(part, group, at)).collect()
        };
        let (layout, dialect) = (&self.model.shape.layout, self.model.dialect);
        Ok(match condition {
            Condition::And(parts) => Sql::and(each(parts)?),
            Condition::Or(parts) => Sql::or(each(parts)?),
            Condition::Not(inner) => {
                let outside = self.is_negated.replace(!self.is_negated.get());
                let inner = self.condition(inner, group, at)?;
                self.is_negated.set(outside);
                inner.negated()
            }
            Condition::Some { group, condition } => {
                let holds_of_nothing = Matcher::new(condition)?.matches(&Record::default());
                self.some(group, at, &|at| {
                    let is_there =
                        if holds_of_nothing { self.is_there(group, at)? } else { Sql::truth(true) };
                    Ok(Sql::and([self.condition(condition, Some(group), at)?, is_there]))
                })?
            }
            Condition::Value { field, test, .. } => {
                let (field, predicate) = (layout.field(field)?, Predicate::new(test));
                let mut defaults = Vec::new();
                field.default.iter().for_each(|text| field.read(text, None, &mut defaults));
                let by_default = match defaults.iter().any(|value| predicate.admits(value)) {
                    true => Sql::and([
                        self.stated(field, &Test::Present, at).negated(),
                        group.map_or(Ok(Sql::truth(true)), |group| self.is_there(group, at))?,
                    ]),
                    false => Sql::truth(false),
                };
                Sql::or([self.stated(field, test, at), by_default])
            }
            Condition::KeyIn { key: Key::Id, keys } => {
                self.model.key.among(RECORD, keys.to_vec(), dialect)
            }
            Condition::KeyIn { key: Key::Field(field), keys } => {
                let field = layout.field(field)?;
                self.any_value(field, at, &|at| self.key_among(field, keys, at))
            }
            Condition::KeyIn { key: Key::Global, keys } => self.identified(keys)?,
            Condition::Pattern(_) | Condition::SemiJoin { .. } => {
                return Err(SourceError::Unsupported("CRM patterns".into()));
            }
        })
    }

    pub fn some(
        &self,
        group: &str,
        at: &At,
        test: &dyn Fn(&At) -> Result<Sql, SourceError>,
    ) -> Result<Sql, SourceError> {
        let reaches = self.walker.select(&self.model.shape.layout.group(group)?.selector, at);
        let each = reaches.iter().map(|reach| Ok(self.walker.exists(reach, test(&reach.at)?)));
        Ok(Sql::or(each.collect::<Result<Vec<_>, SourceError>>()?))
    }

    /// An occurrence with no value in it is none.
    fn is_there(&self, group: &str, at: &At) -> Result<Sql, SourceError> {
        let layout = &self.model.shape.layout;
        let fields = layout.fields.iter().filter(|field| field.group.as_deref() == Some(group));
        let mut signs: Vec<_> =
            fields.map(|field| self.stated(field, &Test::Present, at)).collect();
        for inner in layout.groups.iter().filter(|inner| inner.group.as_deref() == Some(group)) {
            signs.push(self.some(&inner.name, at, &|at| self.is_there(&inner.name, at))?);
        }
        Ok(Sql::or(signs))
    }

    pub fn any_value(&self, field: &FieldLayout, at: &At, test: &dyn Fn(&At) -> Sql) -> Sql {
        let Origin::Selected(selector) = &field.origin else { return Sql::truth(false) };
        let reaches = self.walker.select(selector, at);
        Sql::or(reaches.iter().map(|reach| self.walker.exists(reach, test(&reach.at))))
    }

    /// One of the values that the rows hold passes.
    fn stated(&self, field: &FieldLayout, test: &Test, at: &At) -> Sql {
        let predicate = Predicate::new(test);
        if field.origin == Origin::ElementName {
            let name = self.model.shape.table(at.node).1.map_or("row", |link| &link.name);
            return Sql::truth(predicate.admits(&Value::text(name)));
        }
        // A key's template has no bearing on whether it is there.
        let bare = matches!((&field.kind, test), (ValueKind::Key { .. }, Test::Present));
        let bare = bare.then(|| FieldLayout { kind: ValueKind::Text, ..field.clone() });
        let field = bare.as_ref().unwrap_or(field);
        self.any_value(field, at, &|at| {
            let judge = self.judge(field, at);
            let index = self.model.text_indexes.get(&at.node).zip(self.model.shape.column(at.node));
            let index = index.filter(|_| judge.plain_text().is_some());
            let narrowed = index.and_then(|(index, column)| index.narrow(test, column, at.alias()));
            self.used_text_index.set(self.used_text_index.get() || narrowed.is_some());
            let is_whole = field.split.is_empty()
                && !field.nulls.iter().any(|null| predicate.admits(&Value::text(null)));
            let narrowed = match narrowed {
                Some((narrowed, true)) if is_whole => return narrowed,
                other => other.map_or(Sql::truth(true), |(narrowed, _)| narrowed),
            };
            let Verdict { decided, needed } = judge.verdict(&predicate);
            let needed = Sql::and([narrowed, needed]);
            self.decide(field, at, Verdict { decided, needed }, Question::Passes(predicate.clone()))
        })
    }

    fn key_among(&self, field: &FieldLayout, keys: &Keys, at: &At) -> Sql {
        let (before, after) = match &field.kind {
            ValueKind::Key { template } => template.split_once("{}").unwrap_or_default(),
            _ => ("", ""),
        };
        let bare = FieldLayout { kind: ValueKind::Text, like: None, ..field.clone() };
        let text = self.judge(&bare, at).plain_text();
        let text = text
            .filter(|_| field.split.is_empty() && field.trim.is_empty() && !after.contains("{}"));
        let Some((text, column)) = text.zip(self.model.shape.column(at.node)) else {
            let all = Verdict { decided: Vec::new(), needed: Sql::truth(true) };
            return self.decide(field, at, all, Question::IsAmong(keys.clone()));
        };
        let values = keys.iter().filter_map(|key| key.strip_prefix(before)?.strip_suffix(after));
        let values = values.filter(|value| !field.is_null(value)).map(str::to_owned).collect();
        match column.kind {
            Kind::Integer | Kind::Uuid => column.among(at.alias(), values, self.model.dialect),
            _ => Sql::among(&format!("trim({text})"), values, self.model.dialect),
        }
    }

    pub fn judge<'j>(&'j self, field: &'j FieldLayout, at: &'j At) -> Judge<'j> {
        Judge { walker: &self.walker, field, at, has_unicode: self.model.has_unicode }
    }

    /// The verdict, with a lookup for the values that it leaves in doubt.
    pub fn decide(
        &self,
        field: &FieldLayout,
        at: &At,
        verdict: Verdict,
        question: Question,
    ) -> Sql {
        let Verdict { decided, needed } = verdict;
        let in_doubt = Sql::or(decided.iter().map(|(guard, _)| guard.clone())).negated();
        if in_doubt.is(false) || needed.is(false) {
            return Sql::and([needed, Sql::or(decided.into_iter().map(|(_, outcome)| outcome))]);
        }
        let table = format!("{} {} WHERE ", self.model.shape.table(at.node).0.quoted, at.alias());
        let from = sql![table, Sql::and([needed.clone(), in_doubt])];
        let mut lookups = self.lookups.borrow_mut();
        let found = Parameter::Lookup(lookups.len());
        lookups.push(Lookup {
            cells: Cells::new(field, at, &self.walker),
            from,
            question,
            is_negated: self.is_negated.get(),
        });
        // CASE keeps a cast from meeting a text that its guard turns away.
        let cases =
            decided.into_iter().map(|(guard, outcome)| sql![" WHEN ", guard, " THEN ", outcome]);
        match cases.collect::<Vec<_>>() {
            none if none.is_empty() => Sql::and([needed, found.into()]),
            cases => {
                Sql::and([needed, sql!["CASE", Sql::join(cases, ""), " ELSE ", found, " END"]])
            }
        }
    }
}
