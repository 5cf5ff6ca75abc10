//! The words of a search term, with their masks and anchors.

use std::fmt;

use rust_stemmers::{Algorithm, Stemmer};

use super::fold::{Cutter, words};

/// Words that must follow one another.
#[derive(Clone, Debug, PartialEq)]
pub struct Phrase {
    /// At least one.
    pub words: Vec<Word>,
    /// The value starts with them.
    pub at_start: bool,
    /// The value ends with them.
    pub at_end: bool,
}

/// One word of a term.
#[derive(Clone, Debug, PartialEq)]
pub enum Word {
    /// This folded word.
    Plain(String),
    /// `*` stands for any letters, and `?` for one.
    Masked(String),
    /// Any word with this English stem.
    Stem(String),
}

/// The term that matches `text` with no mask or anchor.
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

/// The term without its backslashes.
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
    /// One phrase for each word of `term`, or for each run of Chinese or Japanese.
    pub fn parse(term: &str, stem: bool) -> Vec<Self> {
        term.split_whitespace().flat_map(|chunk| Self::parse_chunk(chunk, stem)).collect()
    }

    fn parse_chunk(chunk: &str, stem: bool) -> Vec<Self> {
        let mut phrases: Vec<Self> = Vec::new();
        let mut cutter = Cutter::new(|word: &str, touches| match phrases.last_mut() {
            Some(phrase) if touches => phrase.words.push(Word::new(word, stem)),
            _ => {
                let words = vec![Word::new(word, stem)];
                phrases.push(Self { words, at_start: false, at_end: false });
            }
        });
        for (c, escaped) in characters(chunk) {
            if matches!(c, '*' | '?') && !escaped { cutter.letter(c) } else { cutter.push(c) }
        }
        cutter.separate();
        for phrase in phrases.iter_mut().filter(|phrase| phrase.words.len() > 1) {
            // Beside an ideograph a `*` may stand for nothing, so it demands no further word.
            phrase.words.retain(|word| !matches!(word, Word::Masked(mask) if mask == "*"));
        }
        if let Some(first) = phrases.first_mut() {
            first.at_start = chunk.starts_with('^');
        }
        if let Some(last) = phrases.last_mut() {
            last.at_end = characters(chunk).last() == Some(('^', false));
        }
        phrases
    }

    /// Matches a value with just the words of `text`; `None` if it has none.
    pub fn whole(text: &str) -> Option<Self> {
        let words: Vec<Word> = words(text).into_iter().map(Word::Plain).collect();
        (!words.is_empty()).then_some(Self { words, at_start: true, at_end: true })
    }

    /// The phrases one after another, as one phrase.
    pub fn join(phrases: Vec<Self>) -> Self {
        Self {
            at_start: phrases.first().is_some_and(|first| first.at_start),
            at_end: phrases.last().is_some_and(|last| last.at_end),
            words: phrases.into_iter().flat_map(|phrase| phrase.words).collect(),
        }
    }

    /// Anchors both ends, but for one where a `*` lets the value run on.
    pub fn anchored(mut self) -> Self {
        self.at_start = !matches!(self.words.first(), Some(Word::Masked(m)) if m.starts_with('*'));
        self.at_end = !matches!(self.words.last(), Some(Word::Masked(m)) if m.ends_with('*'));
        self
    }

    /// Each position in `words` at which it stands.
    pub fn starts_in(&self, words: &[String]) -> impl Iterator<Item = usize> {
        let length = self.words.len();
        let found = words.windows(length.max(1)).enumerate().filter(move |&(start, window)| {
            (!self.at_start || start == 0)
                && (!self.at_end || start + length == words.len())
                && self.words.iter().zip(window).all(|(wanted, word)| wanted.matches(word))
        });
        found.map(|(start, _)| start)
    }
}

impl Word {
    fn new(word: &str, stem: bool) -> Self {
        if word.contains(['*', '?']) {
            Self::Masked(word.to_owned())
        } else if stem {
            Self::Stem(Stemmer::create(Algorithm::English).stem(word).into_owned())
        } else {
            Self::Plain(word.to_owned())
        }
    }

    /// Whether the folded `word` is this one.
    pub fn matches(&self, word: &str) -> bool {
        match self {
            Self::Plain(plain) => plain == word,
            Self::Masked(mask) => fits(mask, word),
            Self::Stem(stem) => Stemmer::create(Algorithm::English).stem(word) == stem.as_str(),
        }
    }

    /// What every matching word starts with, to narrow the scan of a dictionary.
    pub fn prefix(&self) -> &str {
        match self {
            Self::Plain(plain) => plain,
            Self::Masked(mask) => mask.split(['*', '?']).next().unwrap_or_default(),
            // The stemmer rewrites at most a stem's last two letters: dying, die.
            Self::Stem(stem) => &stem[..stem.char_indices().rev().nth(1).map_or(0, |(i, _)| i)],
        }
    }
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Plain(word) | Self::Masked(word) => f.write_str(word),
            Self::Stem(stem) => write!(f, "{stem}~"),
        }
    }
}

/// Whether `word` fits `mask`. It backtracks only to the latest `*`, so no mask takes exponential time.
pub fn fits(mask: &str, word: &str) -> bool {
    let (mut mask, mut word) = (mask.chars(), word.chars());
    let mut retry = None;
    loop {
        let wanted = mask.next();
        if wanted == Some('*') {
            retry = Some((mask.clone(), word.clone()));
            continue;
        }
        match (wanted, word.next(), &mut retry) {
            (None, None, _) => return true,
            (Some(wanted), Some(c), _) if wanted == c || wanted == '?' => {}
            (_, Some(_), Some((after_star, rest))) => {
                rest.next();
                (mask, word) = (after_star.clone(), rest.clone());
            }
            _ => return false,
        }
    }
}
