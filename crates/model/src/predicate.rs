//! A test whose term is parsed, ready to run on a value or against an index.

use proxenos_values::date::Day;
use proxenos_values::text::{self, Phrase, Word};

use crate::comparison::Range;
use crate::record::{Reading, Value};
use crate::value_test::{Test, TextMode};

/// What one value must meet: a [`Test`] with phrases in place of its terms.
///
/// | Test | Predicate |
/// |---|---|
/// | `all "old bridge"` | `All([old], [bridge])` |
/// | `adj "old bridge"` | `[old bridge]` |
/// | `<> "old bridge"` | `Not([old bridge])`, with the phrase anchored at both ends |
#[derive(Clone, Debug, PartialEq)]
pub enum Predicate {
    /// The value meets every part. With no part, any value does.
    All(Vec<Predicate>),
    /// The value meets at least one part.
    Any(Vec<Predicate>),
    /// The value does not meet the inner predicate.
    Not(Box<Predicate>),
    /// The value holds these words, one after another.
    Phrase(Phrase),
    /// One of the value's intervals passes the comparison.
    Date(Range<Day>),
    /// The value's number passes the comparison.
    Number(Range<f64>),
}

impl Predicate {
    /// Parses the terms of `test`. A term with no word in it matches nothing.
    pub fn new(test: &Test) -> Self {
        match test {
            Test::Present => Self::All(Vec::new()),
            Test::Text { mode, term, stem } => Self::of_phrases(*mode, Phrase::parse(term, *stem)),
            Test::OneOf(texts) => {
                let phrases = texts.iter().filter_map(|text| Phrase::whole(text));
                Self::Any(phrases.map(Self::Phrase).collect())
            }
            Test::Date(range) => Self::Date(*range),
            Test::Number(range) => Self::Number(*range),
            Test::All(tests) => Self::All(tests.iter().map(Self::new).collect()),
            Test::Any(tests) => Self::Any(tests.iter().map(Self::new).collect()),
        }
    }

    fn of_phrases(mode: TextMode, phrases: Vec<Phrase>) -> Self {
        if phrases.is_empty() {
            return Self::Any(Vec::new());
        }
        match mode {
            TextMode::All => Self::All(phrases.into_iter().map(Self::Phrase).collect()),
            TextMode::Any => Self::Any(phrases.into_iter().map(Self::Phrase).collect()),
            TextMode::Phrase => Self::Phrase(Phrase::join(phrases)),
            TextMode::Whole => Self::Phrase(Phrase::join(phrases).anchored()),
            TextMode::Different => Self::Not(Box::new(Self::of_phrases(TextMode::Whole, phrases))),
        }
    }

    /// Whether `value` meets the predicate.
    pub fn admits(&self, value: &Value) -> bool {
        match self {
            // A comparison needs no words, so the text is not folded.
            Self::Date(_) | Self::Number(_) => self.holds(&[], &value.reading),
            _ => self.holds(&text::words(&value.text), &value.reading),
        }
    }

    /// Whether a value with these folded words and this reading meets the predicate.
    pub fn holds(&self, words: &[String], reading: &Reading) -> bool {
        match (self, reading) {
            (Self::All(parts), _) => parts.iter().all(|part| part.holds(words, reading)),
            (Self::Any(parts), _) => parts.iter().any(|part| part.holds(words, reading)),
            (Self::Not(inner), _) => !inner.holds(words, reading),
            (Self::Phrase(phrase), _) => phrase.starts_in(words).next().is_some(),
            (Self::Date(range), Reading::Dates(dates)) => {
                dates.iter().any(|date| range.admits(date.start, date.end))
            }
            (Self::Number(range), Reading::Number(number)) => range.admits(*number, *number),
            (Self::Date(_) | Self::Number(_), _) => false,
        }
    }

    /// The words that it looks for, in the term's order. Those under `Not` are left out.
    pub fn words(&self) -> Vec<&Word> {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::words).collect(),
            Self::Phrase(phrase) => phrase.words.iter().collect(),
            Self::Not(_) | Self::Date(_) | Self::Number(_) => Vec::new(),
        }
    }

    /// Where its phrases occur among a value's folded `words`, for highlighting them.
    pub fn found_in(&self, words: &[String]) -> Vec<std::ops::Range<usize>> {
        match self {
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().flat_map(|part| part.found_in(words)).collect()
            }
            Self::Phrase(phrase) => {
                phrase.starts_in(words).map(|start| start..start + phrase.words.len()).collect()
            }
            Self::Not(_) | Self::Date(_) | Self::Number(_) => Vec::new(),
        }
    }
}

#[cfg(test)]
mod tests {
    use TextMode::{All, Any, Different, Phrase as Adj, Whole};

    use super::*;

    #[test]
    fn text_relations() {
        let cases = [
            (All, "bridge old", "The Old Bridge", true),
            (All, "bridge new", "The Old Bridge", false),
            (Any, "bridge new", "The Old Bridge", true),
            (Adj, "old bridge", "The Old Bridge", true),
            (Adj, "bridge old", "The Old Bridge", false),
            (Whole, "the old bridge", "‘The Old Bridge’", true),
            (Whole, "old bridge", "The Old Bridge", false),
            (Whole, "the old*", "The Old Bridge", true),
            (Different, "old bridge", "The Old Bridge", true),
            (Different, "bridge", "Bridge", false),
            (All, "bri*e ol?", "The Old Bridge", true),
            (All, "old?", "The Old Bridge", false),
            (All, r"old\*", "Older", false),
            (All, r"old\?", "Old?", true),
            (All, "^the bridge^", "The Old Bridge", true),
            (All, "^old", "The Old Bridge", false),
            (All, "Maps: north, south", "South and north maps", true),
            (All, "bridges", "The Old Bridge", false),
            (All, "…", "…", false),
            (All, "東京", "東京都の地図", true),
            (All, "京東", "東京都の地図", false),
            (All, "地図 東*", "東京都の地図", true),
        ];
        for (mode, term, text, expected) in cases {
            let test = Test::Text { mode, term: term.into(), stem: false };
            assert_eq!(Predicate::new(&test).admits(&Value::text(text)), expected, "{test} {text}");
        }
    }

    #[test]
    fn stems_on_request() {
        let test = Test::Text { mode: All, term: "bridges".into(), stem: true };
        assert!(Predicate::new(&test).admits(&Value::text("Bridging the gap")));
        assert!(!Predicate::new(&test).admits(&Value::text("Bridget")));
    }
}
