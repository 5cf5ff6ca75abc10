//! The keys that have been found for each set, which sources gave them, and what may be missing.

use std::collections::{BTreeSet, HashMap};

use index_vec::IndexVec;
use proxenos_adapter_api::{Condition, Key, KeySetExpr, KeySetId, Record};
use proxenos_mapping::rules::WHOLE_SOURCE_ID;
use proxenos_rewrite::KeySets;

use crate::sources::{Snapshot, SourceId};

/// Where a key means something.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum KeyScope {
    /// It is an IRI.
    Everywhere,
    /// It is the value of a link, within one source and its collections.
    Family(SourceId),
}

index_vec::define_index_type! {
    /// One batch of keys that a source gave for a set.
    struct DeliveryId = u32;
}

#[derive(Default)]
struct Binding {
    /// Each key, with the delivery that first brought it.
    keys: HashMap<KeyScope, HashMap<String, DeliveryId>>,
    /// The keys that the last round added.
    delta: HashMap<KeyScope, Vec<String>>,
    /// For each delivery, the source that gave it and those whose keys its query used.
    provenance: IndexVec<DeliveryId, BTreeSet<SourceId>>,
    /// Why keys may be missing.
    gaps: BTreeSet<(KeyScope, String)>,
    is_finished: bool,
}

pub(super) struct KeyBindings<'p> {
    pub catalog: &'p Snapshot,
    definitions: &'p KeySets,
    sets: IndexVec<KeySetId, Binding>,
}

impl<'p> KeyBindings<'p> {
    /// With no keys yet.
    pub fn new(definitions: &'p KeySets, catalog: &'p Snapshot) -> Self {
        let sets = definitions.iter().map(|_| Binding::default()).collect();
        Self { catalog, definitions, sets }
    }

    /// The scope of the keys that `source` gives for `set`.
    fn scope_of(&self, set: KeySetId, source: SourceId) -> KeyScope {
        if self.definitions[set].is_local {
            KeyScope::Family(self.catalog.family(source))
        } else {
            KeyScope::Everywhere
        }
    }

    fn is_visible(&self, scope: KeyScope, source: SourceId) -> bool {
        scope == KeyScope::Everywhere || scope == KeyScope::Family(self.catalog.family(source))
    }

    /// The keys of `set` that mean something to `source`.
    fn visible_keys(
        &self,
        set: KeySetId,
        source: SourceId,
    ) -> Option<&HashMap<String, DeliveryId>> {
        self.sets[set].keys.get(&self.scope_of(set, source))
    }

    pub fn key_count(&self, set: KeySetId) -> usize {
        self.sets[set].keys.values().map(HashMap::len).sum()
    }

    /// Whether its evaluation has ended.
    pub fn is_finished(&self, set: KeySetId) -> bool {
        self.sets[set].is_finished
    }

    pub fn mark_finished(&mut self, set: KeySetId) {
        self.sets[set].is_finished = true;
        if self.definitions[set].is_incomplete {
            let gap = "its path leads back from a kind, which cannot be followed";
            self.sets[set].gaps.insert((KeyScope::Everywhere, gap.into()));
        }
    }

    pub fn clear_delta(&mut self, set: KeySetId) {
        self.sets[set].delta.clear();
    }

    /// Adds the `keys` that `source` gave for a query that used the sets `used`. Returns whether any
    /// of them is new.
    pub fn add(
        &mut self,
        set: KeySetId,
        source: SourceId,
        keys: Vec<String>,
        used: &[KeySetId],
    ) -> bool {
        let scope = self.scope_of(set, source);
        let inherited_gaps: Vec<_> = self.gaps(used, source).map(str::to_owned).collect();
        let mut provenance = BTreeSet::from([source]);
        for &other in used.iter().filter(|&&other| self.visible_keys(other, source).is_some()) {
            provenance.extend(self.sets[other].provenance.iter().flatten());
        }

        let binding = &mut self.sets[set];
        binding.gaps.extend(inherited_gaps.into_iter().map(|gap| (scope, gap)));
        let delivery = binding.provenance.next_idx();
        let mut has_new_key = false;
        for key in keys {
            let known = binding.keys.entry(scope).or_default();
            if !known.contains_key(&key) {
                known.insert(key.clone(), delivery);
                binding.delta.entry(scope).or_default().push(key);
                has_new_key = true;
            }
        }
        if has_new_key {
            binding.provenance.push(provenance);
        }
        has_new_key
    }

    /// Notes that `source` may not have given all its keys for `set`.
    pub fn add_gap(&mut self, set: KeySetId, source: SourceId, cause: &str) {
        let name = &self.catalog.entries[source].name;
        let gap = (self.scope_of(set, source), format!("a join needs `{name}`, and {cause}"));
        self.sets[set].gaps.insert(gap);
    }

    /// If one of some mutually recursive `sets` may lack keys, so may all the others.
    pub fn share_gaps(&mut self, sets: &[KeySetId]) {
        let all: Vec<_> = sets.iter().flat_map(|&set| self.sets[set].gaps.clone()).collect();
        for &set in sets {
            self.sets[set].gaps.extend(all.iter().cloned());
        }
    }

    /// Why `sets` may lack keys that would mean something to `source`.
    pub fn gaps(&self, sets: &[KeySetId], source: SourceId) -> impl Iterator<Item = &str> {
        let all = sets.iter().flat_map(|&set| &self.sets[set].gaps);
        all.filter(move |(scope, _)| self.is_visible(*scope, source)).map(|(_, gap)| gap.as_str())
    }

    /// The keys of `expression` for `source`. Of the sets `delta_of`, only the last round's count.
    pub fn keys(
        &self,
        expression: &KeySetExpr,
        source: SourceId,
        delta_of: &[KeySetId],
    ) -> Vec<&String> {
        let keys_of = |part| self.keys(part, source, delta_of);
        match expression {
            KeySetExpr::Set(set) if delta_of.contains(set) => {
                let delta = self.sets[*set].delta.get(&self.scope_of(*set, source));
                delta.into_iter().flatten().collect()
            }
            KeySetExpr::Set(set) => {
                self.visible_keys(*set, source).into_iter().flat_map(HashMap::keys).collect()
            }
            KeySetExpr::Any(parts) => parts.iter().flat_map(keys_of).collect(),
            KeySetExpr::All(parts) => {
                let sets = parts.iter().map(|part| BTreeSet::from_iter(keys_of(part)));
                sets.reduce(|a, b| &a & &b).into_iter().flatten().collect()
            }
        }
    }

    /// The other sources whose keys helped `record`, of `source`, to meet `condition`.
    pub fn contributors(
        &self,
        condition: &Condition,
        source: SourceId,
        record: &Record,
    ) -> BTreeSet<SourceId> {
        let mut contributors = BTreeSet::new();
        condition.visit_leaves(false, &mut |leaf, negated| {
            if negated {
                return;
            }
            for set in leaf.key_sets() {
                let Some(found) = self.visible_keys(set, source) else { continue };
                let provenance = &self.sets[set].provenance;
                if let Condition::SemiJoin { key, .. } = leaf {
                    let deliveries = keys_of(record, key).into_iter().filter_map(|k| found.get(k));
                    contributors.extend(deliveries.flat_map(|&delivery| &provenance[delivery]));
                } else {
                    // A graph's hit does not show which key it matched, so all the givers are named.
                    contributors.extend(provenance.iter().flatten());
                }
            }
        });
        contributors.remove(&source);
        contributors
    }
}

/// A record's values of the `key` of a semi-join.
fn keys_of<'r>(record: &'r Record, key: &Option<Key>) -> Vec<&'r str> {
    match key {
        Some(Key::Field(field)) => {
            record.content.all_values(field).into_iter().map(|value| &*value.text).collect()
        }
        Some(_) => vec![&record.id],
        None => vec![WHOLE_SOURCE_ID],
    }
}
