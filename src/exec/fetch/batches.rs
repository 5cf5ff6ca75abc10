//! Splits a condition that has more keys than a source takes at once.
//!
//! ```text
//! before   title all "jug" and ulan in [a, b, c]        at most 2 keys
//! after    title all "jug" and ulan in [a, b]
//!          title all "jug" and ulan in [c]
//! ```

use proxenos_adapter_api::{Condition, GraphPattern, Keys};

/// Conditions that together find just what `condition` does, or `None` if it has no list to split.
///
/// Only one list of each `and` is split, and none under `not`. [`widen`] deals with the rest.
pub(super) fn split(condition: &Condition, max_keys: usize) -> Option<Vec<Condition>> {
    let split_part = |part: &Condition| split(part, max_keys);
    match condition {
        Condition::And(parts) => split_conjunction(parts, split_part, Condition::and),
        Condition::Or(parts) => split_disjunction(parts, split_part, Condition::or),
        Condition::Some { group, condition } => {
            let batches = split_part(condition)?.into_iter();
            Some(batches.map(|batch| Condition::some(group.clone(), batch)).collect())
        }
        Condition::KeyIn { key, keys } => {
            let batches = chunks(keys, max_keys)?;
            Some(batches.map(|keys| Condition::KeyIn { key: key.clone(), keys }).collect())
        }
        Condition::Pattern(pattern) => {
            Some(split_pattern(pattern, max_keys)?.into_iter().map(Condition::Pattern).collect())
        }
        _ => None,
    }
}

fn split_pattern(pattern: &GraphPattern, max_keys: usize) -> Option<Vec<GraphPattern>> {
    let split_part = |part: &GraphPattern| split_pattern(part, max_keys);
    match pattern {
        GraphPattern::All(parts) => split_conjunction(parts, split_part, GraphPattern::all),
        GraphPattern::Any(parts) => split_disjunction(parts, split_part, GraphPattern::any),
        GraphPattern::Link { routes, repeat, to } => {
            let batches = split_part(to)?.into_iter();
            Some(batches.map(|to| GraphPattern::chain(routes.clone(), *repeat, to)).collect())
        }
        GraphPattern::Is(iris) => Some(chunks(iris, max_keys)?.map(GraphPattern::Is).collect()),
        _ => None,
    }
}

/// `None` if `keys` fit in one batch.
fn chunks(keys: &Keys, max_keys: usize) -> Option<impl Iterator<Item = Keys>> {
    if keys.len() <= max_keys {
        return None;
    }
    Some(keys.chunks(max_keys.max(1)).map(|chunk| chunk.iter().collect()))
}

/// Splits the first of `parts` that can be split, and repeats the others beside each batch.
fn split_conjunction<T: Clone>(
    parts: &[T],
    split: impl Fn(&T) -> Option<Vec<T>>,
    join: fn(Vec<T>) -> T,
) -> Option<Vec<T>> {
    let (position, batches) =
        parts.iter().enumerate().find_map(|(position, part)| Some((position, split(part)?)))?;
    let with_batch = |batch| join([&parts[..position], &[batch], &parts[position + 1..]].concat());
    Some(batches.into_iter().map(with_batch).collect())
}

/// Splits each of `parts` that can be split. The others make one more batch together.
fn split_disjunction<T: Clone>(
    parts: &[T],
    split: impl Fn(&T) -> Option<Vec<T>>,
    join: fn(Vec<T>) -> T,
) -> Option<Vec<T>> {
    let mut batches = Vec::new();
    let mut rest = Vec::new();
    for part in parts {
        match split(part) {
            Some(of_part) => batches.extend(of_part),
            None => rest.push(part.clone()),
        }
    }
    if batches.is_empty() {
        return None;
    }
    if !rest.is_empty() {
        batches.push(join(rest));
    }
    Some(batches)
}

/// `condition` without the lists that are still too long, so that it lets more records through.
/// It is `None` if there are no such lists.
pub(super) fn widen(condition: &Condition, max_keys: usize) -> Option<Condition> {
    let mut is_wider = false;
    let wider = condition.map_leaves(&mut |leaf, negated| match leaf {
        Condition::KeyIn { keys, .. } if keys.len() > max_keys => {
            is_wider = true;
            if negated { Condition::FALSE } else { Condition::TRUE }
        }
        other => other.clone(),
    });
    is_wider.then_some(wider)
}
