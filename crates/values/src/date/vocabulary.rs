//! What the words in a date mean. The words themselves are in `words.table`.
//!
//! The row `about | vers, environ` gives both words the meaning [`Meaning::About`]. In a row of
//! months or ordinals the position counts too: `mars` is third in its row, so it is `Month(3)`.

use std::collections::{HashMap, HashSet};
use std::sync::LazyLock;

use crate::text::folded;

/// No phrase in the table has more words than this.
pub(super) const MAX_PHRASE_WORDS: usize = 5;
/// The latest century so far. A higher number does not count centuries.
pub(super) const LAST_CENTURY: i64 = 21;
/// The shortest abbreviation of a month's name.
const MIN_ABBREVIATION: usize = 3;

pub(super) static VOCABULARY: LazyLock<Vocabulary> = LazyLock::new(Vocabulary::load);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Meaning {
    Month(i64),
    Ordinal(i64),
    /// A century that has a name, with its first year: "Ottocento" is 1800.
    NamedCentury(i64),
    /// "Century" or "millennium", with its length in years.
    Unit(i64),
    /// The year that follows starts a decade: "années 1920".
    Decade,
    BeforeChrist,
    /// "av.", which ends a French date BC. Before another word it is Swedish for "of".
    BeforeChristIfLast,
    AnnoDomini,
    /// The years before it are of the Islamic calendar.
    Hijri,
    To,
    And,
    Between,
    Before,
    After,
    /// An open end: "present", "or later".
    Onwards,
    OrEarlier,
    /// From and to which twelfth of a period: "late" is `Part(6, 12)`.
    Part(i64, i64),
    /// A part and "century" in one word, before a number: the "LC" of `LC17`.
    PartOfCentury(i64, i64),
    /// The "last" of "last quarter".
    Last,
    /// One of this many equal parts: "quarter" is `Fraction(4)`.
    Fraction(i64),
    About,
    NoDate,
    /// A season stands for its whole year, since the hemispheres differ.
    Season,
    /// A word that leaves the interval as it is: "the", "published".
    Neutral,
    /// The number beside this word is no year: "side 2".
    Numbered,
    /// The "v." of "v. 3", whose number is skipped. Elsewhere it is a Roman numeral.
    Volume,
    /// A letter that says what happened in the year right after it: the "p" of `p1985`.
    YearMark,
    /// What follows replaces what came before: "i.e.".
    Correction,
    /// The name of another calendar. Its date is read only by a year supplied in brackets.
    Calendar,
    /// A denial, or another way to count. The numbers beside it would be misread, so the date is
    /// not read.
    Refused,
}

impl Meaning {
    /// The meaning of the phrase at `position`, counted from 1, in a row with this label.
    fn from_label(label: &str, position: i64) -> Option<Self> {
        Some(match label {
            "months" => Self::Month(position),
            "ordinals" => Self::Ordinal(position),
            // The row starts with "Duecento", the 1200s.
            "hundreds" => Self::NamedCentury(1100 + 100 * position),
            "century" => Self::Unit(100),
            "millennium" => Self::Unit(1000),
            "decade" => Self::Decade,
            "bc" => Self::BeforeChrist,
            "bc if last" => Self::BeforeChristIfLast,
            "season" => Self::Season,
            "ad" => Self::AnnoDomini,
            "hijri" => Self::Hijri,
            "to" => Self::To,
            "and" => Self::And,
            "between" => Self::Between,
            "before" => Self::Before,
            "after" => Self::After,
            "onwards" => Self::Onwards,
            "or earlier" => Self::OrEarlier,
            // Cataloguers cut a century in thirds or in quarters. A half contains either.
            "early" => Self::Part(0, 6),
            "middle" => Self::Part(3, 9),
            "late" => Self::Part(6, 12),
            "early century" => Self::PartOfCentury(0, 6),
            "mid century" => Self::PartOfCentury(3, 9),
            "late century" => Self::PartOfCentury(6, 12),
            "last" => Self::Last,
            "half" => Self::Fraction(2),
            "third" => Self::Fraction(3),
            "quarter" => Self::Fraction(4),
            "about" => Self::About,
            "no date" => Self::NoDate,
            "neutral" => Self::Neutral,
            "numbered" => Self::Numbered,
            "volume" => Self::Volume,
            "year mark" => Self::YearMark,
            "correction" => Self::Correction,
            "calendar" => Self::Calendar,
            "refused" => Self::Refused,
            _ => return None,
        })
    }
}

/// The content of the table. Its methods take folded text.
#[derive(Default)]
pub(super) struct Vocabulary {
    phrases: HashMap<String, Meaning>,
    ordinal_endings: HashSet<String>,
    decade_endings: HashSet<String>,
    time_endings: HashSet<String>,
}

impl Vocabulary {
    fn load() -> Self {
        let mut vocabulary = Self::default();
        let mut months = Vec::new();
        for (label, phrases) in rows() {
            for (position, phrase) in (1..).zip(phrases) {
                if let Some(meaning) = Meaning::from_label(label, position) {
                    if matches!(meaning, Meaning::Month(_)) {
                        months.push((phrase.clone(), meaning));
                    }
                    vocabulary.phrases.insert(phrase, meaning);
                } else if label == "decade ending" {
                    vocabulary.decade_endings.insert(phrase);
                } else if label == "time ending" {
                    vocabulary.time_endings.insert(phrase);
                } else {
                    vocabulary.ordinal_endings.insert(phrase);
                }
            }
        }
        vocabulary.add_abbreviations(&months);
        vocabulary
    }

    /// Adds each prefix of a month's name that fits only one month and has no meaning yet. So
    /// "sept" is added, but not "jui", which starts both "juin" and "juillet".
    fn add_abbreviations(&mut self, months: &[(String, Meaning)]) {
        // `None` marks a prefix that is ambiguous.
        let mut prefixes: HashMap<&str, Option<Meaning>> = HashMap::new();
        for (name, month) in months {
            for length in MIN_ABBREVIATION..name.len() {
                let meaning = prefixes.entry(&name[..length]).or_insert(Some(*month));
                if *meaning != Some(*month) {
                    *meaning = None;
                }
            }
        }
        for (prefix, meaning) in prefixes {
            if let Some(month) = meaning {
                self.phrases.entry(prefix.to_owned()).or_insert(month);
            }
        }
    }

    pub fn meaning(&self, phrase: &str) -> Option<Meaning> {
        self.phrases.get(phrase).copied()
    }

    /// Whether `ending` is like the "th" of "17th".
    pub fn is_ordinal_ending(&self, ending: &str) -> bool {
        self.ordinal_endings.contains(ending)
    }

    /// Whether `ending` is like the "s" of "1920s".
    pub fn is_decade_ending(&self, ending: &str) -> bool {
        self.decade_endings.contains(ending)
    }

    /// Whether `ending` is like the "pm" or "utc" after a time of day.
    pub fn is_time_ending(&self, ending: &str) -> bool {
        self.time_endings.contains(ending)
    }

    /// The value of `xix` or `xixe`, up to [`LAST_CENTURY`].
    pub fn roman_numeral(&self, word: &str) -> Option<i64> {
        const UNITS: [&str; 10] = ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"];
        let ending = word.trim_start_matches(['i', 'v', 'x']);
        if !ending.is_empty() && !self.is_ordinal_ending(ending) {
            return None;
        }
        let numeral = &word[..word.len() - ending.len()];
        let after_tens = numeral.trim_start_matches('x');
        let tens = numeral.len() - after_tens.len();
        let units = UNITS.iter().position(|units| *units == after_tens)?;
        let value = (10 * tens + units) as i64;
        (1..=LAST_CENTURY).contains(&value).then_some(value)
    }
}

/// Each row's label, and its folded phrases.
fn rows() -> impl Iterator<Item = (&'static str, Vec<String>)> {
    let lines = include_str!("words.table").lines().filter(|line| !line.starts_with('#'));
    let rows = lines.filter_map(|line| line.split_once('|'));
    rows.map(|(label, phrases)| (label.trim(), phrases.split(',').map(folded).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_phrase_of_the_table_has_one_meaning() {
        for (label, phrases) in rows().filter(|(label, _)| !label.ends_with(" ending")) {
            for (position, phrase) in (1..).zip(&phrases) {
                assert!(phrase.split(' ').count() <= MAX_PHRASE_WORDS, "{phrase}");
                let expected = Meaning::from_label(label, position).unwrap();
                assert_eq!(VOCABULARY.meaning(phrase), Some(expected), "{phrase}");
            }
        }
    }
}
