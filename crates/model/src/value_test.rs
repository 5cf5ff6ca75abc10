//! What a condition or a pattern may demand of one value.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use proxenos_values::date::Day;
use proxenos_values::text::{escape, words};
use serde::{Deserialize, Serialize};

use crate::comparison::Range;
use crate::display::join;
use crate::texts::Texts;

/// Of more alternatives than this, only the first few are printed.
const MAX_PRINTED_PARTS: usize = 12;
/// How many spacings of one run of letters and digits are worth a clause in another server's query.
const MAX_SPACINGS: usize = 3;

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
    OneOf(Texts),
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

impl Test {
    /// The test for a term's words as they are, with no stemming.
    pub fn text(mode: TextMode, term: &str) -> Self {
        Self::Text { mode, term: term.into(), stem: false }
    }

    /// Whether it has a [`Test::OneOf`]. It then asks what a value means, so every match scores the
    /// same, however its source spells it.
    pub fn has_list(&self) -> bool {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().any(Self::has_list),
            other => matches!(other, Self::OneOf(_)),
        }
    }

    /// The likeliest of `alternatives`, for a server that takes only short queries and matches in its
    /// own way. Each list becomes tests in `mode` for its first `limit` texts.
    ///
    /// The rarer spellings are left out, so the answer is approximate.
    pub fn likeliest(alternatives: &[Self], limit: usize, mode: TextMode) -> Vec<Self> {
        let has_list = alternatives.iter().any(Self::has_list);
        let mut spacings: HashMap<String, usize> = HashMap::new();
        let mut likeliest = Vec::new();
        for test in alternatives {
            match test {
                Self::OneOf(texts) => {
                    let first = texts.iter().take(limit);
                    likeliest.extend(first.map(|text| Self::text(mode, &escape(text))));
                }
                Self::All(_) if has_list => {}
                Self::Text { term, .. } => {
                    let count = spacings.entry(words(term).concat()).or_default();
                    *count += 1;
                    if *count <= MAX_SPACINGS {
                        likeliest.push(test.clone());
                    }
                }
                _ => likeliest.push(test.clone()),
            }
        }
        likeliest
    }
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
            Self::All(tests) => write_parts(f, tests, " and "),
            Self::Any(tests) => write_parts(f, tests, " or "),
        }
    }
}

fn write_parts(f: &mut fmt::Formatter<'_>, parts: &[Test], operator: &str) -> fmt::Result {
    if parts.len() <= MAX_PRINTED_PARTS {
        return write!(f, "({})", join(parts, operator));
    }
    let (printed, rest) = parts.split_at(MAX_PRINTED_PARTS / 3);
    write!(f, "({}{operator}{} more)", join(printed, operator), rest.len())
}
