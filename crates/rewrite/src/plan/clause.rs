//! What one source is asked for one clause.

use proxenos_model::Condition;

use super::options::Grade;
use super::trace::FieldChoice;

/// One clause, in the fields of one mapping.
#[derive(Debug)]
pub struct ClausePlan {
    /// Finds the exact matches.
    pub exact: Condition,
    /// Set if some of those are only related after all, by a role such as "after". It finds the rest.
    pub strictly_exact: Option<Condition>,
    /// Finds the related matches, in the cases of record that have no exact answer.
    pub related: Condition,
    /// The names of the relations that `related` asks.
    pub relations: Vec<String>,
    /// Why the clause is not answered, or not in full.
    pub gap: Option<Gap>,
    /// The fields that it tests, and why. It is empty unless a trace was asked for.
    pub trace: Vec<FieldChoice>,
    /// With [`Gap::Unknown`]: finds every record that could match.
    pub(super) possible: Option<Condition>,
}

/// Why a clause is not answered, or not in full.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gap {
    /// The crosswalk cannot express it, so it is false in this source.
    Inexpressible,
    /// It has only a related answer, and exact ones were asked for. It is false too.
    OnlyRelated,
    /// It names a field that the source keeps private. It is false too.
    Private,
    /// It takes a step that cannot be followed, so it is neither true nor false.
    Unknown,
}

impl ClausePlan {
    /// A clause with no related answer.
    pub(super) fn exact(condition: Condition) -> Self {
        Self::new(condition, Condition::FALSE, Vec::new())
    }

    pub(super) fn new(exact: Condition, related: Condition, relations: Vec<String>) -> Self {
        let is_inexpressible = exact.is_false() && related.is_false();
        Self {
            exact,
            strictly_exact: None,
            related,
            relations,
            gap: is_inexpressible.then_some(Gap::Inexpressible),
            trace: Vec::new(),
            possible: None,
        }
    }

    /// The same clause, where `possible` may match records that it does not find.
    pub(super) fn with_unknown(self, possible: Condition) -> Self {
        Self { gap: Some(Gap::Unknown), possible: Some(possible), ..self }
    }

    /// The same clause, for an asker who accepts exact matches only.
    pub(super) fn without_related(mut self) -> Self {
        if self.exact.is_false() && !self.relations.is_empty() && self.gap != Some(Gap::Unknown) {
            self.gap = Some(Gap::OnlyRelated);
        }
        self.trace.retain(|choice| choice.grade == Grade::Exact);
        Self { related: Condition::FALSE, relations: Vec::new(), ..self }
    }

    /// A copy with `change` applied to each of its conditions.
    pub(super) fn map_conditions(&self, change: &mut dyn FnMut(&Condition) -> Condition) -> Self {
        Self {
            exact: change(&self.exact),
            strictly_exact: self.strictly_exact.as_ref().map(&mut *change),
            related: change(&self.related),
            relations: self.relations.clone(),
            gap: self.gap,
            trace: self.trace.clone(),
            possible: self.possible.as_ref().map(change),
        }
    }

    /// Finds the records that are certain to match, exactly or as related.
    pub(super) fn certain(&self) -> Condition {
        if self.related.is_false() {
            self.exact.clone()
        } else {
            Condition::or([self.exact.clone(), self.related.clone()])
        }
    }
}
