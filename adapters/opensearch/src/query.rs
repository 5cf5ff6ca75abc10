//! Writes a condition in the engine's query language. A user's text is only ever a JSON string.

use proxenos_adapter_api::{Condition, FieldLayout, Key, SourceError, Test, ValueKind};
use serde_json::json;

use crate::clause::Clause;
use crate::mapping::Kind;
use crate::places::{Place, Places};
use crate::{ranges, words};

impl Places {
    pub fn clause(&self, condition: &Condition) -> Result<Clause, SourceError> {
        self.write(condition, 0)
    }

    /// `scope` is the nested object that the condition is about, or 0 for the document.
    fn write(&self, condition: &Condition, scope: usize) -> Result<Clause, SourceError> {
        let each = |parts: &[Condition]| {
            parts.iter().map(|part| self.write(part, scope)).collect::<Result<Vec<_>, _>>()
        };
        Ok(match condition {
            Condition::And(parts) => Clause::all(each(parts)?),
            Condition::Or(parts) => Clause::any(each(parts)?),
            Condition::Not(inner) => self.write(inner, scope)?.negated(),
            Condition::Some { group, condition } => self.some(group, condition, scope)?,
            Condition::Value { field, test, role } => {
                let found = self.value(self.layout.field(field)?, test, scope);
                match role.weight() {
                    _ if found.is_unknown() => found,
                    0.0 => found.wrapped(|inner| json!({ "bool": { "filter": [inner] } })),
                    1.0 => found,
                    boost => found
                        .wrapped(|inner| json!({ "bool": { "must": [inner], "boost": boost } })),
                }
            }
            Condition::KeyIn { keys, .. } if keys.is_empty() => Clause::any([]),
            Condition::KeyIn { key: Key::Id, keys } => {
                Clause::exact(json!({ "ids": { "values": &keys[..] } }))
            }
            Condition::KeyIn { key: Key::Field(field), keys } => {
                self.keys(self.layout.field(field)?, keys, scope)
            }
            _ => Clause::unknown(),
        })
    }

    fn some(&self, group: &str, inner: &Condition, scope: usize) -> Result<Clause, SourceError> {
        let found = &self.groups[&self.layout.group(group)?.name];
        Ok(match found.members[..] {
            [] => Clause::any([]),
            [only] if self.member(only).kind == Kind::Nested => {
                // An empty object is no occurrence to the readers.
                let is_wider = found.is_filtered || !demands_a_value(inner);
                self.inside(only, scope, self.write(inner, only)?).wider(is_wider)
            }
            // The engine has pooled the occurrences' values, so it cannot say what holds of one.
            _ => {
                let positive = inner.map_leaves(&mut |leaf, negated| {
                    if negated { Condition::FALSE } else { leaf.clone() }
                });
                self.write(&positive, scope)?.wider(positive != *inner || !is_one_of_tests(inner))
            }
        })
    }

    /// `clause`, which is about the member `at`, as seen from `scope`.
    fn inside(&self, at: usize, scope: usize, clause: Clause) -> Clause {
        match self.mapping.scope(at) {
            own if own == scope || clause.is_unknown() => clause,
            own if self.mapping.lineage(own).any(|up| up == scope) => {
                clause.wrapped(|query| json!({ "nested": { "path": self.member(own).path, "score_mode": "max", "ignore_unmapped": true, "query": query } }))
            }
            _ => Clause::unknown(),
        }
    }

    fn value(&self, field: &FieldLayout, test: &Test, scope: usize) -> Clause {
        let Place { values, ends, is_derived } = &self.fields[&field.name];
        let each = |tests: &[Test]| {
            tests.iter().map(|test| self.value(field, test, scope)).collect::<Vec<_>>()
        };
        match (test, *ends) {
            _ if *is_derived => Clause::unknown(),
            (Test::Any(tests), _) => Clause::any(each(tests)),
            (Test::All(tests), _) => Clause::all(each(tests)).wider(true),
            // A record that lacks the two is read from its text, and is missed here.
            (Test::Date(range), Some((start, end))) => {
                let pair = ranges::dates(range, self.member(start), self.member(end));
                self.inside(start, scope, Clause { is_rough: true, ..pair })
            }
            _ => {
                let one = |&at: &usize| {
                    let member = self.member(at);
                    let is_text = member.kind.is_text();
                    let clause = match test {
                        _ if member.kind == Kind::Other => Clause::unknown(),
                        // To the engine an empty text is a value.
                        Test::Present => {
                            Clause::exact(json!({ "exists": { "field": member.path } }))
                                .wider(is_text)
                        }
                        Test::Date(range) => ranges::dates(range, member, member),
                        Test::Number(range) => ranges::numbers(range, member),
                        _ if is_text => words::clause(test, member, !field.split.is_empty()),
                        _ => Clause::unknown(),
                    };
                    self.inside(at, scope, clause).wider(values.is_filtered)
                };
                Clause::any(values.members.iter().map(one))
            }
        }
    }

    fn keys(&self, field: &FieldLayout, keys: &[String], scope: usize) -> Clause {
        let place = &self.fields[&field.name];
        let ValueKind::Key { template } = &field.kind else { return Clause::unknown() };
        let (before, after) = template.split_once("{}").unwrap_or_default();
        let own = || keys.iter().filter_map(|key| key.strip_prefix(before)?.strip_suffix(after));
        let one = |&at: &usize| {
            let member = self.member(at);
            let can_be = |key: &&str| match member.kind {
                Kind::Integer { bits } => key.parse::<i64>().is_ok_and(|number| {
                    number.to_string() == *key && matches!(number >> bits, 0 | -1)
                }),
                _ => true,
            };
            let keys: Vec<_> = own().filter(can_be).collect();
            let is_key =
                (member.kind.is_text() || member.kind.is_integer()) && field.split.is_empty();
            match member.whole(false).filter(|own| is_key && keys.iter().all(|key| own.holds(key)))
            {
                Some(whole) => self
                    .inside(at, scope, Clause::exact(json!({ "terms": { &whole.path: keys } })))
                    .wider(place.values.is_filtered || whole.is_folded),
                None => Clause::unknown(),
            }
        };
        if place.is_derived {
            Clause::unknown()
        } else {
            Clause::any(place.values.members.iter().map(one))
        }
    }
}

fn demands_a_value(condition: &Condition) -> bool {
    match condition {
        Condition::And(parts) => parts.iter().any(demands_a_value),
        Condition::Or(parts) => parts.iter().all(demands_a_value),
        other => !matches!(other, Condition::Not(_)),
    }
}

fn is_one_of_tests(condition: &Condition) -> bool {
    match condition {
        Condition::Or(parts) => parts.iter().all(is_one_of_tests),
        other => !matches!(other, Condition::And(_) | Condition::Not(_)),
    }
}
