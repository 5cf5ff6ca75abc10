//! Parses a search term into phrases, and finds those among the words of a value.
//!
//! A term is written as in CQL: `*` and `?` mask letters, `^` anchors a word to the start or the
//! end of the value, and `\` escapes the next character.
//!
//! | Term | Phrases |
//! |---|---|
//! | `Old bri*` | `[old]`, `[bri*]` |
//! | `^the bridge^` | `[the]` at the start, `[bridge]` at the end |
//! | `o'neill` | `[o]`, `[neill]` |
//! | `東京 地図` | `[東 京]`, `[地 図]` |

use std::borrow::Cow;
use std::fmt;

use rust_stemmers::{Algorithm, Stemmer};

use super::fold::{Tokenizer, words};
use super::mask::{MASK_SIGNS, fits};

/// Words that must follow one another in a value.
#[derive(Clone, Debug, PartialEq)]
pub struct Phrase {
    /// The words, in order. There is at least one.
    pub words: Vec<Word>,
    /// Whether the value must start with them.
    pub at_start: bool,
    /// Whether the value must end with them.
    pub at_end: bool,
}

/// One word of a term.
#[derive(Clone, Debug, PartialEq)]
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

/// Each character of a term, and whether it is escaped.
fn characters(term: &str) -> impl Iterator<Item = (char, bool)> {
    let mut chars = term.chars();
    std::iter::from_fn(move || match chars.next()? {
        '\\' => Some((chars.next().unwrap_or('\\'), true)),
        c => Some((c, false)),
    })
}

impl Phrase {
    /// Makes a phrase of each word of `term`, and of each run of Chinese or Japanese. With `stem`,
    /// each word that has no mask matches by its stem.
    pub fn parse(term: &str, stem: bool) -> Vec<Self> {
        term.split_whitespace().flat_map(|chunk| Self::parse_chunk(chunk, stem)).collect()
    }

    /// Parses a part of a term that has no white space.
    fn parse_chunk(chunk: &str, stem: bool) -> Vec<Self> {
        let mut phrases: Vec<Self> = Vec::new();
        let mut tokenizer = Tokenizer::new(|word: &str, is_adjacent| {
            let word = Word::new(word, stem);
            match phrases.last_mut() {
                Some(phrase) if is_adjacent => phrase.words.push(word),
                _ => phrases.push(Self { words: vec![word], at_start: false, at_end: false }),
            }
        });
        for (c, is_escaped) in characters(chunk) {
            if MASK_SIGNS.contains(&c) && !is_escaped {
                tokenizer.push_letter(c);
            } else {
                tokenizer.push(c);
            }
        }
        tokenizer.push_separator();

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
        }
        phrases
    }

    /// The phrase that matches a value with just the words of `text`, or `None` if it has no word.
    pub fn whole(text: &str) -> Option<Self> {
        let words: Vec<Word> = words(text).into_iter().map(Word::Plain).collect();
        if words.is_empty() {
            return None;
        }
        Some(Self { words, at_start: true, at_end: true })
    }

    /// Concatenates phrases into one.
    pub fn join(phrases: Vec<Self>) -> Self {
        Self {
            at_start: phrases.first().is_some_and(|first| first.at_start),
            at_end: phrases.last().is_some_and(|last| last.at_end),
            words: phrases.into_iter().flat_map(|phrase| phrase.words).collect(),
        }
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

    /// Each position in a value's folded `words` at which the phrase starts.
    pub fn starts_in(&self, words: &[String]) -> impl Iterator<Item = usize> {
        let length = self.words.len();
        let windows = words.windows(length.max(1)).enumerate();
        let matching = windows.filter(move |&(start, window)| {
            (!self.at_start || start == 0)
                && (!self.at_end || start + length == words.len())
                && self.words.iter().zip(window).all(|(wanted, word)| wanted.matches(word))
        });
        matching.map(|(start, _)| start)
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
