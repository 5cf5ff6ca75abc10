//! Returns the keys of the documents that match, for a join. No stored record is read.

use proxenos_model::{Condition, SourceError};
use tantivy::schema::Field;

use super::evaluate::Evaluator;
use crate::cancellation::STEPS_PER_TERM;
use crate::error::damaged;
use crate::matches::{self, Match};
use crate::sort;

/// A list of keys is rid of repeats when it could be this many times longer than it need be.
const MAX_REPEATS: usize = 4;

impl Evaluator<'_> {
    /// The ids of the records that match, sorted.
    pub fn ids(&self, condition: &Condition) -> Result<Vec<String>, SourceError> {
        self.distinct_keys(self.segment.schema.id, &self.matching_records(condition)?)
    }

    /// What [`Matcher::selected`](proxenos_model::Matcher::selected) returns, for all the documents
    /// of `level` at once. The keys are in no order, and may repeat.
    pub fn selected_keys(
        &self,
        condition: &Condition,
        level: &str,
        within: Option<&[Match]>,
    ) -> Result<Vec<String>, SourceError> {
        match condition {
            Condition::And(parts) => {
                let found = self.evaluate(condition, level, within)?;
                self.keys_of_parts(parts, level, Some(&found))
            }
            Condition::Or(parts) => self.keys_of_parts(parts, level, within),
            Condition::Some { group, condition } => {
                let Some(within) = within else {
                    return self.selected_keys(condition, group, None);
                };
                let mut occurrences = self.evaluate(condition, group, None)?;
                occurrences
                    .retain(|entry| matches::contains(within, self.segment.enclosing(entry.doc)));
                self.selected_keys(condition, group, Some(&occurrences))
            }
            Condition::Value { field, .. } => {
                let field = self.key_field(field, level)?;
                self.distinct_keys(field, &self.evaluate(condition, level, within)?)
            }
            _ => Ok(Vec::new()),
        }
    }

    fn keys_of_parts(
        &self,
        parts: &[Condition],
        level: &str,
        within: Option<&[Match]>,
    ) -> Result<Vec<String>, SourceError> {
        let mut keys = Vec::new();
        let mut distinct = 0;
        for part in parts.iter().filter(|part| !part.selected_fields().is_empty()) {
            let of_part = self.selected_keys(part, level, within)?;
            distinct = of_part.len().max(distinct);
            keys.extend(of_part);
            // Many parts may select the same keys, which must not be held once for each.
            if keys.len() > MAX_REPEATS * distinct {
                sort::sort_by(&mut keys, &self.cancellation, Ord::cmp)?;
                keys.dedup();
                distinct = keys.len();
            }
        }
        Ok(keys)
    }

    /// The keys that `docs` have in `field`, sorted and without repeats.
    fn distinct_keys(&self, field: Field, docs: &[Match]) -> Result<Vec<String>, SourceError> {
        if docs.is_empty() {
            return Ok(Vec::new());
        }
        let column = self.segment.key_columns.get_or_build(
            &self.segment.reader,
            field,
            &self.cancellation,
        )?;
        let mut ordinals: Vec<u32> =
            docs.iter().flat_map(|entry| column.ordinals_of(entry.doc)).copied().collect();
        sort::sort_by(&mut ordinals, &self.cancellation, Ord::cmp)?;
        ordinals.dedup();

        let dictionary = self.segment.inverted_index(field)?.terms();
        let mut keys = Vec::with_capacity(ordinals.len());
        for ordinal in ordinals {
            self.cancellation.count(STEPS_PER_TERM)?;
            let mut key = Vec::new();
            dictionary.ord_to_term(ordinal.into(), &mut key).map_err(damaged)?;
            keys.push(String::from_utf8(key).map_err(damaged)?);
        }
        Ok(keys)
    }
}
