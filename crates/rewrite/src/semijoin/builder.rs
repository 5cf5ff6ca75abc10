//! Defines each key set once. A set that the rules show to be empty keeps its number, but no
//! condition refers to it.

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::Hash;

use index_vec::IndexVec;
use proxenos_model::{Condition, KeySetId};

use super::key_set::{KeySet, KeySets};

/// Adds the sets of one clause to those of its query. `P` says what a set is for.
pub(crate) struct KeySetBuilder<'s, P> {
    sets: &'s RefCell<KeySets>,
    /// `None` for a purpose whose set is empty, whatever the data.
    by_purpose: RefCell<HashMap<P, Option<KeySetId>>>,
}

impl<'s, P: Clone + Eq + Hash> KeySetBuilder<'s, P> {
    pub fn new(sets: &'s RefCell<KeySets>) -> Self {
        Self { sets, by_purpose: RefCell::default() }
    }

    /// The set for `purpose`, or `None` if it can have no keys.
    ///
    /// The set gets its id before `define` runs. If `define` comes back to the same purpose, it is
    /// given that id. This ends the recursion, and makes the set refer to itself.
    pub fn get_or_define(
        &self,
        purpose: P,
        define: impl FnOnce(KeySetId) -> KeySet,
    ) -> Option<KeySetId> {
        if let Some(&known) = self.by_purpose.borrow().get(&purpose) {
            return known;
        }
        let id = self.sets.borrow_mut().push(KeySet::default());
        self.by_purpose.borrow_mut().insert(purpose.clone(), Some(id));
        let set = define(id);

        let mut sets = self.sets.borrow_mut();
        let equal_earlier = sets[..id].position(|earlier| *earlier == set);
        sets[id] = set;

        // Recursive sets were assumed non-empty while this one was defined. Drop those that have
        // turned out to have no base case.
        let may_have_keys = may_have_keys(&sets, id);
        let mut by_purpose = self.by_purpose.borrow_mut();
        for known in by_purpose.values_mut() {
            *known = known.filter(|&set| may_have_keys[set]);
        }

        let result = may_have_keys[id].then_some(equal_earlier.unwrap_or(id));
        by_purpose.insert(purpose, result);
        result
    }
}

/// For each set, whether any data could give it a key. Those before `first_new` are assumed to.
///
/// `#1 = the ids of: parent in #1` has no base case, and is empty. With `title all "album" or`
/// before the semi-join, it may have keys.
fn may_have_keys(sets: &KeySets, first_new: KeySetId) -> IndexVec<KeySetId, bool> {
    let mut result: IndexVec<KeySetId, _> = sets.indices().map(|id| id < first_new).collect();
    loop {
        let next = sets.iter_enumerated().find(|&(id, set)| {
            !result[id]
                && (set.is_incomplete
                    || set.queries.iter().any(|query| may_match(&query.condition, &result)))
        });
        match next {
            Some((id, _)) => result[id] = true,
            None => return result,
        }
    }
}

/// Whether `condition` could hold, if only the sets marked in `has_keys` have any.
fn may_match(condition: &Condition, has_keys: &IndexVec<KeySetId, bool>) -> bool {
    let simplified = condition.map_leaves(&mut |leaf, negated| match leaf {
        Condition::SemiJoin { keys, .. }
            if !negated && keys.sets().iter().all(|&set| !has_keys[set]) =>
        {
            Condition::FALSE
        }
        other => other.clone(),
    });
    !simplified.is_false()
}
