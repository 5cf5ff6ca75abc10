//! Tries a crosswalk on real records.
//!
//! The findings give counts and the names of fields, and never quote a value. So a trial may read
//! private fields.

use std::collections::HashSet;

use index_vec::{IndexVec, index_vec};
use proxenos_adapter_api::{Entry, Reading, Record};
use proxenos_formats::{Location, ReadError, survey};
use proxenos_mapping::path::ValueType;
use proxenos_mapping::rules::{Cardinality, CaseId, Constraint, Crosswalk, FieldId, Scope};

use super::check::{Finding, list_fields};

/// The result of a trial.
pub struct Trial {
    /// How many records were read.
    pub records: u64,
    pub findings: Vec<Finding>,
}

/// Counts of the records that have been read.
struct Tally<'c> {
    crosswalk: &'c Crosswalk,
    records: u64,
    ids: HashSet<String>,
    cases: IndexVec<CaseId, u64>,
    fields: IndexVec<FieldId, FieldTally>,
    /// For each of the crosswalk's constraints, the records that break it.
    violations: Vec<u64>,
}

#[derive(Clone, Default)]
struct FieldTally {
    /// The records that have a value.
    present: u64,
    /// The records with a value that should be a date or a number, and is not.
    unreadable: u64,
}

/// Reads all records at `location`. `crosswalk` should publish all its fields, since a withheld one
/// is reported as matching no record.
pub fn try_on(crosswalk: &Crosswalk, location: &Location) -> Result<Trial, ReadError> {
    let mut tally = Tally::new(crosswalk);
    let surveyed = survey(location, &crosswalk.layout, &mut |record| tally.add(record))?;
    let warnings = surveyed.report.warnings;
    if tally.records == 0 && surveyed.unmapped.is_empty() {
        let layout = crosswalk.name.clone();
        return Err(ReadError::NoRecords { layout, fault: warnings.into_iter().next() });
    }

    let mut findings = tally.case_findings();
    findings.extend(tally.field_findings());
    findings.extend(tally.constraint_findings());
    let mut report = |message| findings.push(Finding { line: None, message });
    for warning in warnings {
        report(warning.to_string());
    }
    let repeated_ids = tally.records - tally.ids.len() as u64;
    if repeated_ids > 0 {
        let share = tally.share(repeated_ids);
        report(format!("{share} have the id of an earlier one, and replace it"));
    }
    for (path, count) in surveyed.unmapped {
        report(format!("no rule maps `{path}`, in {}", tally.share(count)));
    }
    Ok(Trial { records: tally.records, findings })
}

impl<'c> Tally<'c> {
    fn new(crosswalk: &'c Crosswalk) -> Self {
        Self {
            crosswalk,
            records: 0,
            ids: HashSet::new(),
            cases: index_vec![0; crosswalk.cases.len()],
            fields: index_vec![FieldTally::default(); crosswalk.fields.len()],
            violations: vec![0; crosswalk.constraints.len()],
        }
    }

    fn add(&mut self, record: &Record) {
        let crosswalk = self.crosswalk;
        let case = crosswalk.case_of(record);
        self.records += 1;
        self.ids.insert(record.id.clone());
        self.cases[case] += 1;
        for (field, tally) in crosswalk.fields.iter().zip(&mut self.fields) {
            let values = record.content.all_values(&field.name);
            if !values.is_empty() {
                tally.present += 1;
            }
            let is_typed = field.value_type != ValueType::Text;
            if is_typed && values.iter().any(|value| value.reading == Reading::Text) {
                tally.unreadable += 1;
            }
        }
        for (constraint, violations) in crosswalk.constraints.iter().zip(&mut self.violations) {
            let scope = &crosswalk.fields[constraint.fields[0]].scope;
            if constraint.cases.contains(&case)
                && is_violated(constraint, crosswalk, scope, &record.content)
            {
                *violations += 1;
            }
        }
    }

    /// For example, `2 of 3 records`.
    fn share(&self, count: u64) -> String {
        format!("{count} of {} records", self.records.max(count))
    }

    fn case_findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        for (case, &count) in self.crosswalk.cases.iter().zip(&self.cases) {
            if count == 0 && self.cases.len() > 1 {
                let message = format!("the case `{}` matches no record", case.name);
                findings.push(Finding { line: None, message });
            }
        }
        findings
    }

    fn field_findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        for (field, tally) in self.crosswalk.fields.iter().zip(&self.fields) {
            let name = &field.name;
            let message = if tally.present == 0 {
                format!("`{name}` matches no record")
            } else if tally.unreadable > 0 {
                let wanted = if field.value_type == ValueType::Date { "date" } else { "number" };
                format!("`{name}` cannot be read as a {wanted} in {}", self.share(tally.unreadable))
            } else {
                continue;
            };
            findings.push(Finding { line: Some(field.line), message });
        }
        findings
    }

    fn constraint_findings(&self) -> Vec<Finding> {
        let crosswalk = self.crosswalk;
        let mut findings = Vec::new();
        for (constraint, &violations) in crosswalk.constraints.iter().zip(&self.violations) {
            if violations == 0 {
                continue;
            }
            let fields = list_fields(crosswalk, &constraint.fields);
            let rule = match constraint.cardinality {
                Cardinality::OneOf => format!("exactly one of {fields} is wanted"),
                _ => format!("{fields} is required"),
            };
            findings.push(Finding {
                line: Some(crosswalk.fields[constraint.fields[0]].line),
                message: format!("{rule}, and {} break that", self.share(violations)),
            });
        }
        findings
    }
}

/// Whether `entry` breaks the constraint. If the fields' `scope` starts with a group, this is
/// whether any occurrence of that group does.
fn is_violated(
    constraint: &Constraint,
    crosswalk: &Crosswalk,
    scope: &[Scope],
    entry: &Entry,
) -> bool {
    if let [Scope::Group(group), inner @ ..] = scope {
        let mut occurrences = entry.occurrences(group).iter();
        return occurrences.any(|occurrence| is_violated(constraint, crosswalk, inner, occurrence));
    }
    let names = constraint.fields.iter().map(|&field| &crosswalk.fields[field].name);
    let values: usize = names.map(|name| entry.values(name).len()).sum();
    match constraint.cardinality {
        Cardinality::Required => values == 0,
        Cardinality::OneOf => values != 1,
        Cardinality::AnyNumber => false,
    }
}
