//! Lowers a formula to the [`Condition`] that a source is asked.
//!
//! ```text
//! formula     Exists(group maker, Exists(value ulan, InKeySet(#1) and ProjectKey))
//! condition   some(maker, ulan in #1 and ulan present)      `ulan present` has the role Select
//! ```

use std::sync::Arc;

use index_vec::{IndexSlice, IndexVec};
use proxenos_mapping::rules::{CaseId, Crosswalk, Scope};
use proxenos_model::{Condition, Key, KeySetExpr, Role, Test};

use super::formula::{Formula, sole_or};

/// What to make of [`Formula::Unknown`].
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Bound {
    /// It is false, so the condition finds only the records that are certain to match.
    Certain,
    /// It is true, so the condition finds every record that could match.
    Possible,
}

/// One condition for all of a crosswalk's cases, from a formula for each. Tests get the `role`.
///
/// A source knows nothing of cases, so each formula is guarded by the test that selects its case.
/// Cases with the same condition share one guard, and if all do there is none.
pub(crate) fn lower_cases(
    crosswalk: &Crosswalk,
    formulas: &IndexSlice<CaseId, [Formula]>,
    bound: Bound,
    role: Role,
) -> Condition {
    let conditions: IndexVec<CaseId, _> =
        formulas.iter().map(|formula| lower(formula, bound, role)).collect();
    let mut guarded = Vec::new();
    for (case, condition) in conditions.iter_enumerated() {
        if condition.is_false() || conditions[..case].contains(condition) {
            continue;
        }
        let guard = crosswalk.guard(|other| conditions[other] == *condition);
        guarded.push(Condition::and([condition.clone(), guard]));
    }
    Condition::or(guarded)
}

fn lower(formula: &Formula, bound: Bound, role: Role) -> Condition {
    let lower_part = |part| lower(part, bound, role);
    match formula {
        Formula::And(parts) => Condition::and(parts.iter().map(lower_part)),
        Formula::Or(parts) => Condition::or(parts.iter().map(lower_part)),
        Formula::Exists(Scope::Group(group), inner) => {
            Condition::some(group.clone(), lower_part(inner))
        }
        Formula::Exists(Scope::Value(field), inner) if is_about_keys(inner) => {
            lower_key(field, inner, bound)
        }
        Formula::Exists(Scope::Value(field), inner) => match value_test(inner, bound) {
            Some(Test::Present) => present(field, Role::Filter),
            Some(test) => Condition::Value { field: field.clone(), test, role },
            None => Condition::FALSE,
        },
        Formula::Condition(condition) => condition.as_filter(),
        Formula::Unknown if bound == Bound::Certain => Condition::FALSE,
        _ => Condition::TRUE,
    }
}

fn present(field: &Arc<str>, role: Role) -> Condition {
    Condition::Value { field: field.clone(), test: Test::Present, role }
}

fn is_about_keys(formula: &Formula) -> bool {
    match formula {
        Formula::And(parts) | Formula::Or(parts) => parts.iter().any(is_about_keys),
        other => matches!(other, Formula::InKeySet(_) | Formula::ProjectKey),
    }
}

/// `formula` is about one value of the key field `field`.
fn lower_key(field: &Arc<str>, formula: &Formula, bound: Bound) -> Condition {
    let is_projected = formula.implies(&Formula::ProjectKey);
    let keys = passing_keys(formula, bound);
    let membership = if keys == NO_KEY {
        Condition::FALSE
    } else if keys != ANY_KEY {
        Condition::SemiJoin { key: Some(Key::Field(field.clone())), keys }
    } else if is_projected {
        Condition::TRUE
    } else {
        present(field, Role::Filter)
    };
    let projection = if is_projected { present(field, Role::Select) } else { Condition::TRUE };
    Condition::and([membership, projection])
}

/// The intersection of no sets, and their union.
const ANY_KEY: KeySetExpr = KeySetExpr::All(Vec::new());
const NO_KEY: KeySetExpr = KeySetExpr::Any(Vec::new());

/// The keys that a formula about one key holds of.
fn passing_keys(formula: &Formula, bound: Bound) -> KeySetExpr {
    let operands = |parts: &[Formula], neutral: KeySetExpr| -> Vec<_> {
        parts.iter().map(|part| passing_keys(part, bound)).filter(|keys| *keys != neutral).collect()
    };
    match formula {
        Formula::And(parts) => {
            let sets = operands(parts, ANY_KEY);
            if sets.contains(&NO_KEY) { NO_KEY } else { sole_or(sets, KeySetExpr::All) }
        }
        Formula::Or(parts) => {
            let sets = operands(parts, NO_KEY);
            if sets.contains(&ANY_KEY) { ANY_KEY } else { sole_or(sets, KeySetExpr::Any) }
        }
        Formula::InKeySet(set) => KeySetExpr::Set(*set),
        Formula::Unknown if bound == Bound::Certain => NO_KEY,
        _ => ANY_KEY,
    }
}

/// The test that a formula about one value amounts to, or `None` if no value passes.
fn value_test(formula: &Formula, bound: Bound) -> Option<Test> {
    match formula {
        Formula::And(parts) => {
            let mut tests = Vec::new();
            for part in parts {
                tests.push(value_test(part, bound)?);
            }
            tests.retain(|test| *test != Test::Present);
            Some(if tests.is_empty() { Test::Present } else { sole_or(tests, Test::All) })
        }
        Formula::Or(parts) => {
            let tests: Vec<_> = parts.iter().filter_map(|part| value_test(part, bound)).collect();
            if tests.is_empty() { None } else { Some(sole_or(tests, Test::Any)) }
        }
        Formula::Test(test, _) => Some(test.clone()),
        Formula::Unknown if bound == Bound::Certain => None,
        _ => Some(Test::Present),
    }
}
