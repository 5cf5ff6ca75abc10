//! Decides which case a record is of: directly, or as a condition for the record's source to test.

use proxenos_model::{Condition, Record, Role, Test};

use super::crosswalk::{Case, Crosswalk};
use super::ids::{CaseId, FieldId};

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
        let mut guard = Condition::FALSE;
        // Take the runs of chosen and of other cases, from the last to the first.
        for run in ids.chunk_by(|&a, &b| is_chosen(a) == is_chosen(b)).rev() {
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
        let mut tests: Vec<(FieldId, Test)> = Vec::new();
        for &case in cases {
            let Some((field, values)) = &self.cases[case].when else { return Condition::TRUE };
            if values.is_empty() {
                tests.push((*field, Test::Present));
            } else if let Some((previous_field, Test::OneOf(merged))) = tests.last_mut()
                && previous_field == field
            {
                *merged = [merged, &values[..]].concat().into();
            } else {
                tests.push((*field, Test::OneOf(values[..].into())));
            }
        }
        Condition::or(
            tests.into_iter().map(|(field, test)| self.fields[field].condition(test, Role::Filter)),
        )
    }
}
