//! What typed text needs to know of languages: stems, stop words, and other ways to spell a word.
//!
//! All words here are [folded](crate::text::words).
//!
//! ```
//! use proxenos_values::language::{Language, is_stop_word, other_spellings};
//!
//! let french = Language::named("fre").unwrap();
//! assert_eq!(french.stem("chevaux"), french.stem("cheval"));
//! assert!(is_stop_word("les"));
//! assert_eq!(other_spellings("watercolors"), ["watercolours"]);
//! ```

mod misspelling;
mod spelling;

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::BitOrAssign;
use std::sync::LazyLock;

use rust_stemmers::{Algorithm, Stemmer};

pub use misspelling::Misspelling;
pub use spelling::{other_number, other_spellings, spelt_out_umlauts};

/// Each language's code in `languages.table`, and its stemmer.
const STEMMERS: [(&str, Algorithm); 7] = [
    ("en", Algorithm::English),
    ("fr", Algorithm::French),
    ("de", Algorithm::German),
    ("nl", Algorithm::Dutch),
    ("es", Algorithm::Spanish),
    ("it", Algorithm::Italian),
    ("sv", Algorithm::Swedish),
];
/// A language counts if it has at least one in this many of the votes of the commonest.
const MIN_VOTE_DIVISOR: u64 = 4;

/// A language whose words can be stemmed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Language(usize);

/// A set of languages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Languages(u8);

/// The evidence for each language, of a text or of a whole source.
#[derive(Default)]
pub struct Votes([u64; STEMMERS.len()]);

#[derive(Default)]
struct Table {
    names: HashMap<&'static str, Language>,
    stop_words: HashMap<&'static str, Languages>,
    before_makers: Vec<&'static str>,
    before_dates: Vec<&'static str>,
}

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let mut table = Table::default();
    for line in include_str!("languages.table").lines() {
        let mut cells = line.split(' ');
        let (code, key) = (cells.next(), cells.next());
        let Some(language) = Language::all().find(|language| Some(language.code()) == code) else {
            continue;
        };
        for word in cells {
            match key {
                Some("names") => drop(table.names.insert(word, language)),
                Some("maker") => table.before_makers.push(word),
                Some("date") => table.before_dates.push(word),
                _ => *table.stop_words.entry(word).or_default() |= language.into(),
            }
        }
    }
    table
});

/// Whether `word` is an article, a preposition or the like, in any of the languages.
pub fn is_stop_word(word: &str) -> bool {
    TABLE.stop_words.contains_key(word)
}

/// Whether a maker's name follows `word`, as it does "by".
pub fn introduces_maker(word: &str) -> bool {
    TABLE.before_makers.contains(&word)
}

/// Whether `word` may stand before a date without changing it. To a visitor, "maps from 1820" are
/// of that year.
pub fn introduces_date(word: &str) -> bool {
    TABLE.before_dates.contains(&word)
}

impl Language {
    /// The language of a source that shows no sign of any.
    pub const DEFAULT: Self = Self(0);

    /// Every one.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..STEMMERS.len()).map(Self)
    }

    /// The language that has `word` as its code or its name.
    pub fn named(word: &str) -> Option<Self> {
        TABLE.names.get(word).copied()
    }

    /// Its code in ISO 639-1.
    pub fn code(self) -> &'static str {
        STEMMERS[self.0].0
    }

    /// What `word` has in common with its inflections.
    pub fn stem(self, word: &str) -> Cow<'_, str> {
        Stemmer::create(STEMMERS[self.0].1).stem(word)
    }
}

impl Languages {
    /// Whether there is none.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Each of them.
    pub fn iter(self) -> impl Iterator<Item = Language> {
        Language::all().filter(move |language| self.0 & (1 << language.0) != 0)
    }
}

impl From<Language> for Languages {
    fn from(language: Language) -> Self {
        Self(1 << language.0)
    }
}

impl BitOrAssign for Languages {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl Votes {
    /// Counts `word` if it is a stop word of just one language. Returns whether it is one of any.
    pub fn add_word(&mut self, word: &str) -> bool {
        let Some(&languages) = TABLE.stop_words.get(word) else { return false };
        // A single letter is as often an initial.
        if languages.0.is_power_of_two() && word.len() > 1 {
            self.add(languages);
        }
        true
    }

    /// Counts one vote for each of `languages`.
    pub fn add(&mut self, languages: Languages) {
        for language in languages.iter() {
            self.0[language.0] += 1;
        }
    }

    /// The language with the most votes, and any other that has a fair share.
    pub fn winners(&self) -> Languages {
        let most = self.0.into_iter().max().unwrap_or(0);
        let mut winners = Languages::default();
        for (language, votes) in Language::all().zip(self.0) {
            if votes > 0 && votes * MIN_VOTE_DIVISOR >= most {
                winners |= language.into();
            }
        }
        winners
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::words;

    fn detected(text: &str) -> Vec<&'static str> {
        let mut votes = Votes::default();
        for word in words(text) {
            votes.add_word(&word);
        }
        votes.winners().iter().map(Language::code).collect()
    }

    #[test]
    fn a_language_is_told_by_the_stop_words_that_no_other_has() {
        assert_eq!(detected("Landskap med kor och får"), ["sv"]);
        assert_eq!(detected("The quay and the church at Pont du Gard, from the south"), ["en"]);
        assert_eq!(detected("The bridge / Le pont et les quais"), ["en", "fr"]);
        assert_eq!(detected("Rue de la Paix"), [""; 0]);
    }
}
