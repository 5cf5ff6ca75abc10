//! Returns the keys of the documents that match, for a join. No stored record is read.

use proxenos_model::{Condition, SourceError};
use tantivy::schema::Field;

use super::evaluate::Evaluator;
use crate::error::damaged;
use crate::matches::{self, Match};

impl Evaluator<'_> {
    /// The ids of the records that match, sorted.
    pub fn ids(&self, condition: &Condition) -> Result<Vec<String>, SourceError> {
        self.distinct_keys(self.segment.schema.id, &self.matching_records(condition)?)
    }

    /// What [`Matcher::selected`](proxenos_model::Matcher::selected) returns, for all the documents
    /// of `level` at once.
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
        for part in parts.iter().filter(|part| !part.selected_fields().is_empty()) {
            keys.extend(self.selected_keys(part, level, within)?);
        }
        Ok(keys)
    }

    /// The keys that `docs` have in `field`, sorted and without repeats.
    fn distinct_keys(&self, field: Field, docs: &[Match]) -> Result<Vec<String>, SourceError> {
        if docs.is_empty() {
            return Ok(Vec::new());
        }
        let column = self.segment.key_columns.get_or_build(&self.segment.reader, field)?;
        let mut ordinals: Vec<u32> =
            docs.iter().flat_map(|entry| column.ordinals_of(entry.doc)).copied().collect();
        ordinals.sort_unstable();
        ordinals.dedup();

        let dictionary = self.segment.inverted_index(field)?.terms();
        let mut keys = Vec::with_capacity(ordinals.len());
        for ordinal in ordinals {
            let mut key = Vec::new();
            dictionary.ord_to_term(ordinal.into(), &mut key).map_err(damaged)?;
            keys.push(String::from_utf8(key).map_err(damaged)?);
        }
        Ok(keys)
    }
}
