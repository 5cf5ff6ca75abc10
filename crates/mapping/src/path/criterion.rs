//! A relation with its term, such as `< 1800`, and the test that it is for each type of value.

use std::sync::Arc;
use std::{fmt, iter};

use proxenos_model::{Comparison, Range, Test, TextMode};
use proxenos_values::date::{self, Day, Interval};
use proxenos_values::read_number;
use proxenos_values::text::{self, Phrase};

use super::relation::Relation;
use super::token::{Modifier, Operator, Term, is_one_of};
use crate::diagnostic::{Fault, nearest};

/// The modifiers that change a criterion.
const MODIFIERS: [&str; 3] = ["stem", "unmasked", "narrower"];

/// The modifiers that ask for what is done anyway.
const DEFAULT_MODIFIERS: [&str; 7] =
    ["word", "masked", "ignoreCase", "ignoreAccents", "relevant", "isoDate", "number"];

/// The term of a placeholder's test, for each [`ValueType`]. A query cannot have these terms, since
/// they have no letter or digit.
const PLACEHOLDER_TERMS: [&str; 3] = ["\u{1}", "\u{2}", "\u{3}"];

/// The first and last point of each range that a term states.
type Ranges<T> = Vec<(T, T)>;

/// How a field's values are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueType {
    /// As words.
    Text,
    /// As intervals of days.
    Date,
    /// As a number.
    Number,
}

/// What a query demands of a value.
///
/// It becomes a [`Test`] only when it reaches a field: `= 1820` tests a date field for an overlap
/// with that year, and a text field for that word.
#[derive(Clone, Debug, PartialEq)]
pub struct Criterion {
    /// How the value must compare with the term.
    pub relation: Relation,
    /// The term, with CQL's masks and escapes.
    pub term: String,
    stem: bool,
    /// `Some` with `/narrower`. It holds the other terms that match, once the query's resolver has
    /// looked them up in a thesaurus.
    pub narrower: Option<Arc<[String]>>,
    /// `Some` for a placeholder: the argument of [`Criterion::placeholder`].
    placeholder: Option<[bool; 3]>,
}

impl Criterion {
    /// Checks a relation, its modifiers and its term. With no relation, the term is a bare one.
    pub fn new<'a>(relation: Option<&Operator<'a>>, term: Term<'a>) -> Result<Self, Fault<'a>> {
        let mut criterion = Self::plain(Relation::Equals, term.text.into());
        if let Some(operator) = relation {
            let name = without_cql_prefix(operator.name);
            criterion.relation = Relation::named(name).ok_or_else(|| {
                let what = format!("the relation `{}`", operator.name);
                Fault::unsupported(operator.name, what).suggest(nearest(name, Relation::words()))
            })?;
            for modifier in &operator.modifiers {
                criterion.apply_modifier(modifier)?;
            }
        }
        if Phrase::parse(&criterion.term, false).is_empty() {
            return Err(Fault::invalid(term.text, "the term has no letter or digit to search for"));
        }
        // Only a relation such as `<` gets here without a test, since the others fall back to text.
        if criterion.test(ValueType::Date).is_none() && criterion.test(ValueType::Number).is_none()
        {
            let message = format!("`{}` is no date, number or range of them", term.text);
            let help = "write 1820, 1820-06-30, \"750 BC\" or, for a range, \"1800 1820\"";
            return Err(Fault::invalid(term.text, message).help(help));
        }
        Ok(criterion)
    }

    fn plain(relation: Relation, term: String) -> Self {
        Self { relation, term, stem: false, narrower: None, placeholder: None }
    }

    /// Matches any value that has a word.
    pub fn anything() -> Self {
        Self::plain(Relation::Adjacent, "*".into())
    }

    /// Matches a value that is just this text.
    pub fn exactly(text: &str) -> Self {
        Self::plain(Relation::Exact, text::escape(text))
    }

    /// A placeholder, like the `?` of a prepared SQL statement. The rewriter plans a field once
    /// with it, and then puts each query's tests in the place of the placeholder's.
    ///
    /// `has_test` says whether the real criterion has a test for text, for dates and for numbers,
    /// since the plan depends on that. For `< 1800` it is `[false, true, true]`. No value passes a
    /// placeholder's tests.
    pub fn placeholder(has_test: [bool; 3]) -> Self {
        Self { placeholder: Some(has_test), ..Self::anything() }
    }

    /// If `test` is a placeholder's, the position in [`Self::tests`] of the test that replaces it.
    pub fn placeholder_position(test: &Test) -> Option<usize> {
        let Test::Text { mode: TextMode::All, term, .. } = test else { return None };
        PLACEHOLDER_TERMS.iter().position(|placeholder| **placeholder == **term)
    }

    /// Its tests for text, for dates and for numbers.
    pub fn tests(&self) -> [Option<Test>; 3] {
        [ValueType::Text, ValueType::Date, ValueType::Number]
            .map(|value_type| self.test(value_type))
    }

    /// The test for a value of this type, or `None` if no such value can meet the criterion. If the
    /// term is no date or number, a date or number field is tested as text.
    pub fn test(&self, value_type: ValueType) -> Option<Test> {
        if let Some(has_test) = self.placeholder {
            if !has_test[value_type as usize] {
                return None;
            }
            let term = PLACEHOLDER_TERMS[value_type as usize].into();
            return Some(Test::Text { mode: TextMode::All, term, stem: false });
        }
        let range_test = match value_type {
            ValueType::Text => None,
            ValueType::Date => self.range_test(date_ranges, Test::Date),
            ValueType::Number => self.range_test(number_ranges, Test::Number),
        };
        range_test.or_else(|| self.text_test())
    }

    fn apply_modifier<'a>(&mut self, modifier: &Modifier<'a>) -> Result<(), Fault<'a>> {
        if modifier.value.is_some() {
            let what = format!("the modifier `/{}` with a value", modifier.name);
            return Err(Fault::unsupported(modifier.name, what));
        }
        let name = without_cql_prefix(modifier.name);
        match name.to_lowercase().as_str() {
            "stem" => self.stem = true,
            "narrower" if !matches!(self.relation, Relation::Differs | Relation::Order(_)) => {
                self.narrower = Some(Arc::default());
            }
            "unmasked" => self.term = text::escape(&text::unescape(&self.term)),
            _ if is_one_of(name, &DEFAULT_MODIFIERS) => {}
            _ => {
                // `narrower` may be refused for its relation, and is then no suggestion for itself.
                let others = MODIFIERS.into_iter().filter(|known| *known != name);
                let what = format!("the modifier `/{}`", modifier.name);
                return Err(Fault::unsupported(modifier.name, what).suggest(nearest(name, others)));
            }
        }
        Ok(())
    }

    fn text_test(&self) -> Option<Test> {
        let mode = match self.relation {
            Relation::Equals | Relation::All => TextMode::All,
            Relation::Any => TextMode::Any,
            Relation::Adjacent => TextMode::Phrase,
            Relation::Exact => TextMode::Whole,
            Relation::Differs => TextMode::Different,
            Relation::Order(_) => return None,
        };
        let test = |mode, term: &str| Test::Text { mode, term: term.into(), stem: self.stem };
        let term_test = test(mode, &self.term);
        let narrower = self.narrower.as_deref().unwrap_or_default();
        if narrower.is_empty() {
            return Some(term_test);
        }
        // The words of a thesaurus label must stand together, even if the query's need not.
        let label_mode = if mode == TextMode::Whole { mode } else { TextMode::Phrase };
        let label_tests = narrower.iter().map(|label| test(label_mode, label));
        Some(Test::Any(iter::once(term_test).chain(label_tests).collect()))
    }

    /// The test for dates or for numbers, if `read` can read the term as such.
    fn range_test<T: PartialOrd + Copy>(
        &self,
        read: fn(&str) -> Option<Ranges<T>>,
        make_test: fn(Range<T>) -> Test,
    ) -> Option<Test> {
        let term = text::unescape(&self.term);
        let read_whole = || read(&term);
        let read_words = || {
            let ranges: Option<Vec<_>> = term.split_whitespace().map(read).collect();
            Some(ranges?.concat())
        };
        let (comparison, ranges) = match self.relation {
            Relation::Adjacent => return None,
            Relation::Equals | Relation::All => (Comparison::Overlaps, read_whole()?),
            Relation::Any => (Comparison::Overlaps, read_whole().or_else(read_words)?),
            Relation::Exact => (Comparison::Equals, read_whole()?),
            Relation::Differs => (Comparison::Outside, read_whole()?),
            Relation::Order(comparison) => (comparison, read_words().or_else(read_whole)?),
        };
        let test = |&(low, high): &(T, T)| make_test(Range { comparison, low, high });

        if comparison == Comparison::Overlaps {
            return Some(match &ranges[..] {
                [range] => test(range),
                _ => Test::Any(ranges.iter().map(test).collect()),
            });
        }
        // Any other comparison is with one range: `within "1800 1820"` is from the start of 1800 to
        // the end of 1820.
        let &(low, _) = ranges.first()?;
        let &(_, high) = ranges.last()?;
        if low <= high { Some(test(&(low, high))) } else { None }
    }
}

fn date_ranges(term: &str) -> Option<Ranges<Day>> {
    if let Some(range) = year_range(term) {
        return Some(vec![range]);
    }
    if let Some(year) = year(term) {
        return Some(vec![(year.start, year.end)]);
    }
    let intervals = date::read_normal(term)?;
    Some(intervals.iter().map(|interval| (interval.start, interval.end)).collect())
}

/// In a query any whole number below 10000 is a year, even one that is too short or too large to be
/// read as a year in a record.
fn year(text: &str) -> Option<Interval> {
    text.parse::<i32>().ok().filter(|year| *year < 10_000).map(Interval::year)
}

/// Reads `1800/1820`. Either end may be `..`, which leaves it open.
fn year_range(term: &str) -> Option<(Day, Day)> {
    let (first, last) = term.split_once('/')?;
    let start = if first == ".." { Day::MIN } else { year(first)?.start };
    let end = if last == ".." { Day::MAX } else { year(last)?.end };
    if start <= end { Some((start, end)) } else { None }
}

fn number_ranges(term: &str) -> Option<Ranges<f64>> {
    read_number(term).map(|number| vec![(number, number)])
}

/// `adj` for `cql.adj`.
fn without_cql_prefix(name: &str) -> &str {
    match name.split_once('.') {
        Some((prefix, rest)) if prefix.eq_ignore_ascii_case("cql") => rest,
        _ => name,
    }
}

impl fmt::Display for Criterion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let stem = if self.stem { "/stem" } else { "" };
        let narrower = if self.narrower.is_some() { "/narrower" } else { "" };
        write!(f, "{}{stem}{narrower} \"{}\"", self.relation.name(), self.term)
    }
}
