//! The vocabulary of dates.

use crate::text;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token {
    /// Its value, and how many digits it was written with.
    Number(i64, usize),
    /// The first and last year of `1920s`, `184X` or `19--`.
    Years(i64, i64),
    /// `17th`
    Ordinal(i64),
    Month(i64),
    Century,
    BeforeChrist,
    /// `-`, which may be inside an ISO date or between two dates.
    Hyphen,
    Slash,
    Dot,
    /// What can only be between two dates: an en dash, "to".
    To,
    /// `..`, the open end of EDTF.
    Open,
    Comma,
    And,
    Between,
    Before,
    After,
}

pub(super) struct Tokens {
    pub list: Vec<Token>,
    pub approximate: bool,
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// Ways to say that there is no date, as folded words.
const UNKNOWN: &str = "n d|nd|s d|sd|s a|z j|zj|o j|o d|s f|u a|undated|no date|not dated|unknown|\
    date unknown|unknown date|date not known|sans date|non date|null|none|n a|0|0000|0000 00 00";

/// Words that leave the interval as it is. A season, "early" or "late" gives the whole year,
/// decade or century, which is sure to contain what was meant.
const NEUTRAL: &str = "ad ce the of in on from bulk inclusive mostly chiefly predominantly dated \
    undated nd early mid middle late spring summer autumn fall winter published exhibited printed \
    copyright";

const APPROXIMATE: &str = "c ca circa about around approx approximately probably possibly vers um";

const SHORTENED: [(&str, &str); 7] = [
    ("b.c.e", "bc"),
    ("b.c", "bc"),
    ("a.d", "ad"),
    ("a.h", "ah"),
    ("n.d", "nd"),
    ("de la hégira", "ah"),
    ("de l'hégire", "ah"),
];

/// No Hijri year is as late as this yet.
const HIJRI_LIMIT: i64 = 1500;

pub(super) fn means_unknown(text: &str) -> bool {
    let folded = text::words(text).join(" ");
    folded.is_empty() || UNKNOWN.split('|').any(|phrase| phrase == folded)
}

/// `None` if the text holds anything that is not part of a date.
pub(super) fn tokenise(text: &str) -> Option<Tokens> {
    let mut text = text.to_lowercase();
    for (long, short) in SHORTENED {
        if text.contains(long) {
            text = text.replace(long, short);
        }
    }
    let mut tokens = Tokens { list: Vec::new(), approximate: false };
    let mut rest = text.as_str();
    while let Some(c) = rest.chars().next() {
        rest = if c.is_ascii_digit() {
            tokens.number(rest)?
        } else if c.is_alphabetic() {
            let (word, rest) = split_while(rest, char::is_alphabetic);
            tokens.word(word, rest)?
        } else if let Some(rest) = rest.strip_prefix("..") {
            tokens.list.push(Token::Open);
            rest
        } else {
            tokens.sign(c, &rest[c.len_utf8()..])?
        };
    }
    Some(tokens)
}

fn split_while(text: &str, keep: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !keep(c)).unwrap_or(text.len()))
}

impl Tokens {
    fn number<'a>(&mut self, text: &'a str) -> Option<&'a str> {
        let (digits, rest) = split_while(text, |c| c.is_ascii_digit());
        let value: i64 = digits.parse().ok().filter(|_| digits.len() <= 10)?;
        let missing = 4usize.saturating_sub(digits.len());
        let (mask, after_mask) = split_while(rest, |c| "xu-?.".contains(c));
        let (suffix, after_suffix) = split_while(rest, |c| c.is_alphabetic() || "'’".contains(c));
        let starts_number = |text: &str| text.trim_start().starts_with(|c: char| c.is_numeric());
        let masked = matches!(missing, 1 | 2)
            && mask.len() >= missing
            && (missing == 2 || !mask.starts_with('.'))
            && mask.bytes().take(missing).all(|sign| mask.starts_with(char::from(sign)))
            && !(mask.len() == missing && starts_number(after_mask));
        let (token, rest) = match suffix {
            _ if masked => {
                let unit = 10_i64.pow(missing as u32);
                (Token::Years(value * unit, value * unit + unit - 1), &rest[missing..])
            }
            "s" | "'s" | "’s" if digits.len() == 4 && value % 10 == 0 => {
                // "1800s" may be the decade or the century; the century covers both.
                (Token::Years(value, value + if value % 100 == 0 { 99 } else { 9 }), after_suffix)
            }
            "st" | "nd" | "rd" | "th" => (Token::Ordinal(value), after_suffix),
            _ => (Token::Number(value, digits.len()), skip_time_of_day(rest)),
        };
        self.list.push(token);
        Some(rest)
    }

    fn word<'a>(&mut self, word: &str, rest: &'a str) -> Option<&'a str> {
        let listed = |list: &str| list.split(' ').any(|known| known == word);
        let month = MONTHS.iter().position(|name| word.len() >= 3 && name.starts_with(word));
        let token = match word {
            "century" | "centuries" | "cent" => Token::Century,
            "c" if matches!(self.list.last(), Some(Token::Ordinal(_))) => Token::Century,
            "bc" | "bce" => Token::BeforeChrist,
            "to" | "until" | "through" => Token::To,
            "and" | "or" => Token::And,
            "between" => Token::Between,
            "before" => Token::Before,
            "after" | "since" => Token::After,
            "present" | "ongoing" => Token::Open,
            "ah" | "hijri" | "hijra" => return self.drop_hijri(rest),
            "mid" => return Some(rest.strip_prefix('-').unwrap_or(rest)),
            _ if listed(NEUTRAL) => return Some(rest),
            _ if listed(APPROXIMATE) => {
                self.approximate = true;
                return Some(rest);
            }
            _ => Token::Month(month? as i64 + 1),
        };
        self.list.push(token);
        Some(rest)
    }

    /// Takes back the Hijri years just read, so that a date in both calendars gives its other half.
    fn drop_hijri<'a>(&mut self, rest: &'a str) -> Option<&'a str> {
        let is_hijri = |token: &mut Token| matches!(token, Token::Number(..HIJRI_LIMIT, _));
        let joins = |token: &mut Token| matches!(token, Token::Hyphen | Token::Slash | Token::To);
        self.list.pop_if(is_hijri)?;
        while self.list.pop_if(joins).is_some() && self.list.pop_if(is_hijri).is_some() {}
        let rest = rest.trim_start_matches(['.', ' ']);
        // A mark that stands before its year would have taken the wrong one.
        (!rest.starts_with(char::is_numeric)).then(|| rest.trim_start_matches(['/', '=']))
    }

    fn sign<'a>(&mut self, sign: char, rest: &'a str) -> Option<&'a str> {
        let between_digits = matches!(self.list.last(), Some(Token::Number(..)))
            && rest.starts_with(|c: char| c.is_ascii_digit());
        match sign {
            '-' if rest.starts_with(' ') => self.list.push(Token::To),
            '-' | '‐' | '‑' | '−' => self.list.push(Token::Hyphen),
            '–' | '—' => self.list.push(Token::To),
            '/' => self.list.push(Token::Slash),
            '.' if between_digits => self.list.push(Token::Dot),
            ',' | ';' => self.list.push(Token::Comma),
            '&' => self.list.push(Token::And),
            '?' | '~' | '%' => self.approximate = true,
            '.' | ':' | '(' | ')' | '[' | ']' | '©' => {}
            _ if sign.is_whitespace() => {}
            _ => return None,
        }
        Some(rest)
    }
}

/// Skips the `T10:30:00Z` or ` 10:30` after a day.
fn skip_time_of_day(text: &str) -> &str {
    let Some(time) = text.strip_prefix(['t', ' ']) else { return text };
    let (hour, after) = split_while(time, |c| c.is_ascii_digit());
    if !matches!(hour.len(), 1 | 2) || !after.starts_with(':') {
        return text;
    }
    split_while(after, |c| c.is_ascii_digit() || ":.+-z".contains(c)).1
}
