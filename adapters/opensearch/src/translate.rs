//! Translates a condition into the engine's query DSL.
//!
//! If `maker` is a nested object, `some(maker, name all "vane" and born < 1800)` becomes:
//!
//! ```json
//! {"nested": {"path": "maker", "score_mode": "max", "ignore_unmapped": true, "query":
//!   {"bool": {"must": [{"match_phrase": {"maker.name": {"query": "vane", "slop": 99}}},
//!                      {"range": {"maker.born": {"lt": 1800.0}}}]}}}}
//! ```
//!
//! A user's text only ever appears inside a JSON string. In this module, `scope` is the nested
//! object that a condition is about, or else the document.

use proxenos_adapter_api::{
    Condition, FieldLayout, Key, Role, SourceError, Test, TextMode, ValueKind,
};
use serde_json::json;

use crate::binding::Binding;
use crate::clause::Clause;
use crate::mapping::{DOCUMENT, Member, MemberId, MemberType};
use crate::{ranges, text};

/// A concept is sent in this many of its spellings. By default the engine takes 1,024 clauses.
const MAX_SPELLINGS: usize = 100;

/// Fails only if the condition names a field or a group that the layout lacks.
pub(crate) fn translate(binding: &Binding, condition: &Condition) -> Result<Clause, SourceError> {
    Translator { binding }.condition(condition, DOCUMENT)
}

struct Translator<'a> {
    binding: &'a Binding,
}

impl Translator<'_> {
    fn condition(&self, condition: &Condition, scope: MemberId) -> Result<Clause, SourceError> {
        let layout = &self.binding.layout;
        let clauses = |parts: &[Condition]| {
            parts.iter().map(|part| self.condition(part, scope)).collect::<Result<Vec<_>, _>>()
        };
        Ok(match condition {
            Condition::And(parts) => Clause::all(clauses(parts)?),
            Condition::Or(parts) => Clause::any(clauses(parts)?),
            Condition::Not(inner) => self.condition(inner, scope)?.negated(),
            Condition::Some { group, condition } => self.in_group(group, condition, scope)?,
            Condition::Value { field, test, role } => {
                weighted(self.field_test(layout.field(field)?, test, scope), *role)
            }
            Condition::KeyIn { keys, .. } if keys.is_empty() => Clause::match_none(),
            Condition::KeyIn { key: Key::Id, keys } => {
                Clause::exact(json!({ "ids": { "values": &keys[..] } }))
            }
            Condition::KeyIn { key: Key::Field(field), keys } => {
                self.key_in(layout.field(field)?, keys, scope)
            }
            _ => Clause::unsupported(),
        })
    }

    /// `inner` holds of one occurrence of `group`.
    fn in_group(
        &self,
        group: &str,
        inner: &Condition,
        scope: MemberId,
    ) -> Result<Clause, SourceError> {
        let Binding { mapping, layout, groups, .. } = self.binding;
        let occurrences = &groups[&layout.group(group)?.name];
        match occurrences.members[..] {
            [] => Ok(Clause::match_none()),
            [nested] if mapping[nested].member_type == MemberType::Nested => {
                // The engine can match an empty object, which the readers take for no occurrence.
                let is_wider = occurrences.is_filtered || !requires_a_value(inner);
                let clause = self.condition(inner, nested)?;
                Ok(self.in_scope(clause, nested, scope).wider_if(is_wider))
            }
            // The engine pools the values of objects that are not nested. So it cannot tell that
            // two tests hold of the same occurrence, or that an occurrence fails a test.
            _ => {
                let positive = inner.map_leaves(&mut |leaf, is_negated| {
                    if is_negated { Condition::FALSE } else { leaf.clone() }
                });
                let is_wider = positive != *inner || !is_disjunction_of_leaves(inner);
                Ok(self.condition(&positive, scope)?.wider_if(is_wider))
            }
        }
    }

    /// Makes a clause about `member` usable in `scope`. It needs a `nested` query if the member is
    /// nested deeper. A member outside `scope` cannot be reached at all.
    fn in_scope(&self, clause: Clause, member: MemberId, scope: MemberId) -> Clause {
        let mapping = &self.binding.mapping;
        let member_scope = mapping.scope(member);
        if member_scope == scope || clause.is_unsupported() {
            return clause;
        }
        if !mapping.is_within(member_scope, &[scope]) {
            return Clause::unsupported();
        }
        clause.map_json(|query| {
            json!({ "nested": {
                "path": mapping[member_scope].path,
                "score_mode": "max",
                "ignore_unmapped": true,
                "query": query,
            } })
        })
    }

    fn field_test(&self, field: &FieldLayout, test: &Test, scope: MemberId) -> Clause {
        let mapping = &self.binding.mapping;
        let bound = &self.binding.fields[&field.name];
        if bound.is_derived {
            return Clause::unsupported();
        }
        let translate_part = |test| self.field_test(field, test, scope);
        match (test, bound.interval) {
            (Test::Any(tests), _) => {
                let tests = Test::likeliest(tests, MAX_SPELLINGS, TextMode::Whole);
                Clause::any(tests.iter().map(translate_part))
            }
            // The engine cannot tell that the same value passes all the tests.
            (Test::All(tests), _) => Clause::all(tests.iter().map(translate_part)).wider(),
            // If a record lacks the normalised members, the readers use its text. The engine then
            // misses it.
            (Test::Date(range), Some(interval)) => {
                let clause = ranges::dates(range, &mapping[interval.start], &mapping[interval.end]);
                self.in_scope(clause.approximate_if(true), interval.start, scope)
            }
            _ => Clause::any(bound.values.members.iter().map(|&id| {
                let clause = member_test(&mapping[id], field, test);
                self.in_scope(clause, id, scope).wider_if(bound.values.is_filtered)
            })),
        }
    }

    /// A `terms` query on each member of a key field. With the template `person:{}`, the key
    /// `person:17` is sent as `17`.
    fn key_in(&self, field: &FieldLayout, keys: &[String], scope: MemberId) -> Clause {
        let bound = &self.binding.fields[&field.name];
        let ValueKind::Key { template } = &field.kind else { return Clause::unsupported() };
        if bound.is_derived {
            return Clause::unsupported();
        }
        let (prefix, suffix) = template.split_once("{}").unwrap_or_default();
        Clause::any(bound.values.members.iter().map(|&id| {
            let member = &self.binding.mapping[id];
            let member_type = member.member_type;
            let values: Vec<_> = keys
                .iter()
                .filter_map(|key| key.strip_prefix(prefix)?.strip_suffix(suffix))
                .filter(|value| is_possible_value(value, member_type))
                .collect();
            let Some(column) = member.column_preferring_verbatim() else {
                return Clause::unsupported();
            };
            let can_look_up = (member_type.is_text() || member_type.is_integer())
                && field.split.is_empty()
                && values.iter().all(|value| column.can_hold(value));
            if !can_look_up {
                return Clause::unsupported();
            }
            let terms = Clause::exact(json!({ "terms": { &column.path: values } }));
            self.in_scope(terms, id, scope).wider_if(bound.values.is_filtered || column.is_folded)
        }))
    }
}

fn member_test(member: &Member, field: &FieldLayout, test: &Test) -> Clause {
    let is_text = member.member_type.is_text();
    match test {
        _ if member.member_type == MemberType::Unsearchable => Clause::unsupported(),
        // The engine takes an empty text for a value, and the readers do not.
        Test::Present => Clause::exists(&member.path).wider_if(is_text),
        Test::Date(range) => ranges::dates(range, member, member),
        Test::Number(range) => ranges::numbers(range, member),
        _ if is_text => text::clause(test, member, !field.split.is_empty()),
        _ => Clause::unsupported(),
    }
}

/// Makes the clause add to the score as much as its role says.
fn weighted(clause: Clause, role: Role) -> Clause {
    if clause.is_unsupported() {
        return clause;
    }
    match role.weight() {
        0.0 => clause.map_json(|inner| json!({ "bool": { "filter": [inner] } })),
        1.0 => clause,
        boost => clause.map_json(|inner| json!({ "bool": { "must": [inner], "boost": boost } })),
    }
}

/// An integer member can hold a key only if it is a number in range, with no other spelling: `17`,
/// but not `017`.
fn is_possible_value(key: &str, member_type: MemberType) -> bool {
    let MemberType::Integer { bits } = member_type else { return true };
    key.parse::<i64>()
        .is_ok_and(|number| number.to_string() == key && matches!(number >> bits, 0 | -1))
}

/// Whether an occurrence needs at least one value to meet the condition.
fn requires_a_value(condition: &Condition) -> bool {
    match condition {
        Condition::And(parts) => parts.iter().any(requires_a_value),
        Condition::Or(parts) => parts.iter().all(requires_a_value),
        Condition::Not(_) => false,
        _ => true,
    }
}

fn is_disjunction_of_leaves(condition: &Condition) -> bool {
    match condition {
        Condition::Or(parts) => parts.iter().all(is_disjunction_of_leaves),
        Condition::And(_) | Condition::Not(_) => false,
        _ => true,
    }
}
