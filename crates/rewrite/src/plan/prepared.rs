//! Prepared plans: a field's plan with a placeholder for the term, like a prepared SQL statement.
//!
//! Unfolding takes milliseconds, and most of its result does not depend on the term. So it is done
//! once for each field and catalog, and a query only binds its term.
//!
//! ```text
//! prepared   dc.title = ?      title all ?
//! bound      dc.title = jug    title all "jug"
//! ```

use std::collections::HashSet;
use std::sync::Arc;

use dashmap::DashMap;
use index_vec::IndexVec;
use proxenos_mapping::concepts::{Concepts, OwnTerms};
use proxenos_mapping::path::{Criterion, ValueType};
use proxenos_mapping::rules::{Domain, FieldId};
use proxenos_model::{Condition, KeySetExpr, KeySetId, Predicate, Test, Value};

use super::clause::ClausePlan;
use super::options::PlanOptions;
use crate::catalog::MappingId;
use crate::semijoin::{KeyQuery, KeySet, KeySets};
use crate::values::ValueRewriter;

/// A term's test for each [`ValueType`]. `< 1800` has none for text.
type Tests = [Option<Test>; 3];

/// All that a prepared plan depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct PreparedKey {
    /// The catalog's fingerprint.
    pub catalog: u64,
    pub options: PlanOptions,
    /// The fingerprint of the asker's schema.
    pub schema: u64,
    pub field: FieldId,
    /// Which of its [`Tests`] the term has.
    pub has_test: [bool; 3],
}

/// The prepared plans so far. `None` marks a field that could not be prepared.
#[derive(Default)]
pub(crate) struct PreparedPlans(DashMap<PreparedKey, Option<Arc<PreparedPlan>>>);

impl PreparedPlans {
    pub(super) fn get_or_prepare(
        &self,
        key: PreparedKey,
        prepare: impl FnOnce() -> Option<PreparedPlan>,
    ) -> Option<Arc<PreparedPlan>> {
        self.0.entry(key).or_insert_with(|| prepare().map(Arc::new)).clone()
    }

    #[cfg(test)]
    pub fn count(&self) -> usize {
        self.0.iter().filter(|entry| entry.is_some()).count()
    }
}

pub(super) struct PreparedPlan {
    plans: IndexVec<MappingId, ClausePlan>,
    /// Numbered from the start, as if the clause were the only one.
    key_sets: KeySets,
    /// The crosswalks' constants that the field reaches. The placeholder matched none of them.
    constants: Vec<(Value, Domain)>,
}

impl PreparedPlan {
    pub fn new(
        plans: IndexVec<MappingId, ClausePlan>,
        key_sets: KeySets,
        constants: HashSet<(&str, Domain)>,
    ) -> Self {
        let constants = constants.into_iter().map(|(text, domain)| (Value::text(text), domain));
        Self { plans, key_sets, constants: constants.collect() }
    }

    /// The clause's plans for a term with these `tests`. Their key sets are added to `key_sets`.
    ///
    /// It is `None` if the term matches a constant, since that gives a plan of another shape.
    pub fn bind(
        &self,
        tests: &Tests,
        concepts: &Concepts,
        key_sets: &mut KeySets,
    ) -> Option<IndexVec<MappingId, ClausePlan>> {
        if self.matches_constant(tests, concepts) {
            return None;
        }
        let binding = Binding { tests, first_set: key_sets.next_idx() };
        key_sets.extend(self.key_sets.iter().map(|set| binding.key_set(set)));
        let bind = |plan: &ClausePlan| plan.map_conditions(&mut |part| binding.condition(part));
        Some(self.plans.iter().map(bind).collect())
    }

    fn matches_constant(&self, tests: &Tests, concepts: &Concepts) -> bool {
        let Some(test) = &tests[ValueType::Text as usize] else { return false };
        let values = ValueRewriter { concepts, terms: &OwnTerms::default() };
        let mut constants = self.constants.iter();
        constants.any(|(value, domain)| Predicate::new(&values.test(*domain, test)).admits(value))
    }
}

/// Copies the parts of a prepared plan, with the term's tests and with its sets renumbered.
struct Binding<'a> {
    tests: &'a Tests,
    first_set: KeySetId,
}

impl Binding<'_> {
    fn key_set(&self, set: &KeySet) -> KeySet {
        let bind =
            |query: &KeyQuery| KeyQuery { condition: self.condition(&query.condition), ..*query };
        KeySet {
            queries: set.queries.iter().map(bind).collect(),
            same_as_queries: set.same_as_queries.iter().map(bind).collect(),
            ..*set
        }
    }

    /// The condition is simplified already, so this copies it without simplifying again.
    fn condition(&self, condition: &Condition) -> Condition {
        let each = |parts: &[Condition]| parts.iter().map(|part| self.condition(part)).collect();
        match condition {
            Condition::And(parts) => Condition::And(each(parts)),
            Condition::Or(parts) => Condition::Or(each(parts)),
            Condition::Not(inner) => Condition::Not(Box::new(self.condition(inner))),
            Condition::Some { group, condition } => {
                Condition::some(group.clone(), self.condition(condition))
            }
            Condition::Value { field, test, role } => {
                Condition::Value { field: field.clone(), test: self.test(test), role: *role }
            }
            Condition::SemiJoin { key, keys } => {
                Condition::SemiJoin { key: key.clone(), keys: self.keys(keys) }
            }
            Condition::KeyIn { .. } | Condition::Pattern(_) => condition.clone(),
        }
    }

    fn test(&self, test: &Test) -> Test {
        let each = |tests: &[Test]| tests.iter().map(|test| self.test(test)).collect();
        match test {
            Test::All(tests) => Test::All(each(tests)),
            Test::Any(tests) => Test::Any(each(tests)),
            _ => {
                let bound =
                    Criterion::placeholder_position(test).and_then(|i| self.tests[i].as_ref());
                bound.unwrap_or(test).clone()
            }
        }
    }

    fn keys(&self, keys: &KeySetExpr) -> KeySetExpr {
        let each = |parts: &[KeySetExpr]| parts.iter().map(|part| self.keys(part)).collect();
        match keys {
            KeySetExpr::Set(set) => KeySetExpr::Set(self.first_set + *set),
            KeySetExpr::All(parts) => KeySetExpr::All(each(parts)),
            KeySetExpr::Any(parts) => KeySetExpr::Any(each(parts)),
        }
    }
}
