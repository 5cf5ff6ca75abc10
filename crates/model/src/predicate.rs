//! A test whose term is parsed, ready to run on a value or against an index.

use std::collections::HashSet;

use proxenos_values::date::Day;
use proxenos_values::text::{Phrase, Word, Words};

use crate::comparison::Range;
use crate::record::{Reading, Value};
use crate::texts::Texts;
use crate::value_test::{Test, TextMode};

/// A list of up to this many texts becomes phrases, which a database can be sent.
const MAX_LISTED_PHRASES: usize = 24;

/// What one value must meet: a [`Test`] with phrases in place of its terms.
///
/// | Test | Predicate |
/// |---|---|
/// | `all "old bridge"` | `All([old], [bridge])` |
/// | `adj "old bridge"` | `[old bridge]` |
/// | `<> "old bridge"` | `Not([old bridge])`, with the phrase anchored at both ends |
/// | `all "o'neill"` | `Any([oneill], All([o], [neill]))` |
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
    /// The value is one of a long list.
    OneOf(Texts),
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
            Test::Text { mode, term, stem } => Self::of_term(*mode, term, *stem),
            Test::OneOf(texts) if texts.len() > MAX_LISTED_PHRASES => Self::OneOf(texts.clone()),
            Test::OneOf(texts) => Self::Any(texts.phrases().map(Self::Phrase).collect()),
            Test::Date(range) => Self::Date(*range),
            Test::Number(range) => Self::Number(*range),
            Test::All(tests) => Self::All(tests.iter().map(Self::new).collect()),
            Test::Any(tests) => Self::any(tests.iter().map(Self::new).collect()),
        }
    }

    /// A heading that may be subdivided covers the same heading alone, which is not tried twice.
    fn any(mut parts: Vec<Self>) -> Self {
        if let [Self::Phrase(alone), Self::Phrase(subdivided)] = &parts[..]
            && *subdivided == (Phrase { dash_ends: true, ..alone.clone() })
        {
            return parts.remove(1);
        }
        Self::Any(parts)
    }

    /// A sign inside a word may be missing in the value, or may part two words there.
    fn of_term(mode: TextMode, term: &str, stem: bool) -> Self {
        let mut parted = Phrase::parse(term, stem);
        let Some(mut joined) = Phrase::parse_elided(term, stem) else {
            return Self::of_phrases(mode, parted);
        };
        match mode {
            TextMode::Different => Self::Not(Box::new(Self::of_term(TextMode::Whole, term, stem))),
            TextMode::Any => {
                let mut seen: HashSet<_> =
                    parted.iter().map(|phrase| phrase.words.clone()).collect();
                joined.retain(|phrase| seen.insert(phrase.words.clone()));
                parted.append(&mut joined);
                Self::of_phrases(mode, parted)
            }
            _ => Self::Any(vec![Self::of_phrases(mode, joined), Self::of_phrases(mode, parted)]),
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
            Self::Date(_) | Self::Number(_) => self.holds(&Words::default(), &value.reading),
            _ => self.holds(&Words::of(&value.text), &value.reading),
        }
    }

    /// Whether a value with these folded words and this reading meets the predicate.
    pub fn holds(&self, words: &Words, reading: &Reading) -> bool {
        match (self, reading) {
            (Self::All(parts), _) => parts.iter().all(|part| part.holds(words, reading)),
            (Self::Any(parts), _) => parts.iter().any(|part| part.holds(words, reading)),
            (Self::Not(inner), _) => !inner.holds(words, reading),
            (Self::Phrase(phrase), _) => phrase.occurs_in(words),
            (Self::OneOf(texts), _) => texts.has(words),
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
            Self::Not(_) | Self::OneOf(_) | Self::Date(_) | Self::Number(_) => Vec::new(),
        }
    }

    /// Where its phrases occur among a value's folded `words`, for highlighting them.
    pub fn found_in(&self, words: &Words) -> Vec<std::ops::Range<usize>> {
        match self {
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().flat_map(|part| part.found_in(words)).collect()
            }
            Self::Phrase(phrase) => phrase.find_in(words).collect(),
            Self::OneOf(texts) if texts.has(words) => std::iter::once(0..words.len()).collect(),
            Self::Not(_) | Self::OneOf(_) | Self::Date(_) | Self::Number(_) => Vec::new(),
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
            (All, "ท่าเรือ", "แผนที่ท่าเรือเก่า", true),
            (All, "เรือท่า", "แผนที่ท่าเรือเก่า", false),
            (Adj, "millers daughter", "The Miller’s Daughter", true),
            (Adj, "miller's daughter", "The Millers Daughter", true),
            (All, "miller", "The Miller’s Daughter", true),
            (All, "qur'an", "Qurʾān", true),
            (Whole, "william oneill", "Will[ia]m O'Neill", true),
            (Different, "o'neill", "ONeill", false),
            (All, "odow*", "O'Dowd", true),
            (All, "c#", "C and C++", false),
            (All, "c", "C#", false),
            (Adj, "^harbors--^", "Harbors -- Maps", true),
            (Adj, "^harbors--^", "Harbors of refuge", false),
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
