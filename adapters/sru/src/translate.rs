//! Translates a condition into CQL.
//!
//! Where CQL or the server cannot express a condition, the query is made *wider*: it asks for more
//! records, and the mediator rechecks them. With the indexes `dc.title` and `dc.date`:
//!
//! | Condition | CQL | Wider? |
//! |---|---|---|
//! | `title all "sea map"` | `dc.title all "sea map"` | no |
//! | `title all "map" and not title all "sea"` | `dc.title = "map" not dc.title = "sea"` | no |
//! | `date` overlaps 1850 to 1852 | `dc.date any "1850 1851 1852"` | no |
//! | `title == "sea map"` | `dc.title adj "sea map"` | yes |
//! | `publisher all "tull"`, which has no index | `"tull"` | yes |
//! | `title all "map" and height > 20` | `dc.title = "map"` | yes |
//!
//! Each method returns `None` if there is no query that finds all the matches.

use proxenos_adapter_api::{
    Comparison, Condition, FieldLayout, Key, Layout, Range, Test, TextMode,
};
use proxenos_values::date::Day;
use proxenos_values::text::{HEADING_END, escape};

use crate::cql::{Boolean, Cql};
use crate::explain::Index;
use crate::indexes::Indexes;
use crate::synthetic_id;
use crate::version::Version;

/// A range of dates is sent as a list of its years, if it has at most this many.
const MAX_YEARS: i64 = 30;
/// A concept is sent in this many of its spellings.
const MAX_SPELLINGS: usize = 12;

pub(crate) struct Translator<'a> {
    pub layout: &'a Layout,
    pub indexes: &'a Indexes,
    pub version: Version,
    /// Whether every word gets a clause of its own with `=`, because the server has refused another
    /// relation.
    pub equals_only: bool,
}

impl Translator<'_> {
    pub fn condition(&self, condition: &Condition) -> Option<Cql> {
        match condition {
            _ if condition.is_true() => Some(Cql::all_records()),
            Condition::And(parts) => self.conjunction(parts),
            Condition::Not(_) => self.conjunction(std::slice::from_ref(condition)),
            Condition::Or(parts) => self.disjunction(parts),
            Condition::Some { condition, .. } => self.in_occurrence(condition),
            Condition::Value { field, test, .. } => {
                let field = self.layout.field(field).ok()?;
                let cql = self.test(self.indexes.for_field(field, self.layout), test)?;
                Some(cql.wider_if(!self.indexes.has_dedicated(field)))
            }
            Condition::KeyIn { key: Key::Id, keys } => any_of(keys.iter().map(|id| self.id(id))),
            Condition::KeyIn { .. } | Condition::SemiJoin { .. } | Condition::Pattern(_) => None,
        }
    }

    /// CQL's `not` is binary, so the negated parts are subtracted from the others. A part that
    /// cannot be translated is left out, which makes the query wider.
    fn conjunction(&self, parts: &[Condition]) -> Option<Cql> {
        let mut required = Vec::new();
        let mut excluded = Vec::new();
        for part in parts {
            if let Condition::Not(inner) = part {
                // Subtracting a wider query would lose matches.
                excluded.extend(self.condition(inner).filter(|cql| !cql.is_wider));
            } else {
                required.extend(self.condition(part));
            }
        }
        let has_dropped_part = required.len() + excluded.len() < parts.len();
        let required = match Cql::join(required, Boolean::And) {
            Some(required) => required,
            None if excluded.is_empty() => return None,
            None => Cql::all_records(),
        };
        Some(excluded.into_iter().fold(required, Cql::without).wider_if(has_dropped_part))
    }

    /// A query for a bare term arrives as an `or` of the same test on every field. It is sent as
    /// one clause on the index of all fields.
    fn disjunction(&self, parts: &[Condition]) -> Option<Cql> {
        let field_tests: Vec<_> = parts.iter().filter_map(as_field_test).collect();
        let fields = || self.layout.fields.iter().filter(|field| !field.hidden);
        let is_on_every_field = |test: &Test| {
            fields().count() > 1 && fields().all(|field| field_tests.contains(&(&field.name, test)))
        };
        // A concept's IRIs have no index, and its spellings are asked for in any case.
        let is_list_of_iris = |(field, test): (&str, &Test)| {
            test.has_list() && self.layout.field(field).is_ok_and(FieldLayout::is_companion)
        };
        let parts = parts.iter().filter(|part| !as_field_test(part).is_some_and(is_list_of_iris));
        any_of(parts.map(|part| match as_field_test(part) {
            Some((_, test)) if is_on_every_field(test) => self.test(&self.indexes.any, test),
            _ => self.condition(part),
        }))
    }

    /// A condition on one occurrence of a group. CQL cannot say that two tests hold of the same
    /// occurrence, or that an occurrence fails a test.
    fn in_occurrence(&self, condition: &Condition) -> Option<Cql> {
        match condition {
            Condition::Not(_) => None,
            Condition::And(parts) => all_of_wider(parts.iter().map(|p| self.in_occurrence(p))),
            Condition::Or(parts) => any_of(parts.iter().map(|part| self.in_occurrence(part))),
            _ => self.condition(condition),
        }
    }

    /// Looks a record up by its id. A synthetic id is looked up by its words.
    fn id(&self, id: &str) -> Option<Cql> {
        let Some(words) = synthetic_id::anchor_words(id) else {
            let index = self.indexes.id.as_ref().unwrap_or(&self.indexes.any);
            return Some(Cql::clause(index, "=", &escape(id)).wider());
        };
        let field = self.layout.field(self.indexes.anchor_field.as_ref()?).ok()?;
        let index = self.indexes.for_field(field, self.layout);
        let term = escape(words).replace('-', " ");
        Some(self.text(index, TextMode::All, &term, false)?.wider())
    }

    fn test(&self, index: &Index, test: &Test) -> Option<Cql> {
        match test {
            Test::Text { mode, term, stem } => self.text(index, *mode, term, *stem),
            Test::Date(range) => self.years(index, range),
            Test::All(tests) => all_of_wider(tests.iter().map(|test| self.test(index, test))),
            Test::Any(tests) => {
                let mut tests = Test::likeliest(tests, MAX_SPELLINGS, TextMode::Phrase);
                // The heading alone is sent as a phrase, which finds its subdivisions too.
                tests.retain(
                    |t| !matches!(t, Test::Text { term, .. } if term.ends_with(HEADING_END)),
                );
                any_of(tests.iter().map(|test| self.test(index, test)))
            }
            Test::Present | Test::OneOf(_) | Test::Number(_) => None,
        }
    }

    /// One clause with the mode's relation if the server supports it, or else one for each word.
    fn text(&self, index: &Index, mode: TextMode, term: &str, stem: bool) -> Option<Cql> {
        // What a server takes for a whole field is seldom one of our values, so `==` is sent as a
        // phrase.
        let relation = match mode {
            TextMode::All => "all",
            TextMode::Any => "any",
            TextMode::Phrase | TextMode::Whole if self.version == Version::V1_1 => "=",
            TextMode::Phrase | TextMode::Whole => "adj",
            TextMode::Different => return None,
        };
        let modifier = if stem { "/stem" } else { "" };
        let clause = |relation, term| Cql::clause(index, &format!("{relation}{modifier}"), term);

        let words: Vec<_> =
            term.split_whitespace().filter(|word| word.contains(char::is_alphanumeric)).collect();
        let is_single_word =
            words.len() == 1 && term.chars().all(|c| c.is_alphanumeric() || "*?".contains(c));
        let needs_relation = !words.is_empty() && !is_single_word;
        if needs_relation && !self.equals_only && index.supports(relation) {
            return Some(clause(relation, term).wider_if(mode == TextMode::Whole));
        }

        let word_relation = if index.supports("=") || !index.supports("all") { "=" } else { "all" };
        let boolean = if mode == TextMode::Any { Boolean::Or } else { Boolean::And };
        let is_wider = mode == TextMode::Whole || (mode == TextMode::Phrase && words.len() > 1);
        let clauses = words.into_iter().map(|word| clause(word_relation, word)).collect();
        Some(Cql::join(clauses, boolean)?.wider_if(is_wider))
    }

    /// Servers agree on no syntax for a range of dates, but they all index a year as a word.
    fn years(&self, index: &Index, range: &Range<Day>) -> Option<Cql> {
        // A day is the number YYYYMMDD.
        let first_year = range.low.0 / 10_000;
        let last_year = range.high.0 / 10_000;
        let is_whole_years = range.low.0 % 10_000 == 101 && range.high.0 % 10_000 == 1231;
        let is_bounded = matches!(
            range.comparison,
            Comparison::Overlaps | Comparison::Within | Comparison::Equals
        );
        if !is_bounded || first_year < 1 || last_year - first_year >= MAX_YEARS {
            return None;
        }
        let years: Vec<_> = (first_year..=last_year).map(|year| year.to_string()).collect();
        let is_wider = range.comparison != Comparison::Overlaps || !is_whole_years;
        Some(self.text(index, TextMode::Any, &years.join(" "), false)?.wider_if(is_wider))
    }
}

/// An `or` needs all of its parts.
fn any_of(parts: impl Iterator<Item = Option<Cql>>) -> Option<Cql> {
    Cql::join(parts.collect::<Option<_>>()?, Boolean::Or)
}

/// An `and` whose parts should hold of the same value or occurrence. CQL cannot say that, so the
/// query is wider in any case, and a part that has no translation is left out.
fn all_of_wider(parts: impl Iterator<Item = Option<Cql>>) -> Option<Cql> {
    Cql::join(parts.flatten().collect(), Boolean::And).map(Cql::wider)
}

/// The field and the test, if the condition is a single test, maybe inside groups.
fn as_field_test(condition: &Condition) -> Option<(&str, &Test)> {
    match condition {
        Condition::Some { condition, .. } => as_field_test(condition),
        Condition::Value { field, test, .. } => Some((field, test)),
        _ => None,
    }
}
