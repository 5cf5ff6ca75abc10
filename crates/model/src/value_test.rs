//! What a condition or a pattern may demand of one value.

use std::fmt;
use std::sync::Arc;

use proxenos_values::date::Day;
use serde::{Deserialize, Serialize};

/// A test on one value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Test {
    /// Any value passes.
    Present,
    /// A test on its words.
    Text {
        /// How the term's words must occur.
        mode: TextMode,
        /// As the asker wrote it: `*` and `?` mask, `^` anchors, and `\` escapes.
        term: Arc<str>,
        /// Whether English words with one stem are the same word.
        stem: bool,
    },
    /// Its words are those of one of these texts, which have no masks.
    OneOf(Arc<[String]>),
    /// One of its intervals compares so.
    Date(Range<Day>),
    /// Its number compares so.
    Number(Range<f64>),
    /// The same value passes every one.
    All(Vec<Test>),
    /// It passes at least one.
    Any(Vec<Test>),
}

/// How the words of a term must occur in a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TextMode {
    /// Every word, in any order.
    All,
    /// Some word.
    Any,
    /// The words one after another.
    Phrase,
    /// The words one after another, and no others.
    Whole,
    /// Anything but [`TextMode::Whole`].
    Different,
}

/// A comparison with the closed range from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Range<T> {
    /// Where the value must lie.
    pub comparison: Comparison,
    /// The range's first point.
    pub low: T,
    /// The range's last point.
    pub high: T,
}

/// Where a value, itself a range, lies against another range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Comparison {
    /// They share a point.
    Overlaps,
    /// They share none.
    Outside,
    /// They are the same.
    Equals,
    /// The value lies inside.
    Within,
    /// The range lies inside the value.
    Encloses,
    /// The value ends before the range starts.
    Before,
    /// The value starts after the range ends.
    After,
    /// The value ends no later than the range.
    NotAfter,
    /// The value starts no earlier than the range.
    NotBefore,
}

impl<T: PartialOrd + Copy> Range<T> {
    /// Whether a value that runs from `start` to `end` passes.
    pub fn admits(&self, start: T, end: T) -> bool {
        let Self { low, high, .. } = *self;
        match self.comparison {
            Comparison::Overlaps => start <= high && end >= low,
            Comparison::Outside => start > high || end < low,
            Comparison::Equals => start == low && end == high,
            Comparison::Within => start >= low && end <= high,
            Comparison::Encloses => start <= low && end >= high,
            Comparison::Before => end < low,
            Comparison::After => start > high,
            Comparison::NotAfter => end <= high,
            Comparison::NotBefore => start >= low,
        }
    }
}

impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list =
            |tests: &[Test], word| tests.iter().map(Test::to_string).collect::<Vec<_>>().join(word);
        match self {
            Self::Present => f.write_str("present"),
            Self::Text { mode, term, stem } => {
                let relation = match mode {
                    TextMode::All => "all",
                    TextMode::Any => "any",
                    TextMode::Phrase => "adj",
                    TextMode::Whole => "==",
                    TextMode::Different => "<>",
                };
                write!(f, "{relation}{} \"{term}\"", if *stem { "/stem" } else { "" })
            }
            Self::OneOf(texts) => write!(f, "in {texts:?}"),
            Self::Date(range) => range.fmt(f),
            Self::Number(range) => range.fmt(f),
            Self::All(tests) => write!(f, "({})", list(tests, " and ")),
            Self::Any(tests) => write!(f, "({})", list(tests, " or ")),
        }
    }
}

impl<T: fmt::Display + PartialEq> fmt::Display for Range<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { comparison, low, high } = self;
        let word = match comparison {
            Comparison::Before => return write!(f, "< {low}"),
            Comparison::After => return write!(f, "> {high}"),
            Comparison::NotAfter => return write!(f, "<= {high}"),
            Comparison::NotBefore => return write!(f, ">= {low}"),
            Comparison::Overlaps => "overlaps",
            Comparison::Outside => "outside",
            Comparison::Equals => "==",
            Comparison::Within => "within",
            Comparison::Encloses => "encloses",
        };
        if low == high { write!(f, "{word} {low}") } else { write!(f, "{word} {low}/{high}") }
    }
}
