//! What the words in a date mean, from `words.table`.

use std::collections::{HashMap, HashSet};
use std::sync::LazyLock;

use crate::text::folded;

/// No phrase in the table has more words.
pub(super) const LONGEST_PHRASE: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Meaning {
    Month(i64),
    Ordinal(i64),
    /// A century by name, as its first year.
    Hundreds(i64),
    /// A century or a millennium, as its length.
    Unit(i64),
    /// The year that follows starts a decade.
    Decade,
    BeforeChrist,
    /// French's short "av.", which before another word is Swedish for "of".
    BeforeChristIfLast,
    AnnoDomini,
    Hijri,
    To,
    And,
    Between,
    Before,
    After,
    /// No end.
    Onwards,
    OrEarlier,
    /// From and to which twelfth of a period.
    Part(i64, i64),
    Last,
    /// One of this many equal parts.
    Fraction(i64),
    About,
    NoDate,
    /// It stands for its whole year, since hemispheres differ.
    Season,
    /// It leaves the interval as it is.
    Neutral,
    /// The number beside it is no year.
    Numbered,
    /// A denial or another calendar: the numbers beside it would be misread.
    Refused,
}

#[derive(Default)]
pub(super) struct Words {
    phrases: HashMap<String, Meaning>,
    ordinal_endings: HashSet<String>,
    decade_endings: HashSet<String>,
}

pub(super) static WORDS: LazyLock<Words> = LazyLock::new(Words::read);

/// Each row's label, and its folded phrases.
fn rows() -> impl Iterator<Item = (&'static str, Vec<String>)> {
    let lines = include_str!("words.table").lines().filter(|line| !line.starts_with('#'));
    let rows = lines.filter_map(|line| line.split_once('|'));
    rows.map(|(label, phrases)| (label.trim(), phrases.split(',').map(folded).collect()))
}

/// The meaning of the phrase at `position`, counted from 1, in a row.
fn meaning(label: &str, position: i64) -> Option<Meaning> {
    use Meaning::*;
    Some(match label {
        "months" => Month(position),
        "ordinals" => Ordinal(position),
        "hundreds" => Hundreds(1100 + 100 * position),
        "century" => Unit(100),
        "millennium" => Unit(1000),
        "decade" => Decade,
        "bc" => BeforeChrist,
        "bc if last" => BeforeChristIfLast,
        "season" => Season,
        "ad" => AnnoDomini,
        "hijri" => Hijri,
        "to" => To,
        "and" => And,
        "between" => Between,
        "before" => Before,
        "after" => After,
        "onwards" => Onwards,
        "or earlier" => OrEarlier,
        // Cataloguers cut a century in thirds or in quarters; a half contains either.
        "early" => Part(0, 6),
        "middle" => Part(3, 9),
        "late" => Part(6, 12),
        "last" => Last,
        "half" => Fraction(2),
        "third" => Fraction(3),
        "quarter" => Fraction(4),
        "about" => About,
        "no date" => NoDate,
        "neutral" => Neutral,
        "numbered" => Numbered,
        "refused" => Refused,
        _ => return None,
    })
}

impl Words {
    fn read() -> Self {
        let mut words = Self::default();
        let mut starts: HashMap<String, Option<Meaning>> = HashMap::new();
        for (label, phrases) in rows() {
            for (position, phrase) in (1..).zip(phrases) {
                match (meaning(label, position), label) {
                    (Some(meaning), _) => {
                        for length in (3..phrase.len()).filter(|_| label == "months") {
                            let known = starts.entry(phrase[..length].into());
                            known.or_insert(Some(meaning)).take_if(|known| *known != meaning);
                        }
                        words.phrases.insert(phrase, meaning);
                    }
                    (None, "decade ending") => drop(words.decade_endings.insert(phrase)),
                    (None, _) => drop(words.ordinal_endings.insert(phrase)),
                }
            }
        }
        for (start, month) in starts.into_iter().filter_map(|(start, m)| Some((start, m?))) {
            words.phrases.entry(start).or_insert(month);
        }
        words
    }

    pub fn meaning(&self, phrase: &str) -> Option<Meaning> {
        self.phrases.get(phrase).copied()
    }

    pub fn ends_ordinal(&self, ending: &str) -> bool {
        self.ordinal_endings.contains(ending)
    }

    pub fn ends_decade(&self, ending: &str) -> bool {
        self.decade_endings.contains(ending)
    }

    /// The value of `xix` or `xixe`, up to the last century so far.
    pub fn roman(&self, word: &str) -> Option<i64> {
        const UNITS: [&str; 10] = ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"];
        let (numeral, ending) =
            word.split_at(word.find(|c| !"ivx".contains(c)).unwrap_or(word.len()));
        let units = numeral.trim_start_matches('x');
        let value = 10 * (numeral.len() - units.len()) + UNITS.iter().position(|u| *u == units)?;
        let fits = (1..=21).contains(&value) && (ending.is_empty() || self.ends_ordinal(ending));
        fits.then_some(value as i64)
    }
}

#[cfg(test)]
#[test]
fn every_phrase_of_the_table_has_one_meaning() {
    for (label, phrases) in rows().filter(|(label, _)| !label.ends_with(" ending")) {
        for (position, phrase) in (1..).zip(&phrases) {
            assert!(phrase.split(' ').count() <= LONGEST_PHRASE, "{phrase}");
            assert_eq!(WORDS.meaning(phrase), Some(meaning(label, position).unwrap()), "{phrase}");
        }
    }
}
