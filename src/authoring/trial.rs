//! Tries a crosswalk on real records. It counts them and names places, and quotes no value, so it
//! may read private fields.

use std::collections::HashSet;

use index_vec::{IndexVec, index_vec};
use proxenos_adapter_api::{Entry, Reading, Record};
use proxenos_formats::{Location, ReadError, survey};
use proxenos_mapping::path::ValueType;
use proxenos_mapping::rules::{Cardinality, CaseId, Constraint, Crosswalk, Scope};

use super::check::Finding;

pub struct Trial {
    pub records: u64,
    pub findings: Vec<Finding>,
}

struct FacetCounter<'c> {
    crosswalk: &'c Crosswalk,
    records: u64,
    ids: HashSet<String>,
    cases: IndexVec<CaseId, u64>,
    /// For each field, the records with a value, and those with one that could not be read.
    fields: Vec<(u64, u64)>,
    /// For each constraint, the records that break it.
    broken: Vec<u64>,
}

/// `crosswalk` should publish all of its fields.
pub fn try_on(crosswalk: &Crosswalk, location: &Location) -> Result<Trial, ReadError> {
    let mut tally = FacetCounter {
        crosswalk,
        records: 0,
        ids: HashSet::new(),
        cases: index_vec![0; crosswalk.cases.len()],
        fields: vec![(0, 0); crosswalk.fields.len()],
        broken: vec![0; crosswalk.constraints.len()],
    };
    let surveyed = survey(location, &crosswalk.layout, &mut |record| tally.add(record))?;
    let report = surveyed.report;
    if tally.records == 0 && surveyed.unmapped.is_empty() {
        let (layout, fault) = (crosswalk.name.clone(), report.warnings.into_iter().next());
        return Err(ReadError::NoRecords { layout, fault });
    }
    let unmapped = surveyed.unmapped.iter();
    let unmapped =
        unmapped.map(|(path, count)| format!("no rule maps `{path}`, in {}", tally.share(*count)));
    let unread = report.warnings.iter().map(ToString::to_string);
    let general = unread.chain(tally.repeated_ids()).chain(unmapped);
    let general = general.map(|message| Finding { line: None, message });
    Ok(Trial {
        records: tally.records,
        findings: tally.findings().into_iter().chain(general).collect(),
    })
}

impl FacetCounter<'_> {
    fn add(&mut self, record: &Record) {
        let (crosswalk, case) = (self.crosswalk, self.crosswalk.case_of(record));
        self.records += 1;
        self.ids.insert(record.id.clone());
        self.cases[case] += 1;
        for (field, (present, unread)) in crosswalk.fields.iter().zip(&mut self.fields) {
            let values = record.content.all_values(&field.name);
            let is_typed = field.value_type != ValueType::Text;
            *present += u64::from(!values.is_empty());
            *unread +=
                u64::from(is_typed && values.iter().any(|value| value.reading == Reading::Text));
        }
        for (constraint, broken) in crosswalk.constraints.iter().zip(&mut self.broken) {
            let scope = &crosswalk.fields[constraint.fields[0]].scope;
            let applies = constraint.cases.contains(&case);
            *broken += u64::from(applies && breaks(constraint, crosswalk, scope, &record.content));
        }
    }

    fn share(&self, count: u64) -> String {
        format!("{count} of {} records", self.records.max(count))
    }

    fn repeated_ids(&self) -> Option<String> {
        let repeated = self.records - self.ids.len() as u64;
        (repeated > 0).then(|| {
            format!("{} have the id of an earlier one, and replace it", self.share(repeated))
        })
    }

    fn findings(&self) -> Vec<Finding> {
        let crosswalk = self.crosswalk;
        let mut findings = Vec::new();
        for (case, _) in crosswalk.cases.iter().zip(&self.cases).filter(|(_, count)| **count == 0) {
            let message = format!("the case `{}` matches no record", case.name);
            findings.extend((crosswalk.cases.len() > 1).then_some(Finding { line: None, message }));
        }
        for (field, &(present, unread)) in crosswalk.fields.iter().zip(&self.fields) {
            let (name, what) = (&field.name, format!("{:?}", field.value_type).to_lowercase());
            let message = match (present, unread) {
                (0, _) => format!("`{name}` matches no record"),
                (_, 0) => continue,
                _ => format!("`{name}` cannot be read as a {what} in {}", self.share(unread)),
            };
            findings.push(Finding { line: Some(field.line), message });
        }
        for (constraint, &broken) in
            crosswalk.constraints.iter().zip(&self.broken).filter(|(_, n)| **n > 0)
        {
            let fields = constraint
                .fields
                .iter()
                .map(|&field| format!("`{}`", crosswalk.fields[field].name));
            let rule = match (constraint.cardinality, fields.collect::<Vec<_>>().join(", ")) {
                (Cardinality::OneOf, fields) => format!("exactly one of {fields} is wanted"),
                (_, field) => format!("{field} is required"),
            };
            let line = Some(crosswalk.fields[constraint.fields[0]].line);
            findings.push(Finding {
                line,
                message: format!("{rule}, and {} break that", self.share(broken)),
            });
        }
        findings
    }
}

/// Whether the record breaks it or, for fields in a group, one of the group's occurrences.
fn breaks(constraint: &Constraint, crosswalk: &Crosswalk, scope: &[Scope], entry: &Entry) -> bool {
    if let [Scope::Group(group), inner @ ..] = scope {
        return entry
            .occurrences(group)
            .iter()
            .any(|entry| breaks(constraint, crosswalk, inner, entry));
    }
    let values =
        constraint.fields.iter().map(|&field| entry.values(&crosswalk.fields[field].name).len());
    match (constraint.cardinality, values.sum::<usize>()) {
        (Cardinality::Required, count) => count == 0,
        (Cardinality::OneOf, count) => count != 1,
        (Cardinality::AnyNumber, _) => false,
    }
}
