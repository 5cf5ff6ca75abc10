//! What a source's load did not find, so that an empty answer can say so.

use std::collections::HashSet;
use std::sync::Arc;

use proxenos_adapter_api::{
    Condition, Layout, LoadReport, Resemblance, Role, Test, ValueKind, Zone, Zones,
};
use proxenos_values::text::words;

const MAX_LOOKALIKES: usize = 3;
/// A shorter heading, such as `id`, is a part of too many others.
const MIN_HEADING_BYTES: usize = 4;

/// The fields that no record of a source has, and the text that no field reads.
#[derive(Default)]
pub struct Absences {
    fields: HashSet<String>,
    /// Each unmapped path, with what its values look like.
    unmapped: Vec<(String, Option<Resemblance>)>,
    maker_fields: HashSet<Arc<str>>,
    pub is_mostly_unmapped: bool,
}

impl Absences {
    pub fn new(report: &LoadReport, zones: &Zones) -> Self {
        let resemblance = |path: &String| {
            let found = report.resemblances.iter().find(|(known, _)| known == path);
            found.map(|&(_, resemblance)| resemblance)
        };
        let unmapped = report.unmapped_fields.iter().map(|path| (path.clone(), resemblance(path)));
        let makers = zones.fields.iter().filter(|(_, zone)| **zone == Zone::Maker);
        Self {
            fields: report.unused_fields.iter().cloned().collect(),
            unmapped: unmapped.collect(),
            maker_fields: makers.map(|(name, _)| name.clone()).collect(),
            is_mostly_unmapped: report.is_mostly_unmapped,
        }
    }

    /// Whether `condition` can hold of no record, for lack of the fields that it tests. Those are
    /// added to `missing`.
    pub fn rules_out<'c>(&self, condition: &'c Condition, missing: &mut Vec<&'c str>) -> bool {
        match condition {
            Condition::And(parts) => parts.iter().any(|part| self.rules_out(part, missing)),
            Condition::Or(parts) => {
                let before = missing.len();
                let is_ruled_out = parts.iter().all(|part| self.rules_out(part, missing));
                if !is_ruled_out {
                    missing.truncate(before);
                }
                is_ruled_out
            }
            Condition::Some { condition, .. } => self.rules_out(condition, missing),
            Condition::Value { field, test, role } => {
                // A guard only selects a case of record. The user did not ask for its field.
                let is_guard =
                    *role == Role::Filter && matches!(test, Test::OneOf(_) | Test::Present);
                // A companion, such as `subject@authority`, stands beside its field's values.
                let name = field.split_once('@').map_or(&**field, |(name, _)| name);
                let is_absent = self.fields.contains(name);
                if is_absent && !is_guard && !missing.contains(&name) {
                    missing.push(name);
                }
                is_absent
            }
            _ => false,
        }
    }

    /// The unmapped paths that may hold one of `fields`, by their names or else by their values.
    pub fn lookalikes(&self, fields: &[&str], layout: &Layout) -> Vec<&str> {
        let mut headings: Vec<_> = fields.iter().map(|field| words(field).concat()).collect();
        for listed in layout.headings.iter().filter(|listed| fields.contains(&&*listed.name)) {
            headings.extend_from_slice(&listed.others);
        }
        headings.retain(|heading| heading.len() >= MIN_HEADING_BYTES);
        let has_similar_name = |path: &str| {
            let folded = words(path).concat();
            headings.iter().any(|heading| folded.contains(heading))
        };
        let is_date = |field: &str| {
            layout.field(field).is_ok_and(|field| matches!(field.kind, ValueKind::Date { .. }))
        };
        let has_similar_values = |resemblance| match resemblance {
            Some(Resemblance::Dates) => fields.iter().any(|field| is_date(field)),
            Some(Resemblance::Names) => {
                fields.iter().any(|field| self.maker_fields.contains(*field))
            }
            None => false,
        };
        let by_name = self.unmapped.iter().filter(|(path, _)| has_similar_name(path));
        let by_values = self
            .unmapped
            .iter()
            .filter(|(path, values)| !has_similar_name(path) && has_similar_values(*values));
        by_name.chain(by_values).take(MAX_LOOKALIKES).map(|(path, _)| path.as_str()).collect()
    }
}
