//! Decides which case a record is of: directly, or as a condition for the record's source to test.

use proxenos_model::{Condition, Record, Role, Test};

use super::crosswalk::{Case, Crosswalk};
use super::ids::{CaseId, FieldId};

/// Each run of cases nests a guard one level deeper. More runs than this are split in halves.
const MAX_NESTED_RUNS: usize = 32;

impl Crosswalk {
    /// The first case that fits `record`.
    pub fn case_of(&self, record: &Record) -> CaseId {
        let fits = |case: &Case| {
            let Some((field, _)) = &case.when else { return true };
            let values = record.content.all_values(&self.fields[*field].name);
            values.iter().any(|value| case.selects.admits(value))
        };
        // The last case has no condition, so one always fits.
        self.cases.position(fits).unwrap_or(CaseId::new(0))
    }

    /// The condition that a record is of a case for which `is_chosen` is true.
    ///
    /// An earlier case takes a record away from a later one. So if `case a when type = x` comes
    /// before `case b when type = y`, the guard for `b` is `not type = x and type = y`.
    pub fn guard(&self, is_chosen: impl Fn(CaseId) -> bool) -> Condition {
        let ids: Vec<_> = self.cases.indices().collect();
        let runs: Vec<_> = ids.chunk_by(|&a, &b| is_chosen(a) == is_chosen(b)).collect();
        self.guard_of_runs(&runs, &is_chosen)
    }

    /// The condition that the first case in `runs` that fits is chosen. The cases of one run are
    /// all chosen, or none is.
    fn guard_of_runs(&self, runs: &[&[CaseId]], is_chosen: &dyn Fn(CaseId) -> bool) -> Condition {
        if runs.len() > MAX_NESTED_RUNS {
            let (earlier, later) = runs.split_at(runs.len() / 2);
            let none_earlier = self.any_fits(&earlier.concat()).negated();
            let in_later = Condition::and([none_earlier, self.guard_of_runs(later, is_chosen)]);
            return Condition::or([self.guard_of_runs(earlier, is_chosen), in_later]);
        }
        let mut guard = Condition::FALSE;
        for run in runs.iter().rev() {
            let fits = self.any_fits(run);
            guard = if is_chosen(run[0]) {
                Condition::or([fits, guard])
            } else {
                Condition::and([fits.negated(), guard])
            };
        }
        guard
    }

    /// The condition that one of `cases` fits a record, whether or not an earlier case does.
    fn any_fits(&self, cases: &[CaseId]) -> Condition {
        // No values stand for any value.
        let mut tests: Vec<(FieldId, Vec<String>)> = Vec::new();
        for &case in cases {
            let Some((field, values)) = &self.cases[case].when else { return Condition::TRUE };
            if let Some((previous_field, merged)) = tests.last_mut()
                && previous_field == field
                && !merged.is_empty()
                && !values.is_empty()
            {
                merged.extend_from_slice(values);
            } else {
                tests.push((*field, values.clone()));
            }
        }
        Condition::or(tests.into_iter().map(|(field, values)| {
            let test = if values.is_empty() { Test::Present } else { Test::OneOf(values.into()) };
            self.fields[field].condition(test, Role::Filter)
        }))
    }
}
