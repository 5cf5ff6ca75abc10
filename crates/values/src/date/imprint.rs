//! The conventions of an imprint, where a cataloguer copies the date of the title page and then
//! explains it.
//!
//! | Text | Convention | Read as |
//! |---|---|---|
//! | `M.DCC.XLII.` | A year in Roman numerals | 1742 |
//! | `5745 [1985]`, `Shōwa 12 [1937]` | Another calendar, and the year supplied for it | 1985, 1937 |
//! | `1937 [i.e. 1938]` | A correction | 1938 |
//! | `1941-52 [v. 3, 1953]` | The date of one volume | 1941 to 1952, and 1953 |

use std::ops::RangeInclusive;

use super::scan::{is_letter, split_digits, split_while, starts_with_year};
use super::token::Token::{self, Number, Word, Years};
use super::vocabulary::Meaning::{
    About, After, And, AnnoDomini, Before, BeforeChrist, Month, To, Unit,
};
use super::vocabulary::VOCABULARY;
use crate::text::folded;

/// The years of printing. Outside them, letters such as "mix" are more likely a word.
const ROMAN_YEARS: RangeInclusive<i64> = 1400..=LAST_IMPRINT_YEAR;
/// "MD" and "MM" are more likely initials.
const MIN_ROMAN_LETTERS: usize = 3;
/// The Islamic and Persian calendars are further behind than this, in years.
const MAX_YEARS_BEHIND: i64 = 500;
/// How many years the Vikram era is ahead.
const VIKRAM_LEAD: RangeInclusive<i64> = 56..=57;
/// A later year in an imprint is of a calendar that is far ahead, such as the Hebrew.
const LAST_IMPRINT_YEAR: i64 = 2099;

/// If `text` starts with a year such as `MDCCXLII` or `M. DCC. XLII`, that year and the text after.
pub(super) fn split_roman_year(text: &str) -> Option<(i64, &str)> {
    if !text.starts_with(['M', 'm']) {
        return None;
    }
    let mut letters = String::new();
    let mut rest = text;
    loop {
        let (group, after_group) = split_while(rest.trim_start_matches(['.', ' ']), is_letter);
        let is_roman = !group.is_empty() && group.chars().all(|c| "MDCLXVIJmdclxvij".contains(c));
        // The `c` of `c1750` belongs to the next date.
        if !is_roman || after_group.starts_with(char::is_numeric) {
            break;
        }
        letters.push_str(group);
        rest = after_group;
    }
    // Early printers wrote a final i as j.
    let year = roman_value(&letters.to_lowercase().replace('j', "i"))?;
    (letters.len() >= MIN_ROMAN_LETTERS && ROMAN_YEARS.contains(&year)).then_some((year, rest))
}

/// The value of a Roman numeral whose letters are in order. Four may be `iv` or `iiii`.
fn roman_value(mut numeral: &str) -> Option<i64> {
    const SYMBOLS: [&str; 13] =
        ["m", "cm", "d", "cd", "c", "xc", "l", "xl", "x", "ix", "v", "iv", "i"];
    const VALUES: [i64; 13] = [1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1];
    let mut total = 0;
    for (symbol, value) in SYMBOLS.into_iter().zip(VALUES) {
        while let Some(rest) = numeral.strip_prefix(symbol) {
            total += value;
            numeral = rest;
        }
    }
    numeral.is_empty().then_some(total)
}

/// A bracket that holds only Gregorian years, such as `[1984 or 1985]`.
pub(super) struct SuppliedYears {
    first: i64,
    is_range: bool,
}

impl SuppliedYears {
    /// `text` follows the opening bracket.
    pub fn read(text: &str) -> Option<Self> {
        let (content, _) = split_while(text.trim_start(), |c| c != ']' && c != ')');
        let first = split_digits(content).0.parse().ok()?;
        // The year of `[1095 AH]` is not Gregorian.
        let mut words = content.split(|c| !is_letter(c)).filter(|word| !word.is_empty());
        let is_plain = words.all(|word| {
            matches!(VOCABULARY.meaning(&folded(word)), Some(And | To | About | AnnoDomini))
        });
        let is_year = (1000..=LAST_IMPRINT_YEAR).contains(&first);
        (is_plain && is_year).then_some(Self { first, is_range: content.contains('-') })
    }

    /// Whether `tokens` are the same date in another calendar. `names_era` says that they stand
    /// beside a word such as "Shōwa".
    pub fn replace(&self, tokens: &[Token], names_era: bool) -> bool {
        let is_gregorian = |token: &Token| match *token {
            Number(year, 3..) => !self.is_of_other_calendar(year),
            Word(Month(_)) => !names_era,
            Years(..) | Word(Before | After | BeforeChrist | Unit(_)) => true,
            _ => false,
        };
        // The bracket ends a range in `850-[1450]`, but repeats one in `1365- [1986- ]`.
        let leads_on = tokens.last().is_some_and(|last| last.is_dash() || *last == Word(And));
        let has_year = names_era || tokens.iter().any(|token| matches!(token, Number(_, 3..)));
        has_year && (self.is_range || !leads_on) && !tokens.iter().any(is_gregorian)
    }

    fn is_of_other_calendar(&self, year: i64) -> bool {
        year < self.first - MAX_YEARS_BEHIND
            || year > LAST_IMPRINT_YEAR
            || VIKRAM_LEAD.contains(&(year - self.first))
    }
}

/// Whether a hyphen between `before` and `rest` is an open start and not a minus, as in `[-1911]`,
/// `-[1911]` and `-c1911`.
pub(super) fn is_open_start(before: &str, rest: &str) -> bool {
    let (year, after_year) = split_digits(rest);
    let is_last_in_bracket =
        before.ends_with(['[', '<']) && after_year.starts_with([']', '>', '?']);
    (is_last_in_bracket && year.len() == 4 && !year.starts_with('0'))
        || rest.strip_prefix(['[', '<', 'c', '©']).is_some_and(starts_with_year)
}

/// Removes from `tokens` what the text after "i.e." replaces. A lone number replaces the last
/// number, as in `1971-1973 [i.e. 1975]`. Anything else replaces the whole date.
pub(super) fn drop_corrected(tokens: &mut Vec<Token>, correction: &str) {
    let (digits, rest) = split_digits(correction.trim_start_matches(['.', ',', ' ', 'c', '©']));
    let rest = rest.trim_start_matches(['?', '.', ' ']);
    let is_lone_number = !digits.is_empty() && (rest.is_empty() || rest.starts_with([']', ')']));
    tokens.pop_if(|last| *last == Token::Comma);
    let replaces_last = match tokens[..] {
        // The last number of `1937 May 3` is a day.
        [.., Word(Month(_)), Number(_, 1..=2)] => digits.len() <= 2,
        [.., Number(..)] => true,
        _ => false,
    };
    if is_lone_number && replaces_last {
        tokens.pop();
    } else {
        tokens.clear();
    }
}

/// If `text` starts as the `. 3` or `. 1-2` that follows the "v" of a volume, the text after it.
pub(super) fn after_volume_number(text: &str) -> Option<&str> {
    let (number, rest) = split_digits(text.strip_prefix('.')?.trim_start());
    let rest = match rest.strip_prefix('-').map(split_digits) {
        Some((last, after_last)) if last.len() <= 2 => after_last,
        _ => rest,
    };
    let ends_clause = rest.is_empty() || rest.starts_with([',', ':', ']', ')']);
    (matches!(number.len(), 1 | 2) && ends_clause).then_some(rest)
}
