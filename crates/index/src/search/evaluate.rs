//! Evaluates a condition, a whole list of documents at a time.
//!
//! A condition is evaluated at a *level*: on records, or on the occurrences of one group. A
//! parameter `within` limits it to some documents of that level, whose scores are ignored.

use proxenos_model::{Condition, Key, Predicate, SourceError, Statistics, Test, Zone};
use tantivy::schema::Field;

use super::estimate::{estimate_condition, narrowing_part};
use super::term_query::TermQuery;
use super::value_search::ValueSearch;
use crate::cancellation::Cancellation;
use crate::matches::{self, Match, Matches};
use crate::schema::{KEY_PRESENT, RECORD_LEVEL};
use crate::score;
use crate::segment::Segment;
use crate::union::Union;

/// A group's condition is limited to the occurrences in the candidates only if the index has over
/// this many records for each candidate. Otherwise it is cheaper to evaluate it everywhere.
const RECORDS_PER_CANDIDATE: u64 = 8;

pub(crate) struct Evaluator<'a> {
    pub segment: &'a Segment,
    /// The word counts of all sources. Without them, the segment's are used.
    pub statistics: Option<&'a Statistics>,
    pub cancellation: Cancellation<'a>,
    /// Whether a search may read all records to build a column. If not, it fails as cancelled.
    pub allows_full_scan: bool,
}

impl<'a> Evaluator<'a> {
    pub fn new(segment: &'a Segment, is_cancelled: &'a dyn Fn() -> bool) -> Self {
        let cancellation = Cancellation::new(is_cancelled);
        Self { segment, statistics: None, cancellation, allows_full_scan: true }
    }

    pub fn matching_records(&self, condition: &Condition) -> Result<Matches, SourceError> {
        self.evaluate(condition, RECORD_LEVEL, None)
    }

    /// The documents of `level` that match, with their scores.
    pub fn evaluate(
        &self,
        condition: &Condition,
        level: &str,
        within: Option<&[Match]>,
    ) -> Result<Matches, SourceError> {
        self.cancellation.check()?;
        let schema = &self.segment.schema;
        match condition {
            Condition::And(parts) => self.evaluate_and(parts, level, within),
            Condition::Or(parts) => self.evaluate_or(parts, level, within),
            Condition::Not(inner) => self.evaluate_not_all(&[inner], level, within),
            Condition::Some { group, condition } => {
                self.evaluate_group(group, condition, level, within)
            }
            Condition::Value { field, test: Test::Present, .. }
                if schema.fields.get(field).is_some_and(|field| field.is_key) =>
            {
                self.docs_with_keys(self.key_field(field, level)?, &[KEY_PRESENT], within)
            }
            Condition::Value { field, test, role } if test.has_list() => {
                self.evaluate_list(field, level, test, role.weight(), within)
            }
            Condition::Value { field, test, role } => self.evaluate_test(
                self.text_field(field, Some(level))?,
                test,
                role.weight(),
                within,
            ),
            Condition::KeyIn { key: Key::Id, keys } => {
                // Occurrences have their record's id too, so the level must be checked.
                let found = self.docs_with_keys(schema.id, keys, within)?;
                self.docs_with_keys(schema.level, &[level], Some(&found))
            }
            Condition::KeyIn { key: Key::Field(field), keys } => {
                let keys: Vec<_> = keys.iter().filter(|key| *key != KEY_PRESENT).collect();
                self.docs_with_keys(self.key_field(field, level)?, &keys, within)
            }
            Condition::KeyIn { key: Key::Global, keys } => {
                self.docs_with_keys(schema.identifiers, keys, within)
            }
            Condition::Pattern(_) | Condition::SemiJoin { .. } => {
                Err(SourceError::Unsupported("CRM patterns".into()))
            }
        }
    }

    fn evaluate_and(
        &self,
        parts: &[Condition],
        level: &str,
        within: Option<&[Match]>,
    ) -> Result<Matches, SourceError> {
        let mut parts: Vec<_> = parts.iter().collect();
        parts.sort_by_key(|part| evaluation_order(part));

        // A much rarer part narrows the search beforehand. It is not moved to the front, since the
        // scores must be added in the same order in every index to round alike.
        let estimate = |part: &&Condition| estimate_condition(self.segment, part);
        let mut narrowed = None;
        if within.is_none()
            && let Some(rarest) = narrowing_part(self.segment, &parts, estimate)
        {
            narrowed = Some(self.evaluate(rarest, level, None)?);
        }
        let within = narrowed.as_deref().or(within);

        let found =
            matches::conjunction(parts, within, |part, within| self.evaluate(part, level, within))?;
        match found {
            Some(found) => Ok(found),
            None => self.all_docs(level, within),
        }
    }

    fn evaluate_or(
        &self,
        parts: &[Condition],
        level: &str,
        within: Option<&[Match]>,
    ) -> Result<Matches, SourceError> {
        let mut union = Union::default();
        let mut negated = Vec::new();
        for part in parts {
            match part {
                Condition::Not(inner) => negated.push(&**inner),
                _ => union.add(self.evaluate(part, level, within)?),
            }
        }
        // `not a or not b` is evaluated as `not (a and b)`, which lists nearly all documents once
        // and not for each part. A negation scores 0, so its place in the union does not matter.
        if !negated.is_empty() {
            union.add(self.evaluate_not_all(&negated, level, within)?);
        }
        Ok(union.finish())
    }

    /// The documents that fail at least one of `parts`, with a score of 0.
    fn evaluate_not_all(
        &self,
        parts: &[&Condition],
        level: &str,
        within: Option<&[Match]>,
    ) -> Result<Matches, SourceError> {
        let excluded =
            matches::conjunction(parts, within, |part, within| self.evaluate(part, level, within))?;
        let Some(excluded) = excluded else { return Ok(Vec::new()) };
        let mut found = self.all_docs(level, within)?;
        self.cancellation.count(found.len())?;
        matches::remove(&mut found, &excluded);
        Ok(found)
    }

    /// The documents of `level` that have an occurrence of `group` which meets `condition`.
    fn evaluate_group(
        &self,
        group: &str,
        condition: &Condition,
        level: &str,
        within: Option<&[Match]>,
    ) -> Result<Matches, SourceError> {
        let segment = self.segment;
        if segment.schema.groups.get(group).is_none_or(|group| *group.parent_level != *level) {
            return Err(SourceError::Invalid(format!("there is no group {group} here")));
        }
        let enclosing_matches = |occurrences: Option<&[Match]>| -> Result<_, SourceError> {
            let mut found = self.evaluate(condition, group, occurrences)?;
            for entry in &mut found {
                entry.doc = segment.enclosing(entry.doc);
            }
            Ok(matches::combine_repeats(found))
        };
        match within {
            None => enclosing_matches(None),
            Some(few) if few.len() as u64 * RECORDS_PER_CANDIDATE < segment.record_count => {
                let inside = segment.occurrences_in(few, &self.cancellation)?;
                let of_group =
                    self.docs_with_keys(segment.schema.level, &[group], Some(&inside))?;
                enclosing_matches(Some(&of_group))
            }
            Some(many) => Ok(matches::restrict(&enclosing_matches(None)?, many)),
        }
    }

    /// The documents in which a value of `field` passes `test`. Scores are multiplied by `weight`.
    fn evaluate_test(
        &self,
        field: Field,
        test: &Test,
        weight: f32,
        within: Option<&[Match]>,
    ) -> Result<Matches, SourceError> {
        let query = self.look_up(field, test)?;
        let search = ValueSearch {
            segment: self.segment,
            field,
            statistics: self.statistics,
            is_scored: weight > 0.0,
            cancellation: &self.cancellation,
        };
        let mut found = search.run(&query, within)?;
        for entry in &mut found {
            entry.score *= weight;
        }
        Ok(found)
    }

    /// The same for a test that [has a list](Test::has_list). A controlled field has few distinct
    /// values, so each of those is tested, and no positions are read.
    fn evaluate_list(
        &self,
        name: &str,
        level: &str,
        test: &Test,
        weight: f32,
        within: Option<&[Match]>,
    ) -> Result<Matches, SourceError> {
        let Self { segment, cancellation, .. } = self;
        let field = self.text_field(name, Some(level))?;
        let score = weight * score::LISTED_VALUE;
        if let Some(whole) = segment.schema.fields[name].whole_values
            && let Some(terms) =
                segment.passing_values(whole, &Predicate::new(test), cancellation)?
        {
            return segment.docs_with_terms(whole, &terms, within, score, cancellation);
        }
        let mut found = self.evaluate_test(field, test, 0.0, within)?;
        for entry in &mut found {
            entry.score = score;
        }
        Ok(found)
    }

    fn look_up(&self, field: Field, test: &Test) -> Result<TermQuery, SourceError> {
        TermQuery::new(self.segment, field, &Predicate::new(test), &self.cancellation)
    }

    /// Every document that is being considered, with a score of 0.
    fn all_docs(&self, level: &str, within: Option<&[Match]>) -> Result<Matches, SourceError> {
        let doc_count = self.segment.reader.max_doc();
        let has_only_records = u64::from(doc_count) == self.segment.record_count;
        match within {
            Some(within) => Ok(within.iter().map(|entry| Match::unscored(entry.doc)).collect()),
            None if has_only_records && level == RECORD_LEVEL => {
                Ok((0..doc_count).map(Match::unscored).collect())
            }
            None => self.docs_with_keys(self.segment.schema.level, &[level], None),
        }
    }

    /// The documents in which `field` has one of `keys`, with a score of 0.
    pub fn docs_with_keys(
        &self,
        field: Field,
        keys: &[impl AsRef<str>],
        within: Option<&[Match]>,
    ) -> Result<Matches, SourceError> {
        let terms = self.segment.find_terms(field, keys, &self.cancellation)?;
        self.segment.docs_with_terms(field, &terms, within, 0.0, &self.cancellation)
    }

    /// The key field `name`, which must be at `level`.
    pub(super) fn key_field(&self, name: &str, level: &str) -> Result<Field, SourceError> {
        match self.segment.schema.fields.get(name) {
            Some(indexed) if indexed.is_key && *indexed.level == *level => Ok(indexed.field),
            _ => Err(SourceError::Invalid(format!("there is no key {name} here"))),
        }
    }

    /// The text field `name`, which must be at `level` if that is given.
    fn text_field(&self, name: &str, level: Option<&str>) -> Result<Field, SourceError> {
        let is_at_level = |found: &str| level.is_none_or(|level| found == level);
        match self.segment.schema.fields.get(name) {
            Some(indexed) if !indexed.is_key && is_at_level(&indexed.level) => Ok(indexed.field),
            _ => Err(SourceError::Invalid(format!("there is no field {name} here"))),
        }
    }

    /// Adds to `statistics` the document frequency of each word that scores in `condition`, and the
    /// lengths of the fields that it scores in.
    pub fn count_words(
        &self,
        condition: &Condition,
        statistics: &mut Statistics,
    ) -> Result<(), SourceError> {
        let mut lengths = [[0; 2]; Zone::ALL.len()];
        for (field, test) in condition.scored_tests() {
            let field = self.text_field(field, None)?;
            if !test.has_list() {
                self.look_up(field, test)?.count_words(statistics);
                let [docs, terms] = self.segment.length_totals(field)?;
                let of_zone = &mut lengths[self.segment.zone(field) as usize];
                *of_zone = [of_zone[0] + docs, of_zone[1] + terms];
            }
        }
        for (zone, totals) in Zone::ALL.into_iter().zip(lengths).filter(|(_, [docs, _])| *docs > 0)
        {
            score::count_lengths(statistics, zone, totals);
        }

        Ok(())
    }
}

/// The parts of an `and` that are likely to match least go first, and narrow the others.
fn evaluation_order(condition: &Condition) -> u8 {
    match condition {
        Condition::KeyIn { .. } | Condition::SemiJoin { .. } => 0,
        Condition::Value { test: Test::Text { .. }, .. } => 1,
        Condition::Some { .. } | Condition::Pattern(_) => 2,
        Condition::Value { .. } => 3,
        Condition::Not(_) => 4,
        Condition::And(parts) => parts.iter().map(evaluation_order).min().unwrap_or(4),
        Condition::Or(parts) => parts.iter().map(evaluation_order).max().unwrap_or(0),
    }
}
