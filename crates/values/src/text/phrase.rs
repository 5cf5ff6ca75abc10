//! Parses a search term into phrases, and finds those among the words of a value.
//!
//! A term is written as in CQL: `*` and `?` mask letters, `^` anchors a word to the start or the
//! end of the value, and `\` escapes the next character. `--^` anchors a word to the end of the
//! value or of one part of a subdivided heading.
//!
//! | Term | Phrases |
//! |---|---|
//! | `Old bri*` | `[old]`, `[bri*]` |
//! | `^the bridge^` | `[the]` at the start, `[bridge]` at the end |
//! | `o'neill` | `[o]`, `[neill]` |
//! | `京都 地図` | `[京 都]`, `[地 図]` |

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use rust_stemmers::{Algorithm, Stemmer};

use super::characters::is_elidable;
use super::fold::Words;
use super::mask::{MASK_SIGNS, fits};
use super::tokenizer::{Joint, Tokenizer};

/// Ends a term whose last word must end the value, or stand before the dash of a subdivision.
pub const HEADING_END: &str = "--^";

/// Words that must follow one another in a value.
#[derive(Clone, Debug, PartialEq)]
pub struct Phrase {
    /// The words, in order. There is at least one.
    pub words: Vec<Word>,
    /// Whether the value must start with them.
    pub at_start: bool,
    /// Whether the value must end with them.
    pub at_end: bool,
    /// Whether a heading's dash after them counts as the end.
    pub dash_ends: bool,
}

/// One word of a term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Word {
    /// Matches just this folded word.
    Plain(String),
    /// Matches the words that fit this mask: `*` stands for any letters, and `?` for one.
    Masked(String),
    /// Matches any word that has this English stem.
    Stem(String),
}

/// Writes `text` as a term that has no mask or anchor: `Why?` becomes `Why\?`.
pub fn escape(text: &str) -> String {
    let mut term = String::with_capacity(text.len());
    for c in text.chars() {
        if matches!(c, '*' | '?' | '^' | '\\' | '"') {
            term.push('\\');
        }
        term.push(c);
    }
    term
}

/// Removes a term's escapes: `Why\?` becomes `Why?`.
pub fn unescape(term: &str) -> String {
    characters(term).map(|(c, _)| c).collect()
}

/// Whether a term has no mask and no anchor, so that it stands for one text.
pub fn is_literal(term: &str) -> bool {
    !characters(term).any(|(c, is_escaped)| !is_escaped && matches!(c, '*' | '?' | '^'))
}

/// Each character of a term, and whether it is escaped.
fn characters(term: &str) -> impl Iterator<Item = (char, bool)> {
    let mut chars = term.chars();
    std::iter::from_fn(move || match chars.next()? {
        '\\' => Some((chars.next().unwrap_or('\\'), true)),
        c => Some((c, false)),
    })
}

/// What a term's apostrophes and brackets do.
#[derive(Clone, Copy, PartialEq)]
enum Elision {
    /// They part words, as any sign does.
    Parts,
    /// They are left out.
    Joins,
}

impl Phrase {
    /// The phrase of these words, anywhere in a value.
    pub fn new(words: Vec<Word>) -> Self {
        Self { words, at_start: false, at_end: false, dash_ends: false }
    }

    /// Makes a phrase of each word of `term`, and of each run of Chinese or Japanese. With `stem`,
    /// each word that has no mask matches by its stem.
    pub fn parse(term: &str, stem: bool) -> Vec<Self> {
        let chunks = term.split_whitespace();
        chunks.flat_map(|chunk| Self::parse_chunk(chunk, stem, Elision::Parts)).collect()
    }

    /// Like [`Self::parse`], but leaves out the signs inside words: `o'neill` gives `[oneill]`. It
    /// returns `None` if that makes no difference.
    pub fn parse_elided(term: &str, stem: bool) -> Option<Vec<Self>> {
        if !term.contains(is_elidable) {
            return None;
        }
        let chunks = term.split_whitespace();
        let phrases: Vec<_> =
            chunks.flat_map(|chunk| Self::parse_chunk(chunk, stem, Elision::Joins)).collect();
        (phrases != Self::parse(term, stem)).then_some(phrases)
    }

    /// Parses a part of a term that has no white space.
    fn parse_chunk(chunk: &str, stem: bool, elision: Elision) -> Vec<Self> {
        let mut words: Vec<(String, Joint)> = Vec::new();
        let mut tokenizer = Tokenizer::new(|word: &str, joint| match words.last_mut() {
            Some((last, _)) if joint == Joint::Elided && elision == Elision::Joins => *last += word,
            _ => words.push((word.to_owned(), joint)),
        });
        for (c, is_escaped) in characters(chunk) {
            if MASK_SIGNS.contains(&c) && !is_escaped {
                tokenizer.push_mask(c);
            } else {
                tokenizer.push(c);
            }
        }
        tokenizer.finish();

        let mut phrases: Vec<Self> = Vec::new();
        for (word, joint) in words {
            let word = Word::new(&word, stem);
            match phrases.last_mut() {
                Some(phrase) if joint == Joint::Adjacent => phrase.words.push(word),
                _ => phrases.push(Self::new(vec![word])),
            }
        }
        // The `*` of `東*` has become a word. It may stand for nothing, so it must not demand one.
        for phrase in &mut phrases {
            if phrase.words.len() > 1 {
                phrase.words.retain(|word| !word.is_lone_star());
            }
        }
        if let Some(first) = phrases.first_mut() {
            first.at_start = chunk.starts_with('^');
        }
        if let Some(last) = phrases.last_mut() {
            last.at_end = characters(chunk).last() == Some(('^', false));
            last.dash_ends = chunk.ends_with(HEADING_END);
        }
        phrases
    }

    /// Concatenates phrases into one.
    pub fn join(phrases: Vec<Self>) -> Self {
        Self {
            at_start: phrases.first().is_some_and(|first| first.at_start),
            at_end: phrases.last().is_some_and(|last| last.at_end),
            dash_ends: phrases.last().is_some_and(|last| last.dash_ends),
            words: phrases.into_iter().flat_map(|phrase| phrase.words).collect(),
        }
    }

    /// Its words run together, if they are all plain letters and digits.
    pub fn letters(&self) -> Option<String> {
        let letters = self.words.iter().map(|word| match word {
            Word::Plain(plain) if !plain.ends_with(['#', '+']) => Some(plain.as_str()),
            _ => None,
        });
        letters.collect()
    }

    /// Anchors both ends, except an end that has a `*`. So `== "the old*"` matches "The Old
    /// Bridge".
    pub fn anchored(mut self) -> Self {
        let first = self.words.first();
        let last = self.words.last();
        self.at_start = !matches!(first, Some(Word::Masked(mask)) if mask.starts_with('*'));
        self.at_end = !matches!(last, Some(Word::Masked(mask)) if mask.ends_with('*'));
        self
    }

    /// The positions of the words of each match in a value. Of the matches that start at one
    /// position, only the shortest is given.
    pub fn find_in(&self, words: &Words) -> impl Iterator<Item = Range<usize>> {
        let starts = if self.at_start { 0..words.len().min(1) } else { 0..words.len() };
        starts.filter_map(|start| Some(start..self.end_of_match(words, start)?))
    }

    /// Whether the value with these words has the phrase.
    pub fn occurs_in(&self, words: &Words) -> bool {
        self.find_in(words).next().is_some()
    }

    fn end_of_match(&self, words: &Words, start: usize) -> Option<usize> {
        let ends_of = |wanted: &Word, start: usize, ends: &mut Vec<usize>| {
            let matching = words.starting_at(start).filter(|(word, _)| wanted.matches(word));
            ends.extend(matching.map(|(_, end)| end));
        };
        // A mask may match both a word and a compound, so there can be several ends.
        let (first, rest) = self.words.split_first()?;
        let mut ends = Vec::new();
        ends_of(first, start, &mut ends);
        for wanted in rest {
            if ends.is_empty() {
                return None;
            }
            for start in std::mem::take(&mut ends) {
                ends_of(wanted, start, &mut ends);
            }
            ends.sort_unstable();
            ends.dedup();
        }
        ends.into_iter().find(|&end| match words.joint_before(end) {
            None => true,
            Some(Joint::Dash) if self.dash_ends => true,
            Some(_) => !self.at_end,
        })
    }
}

impl Word {
    fn new(word: &str, stem: bool) -> Self {
        if word.contains(MASK_SIGNS) {
            Self::Masked(word.to_owned())
        } else if stem {
            Self::Stem(english_stem(word).into_owned())
        } else {
            Self::Plain(word.to_owned())
        }
    }

    /// Whether this is the mask `*`, which matches any word.
    pub(super) fn is_lone_star(&self) -> bool {
        matches!(self, Self::Masked(mask) if mask == "*")
    }

    /// Whether it matches the folded `word`.
    pub fn matches(&self, word: &str) -> bool {
        match self {
            Self::Plain(plain) => plain == word,
            Self::Masked(mask) => fits(mask, word),
            Self::Stem(stem) => english_stem(word) == stem.as_str(),
        }
    }

    /// What every matching word starts with. It narrows the scan of a term dictionary.
    pub fn prefix(&self) -> &str {
        match self {
            Self::Plain(plain) => plain,
            Self::Masked(mask) => mask.split(MASK_SIGNS).next().unwrap_or_default(),
            // A stem's last two letters may differ from the word's: the stem of "dying" is "die".
            Self::Stem(stem) => match stem.char_indices().nth_back(1) {
                Some((last_two, _)) => &stem[..last_two],
                None => "",
            },
        }
    }
}

fn english_stem(word: &str) -> Cow<'_, str> {
    Stemmer::create(Algorithm::English).stem(word)
}

/// Prints a stem with a final `~`.
impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Plain(word) | Self::Masked(word) => f.write_str(word),
            Self::Stem(stem) => write!(f, "{stem}~"),
        }
    }
}
