//! Semi-naive evaluation of recursive sets: each round sends only the keys that the last one found.
//!
//! Where those may not be enough, as when one match needs two recursive keys, all are sent again.
//! See Bancilhon, "Naive evaluation of recursively defined relations" (1986).
//!
//! ```text
//! #1              the ids of: title all "album" or parent in #1
//! first round     title all "album"
//! later rounds    parent in (the new keys of #1)
//! ```

use proxenos_adapter_api::{Condition, KeySetExpr, KeySetId};

/// The part of `condition` that needs a key of the `recursive` sets.
///
/// It is `None` unless the recursion is linear, which means that no match needs two such keys. Only
/// then can a new match be found from the new keys alone.
pub(super) fn delta_condition(condition: &Condition, recursive: &[KeySetId]) -> Option<Condition> {
    let is_recursive = |part: &Condition| part.key_sets().iter().any(|set| recursive.contains(set));
    if !is_recursive(condition) {
        return Some(Condition::FALSE);
    }
    match condition {
        Condition::Or(parts) => {
            let deltas = parts.iter().map(|part| delta_condition(part, recursive));
            deltas.collect::<Option<Vec<_>>>().map(Condition::or)
        }
        Condition::And(parts) if parts.iter().filter(|part| is_recursive(part)).count() == 1 => {
            let mut parts = parts.clone();
            let part = parts.iter_mut().find(|part| is_recursive(part))?;
            *part = delta_condition(part, recursive)?;
            Some(Condition::and(parts))
        }
        Condition::Some { group, condition } => {
            Some(Condition::some(group.clone(), delta_condition(condition, recursive)?))
        }
        Condition::SemiJoin { keys: KeySetExpr::Set(_), .. } => Some(condition.clone()),
        _ => None,
    }
}
