//! Cuts a date into tokens, whatever its language.
//!
//! | Text | Tokens | Hints |
//! |---|---|---|
//! | `3. März 1950` | `Number(3, 1) Word(Month(3)) Number(1950, 4)` | |
//! | `c.1801–10` | `Number(1801, 4) Word(To) Number(10, 2)` | approximate, a range of years |
//! | `Edo period (1790s)` | `Years(1790, 1799)` | has a label |
//!
//! Each `read_` method takes the text from its token onwards, and returns the text that is left.
//! It returns `None` if the date cannot be read.

use super::scan::{is_letter, split_digits, split_while, starts_with_year};
use super::token::Token;
use super::vocabulary::{LAST_CENTURY, MAX_PHRASE_WORDS, Meaning, VOCABULARY};
use super::{imprint, timestamp};
use crate::text::folded;

/// No Hijri year is as late as this yet.
const HIJRI_LIMIT: i64 = 1500;
/// The first three digits of the latest decade that may be masked.
const LAST_DECADE: i64 = 203;
const MAX_DIGITS: usize = 10;
/// Signs that mean nothing in a date.
const IGNORED_SIGNS: &str = ".:{}<>©℗°'‘’\"“”";

/// What a text says about its date as a whole.
#[derive(Default)]
pub(super) struct Hints {
    /// It has "circa", `?` or the like.
    pub approximate: bool,
    /// A word such as "circa", "between" or "winter" shows that `1910-11` is not November.
    pub prefers_year_range: bool,
    /// Some words say that there is no date.
    pub says_undated: bool,
    /// A label was skipped, so a number of three digits may not be a year: "Box (123)".
    pub has_label: bool,
}

/// Returns `None` if the text holds anything that is neither part of a date nor a label.
pub(super) fn tokenise(text: &str) -> Option<(Vec<Token>, Hints)> {
    let mut lexer = Lexer::default();
    let mut rest = text;
    while let Some(c) = rest.chars().next() {
        let before = &text[..text.len() - rest.len()];
        rest = if c.is_ascii_digit() {
            lexer.read_number(rest)?
        } else if c.is_alphabetic() {
            lexer.read_phrase(rest)?
        } else if let Some(after_mark) = rest.strip_prefix("[...]") {
            // The mark of an omission. In `166[...]` it stands for a digit.
            if before.ends_with(char::is_numeric) {
                return None;
            }
            after_mark
        } else if rest.starts_with("...") && lexer.tokens.is_empty() && before.contains(is_letter) {
            // Words are left out in "printed ... 1750".
            rest.trim_start_matches('.')
        } else if let Some(rest) = rest.strip_prefix("..") {
            lexer.push_word(Meaning::Onwards);
            rest
        } else {
            lexer.read_sign(before, c, &rest[c.len_utf8()..])?
        };
    }
    lexer.end_clause()?;
    // ISO 8601 has no full stop, so `1902-03.` is two years.
    lexer.hints.prefers_year_range |= text.ends_with('.') && !text.ends_with("..");
    Some((lexer.tokens, lexer.hints))
}

#[derive(Default)]
struct Lexer {
    tokens: Vec<Token>,
    hints: Hints,
    clause: Clause,
}

/// The text since the last comma or bracket, or since the colon after a label.
///
/// A clause with an unknown word and no digit is a *label*, and is skipped: the "Edo period" of
/// "Edo period (1603-1867)". A clause with both makes the date unreadable.
#[derive(Default)]
struct Clause {
    first_token: usize,
    has_digit: bool,
    has_unknown_word: bool,
    /// It names another calendar, so it is unreadable unless a bracket supplies the year.
    names_calendar: bool,
}

/// A number as it is written.
#[derive(Clone, Copy)]
struct Numeral {
    value: i64,
    digits: usize,
}

impl Lexer {
    fn push_word(&mut self, meaning: Meaning) {
        self.tokens.push(Token::Word(meaning));
    }

    /// Whether the next token is the first of a date.
    fn starts_date(&self) -> bool {
        matches!(self.tokens.last(), None | Some(Token::Comma))
    }

    /// Removes the last token if it has this meaning, and says whether it did.
    fn pop_word(&mut self, meaning: Meaning) -> bool {
        self.tokens.pop_if(|last| *last == Token::Word(meaning)).is_some()
    }

    /// Reads a number with whatever is attached to it: `1950`, `19--`, `1920s`, `17th`.
    fn read_number<'a>(&mut self, text: &'a str) -> Option<&'a str> {
        self.clause.has_digit = true;
        if !self.tokens.is_empty()
            && let Some(rest) = timestamp::after_time(text)
        {
            return Some(rest);
        }
        let (numeral, rest) = split_numeral(text)?;
        let Numeral { value, digits } = numeral;

        if let Some(masked_digits) = self.masked_digits(numeral, rest) {
            let span = 10_i64.pow(masked_digits as u32);
            self.tokens.push(Token::Years(value * span, value * span + span - 1));
            return Some(&rest[masked_digits..]);
        }

        if let Some((tolerance, rest)) = split_tolerance(rest)
            && tolerance < value
        {
            self.tokens.push(Token::Years(value - tolerance, value + tolerance));
            return Some(rest);
        }

        let (ending, after_ending) =
            split_while(rest.trim_start_matches(['-', '\'', '’', ':']), is_letter);
        let ending = folded(ending);
        let is_round = value % 10 == 0;
        let has_decade_ending = is_round && VOCABULARY.is_decade_ending(&ending);
        let (token, rest) = match digits {
            3 | 4 if has_decade_ending => (decade(value), after_ending),
            // "années 1920"
            4 if is_round && self.pop_word(Meaning::Decade) => (decade(value), rest),
            1 | 2 if VOCABULARY.is_ordinal_ending(&ending) && !rest.starts_with('-') => {
                (Token::Ordinal(value), after_ending)
            }
            2 if has_decade_ending => (Token::ShortDecade(value), after_ending),
            // A spreadsheet writes a year as 1915.0.
            4 if rest == ".0" => (Token::Number(value, digits), ""),
            _ => (Token::Number(value, digits), timestamp::after_iso_time(rest).unwrap_or(rest)),
        };
        self.tokens.push(token);
        Some(rest)
    }

    /// How many digits of a year are masked at the start of `rest`: 1 in `184x`, 2 in `19--`.
    fn masked_digits(&self, numeral: Numeral, rest: &str) -> Option<usize> {
        let missing = 4_usize.saturating_sub(numeral.digits);
        let (signs, after_signs) = split_while(rest, |c| "xXuU-?.".contains(c));
        let mask = signs.get(..missing)?;
        let sign = mask.chars().next()?;
        let sign_can_mask = match missing {
            // The `.` of `850.` is a full stop.
            1 if sign == '.' => false,
            1 if sign == '?' || sign == '-' => !self.is_early_year(numeral),
            1 | 2 => true,
            _ => sign.is_alphabetic(),
        };
        let is_uniform = mask.chars().all(|c| c == sign);
        // `1760-12..` is a month and an open end.
        let is_open_month =
            numeral.value <= 12 && sign == '.' && self.tokens.last() == Some(&Token::Hyphen);
        // The `-` of `850-900` leads on to another date.
        let leads_on = mask == signs && after_signs.trim_start().starts_with(char::is_alphanumeric);
        (sign_can_mask && is_uniform && !is_open_month && !leads_on).then_some(missing)
    }

    /// Whether a number of three digits is a whole year, as in `400?` and `90-150?`. In `184?` it
    /// is a decade.
    fn is_early_year(&self, numeral: Numeral) -> bool {
        let ends_early_range =
            matches!(self.tokens[..], [.., Token::Number(_, 1..=3), dash] if dash.is_dash());
        ends_early_range || numeral.value > LAST_DECADE
    }

    /// Reads the longest phrase of the vocabulary, or else a Roman numeral or an unknown word.
    fn read_phrase<'a>(&mut self, text: &'a str) -> Option<&'a str> {
        if let Some((year, rest)) = imprint::split_roman_year(text) {
            self.tokens.push(Token::Number(year, 4));
            self.clause.has_digit = true;
            return Some(rest);
        }
        let (word, after_word) = split_while(text, is_letter);
        let Some((meaning, rest)) = longest_phrase(word, after_word) else {
            self.read_other_word(word);
            return Some(after_word);
        };
        match meaning {
            Meaning::About if self.is_century_sign(&text[..text.len() - rest.len()], rest) => {
                self.push_word(Meaning::Unit(100));
            }
            Meaning::About => {
                self.hints.approximate = true;
                self.hints.prefers_year_range = true;
            }
            Meaning::Between => {
                self.push_word(meaning);
                self.hints.prefers_year_range = true;
            }
            Meaning::Season => self.skip_season(),
            Meaning::BeforeChristIfLast => {
                if !rest.trim_start_matches(['.', ' ']).starts_with(char::is_alphanumeric) {
                    self.push_word(Meaning::BeforeChrist);
                }
            }
            Meaning::NoDate => self.hints.says_undated = true,
            Meaning::Neutral => {}
            Meaning::Refused => return None,
            // The "a." of "a. 1688" may be "anno" or "ante".
            Meaning::To if word.len() == 1 && self.starts_date() => self.read_other_word(word),
            Meaning::PartOfCentury(from, to) if starts_with_century(rest) => {
                self.push_word(Meaning::Part(from, to));
                self.push_word(Meaning::Unit(100));
            }
            Meaning::PartOfCentury(..) => self.read_other_word(word),
            Meaning::Calendar => self.clause.names_calendar = true,
            Meaning::Correction if self.can_correct(word) => self.drop_corrected(rest),
            Meaning::Correction => {
                self.read_other_word(word);
                return Some(after_word);
            }
            Meaning::YearMark if starts_with_year(rest.trim_start()) => {}
            Meaning::YearMark => self.read_other_word(word),
            Meaning::Volume => match imprint::after_volume_number(rest) {
                // A capital V is a month or a century.
                Some(rest) if word.starts_with(char::is_lowercase) => return Some(rest),
                _ => self.read_other_word(word),
            },
            Meaning::Hijri => return self.drop_hijri_years(rest),
            Meaning::Numbered => return self.drop_serial_number(rest),
            Meaning::Ordinal(value) => self.tokens.push(Token::Ordinal(value)),
            Meaning::NamedCentury(year) => self.tokens.push(Token::Years(year, year + 99)),
            // The hyphen of "mid-1950" or "pre-1950" is neither a dash nor a minus.
            Meaning::Part(..) | Meaning::Before | Meaning::After => {
                self.push_word(meaning);
                return Some(rest.strip_prefix(['-', '–']).unwrap_or(rest));
            }
            _ => self.push_word(meaning),
        }
        Some(rest)
    }

    /// Reads a Roman numeral or an unknown word.
    fn read_other_word(&mut self, word: &str) {
        match VOCABULARY.roman_numeral(&folded(word)) {
            Some(value) => self.tokens.push(Token::Roman(value)),
            None => self.clause.has_unknown_word = true,
        }
    }

    /// Whether a `word` for "circa" is the "c" of a century, as in `19th c.` and `C19`. It is not
    /// in `3 May c. 1950`, `1978-79 c1980` or `c10 BC`.
    fn is_century_sign(&self, word: &str, rest: &str) -> bool {
        if word.len() != 1 || starts_with_year(rest) {
            return false;
        }
        let follows_count = matches!(
            self.tokens.last(),
            Some(Token::Ordinal(_) | Token::Roman(_) | Token::Number(_, 1..=2))
        );
        let (ending, _) = split_while(split_digits(rest).1, is_letter);
        let is_ordinal = VOCABULARY.is_ordinal_ending(ending);
        follows_count || (starts_with_century(rest) && (word == "C" || is_ordinal))
    }

    /// Whether a phrase that starts with `word` corrects a date before it. The "I e" of "secoli I e
    /// II" does not.
    fn can_correct(&self, word: &str) -> bool {
        word.starts_with(char::is_lowercase)
            && self.tokens.last().is_some_and(|last| !last.is_dash())
    }

    /// Drops what the `correction` after "i.e." replaces.
    fn drop_corrected(&mut self, correction: &str) {
        imprint::drop_corrected(&mut self.tokens, correction);
        self.clause = Clause { first_token: self.tokens.len(), ..Clause::default() };
    }

    /// Drops the clause before a `bracket` that gives its year in the Gregorian calendar: the
    /// `Shōwa 12` of `Shōwa 12 [1937]`.
    fn drop_other_calendar(&mut self, bracket: &str) {
        let Some(supplied) = imprint::SuppliedYears::read(bracket) else { return };
        let mut start = self.clause.first_token.min(self.tokens.len());
        // The dash of "5745 [1985]-5750 [1990]" stays.
        if start > 0 && self.tokens.get(start).is_some_and(|token| token.is_dash()) {
            start += 1;
        }
        let is_replaced = self.clause.names_calendar
            || supplied.replace(&self.tokens[start..], self.clause.has_unknown_word);
        if self.clause.has_digit && is_replaced {
            self.tokens.truncate(start);
            self.clause = Clause { first_token: start, ..Clause::default() };
        }
    }

    /// A season gives no token. So the dash of "Spring-Summer 1940" is dropped, or it would read
    /// as an open start.
    fn skip_season(&mut self) {
        let last_starts_date = matches!(self.tokens[..], [_] | [.., Token::Comma, _]);
        if self.hints.prefers_year_range && last_starts_date {
            self.tokens.pop_if(|last| last.is_dash());
        }
        self.hints.prefers_year_range = true;
    }

    /// Takes the number out of "26th Dynasty" or "side 2", so that the clause is a label.
    fn drop_serial_number<'a>(&mut self, rest: &'a str) -> Option<&'a str> {
        self.clause.has_unknown_word = true;
        let clause = self.tokens.get(self.clause.first_token..);
        if let Some([Token::Ordinal(_) | Token::Number(_, 1..=2)]) = clause {
            self.tokens.pop();
            self.clause.has_digit = false;
            return Some(rest);
        }
        let rest = rest.trim_start_matches([' ', '.']);
        // The number after the colon of "Box: 1997" may or may not be a year.
        if rest.starts_with(':') {
            return None;
        }
        Some(split_while(rest, char::is_numeric).1)
    }

    /// Drops the Hijri years just read, so that a date in both calendars gives its Gregorian half:
    /// `1233-34 A.H./1818-19` is read as `1818-19`.
    fn drop_hijri_years<'a>(&mut self, rest: &'a str) -> Option<&'a str> {
        let is_hijri_year = |token: &mut Token| matches!(token, Token::Number(..HIJRI_LIMIT, _));
        self.tokens.pop_if(is_hijri_year)?;
        while self.tokens.pop_if(|token| token.is_dash()).is_some() {
            if self.tokens.pop_if(is_hijri_year).is_none() {
                break;
            }
        }
        let rest = rest.trim_start_matches(['.', ' ']);
        // In "1418 (AH 821)" the mark stands before its year, so the wrong year was dropped.
        if rest.starts_with(char::is_numeric) {
            return None;
        }
        Some(rest.trim_start_matches(['/', '=']))
    }

    /// Reads a character that is no letter or digit. `before` and `rest` are the text around it.
    fn read_sign<'a>(&mut self, before: &str, sign: char, rest: &'a str) -> Option<&'a str> {
        let starts_date = self.starts_date();
        match sign {
            '-' => self.tokens.push(self.hyphen_token(before, rest, starts_date)?),
            '‐' | '‑' | '−' => self.tokens.push(Token::Hyphen),
            '–' | '—' => self.push_word(Meaning::To),
            '/' => self.tokens.push(Token::Slash),
            '.' if self.is_between_numbers(rest) => self.tokens.push(Token::Dot),
            ',' | ';' | '|' | '｜' => {
                self.end_clause()?;
                self.tokens.push(Token::Comma);
                self.clause.first_token += 1;
            }
            '(' | '[' => {
                self.drop_other_calendar(rest);
                self.end_clause()?;
            }
            ')' | ']' => self.end_clause()?,
            // The colon of "Screened: 1997".
            ':' if !self.clause.has_digit => self.end_clause()?,
            '+' if !rest.trim_start().starts_with(char::is_alphanumeric) && !starts_date => {
                self.push_word(Meaning::Onwards);
            }
            '&' => self.push_word(Meaning::And),
            '?' | '~' | '%' | '±' => self.hints.approximate = true,
            // Alone, `<` and `>` are bounds: `<1950`, `>1950`, `1950->`. A pair is only brackets.
            '<' if !rest.contains('>') => {
                if !starts_date {
                    return None;
                }
                self.push_word(Meaning::Before);
            }
            '>' if !before.contains('<') => {
                if rest.trim().is_empty() {
                    self.push_word(Meaning::Onwards);
                } else if starts_date {
                    self.push_word(Meaning::After);
                } else {
                    return None;
                }
            }
            '\'' | '‘' | '’' if is_short_century(rest) && !before.ends_with(char::is_numeric) =>
            {
                let (hundreds, rest) = rest.split_at(3);
                let first_year = 1000 + hundreds.parse::<i64>().ok()?;
                self.tokens.push(Token::Years(first_year, first_year + 99));
                self.clause.has_digit = true;
                return Some(rest);
            }
            _ if sign.is_whitespace() || IGNORED_SIGNS.contains(sign) => {}
            _ => return None,
        }
        Some(rest)
    }

    /// Decides whether a `-` is surely the dash of a range, as in `1900 - 1950` and `?-1950`.
    fn hyphen_token(&self, before: &str, rest: &str, starts_date: bool) -> Option<Token> {
        let start_is_unknown =
            self.hints.says_undated || before.trim_end_matches([' ', ']', ')']).ends_with('?');
        let is_open_start = start_is_unknown || imprint::is_open_start(before, rest);
        if rest.starts_with(' ') || (starts_date && is_open_start) {
            return Some(Token::Word(Meaning::To));
        }
        // "ca.-1950" is ambiguous: it may lack its start, or be a year BC.
        let follows_word = before.trim_end_matches('.').ends_with(is_letter);
        if starts_date && follows_word && rest.starts_with(char::is_numeric) {
            return None;
        }
        Some(Token::Hyphen)
    }

    fn is_between_numbers(&self, rest: &str) -> bool {
        matches!(self.tokens.last(), Some(Token::Number(..) | Token::Roman(_)))
            && rest.starts_with(|c: char| c.is_ascii_digit())
    }

    /// Starts a new clause, and drops the old one's tokens if it is a label. Returns `None` if
    /// skipping the old clause could change the date's meaning.
    fn end_clause(&mut self) -> Option<()> {
        let clause = std::mem::take(&mut self.clause);
        if clause.names_calendar {
            return None;
        }
        if clause.has_unknown_word {
            let label = self.tokens.split_off(clause.first_token.min(self.tokens.len()));
            // "Before the war (1939)" is not 1939.
            let is_bound = |token| matches!(token, Token::Word(Meaning::Before | Meaning::After));
            let has_bound = label.into_iter().any(is_bound);
            // "1918 - (lost)" has an end, which is unknown and not open.
            let ends_range = self.tokens.last().is_some_and(|last| last.is_dash());
            if clause.has_digit || has_bound || ends_range {
                return None;
            }
            self.hints.has_label = true;
        }
        self.clause.first_token = self.tokens.len();
        Some(())
    }
}

/// Splits the number off the start of `text`. It may have a comma for thousands: `11,000`.
fn split_numeral(text: &str) -> Option<(Numeral, &str)> {
    let (digits, rest) = split_digits(text);
    if digits.len() > MAX_DIGITS {
        return None;
    }
    let value: i64 = digits.parse().ok()?;
    let after_comma = rest.strip_prefix(',').unwrap_or_default();
    let (group, after_group) = split_while(after_comma, char::is_numeric);
    if digits.len() <= 3
        && group.len() == 3
        && let Ok(group) = group.parse::<i64>()
    {
        // It counts as five digits, a length that the parser takes for nothing but a year.
        return Some((Numeral { value: value * 1000 + group, digits: 5 }, after_group));
    }
    Some((Numeral { value, digits: digits.len() }, rest))
}

/// The decade that starts at `year`. "1800s" may be a decade or a century, and the century covers
/// both.
fn decade(year: i64) -> Token {
    let length = if year % 100 == 0 { 100 } else { 10 };
    Token::Years(year, year + length - 1)
}

/// The meaning of the longest known phrase that starts with `first_word` and goes on in `rest`,
/// and the text after that phrase.
fn longest_phrase<'a>(first_word: &str, mut rest: &'a str) -> Option<(Meaning, &'a str)> {
    let mut phrase = folded(first_word);
    let mut longest = VOCABULARY.meaning(&phrase).map(|meaning| (meaning, rest));
    for _ in 1..MAX_PHRASE_WORDS {
        let at_next_word = rest.trim_start_matches([' ', '.', '-', '/', '\'', '’']);
        let (word, after_word) = split_while(at_next_word, is_letter);
        if word.is_empty() {
            break;
        }
        phrase.push(' ');
        phrase.push_str(&folded(word));
        rest = after_word;
        if let Some(meaning) = VOCABULARY.meaning(&phrase) {
            longest = Some((meaning, rest));
        }
    }
    longest
}

/// Whether `text` starts with a number that can count centuries.
fn starts_with_century(text: &str) -> bool {
    split_digits(text).0.parse().is_ok_and(|count: i64| count <= LAST_CENTURY)
}

/// If `text` starts with `±9` or `+/- 9`, that number and the text after it.
fn split_tolerance(text: &str) -> Option<(i64, &str)> {
    let text = text.trim_start();
    let after_sign = text.strip_prefix('±').or_else(|| text.strip_prefix("+/-"))?;
    let (digits, rest) = split_digits(after_sign.trim_start());
    // In `1900 ± 1910` the sign means "circa".
    if digits.len() > 3 {
        return None;
    }
    Some((digits.parse().ok()?, rest))
}

/// Whether `text` starts as what follows the apostrophe of Italian's `'800`, which is the 1800s.
fn is_short_century(text: &str) -> bool {
    let (digits, after) = split_digits(text);
    digits.len() == 3 && digits.ends_with("00") && !after.starts_with(['\'', '’'])
}
