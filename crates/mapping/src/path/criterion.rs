//! A relation and a term, and the test that they are for each type of value.

use std::fmt;
use std::sync::Arc;

use proxenos_model::{Comparison, Range, Test, TextMode};
use proxenos_values::date::{
    Day, Interval, {self},
};
use proxenos_values::read_number;
use proxenos_values::text::{
    Phrase, {self},
};

use super::relation::Relation;
use super::token::{Modifier, Operator, Term, is_one_of};
use crate::diagnostic::{Fault, nearest};

/// Modifiers that ask for what is done anyway.
const DEFAULT_MODIFIERS: [&str; 7] =
    ["word", "masked", "ignoreCase", "ignoreAccents", "relevant", "isoDate", "number"];

/// No asker's term is one of these, since they have no word.
const BLANKS: [&str; 3] = ["\u{1}", "\u{2}", "\u{3}"];

/// The first and last point of each range that a term states.
type Ranges<T> = Vec<(T, T)>;

/// How a field's values are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueType {
    Text,
    Date,
    Number,
}

/// What the asker demands of a value. Which test that is depends on the field it reaches.
#[derive(Clone, Debug, PartialEq)]
pub struct Criterion {
    pub relation: Relation,
    /// With CQL's masks and escapes.
    pub term: String,
    stem: bool,
    /// With `/narrower`: the other terms that will do, once a vocabulary has given them.
    pub narrower: Option<Arc<[String]>>,
    /// Set if it only stands for others: for each type of value, whether they have a test.
    blank: Option<[bool; 3]>,
}

impl Criterion {
    /// With no relation, a bare term.
    pub fn new<'a>(relation: Option<&Operator<'a>>, term: Term<'a>) -> Result<Self, Fault<'a>> {
        let mut criterion = Self {
            relation: Relation::Equals,
            term: term.text.into(),
            stem: false,
            narrower: None,
            blank: None,
        };
        if let Some(operator) = relation {
            let name = without_set(operator.name);
            criterion.relation = Relation::named(name).ok_or_else(|| {
                let what = format!("the relation `{}`", operator.name);
                Fault::unsupported(operator.name, what).suggest(nearest(name, Relation::words()))
            })?;
            operator.modifiers.iter().try_for_each(|modifier| criterion.modify(modifier))?;
        }
        if Phrase::parse(&criterion.term, false).is_empty() {
            return Err(Fault::invalid(term.text, "the term has no letter or digit to search for"));
        }
        if [ValueType::Date, ValueType::Number].iter().all(|&of| criterion.test(of).is_none()) {
            let message = format!("`{}` is no date, number or range of them", term.text);
            let help = "write 1820, 1820-06-30, \"750 BC\" or, for a range, \"1800 1820\"";
            return Err(Fault::invalid(term.text, message).help(help));
        }
        Ok(criterion)
    }

    /// Demands some word.
    pub fn anything() -> Self {
        Self {
            relation: Relation::Adjacent,
            term: "*".into(),
            stem: false,
            narrower: None,
            blank: None,
        }
    }

    /// Demands just this text.
    pub fn exactly(text: &str) -> Self {
        Self {
            relation: Relation::Exact,
            term: text::escape(text),
            stem: false,
            narrower: None,
            blank: None,
        }
    }

    /// Stands for any criterion that has a test for the same types of value. No text meets it.
    pub fn blank(has_test: [bool; 3]) -> Self {
        Self { blank: Some(has_test), ..Self::anything() }
    }

    /// Which of [`Self::tests`] a blank's test stands for.
    pub fn blank_for(test: &Test) -> Option<usize> {
        let Test::Text { mode: TextMode::All, term, .. } = test else { return None };
        BLANKS.iter().position(|blank| **blank == **term)
    }

    /// Its test for each type of value.
    pub fn tests(&self) -> [Option<Test>; 3] {
        [ValueType::Text, ValueType::Date, ValueType::Number].map(|of| self.test(of))
    }

    fn modify<'a>(&mut self, modifier: &Modifier<'a>) -> Result<(), Fault<'a>> {
        let name = without_set(modifier.name);
        match name.to_lowercase().as_str() {
            _ if modifier.value.is_some() => {
                let what = format!("the modifier `/{}` with a value", modifier.name);
                return Err(Fault::unsupported(modifier.name, what));
            }
            "stem" => self.stem = true,
            "narrower" if !matches!(self.relation, Relation::Differs | Relation::Order(_)) => {
                self.narrower = Some(Arc::default());
            }
            "unmasked" => self.term = text::escape(&text::unescape(&self.term)),
            _ if is_one_of(name, &DEFAULT_MODIFIERS) => {}
            _ => {
                let what = format!("the modifier `/{}`", modifier.name);
                let similar = nearest(
                    name,
                    ["stem", "unmasked", "narrower"].into_iter().filter(|own| *own != name),
                );
                return Err(Fault::unsupported(modifier.name, what).suggest(similar));
            }
        }
        Ok(())
    }

    /// The test for a value of this type, or `None` if no such value can meet the criterion.
    pub fn test(&self, of: ValueType) -> Option<Test> {
        if let Some(has_test) = self.blank {
            let term = BLANKS[of as usize].into();
            return has_test[of as usize].then_some(Test::Text {
                mode: TextMode::All,
                term,
                stem: false,
            });
        }
        let read = match of {
            ValueType::Text => None,
            ValueType::Date => self.compare(dates, Test::Date),
            ValueType::Number => self.compare(numbers, Test::Number),
        };
        read.or_else(|| self.text_test())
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
        let own = Test::Text { mode, term: self.term.as_str().into(), stem: self.stem };
        let Some(others) = self.narrower.as_ref().filter(|others| !others.is_empty()) else {
            return Some(own);
        };
        // A name's words belong together, whichever way the asker's may stand.
        let mode = if mode == TextMode::Whole { mode } else { TextMode::Phrase };
        let others = others.iter().map(|term| Test::Text {
            mode,
            term: term.as_str().into(),
            stem: self.stem,
        });
        Some(Test::Any([own].into_iter().chain(others).collect()))
    }

    fn compare<T: PartialOrd + Copy>(
        &self,
        read: fn(&str) -> Option<Ranges<T>>,
        test: fn(Range<T>) -> Test,
    ) -> Option<Test> {
        let term = text::unescape(&self.term);
        let each_word = || -> Option<Vec<_>> {
            Some(term.split_whitespace().map(read).collect::<Option<Vec<_>>>()?.concat())
        };
        let (comparison, mut ranges) = match self.relation {
            Relation::Adjacent => return None,
            Relation::Equals | Relation::All => (Comparison::Overlaps, read(&term)?),
            Relation::Any => (Comparison::Overlaps, read(&term).or_else(each_word)?),
            Relation::Exact => (Comparison::Equals, read(&term)?),
            Relation::Differs => (Comparison::Outside, read(&term)?),
            Relation::Order(comparison) => (comparison, each_word().or_else(|| read(&term))?),
        };
        if comparison != Comparison::Overlaps {
            let (low, high) = (ranges.first()?.0, ranges.last()?.1);
            ranges = (low <= high).then(|| vec![(low, high)])?;
        }
        let tests = ranges.into_iter().map(|(low, high)| test(Range { comparison, low, high }));
        Some(<[Test; 1]>::try_from(tests.collect::<Vec<_>>()).map_or_else(Test::Any, |[one]| one))
    }
}

/// In a query any whole number is a year, also one too short or too large to be one in a record.
fn dates(term: &str) -> Option<Ranges<Day>> {
    let year =
        |text: &str| text.parse::<i32>().ok().filter(|year| *year < 10_000).map(Interval::year);
    let between = term.split_once('/').and_then(|(first, last)| {
        let start = if first == ".." { Day::MIN } else { year(first)?.start };
        let end = if last == ".." { Day::MAX } else { year(last)?.end };
        (start <= end).then(|| vec![(start, end)])
    });
    if between.is_some() {
        return between;
    }
    let read = year(term).map(|year| vec![year]).or_else(|| date::read_normal(term))?;
    Some(read.iter().map(|interval| (interval.start, interval.end)).collect())
}

fn numbers(term: &str) -> Option<Ranges<f64>> {
    read_number(term).map(|number| vec![(number, number)])
}

fn without_set(name: &str) -> &str {
    name.split_once('.').filter(|(set, _)| set.eq_ignore_ascii_case("cql")).map_or(name, |n| n.1)
}

impl fmt::Display for Criterion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.relation.name();
        let narrower = if self.narrower.is_some() { "/narrower" } else { "" };
        write!(f, "{name}{}{narrower} \"{}\"", if self.stem { "/stem" } else { "" }, self.term)
    }
}
