//! What a condition or a pattern may demand of one value.

use std::fmt;
use std::sync::Arc;

use proxenos_values::date::Day;
use serde::{Deserialize, Serialize};

use crate::comparison::Range;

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
