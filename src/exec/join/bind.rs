//! Replaces the semi-joins of a condition with lists of keys, so that a source can be sent it.

use proxenos_adapter_api::{
    Condition, GraphPattern, Key, KeySetExpr, KeySetId, Keys, Role, Test, ValueKind,
};
use proxenos_mapping::rules::WHOLE_SOURCE_ID;

use super::bindings::KeyBindings;
use crate::sources::SourceId;

/// Binds conditions for one source.
#[derive(Clone, Copy)]
pub(super) struct Binder<'b> {
    bindings: &'b KeyBindings<'b>,
    source: SourceId,
    /// The sets of which only the last round's keys are taken.
    delta_of: &'b [KeySetId],
    /// Whether a set that is not finished is taken to have whatever keys let a record through.
    is_optimistic: bool,
}

impl<'b> Binder<'b> {
    /// Takes all the keys found so far.
    pub fn new(bindings: &'b KeyBindings<'b>, source: SourceId) -> Self {
        Self { bindings, source, delta_of: &[], is_optimistic: false }
    }

    pub fn with_delta_of(self, sets: &'b [KeySetId]) -> Self {
        Self { delta_of: sets, ..self }
    }

    /// The bound condition will find every record that could match once all sets are finished.
    pub fn optimistic(self) -> Self {
        Self { is_optimistic: true, ..self }
    }

    pub fn bind(self, condition: &Condition) -> Condition {
        condition.map_leaves(&mut |leaf, negated| self.bind_leaf(leaf, negated))
    }

    /// Puts the same `keys` in for every semi-join, whichever set it names.
    pub fn bind_to(self, condition: &Condition, keys: &Keys) -> Condition {
        condition.map_leaves(&mut |leaf, _| match leaf {
            Condition::SemiJoin { key, .. } => self.key_in(key, keys.iter().collect()),
            other => other.clone(),
        })
    }

    fn bind_leaf(self, leaf: &Condition, negated: bool) -> Condition {
        let sets = leaf.key_sets();
        if sets.is_empty() {
            return leaf.clone();
        }
        let is_pending =
            self.is_optimistic && sets.iter().any(|&set| !self.bindings.is_finished(set));
        if is_pending && negated {
            return Condition::FALSE;
        }
        // Under `not`, a missing key would let a wrong record through. So a set that may lack keys is
        // taken to have them all, and only the records that are certain remain.
        let lacks_keys = negated && self.bindings.gaps(&sets, self.source).next().is_some();
        match leaf {
            Condition::Pattern(pattern) => self.bind_pattern(pattern, lacks_keys),
            Condition::SemiJoin { key, .. } if is_pending || lacks_keys => has_any_key(key),
            Condition::SemiJoin { key, keys } => {
                self.key_in(key, self.bindings.keys(keys, self.source, self.delta_of))
            }
            _ => leaf.clone(),
        }
    }

    fn key_in(self, key: &Option<Key>, mut keys: Vec<&String>) -> Condition {
        let Some(key) = key else {
            let has_whole = keys.iter().any(|key| *key == WHOLE_SOURCE_ID);
            return if has_whole { Condition::TRUE } else { Condition::FALSE };
        };
        // A field of ULAN IRIs is not sent the Wikidata ones.
        if let Some(prefix) = self.key_prefix(key) {
            keys.retain(|key| key.starts_with(prefix));
        }
        if keys.is_empty() {
            return Condition::FALSE;
        }
        Condition::KeyIn { key: key.clone(), keys: keys.into_iter().collect() }
    }

    /// What every value of a key field starts with.
    fn key_prefix(self, key: &Key) -> Option<&'b str> {
        let Key::Field(name) = key else { return None };
        let (source, _) = self.bindings.catalog.open(self.source)?;
        let ValueKind::Key { template } = &source.layout().field(name).ok()?.kind else {
            return None;
        };
        template.split("{}").next()
    }

    fn bind_pattern(self, pattern: &GraphPattern, lacks_keys: bool) -> Condition {
        let bound = pattern.map_leaves(&mut |leaf| match leaf {
            GraphPattern::SemiJoin(_) if lacks_keys => GraphPattern::ANYTHING,
            GraphPattern::SemiJoin(set) => {
                let keys = self.bindings.keys(&KeySetExpr::Set(*set), self.source, &[]);
                let iris: Keys = keys.into_iter().filter(|key| key.contains(':')).collect();
                if iris.is_empty() { GraphPattern::NOTHING } else { GraphPattern::Is(iris) }
            }
            other => other.clone(),
        });
        if bound.is_nothing() { Condition::FALSE } else { Condition::Pattern(bound) }
    }
}

/// A semi-join with the set of all possible keys.
fn has_any_key(key: &Option<Key>) -> Condition {
    match key {
        Some(Key::Field(field)) => {
            Condition::Value { field: field.clone(), test: Test::Present, role: Role::Filter }
        }
        _ => Condition::TRUE,
    }
}
