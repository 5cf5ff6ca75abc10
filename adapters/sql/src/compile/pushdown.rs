//! Predicate pushdown: writes in SQL as much of a test on one value as SQL can decide exactly as
//! the mediator would.
//!
//! A test on words is usually decided whole. `title all "jug"` becomes
//! `r.title REGEXP ⟨words: jug⟩`, where the expression has every spelling that folds to `jug`.
//!
//! A test on a date is decided only for the formats that SQL can read. `made < 1820` has two cases,
//! and any other text, such as `c.1801–10`, is left to a lookup:
//!
//! ```text
//! guard                       result
//! r.made REGEXP ⟨a year⟩      r.made * 10000 + 1231 < ⟨18200101⟩
//! r.made REGEXP ⟨a day⟩       replace(r.made, '-', '') < ⟨18200101⟩
//! ```

use std::collections::BTreeSet;

use proxenos_adapter_api::comparison::{Bound, Connective};
use proxenos_adapter_api::selector::Selector;
use proxenos_adapter_api::{FieldLayout, Predicate, Range, Value, ValueKind};
use proxenos_values::text::{Classes, Phrase, Regex};

use super::join_path::NodeRef;
use super::regex;
use crate::dialect::Dialect;
use crate::fragment::{Parameter, Sql, sql};
use crate::tables::{ARRAY_SEPARATOR, BoundLayout, ColumnType, NodeId};

/// PCRE cannot compile much more than this.
const MAX_REGEX_BYTES: usize = 24_000;
/// A test with more phrases is left to a lookup. Such a list most likely comes from a code list,
/// whose column has few distinct values.
const MAX_PHRASES: usize = 24;

/// Many phrases still have a prefilter if they are spacings of no more runs of letters than this.
const MAX_SPACED_RUNS: usize = 8;

const YEAR_PATTERN: &str = "^(?:1[0-9]|20)[0-9][0-9]$";
/// The days after the 28th are left out, since not every month has them.
const DAY_PATTERN: &str = "^(?:1[0-9]|20)[0-9][0-9]-(?:0[1-9]|1[0-2])-(?:0[1-9]|1[0-9]|2[0-8])$";
const NUMBER_PATTERN: &str = "^-?[0-9]{1,15}(?:[.][0-9]{1,15})?$";

/// The part of a test, or of a sort key, that SQL can evaluate. A value that meets the prefilter
/// and no guard is *undecided*, and needs a lookup.
pub(super) struct Pushdown {
    /// Every value that passes the test meets this condition. Others may meet it too.
    pub prefilter: Sql,
    pub cases: Vec<Case>,
}

/// For a value that meets `guard`, `result` is the exact result.
pub(super) struct Case {
    pub guard: Sql,
    pub result: Sql,
}

impl Pushdown {
    /// Leaves undecided every value that meets `prefilter`.
    pub fn prefilter_only(prefilter: Sql) -> Self {
        Self { prefilter, cases: Vec::new() }
    }
}

/// A common way of writing a date or a number, which SQL can read as an interval of numbers. A day
/// is the number `yyyymmdd`.
pub(super) struct NumericFormat {
    /// The value is written this way.
    pub guard: Sql,
    pub start: String,
    end: String,
}

/// A condition that every text which passes a test on words meets.
struct WordFilter {
    sql: Sql,
    /// No other text meets it.
    is_exact: bool,
}

impl WordFilter {
    fn accept_all() -> Self {
        Self { sql: Sql::boolean(true), is_exact: false }
    }
}

/// How much of a column's text one value is.
#[derive(Clone, Copy, PartialEq)]
enum Extent {
    WholeCell,
    /// The cell is split into several values, so anchors and negations say nothing about the cell.
    PartOfCell,
}

/// One value of a field in a statement: the field, and the node that its selector has found.
pub(super) struct FieldValue<'a> {
    pub bound: &'a BoundLayout,
    pub field: &'a FieldLayout,
    pub node: &'a NodeRef,
}

impl FieldValue<'_> {
    pub fn push_down(&self, predicate: &Predicate) -> Pushdown {
        let mut cases = Vec::new();
        for format in self.numeric_formats() {
            if let Some(result) = self.compare(predicate, &format) {
                cases.push(Case { guard: format.guard, result });
            }
        }
        let can_test_words = self.bound.supports_unicode && !self.has_normalised_date();
        let text = match self.plain_text() {
            Some(text) if can_test_words => text,
            _ => return Pushdown { prefilter: Sql::boolean(true), cases },
        };

        if count_phrases(predicate) > MAX_PHRASES {
            cases.extend(self.passes_by_words(predicate, &text));
            return Pushdown { prefilter: self.spacing_filter(predicate, &text), cases };
        }

        let is_split = !self.field.split.is_empty();
        let in_part_of_cell = || self.word_filter(predicate, &text, Extent::PartOfCell).sql;
        let whole_cell = self.word_filter(predicate, &text, Extent::WholeCell);
        if !whole_cell.is_exact {
            let prefilter = if is_split { in_part_of_cell() } else { whole_cell.sql };
            return Pushdown { prefilter, cases };
        }

        // A blank and a null marker are not values, so they must fail even if their words pass.
        let passes = |text: &str| predicate.admits(&Value::text(text));
        let mut result = whole_cell.sql;
        if passes("") || self.field.nulls.iter().any(|null| passes(null)) {
            result = Sql::and([result, self.is_value(&text)]);
        }
        let prefilter = if is_split { in_part_of_cell() } else { Sql::boolean(true) };
        Pushdown { prefilter, cases: vec![Case { guard: self.has_no_separator(&text), result }] }
    }

    /// A concept is asked for by a long list, or else by the term's own words. SQL can decide the
    /// second, so a lookup that is cut short loses none of those matches.
    fn passes_by_words(&self, predicate: &Predicate, text: &str) -> Option<Case> {
        let Predicate::Any(alternatives) = predicate else { return None };
        let words = alternatives.first().filter(|first| count_phrases(first) <= MAX_PHRASES)?;
        let filter = self.word_filter(words, text, Extent::WholeCell);
        let guard = Sql::and([filter.sql, self.has_no_separator(text), self.is_value(text)]);
        filter.is_exact.then(|| Case { guard, result: Sql::boolean(true) })
    }

    /// A prefilter for the many ways to space a few numbers, such as the two forms of an ISBN.
    fn spacing_filter(&self, predicate: &Predicate, text: &str) -> Sql {
        let mut runs = BTreeSet::new();
        if collect_letters(predicate, &mut runs).is_none() || runs.len() > MAX_SPACED_RUNS {
            return Sql::boolean(true);
        }
        Sql::or(runs.iter().map(|letters| match Regex::of_letters(letters, Classes::Listed) {
            Some(pattern) if pattern.text.len() <= MAX_REGEX_BYTES => {
                let label = format!("however spaced: {letters}");
                regex::matches(text, pattern.text, &label, self.bound.dialect)
            }
            _ => Sql::boolean(true),
        }))
    }

    /// The expression for the column's text, if the field's values have just the words of that
    /// text. `None` if reading the field changes words, as a code list does.
    pub fn plain_text(&self) -> Option<String> {
        let FieldLayout { characters, codes, like, trim, split, kind, .. } = self.field;
        let has_no_letters = |text: &String| {
            text == ARRAY_SEPARATOR || text.chars().all(|c| c.is_ascii() && !c.is_alphanumeric())
        };
        let keeps_words = !self.field.has_pieces()
            && characters.is_empty()
            && codes.is_empty()
            && like.is_none()
            && self.bound.tree.layout.markup.is_empty()
            && has_no_letters(trim)
            && split.iter().all(has_no_letters)
            && !split.iter().any(|separator| separator.trim().contains(' '))
            && !matches!(kind, ValueKind::Key { template } if template != "{}");
        if !keeps_words {
            return None;
        }
        let column = self.bound.tree.column(self.node.node)?;
        Some(self.bound.dialect.text(&column.value(self.node.alias())))
    }

    /// The condition that `text` is neither blank nor one of the field's null markers.
    pub fn is_value(&self, text: &str) -> Sql {
        let FieldLayout { trim, nulls, .. } = self.field;
        let is_not_blank = regex::is_not_blank(text, trim, self.bound.dialect);
        if nulls.is_empty() {
            return is_not_blank;
        }
        Sql::and([is_not_blank, regex::is_one_of(text, nulls, trim, self.bound.dialect).negated()])
    }

    /// The condition that `text` is a single value.
    fn has_no_separator(&self, text: &str) -> Sql {
        Sql::and(self.field.split.iter().map(|separator| {
            // A run of white space is read as one space, so the cell is only sure to contain the
            // separator's other characters.
            let separator = Parameter::Text(separator.trim().into());
            sql![self.bound.dialect.substring_position(text), separator, ") = 0"]
        }))
    }

    fn word_filter(&self, predicate: &Predicate, text: &str, extent: Extent) -> WordFilter {
        let combine = |parts: &[Predicate], connective: fn(Vec<Sql>) -> Sql| {
            let filters: Vec<_> =
                parts.iter().map(|part| self.word_filter(part, text, extent)).collect();
            let is_exact = filters.iter().all(|filter| filter.is_exact);
            let sql = connective(filters.into_iter().map(|filter| filter.sql).collect());
            WordFilter { sql, is_exact }
        };
        match predicate {
            Predicate::All(parts) => combine(parts, Sql::and),
            Predicate::Any(parts) => combine(parts, Sql::or),
            Predicate::Not(inner) => {
                let inner = self.word_filter(inner, text, extent);
                if inner.is_exact && extent == Extent::WholeCell {
                    WordFilter { sql: inner.sql.negated(), is_exact: true }
                } else {
                    WordFilter::accept_all()
                }
            }
            Predicate::Phrase(phrase) => self.phrase_filter(phrase, text, extent),
            Predicate::OneOf(_) => WordFilter::accept_all(),
            Predicate::Date(_) | Predicate::Number(_) => match self.field.kind {
                // Such a field has no dates and no numbers.
                ValueKind::Text | ValueKind::Key { .. } => {
                    WordFilter { sql: Sql::boolean(false), is_exact: true }
                }
                _ => WordFilter::accept_all(),
            },
        }
    }

    fn phrase_filter(&self, phrase: &Phrase, text: &str, extent: Extent) -> WordFilter {
        let mut phrase = phrase.clone();
        if extent == Extent::PartOfCell {
            phrase.at_start = false;
            phrase.at_end = false;
        }
        let mut pattern = phrase.regex(Classes::Listed);
        if pattern.text.len() > MAX_REGEX_BYTES {
            // The longest word alone still makes a good prefilter.
            let longest = phrase.words.iter().max_by_key(|word| word.prefix().len());
            let words = longest.into_iter().cloned().collect();
            pattern = Phrase::new(words).regex(Classes::Listed);
            pattern.exact = false;
        }
        if pattern.text.len() > MAX_REGEX_BYTES {
            return WordFilter::accept_all();
        }
        let words: Vec<_> = phrase.words.iter().map(ToString::to_string).collect();
        let label = format!("words: {}", words.join(" "));
        let sql = regex::matches(text, pattern.text, &label, self.bound.dialect);
        WordFilter { sql, is_exact: pattern.exact }
    }

    /// The formats in which SQL can read the field's dates or numbers.
    pub fn numeric_formats(&self) -> Vec<NumericFormat> {
        if let ValueKind::Date { normal, end } = &self.field.kind
            && self.has_normalised_date()
        {
            let end = if end.choices.is_empty() { normal } else { end };
            return self.year_columns_format(normal, end).into_iter().collect();
        }
        let FieldLayout { nulls, split, kind, .. } = self.field;
        // These separators would cut `1812-06-30` or `12.5` into several values.
        if split.iter().any(|separator| separator.contains(['-', '.'])) {
            return Vec::new();
        }
        let Some(text) = self.plain_text() else { return Vec::new() };
        let dialect = self.bound.dialect;
        let guard = |pattern, label| {
            let is_null = Sql::in_list(&text, nulls.clone(), dialect);
            Sql::and([self.has_format(&text, pattern, label), is_null.negated()])
        };
        match kind {
            ValueKind::Date { .. } => {
                let year = self.years_format(guard(YEAR_PATTERN, "a year"), &text, &text);
                let day = dialect.number(&format!("replace({text}, '-', '')"));
                vec![year, NumericFormat::point(guard(DAY_PATTERN, "a day"), day)]
            }
            ValueKind::Number => {
                vec![NumericFormat::point(guard(NUMBER_PATTERN, "a number"), dialect.number(&text))]
            }
            _ => Vec::new(),
        }
    }

    /// The format of a date whose first and last year have columns of their own.
    fn year_columns_format(&self, start: &Selector, end: &Selector) -> Option<NumericFormat> {
        let (start_is_year, start) = self.year_column(start)?;
        let (end_is_year, end) = self.year_column(end)?;
        let guard = Sql::and([start_is_year, end_is_year, format!("{start} <= {end}").into()]);
        Some(self.years_format(guard, &start, &end))
    }

    /// The condition that the column which `selector` finds holds a year, and the column's text.
    fn year_column(&self, selector: &Selector) -> Option<(Sql, String)> {
        let column = self.bound.tree.column(self.sole_node(selector)?)?;
        let value = column.value(self.node.alias());
        let text = self.bound.dialect.text(&value);
        let is_year = match column.data_type {
            ColumnType::Integer => format!("{value} BETWEEN 1000 AND 2099").into(),
            _ => self.has_format(&text, YEAR_PATTERN, "a year"),
        };
        Some((is_year, text))
    }

    /// From 1 January of `first_year` to 31 December of `last_year`.
    fn years_format(&self, guard: Sql, first_year: &str, last_year: &str) -> NumericFormat {
        let dialect = self.bound.dialect;
        let start = format!("{} * 10000 + 101", dialect.number(first_year));
        let end = format!("{} * 10000 + 1231", dialect.number(last_year));
        NumericFormat { guard, start, end }
    }

    fn has_format(&self, text: &str, pattern: &str, label: &str) -> Sql {
        let pattern = match self.bound.dialect {
            // In PCRE, `$` also matches before a final line break.
            Dialect::MySql => pattern.replace('$', "\\z"),
            _ => pattern.into(),
        };
        regex::matches(text, pattern, label, self.bound.dialect)
    }

    /// Whether the field is a date that has a normalised form in another column.
    fn has_normalised_date(&self) -> bool {
        let ValueKind::Date { normal, .. } = &self.field.kind else { return false };
        !self.bound.tree.select(normal, self.node.node).is_empty()
    }

    /// The node that `selector` finds, if it finds the same single node in every row.
    fn sole_node(&self, selector: &Selector) -> Option<NodeId> {
        if selector.routes().flatten().any(|step| !step.filters.is_empty()) {
            return None;
        }
        match self.bound.tree.select(selector, self.node.node)[..] {
            [node] => Some(node),
            _ => None,
        }
    }

    /// The predicate on a value in `format`. `None` if the predicate looks at words.
    fn compare(&self, predicate: &Predicate, format: &NumericFormat) -> Option<Sql> {
        let compare_all = |parts: &[Predicate]| -> Option<Vec<_>> {
            parts.iter().map(|part| self.compare(part, format)).collect()
        };
        let is_number = self.field.kind == ValueKind::Number;
        Some(match predicate {
            Predicate::All(parts) => Sql::and(compare_all(parts)?),
            Predicate::Any(parts) => Sql::or(compare_all(parts)?),
            Predicate::Not(inner) => self.compare(inner, format)?.negated(),
            Predicate::Phrase(_) | Predicate::OneOf(_) => return None,
            Predicate::Date(Range { comparison, low, high }) if !is_number => {
                let days =
                    Range { comparison: *comparison, low: low.0 as f64, high: high.0 as f64 };
                format.is_in(&days)
            }
            Predicate::Number(range) if is_number => format.is_in(range),
            Predicate::Date(_) | Predicate::Number(_) => Sql::boolean(false),
        })
    }
}

impl NumericFormat {
    fn point(guard: Sql, number: String) -> Self {
        Self { guard, start: number.clone(), end: number }
    }

    /// [`Range::admits`], in SQL.
    fn is_in(&self, range: &Range<f64>) -> Sql {
        let bounds = range.bounds().map(|Bound(side, operator, limit)| {
            let value = side.of(&self.start, &self.end);
            sql![format!("{value} {} ", operator.symbol()), Parameter::Number(limit)]
        });
        match range.connective() {
            Connective::And => Sql::and(bounds),
            Connective::Or => Sql::or(bounds),
        }
    }
}

fn count_phrases(predicate: &Predicate) -> usize {
    match predicate {
        Predicate::All(parts) | Predicate::Any(parts) => parts.iter().map(count_phrases).sum(),
        Predicate::Not(inner) => count_phrases(inner),
        Predicate::Phrase(_) => 1,
        Predicate::OneOf(texts) => texts.len(),
        Predicate::Date(_) | Predicate::Number(_) => 0,
    }
}

/// Adds the letters of each phrase to `runs`. Returns `None` unless the predicate is an `or` of
/// plain phrases.
fn collect_letters(predicate: &Predicate, runs: &mut BTreeSet<String>) -> Option<()> {
    match predicate {
        Predicate::Any(parts) => parts.iter().try_for_each(|part| collect_letters(part, runs)),
        Predicate::Phrase(phrase) => {
            runs.insert(phrase.letters()?);
            Some(())
        }
        _ => None,
    }
}
