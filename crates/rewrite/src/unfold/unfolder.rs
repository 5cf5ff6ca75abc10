//! The state of one clause's unfolding. The steps are in `local` and `cross_record`.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;

use proxenos_mapping::ontology::Ontology;
use proxenos_mapping::path::Criterion;
use proxenos_mapping::rules::{Domain, Graph, Schemas};
use proxenos_model::Condition;

use super::derivation::Derivation;
use super::joins::Joins;

/// A clause may take this many steps, times the number of crosswalks. A step is one edge tried, or
/// one split of a formula. Only a path that goes back and forth many times comes near it.
const STEP_LIMIT: u32 = 20_000;
/// The caller is asked whether to stop once in this many steps.
const STEPS_PER_CHECK: u32 = 64;

/// Unfolds the patterns of one clause.
pub(crate) struct Unfolder<'g> {
    pub(super) ontology: &'g Ontology,
    /// What the pattern's slot is tested for. With none, the result only marks where the slot lands.
    pub(super) criterion: Option<&'g Criterion>,
    /// For a nested query the slot is a whole record. This has its condition in each crosswalk.
    pub(super) slot_records: Option<&'g [(&'g Graph, Condition)]>,
    /// With none, following a link field is unknown, and the other kinds of join are false.
    pub(super) joins: Option<Joins<'g>>,
    /// The crosswalks' constants that `criterion` has been tried on.
    pub(super) tested_constants: RefCell<HashSet<(&'g str, Domain)>>,
    /// With none, a constant matches by its words alone, and not as a concept.
    pub(super) schemas: Option<&'g Schemas>,
    /// Whether the patterns are a relation's, which the values of an `exact only` kind never answer.
    pub(super) is_falling_back: Cell<bool>,
    is_tracing: bool,
    steps_left: Cell<u32>,
    is_cancelled: &'g dyn Fn() -> bool,
}

impl<'g> Unfolder<'g> {
    /// An unfolder that stays within one record.
    pub fn new(ontology: &'g Ontology, criterion: Option<&'g Criterion>) -> Self {
        Self {
            ontology,
            criterion,
            slot_records: None,
            joins: None,
            tested_constants: RefCell::default(),
            schemas: None,
            is_falling_back: Cell::new(false),
            is_tracing: false,
            steps_left: Cell::new(STEP_LIMIT),
            is_cancelled: &|| false,
        }
    }

    /// Lets a constant match in any spelling of its concept.
    pub fn with_values(self, schemas: &'g Schemas) -> Self {
        Self { schemas: Some(schemas), ..self }
    }

    /// Says whether the next patterns are those of a relation.
    pub fn set_falling_back(&self, is_falling_back: bool) {
        self.is_falling_back.set(is_falling_back);
    }

    /// Also follows paths into other records, of any source.
    pub fn with_joins(self, joins: Joins<'g>) -> Self {
        let crosswalks = joins.catalog.crosswalks().count().max(1) as u32;
        let steps_left = Cell::new(STEP_LIMIT.saturating_mul(crosswalks));
        Self { joins: Some(joins), steps_left, ..self }
    }

    /// Makes the slot a record, which must meet the condition given for its crosswalk's graph.
    pub fn with_slot_records(self, conditions: &'g [(&'g Graph, Condition)]) -> Self {
        Self { slot_records: Some(conditions), ..self }
    }

    /// Notes the inferences that lead to each field. That does not change the conditions.
    pub fn with_tracing(self, is_tracing: bool) -> Self {
        Self { is_tracing, ..self }
    }

    /// Gives up its remaining steps once `is_cancelled` returns true.
    pub fn with_cancellation(self, is_cancelled: &'g dyn Fn() -> bool) -> Self {
        Self { is_cancelled, ..self }
    }

    /// Whether it ran out of steps. If so, its results are incomplete and must be discarded.
    pub fn is_exhausted(&self) -> bool {
        self.steps_left.get() == 0
    }

    /// The constants whose test decided a part of the result.
    pub fn into_tested_constants(self) -> HashSet<(&'g str, Domain)> {
        self.tested_constants.into_inner()
    }

    /// Counts one step, and returns false if none are left.
    pub(super) fn take_step(&self) -> bool {
        let left = self.steps_left.get().saturating_sub(1);
        let should_stop = left > 0 && left.is_multiple_of(STEPS_PER_CHECK) && (self.is_cancelled)();
        self.steps_left.set(if should_stop { 0 } else { left });
        !self.is_exhausted()
    }

    /// True, by the inference that `describe` puts into words.
    pub(super) fn infer(&self, describe: impl FnOnce() -> String) -> Derivation {
        if self.is_tracing { Derivation::inferred(describe()) } else { Derivation::TRUE }
    }
}
