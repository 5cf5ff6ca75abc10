//! What a condition or a pattern may demand of one value.

use std::fmt;
use std::sync::Arc;

use proxenos_values::date::Day;
use serde::{Deserialize, Serialize};

use crate::comparison::Range;
use crate::display::join;

/// A test on one value. [`Predicate`](crate::Predicate) evaluates it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Test {
    /// Any value passes.
    Present,
    /// The value has the words of a term.
    Text {
        /// How the term's words must occur.
        mode: TextMode,
        /// The term as the asker wrote it: `*` and `?` mask, `^` anchors, and `\` escapes.
        term: Arc<str>,
        /// Whether English words with one stem are the same word.
        stem: bool,
    },
    /// The value has just the words of one of these texts. They have no masks.
    OneOf(Arc<[String]>),
    /// One of the value's intervals passes the comparison.
    Date(Range<Day>),
    /// The value's number passes the comparison.
    Number(Range<f64>),
    /// The same value passes every one of these tests.
    All(Vec<Test>),
    /// The value passes at least one of these tests.
    Any(Vec<Test>),
}

/// How the words of a term must occur in a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TextMode {
    /// Every word, in any order: CQL's `all` and `=`.
    All,
    /// At least one word: `any`.
    Any,
    /// The words one after another: `adj`.
    Phrase,
    /// The words one after another, and no others: `==`.
    Whole,
    /// The opposite of [`TextMode::Whole`]: `<>`.
    Different,
}

impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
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
            Self::All(tests) => write!(f, "({})", join(tests, " and ")),
            Self::Any(tests) => write!(f, "({})", join(tests, " or ")),
        }
    }
}
