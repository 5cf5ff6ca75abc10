//! The keys of the records that match, for a join. No stored record is read.

use std::sync::{Arc, PoisonError};

use proxenos_model::{Condition, SourceError};
use tantivy::schema::{Field, IndexRecordOption};
use tantivy::{DocId, DocSet, TERMINATED};

use crate::column_cache::KeyColumn;
use crate::evaluate::Evaluation;
use crate::fields::RECORD_LEVEL;
use crate::matches::{
    Matches, {self},
};
use crate::segment::{Segment, damaged};

impl KeyColumn {
    fn new(segment: &Segment, field: Field) -> Result<Self, SourceError> {
        let index = segment.reader.inverted_index(field).map_err(damaged)?;
        let (mut terms, mut pairs) =
            (index.terms().stream().map_err(damaged)?, Vec::<(DocId, u32)>::new());
        while terms.advance() {
            let postings =
                index.read_postings_from_terminfo(terms.value(), IndexRecordOption::Basic);
            let mut postings = postings.map_err(damaged)?;
            // The empty term only marks the field as present.
            while postings.doc() != TERMINATED && !terms.key().is_empty() {
                pairs.push((postings.doc(), terms.term_ord() as u32));
                postings.advance();
            }
        }
        pairs.sort_unstable();
        let mut starts = vec![0; segment.reader.max_doc() as usize + 1];
        pairs.iter().for_each(|&(doc, _)| starts[doc as usize + 1] += 1);
        (1..starts.len()).for_each(|doc| starts[doc] += starts[doc - 1]);
        Ok(Self { starts, ordinals: pairs.into_iter().map(|(_, ordinal)| ordinal).collect() })
    }
}

impl Evaluation<'_> {
    pub fn ids(&self, condition: &Condition) -> Result<Vec<String>, SourceError> {
        self.keys_of(self.segment.fields.id, &self.records(condition)?)
    }

    pub fn selected_keys(&self, condition: &Condition) -> Result<Vec<String>, SourceError> {
        self.select(condition, RECORD_LEVEL, None)
    }

    /// As [`Matcher::selected`](proxenos_model::Matcher::selected), for all documents at once.
    fn select(
        &self,
        condition: &Condition,
        level: &str,
        within: Option<&Matches>,
    ) -> Result<Vec<String>, SourceError> {
        let each = |parts: &[Condition], within| {
            let selecting = parts.iter().filter(|part| !part.selected_fields().is_empty());
            Ok(selecting
                .map(|part| self.select(part, level, within))
                .collect::<Result<Vec<_>, _>>()?
                .concat())
        };
        let holding = || self.evaluate(condition, level, within.map(Vec::as_slice));
        match condition {
            Condition::And(parts) => each(parts, Some(&holding()?)),
            Condition::Or(parts) => each(parts, within),
            Condition::Some { group, condition } => {
                let Some(within) = within else { return self.select(condition, group, None) };
                let mut inside = self.evaluate(condition, group, None)?;
                inside.retain(|&(doc, _)| matches::has(within, self.segment.enclosing(doc)));
                self.select(condition, group, Some(&inside))
            }
            Condition::Value { field, .. } => {
                self.keys_of(self.field(field, Some(level), true)?, &holding()?)
            }
            _ => Ok(Vec::new()),
        }
    }

    fn keys_of(&self, field: Field, docs: &Matches) -> Result<Vec<String>, SourceError> {
        if docs.is_empty() {
            return Ok(Vec::new());
        }
        let mut known = self.segment.key_columns.0.lock().unwrap_or_else(PoisonError::into_inner);
        let column = match known.get(&field) {
            Some(column) => column.clone(),
            None => {
                known.entry(field).or_insert(Arc::new(KeyColumn::new(self.segment, field)?)).clone()
            }
        };
        drop(known);
        let of =
            |&(doc, _): &(DocId, f32)| column.starts[doc as usize]..column.starts[doc as usize + 1];
        let mut ordinals: Vec<_> =
            docs.iter().flat_map(of).map(|at| column.ordinals[at as usize]).collect();
        ordinals.sort_unstable();
        ordinals.dedup();
        let index = self.segment.inverted(field)?;
        let key = |ordinal: u32| {
            let mut key = Vec::new();
            index.terms().ord_to_term(ordinal.into(), &mut key).map_err(damaged)?;
            String::from_utf8(key).map_err(damaged)
        };
        ordinals.into_iter().map(key).collect()
    }
}
