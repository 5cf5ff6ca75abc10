//! Evaluates a condition, a set of documents at a time.

use proxenos_model::{Condition, Key, Predicate, SourceError, Statistics, Test};
use tantivy::DocId;
use tantivy::schema::Field;

use crate::estimate::{
    narrowest, {self},
};
use crate::fields::{KEY_PRESENT, RECORD_LEVEL};
use crate::matches::{
    Matches, {self},
};
use crate::segment::Segment;
use crate::values::ValueSearch;

pub(crate) struct Evaluation<'a> {
    pub segment: &'a Segment,
    pub statistics: Option<&'a Statistics>,
    pub gives_up: &'a dyn Fn() -> bool,
    /// It gives up sooner than read all of the records.
    pub is_hurried: bool,
}

impl Evaluation<'_> {
    pub fn records(&self, condition: &Condition) -> Result<Matches, SourceError> {
        self.evaluate(condition, RECORD_LEVEL, None)
    }

    pub fn records_among(
        &self,
        condition: &Condition,
        among: &Matches,
    ) -> Result<Matches, SourceError> {
        self.evaluate(condition, RECORD_LEVEL, Some(among))
    }

    pub fn proceed(&self) -> Result<(), SourceError> {
        if (self.gives_up)() { Err(SourceError::Cancelled) } else { Ok(()) }
    }

    /// The documents of `level` that match, among those `within` if it is given.
    pub fn evaluate(
        &self,
        condition: &Condition,
        level: &str,
        within: Option<&[(DocId, f32)]>,
    ) -> Result<Matches, SourceError> {
        self.proceed()?;
        match condition {
            Condition::And(parts) => {
                let mut parts: Vec<_> = parts.iter().collect();
                parts.sort_by_key(|part| cost(part));
                let each = |part, within: Option<&[_]>| self.evaluate(part, level, within);
                let size = |part: &&Condition| estimate::of(self.segment, part);
                // The order stays, so that the scores add up alike in every index.
                let narrow =
                    within.is_none().then(|| narrowest(self.segment, &parts, size)).flatten();
                let narrowed = narrow.map(|&part| each(part, None)).transpose()?;
                let within = narrowed.as_deref().or(within);
                matches::conjunction(parts, within, each)?
                    .map_or_else(|| self.all(level, within), Ok)
            }
            Condition::Or(parts) => {
                let each = parts.iter().map(|part| self.evaluate(part, level, within));
                Ok(matches::union(each.collect::<Result<_, _>>()?))
            }
            Condition::Not(inner) => {
                let excluded = self.evaluate(inner, level, within)?;
                Ok(matches::difference(&self.all(level, within)?, &excluded))
            }
            Condition::Some { group, condition } => {
                if self.segment.fields.groups.get(group).is_none_or(|own| *own.level != *level) {
                    return Err(SourceError::Invalid(format!("there is no group {group} here")));
                }
                let few = within.filter(|within| (within.len() as u64) * 8 < self.segment.records);
                let inside = few.map(|few| {
                    self.keyed(self.segment.fields.level, &[group], Some(&self.segment.inside(few)))
                });
                let mut found = self.evaluate(condition, group, inside.transpose()?.as_deref())?;
                found.iter_mut().for_each(|(doc, _)| *doc = self.segment.enclosing(*doc));
                let found = matches::folded(found);
                Ok(within
                    .filter(|_| few.is_none())
                    .map(|within| matches::restricted(&found, within))
                    .unwrap_or(found))
            }
            Condition::Value { field, test: Test::Present, .. }
                if self.segment.fields.layout.get(field).is_some_and(|field| field.is_key) =>
            {
                self.keyed(self.field(field, Some(level), true)?, &[KEY_PRESENT], within)
            }
            Condition::Value { field, test, role } => {
                let field = self.field(field, Some(level), false)?;
                let mut search = ValueSearch::new(self.segment, field, &Predicate::new(test))?;
                search.is_scored = role.weight() > 0.0;
                let mut found = search.run(within, self.statistics)?;
                if role.weight() > 0.0 {
                    search.reward_adjacency(&mut found)?;
                }
                found.iter_mut().for_each(|(_, score)| *score *= role.weight());
                Ok(found)
            }
            // Occurrences carry their record's id too.
            Condition::KeyIn { key: Key::Id, keys } => {
                let found = self.keyed(self.segment.fields.id, keys, within)?;
                self.keyed(self.segment.fields.level, &[level], Some(&found))
            }
            Condition::KeyIn { key: Key::Field(field), keys } => {
                let keys: Vec<_> = keys.iter().filter(|key| *key != KEY_PRESENT).collect();
                self.keyed(self.field(field, Some(level), true)?, &keys, within)
            }
            Condition::KeyIn { key: Key::Global, keys } => {
                self.keyed(self.segment.fields.identifiers, keys, within)
            }
            Condition::Pattern(_) | Condition::SemiJoin { .. } => {
                Err(SourceError::Unsupported("CRM patterns".into()))
            }
        }
    }

    fn all(&self, level: &str, within: Option<&[(DocId, f32)]>) -> Result<Matches, SourceError> {
        match within {
            Some(within) => Ok(unscored(within)),
            None => self.keyed(self.segment.fields.level, &[level], None),
        }
    }

    fn keyed(
        &self,
        field: Field,
        keys: &[impl AsRef<str>],
        within: Option<&[(DocId, f32)]>,
    ) -> Result<Matches, SourceError> {
        self.segment.holders(field, &self.segment.lookup(field, keys)?, within, 0.0)
    }

    pub fn field(
        &self,
        name: &str,
        level: Option<&str>,
        is_key: bool,
    ) -> Result<Field, SourceError> {
        let found = self.segment.fields.layout.get(name).filter(|field| {
            field.is_key == is_key && level.is_none_or(|level| *field.level == *level)
        });
        found.map(|found| found.field).ok_or_else(|| {
            let what = if is_key { "key" } else { "field" };
            SourceError::Invalid(format!("there is no {what} {name} here"))
        })
    }

    /// Adds the frequencies of the words that score in `condition` to `statistics`.
    pub fn count(&self, condition: &Condition, totals: &mut Statistics) -> Result<(), SourceError> {
        for (field, test) in condition.scoring() {
            let field = self.field(field, None, false)?;
            ValueSearch::new(self.segment, field, &Predicate::new(test))?.count(totals);
        }
        Ok(())
    }
}

fn unscored(found: &[(DocId, f32)]) -> Matches {
    found.iter().map(|&(doc, _)| (doc, 0.0)).collect()
}

/// The parts of an `and` that are likely to match least go first, and narrow the others.
fn cost(condition: &Condition) -> u8 {
    match condition {
        Condition::KeyIn { .. } | Condition::SemiJoin { .. } => 0,
        Condition::Value { test: Test::Text { .. }, .. } => 1,
        Condition::Some { .. } | Condition::Pattern(_) => 2,
        Condition::Value { .. } => 3,
        Condition::Not(_) => 4,
        Condition::And(parts) => parts.iter().map(cost).min().unwrap_or(4),
        Condition::Or(parts) => parts.iter().map(cost).max().unwrap_or(0),
    }
}
