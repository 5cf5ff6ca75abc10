//! The plan of a whole query.

use std::sync::Arc;

use index_vec::IndexVec;
use proxenos_model::Condition;

use super::clause::{ClausePlan, Gap};
use crate::catalog::MappingId;
use crate::query::{ClauseId, Logic};
use crate::semijoin::KeySets;

/// What to ask each source. Nothing changes a plan once it is made.
pub struct Plan {
    /// One for each mapping. The sources that share a mapping share its plan.
    pub sources: IndexVec<MappingId, Arc<SourcePlan>>,
    /// The sets that the conditions' semi-joins refer to. Some may be unused.
    pub key_sets: KeySets,
}

/// A query, in the fields of one mapping.
#[derive(Debug)]
pub struct SourcePlan {
    /// What to ask. If a clause's truth is unknown, this finds only the hits that are certain.
    pub condition: Condition,
    /// The condition by the exact clauses alone. It is `None` if that equals `condition`.
    exact: Option<Condition>,
    /// Whether hits may be missing because a clause's truth is unknown.
    pub is_incomplete: bool,
    /// The clauses that the condition is made of.
    pub clauses: IndexVec<ClauseId, ClausePlan>,
}

impl SourcePlan {
    pub(super) fn new(logic: &Logic, clauses: IndexVec<ClauseId, ClausePlan>) -> Self {
        // `a not b` is certain where `a` is certain and `b` is not even possible. So under `not` a
        // clause of unknown truth takes the opposite bound.
        let bound = |is_upper: bool| {
            combine(logic, false, &|id, negated| match &clauses[id].possible {
                Some(possible) if negated != is_upper => possible.clone(),
                _ => clauses[id].certain(),
            })
        };
        let condition = bound(false);
        let has_unknown = clauses.iter().any(|clause| clause.gap == Some(Gap::Unknown));
        let is_incomplete = has_unknown && bound(true) != condition;

        let has_related = clauses
            .iter()
            .any(|clause| !clause.related.is_false() || clause.strictly_exact.is_some());
        let exactly = |id: ClauseId, _| {
            clauses[id].strictly_exact.as_ref().unwrap_or(&clauses[id].exact).clone()
        };
        let exact = (has_unknown || has_related).then(|| combine(logic, false, &exactly));
        Self { condition, exact, is_incomplete, clauses }
    }

    /// The query by its exact clauses alone. A hit that meets this is graded exact.
    pub fn exact(&self) -> &Condition {
        self.exact.as_ref().unwrap_or(&self.condition)
    }

    /// A copy with `change` applied to each of its conditions.
    pub fn map_conditions(&self, mut change: impl FnMut(&Condition) -> Condition) -> Self {
        let clauses = self.clauses.iter().map(|clause| clause.map_conditions(&mut change));
        Self {
            clauses: clauses.collect(),
            condition: change(&self.condition),
            exact: self.exact.as_ref().map(&mut change),
            is_incomplete: self.is_incomplete,
        }
    }
}

/// Joins the clauses as `logic` says. `clause` is told whether it is under an odd number of `not`s.
fn combine(
    logic: &Logic,
    negated: bool,
    clause: &dyn Fn(ClauseId, bool) -> Condition,
) -> Condition {
    let combine_part = |part| combine(part, negated, clause);
    match logic {
        Logic::And(parts) => Condition::and(parts.iter().map(combine_part)),
        Logic::Or(parts) => Condition::or(parts.iter().map(combine_part)),
        Logic::Not(inner) => combine(inner, !negated, clause).negated(),
        Logic::Clause(id) => clause(*id, negated),
    }
}
