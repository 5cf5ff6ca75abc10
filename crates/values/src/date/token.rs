//! Cuts a date into tokens, whatever its language.

use super::words::{LONGEST_PHRASE, Meaning, WORDS};
use crate::text::folded;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token {
    /// Its value, and how many digits it was written with.
    Number(i64, usize),
    /// The first and last year of `1920s`, `184X` or `19--`.
    Years(i64, i64),
    /// The `80s` of `1970-80s`.
    ShortDecade(i64),
    /// `17th`
    Ordinal(i64),
    /// `XVII`, which is a century or a month.
    Roman(i64),
    Word(Meaning),
    /// `-`, which may be inside an ISO date or between two dates.
    Hyphen,
    Slash,
    Dot,
    Comma,
}

#[derive(Default)]
pub(super) struct Tokens {
    pub list: Vec<Token>,
    pub approximate: bool,
    /// A word such as "circa", "between" or "winter" shows that `1910-11` is not November.
    pub spans_years: bool,
    /// Some words say that there is no date.
    pub undated: bool,
    /// A label was passed over, so a number of three digits is no safe year.
    pub labelled: bool,
    clause: Clause,
}

/// The text between two commas or brackets. One with strange words and no digit is a label, as in
/// "Edo period (1603-1867)". One with both makes the date unreadable.
#[derive(Default)]
struct Clause {
    start: usize,
    has_digit: bool,
    is_strange: bool,
}

/// No Hijri year is as late as this yet.
const HIJRI_LIMIT: i64 = 1500;

/// `None` if the text holds anything that is neither part of a date nor a label.
pub(super) fn tokenise(text: &str) -> Option<Tokens> {
    let text = text.to_lowercase();
    let (mut tokens, mut rest) = (Tokens::default(), text.as_str());
    while let Some(c) = rest.chars().next() {
        rest = if c.is_ascii_digit() {
            tokens.number(rest)?
        } else if c.is_alphabetic() {
            tokens.phrase(rest)?
        } else if let Some(rest) = rest.strip_prefix("..") {
            tokens.list.push(Token::Word(Meaning::Onwards));
            rest
        } else {
            let (before, after) = (&text[..text.len() - rest.len()], &rest[c.len_utf8()..]);
            tokens.sign(before, c, after)?
        };
    }
    tokens.end_clause()?;
    Some(tokens)
}

fn split_while(text: &str, keep: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !keep(c)).unwrap_or(text.len()))
}

fn is_letter(c: char) -> bool {
    c.is_alphabetic() || ('\u{300}'..='\u{36F}').contains(&c)
}

/// The longest known phrase at the start of `text`, or else its first word.
fn longest_phrase(text: &str) -> (Result<Meaning, String>, &str) {
    let (word, mut rest) = split_while(text, is_letter);
    let mut phrase = folded(word);
    let mut best = (WORDS.meaning(&phrase).ok_or_else(|| phrase.clone()), rest);
    for _ in 1..LONGEST_PHRASE {
        let (word, after) =
            split_while(rest.trim_start_matches([' ', '.', '-', '/', '\'', '’']), is_letter);
        if word.is_empty() {
            break;
        }
        phrase.extend([" ", &folded(word)]);
        rest = after;
        if let Some(meaning) = WORDS.meaning(&phrase) {
            best = (Ok(meaning), rest);
        }
    }
    best
}

impl Tokens {
    fn number<'a>(&mut self, text: &'a str) -> Option<&'a str> {
        self.clause.has_digit = true;
        let (digits, mut rest) = split_while(text, |c| c.is_ascii_digit());
        let mut value: i64 = digits.parse().ok().filter(|_| digits.len() <= 10)?;
        let mut length = digits.len();
        let (thousands, after) =
            split_while(rest.strip_prefix(',').unwrap_or_default(), char::is_numeric);
        if let (1..=3, 3, Ok(lower)) = (length, thousands.len(), thousands.parse::<i64>()) {
            (value, length, rest) = (value * 1000 + lower, 5, after);
        }
        let missing = 4usize.saturating_sub(length);
        let (mask, after_mask) = split_while(rest, |c| "xu-?.".contains(c));
        let masked = (missing == 2
            || missing == 1 && !mask.starts_with('.')
            || missing == 3 && mask.starts_with(['x', 'u']))
            && mask.len() >= missing
            && !(value <= 12 && mask.starts_with('.') && self.list.last() == Some(&Token::Hyphen))
            && mask.bytes().take(missing).all(|sign| mask.starts_with(char::from(sign)))
            && !(mask.len() == missing
                && after_mask.trim_start().starts_with(char::is_alphanumeric));
        let (ending, after_ending) =
            split_while(rest.trim_start_matches(['-', '\'', '’', ':']), is_letter);
        let ending = folded(ending);
        let is_decade = value % 10 == 0 && WORDS.ends_decade(&ending);
        // "1800s" may be the decade or the century; the century covers both.
        let decade = Token::Years(value, value + if value % 100 == 0 { 99 } else { 9 });
        let (token, rest) = match length {
            _ if masked => {
                let unit = 10_i64.pow(missing as u32);
                (Token::Years(value * unit, value * unit + unit - 1), &rest[missing..])
            }
            3 | 4 if is_decade => (decade, after_ending),
            4 if value % 10 == 0 && self.take(Meaning::Decade) => (decade, rest),
            1 | 2 if WORDS.ends_ordinal(&ending) && !rest.starts_with('-') => {
                (Token::Ordinal(value), after_ending)
            }
            2 if is_decade => (Token::ShortDecade(value), after_ending),
            // A spreadsheet writes a year as 1915.0.
            4 if rest == ".0" => (Token::Number(value, length), ""),
            _ => (Token::Number(value, length), skip_time_of_day(rest)),
        };
        self.list.push(token);
        Some(rest)
    }

    fn take(&mut self, meaning: Meaning) -> bool {
        self.list.pop_if(|last| *last == Token::Word(meaning)).is_some()
    }

    fn phrase<'a>(&mut self, text: &'a str) -> Option<&'a str> {
        let (found, rest) = longest_phrase(text);
        let meaning = match found {
            Ok(meaning) => meaning,
            Err(word) => {
                let roman = WORDS.roman(&word);
                self.clause.is_strange |= roman.is_none();
                self.list.extend(roman.map(Token::Roman));
                return Some(rest);
            }
        };
        let follows_count = matches!(
            self.list.last(),
            Some(Token::Ordinal(_) | Token::Roman(_) | Token::Number(_, 1..=2))
        );
        match meaning {
            // The "c." of "19th c.", which is not that of "3 May c. 1950".
            Meaning::About if follows_count && text.len() - rest.len() == 1 => {
                self.list.push(Token::Word(Meaning::Unit(100)));
                return Some(rest);
            }
            Meaning::About => (self.approximate, self.spans_years) = (true, true),
            Meaning::Season => {
                // The dash of "Spring-Summer 1940" leaves no start open.
                if self.spans_years && matches!(self.list[..], [_] | [.., Token::Comma, _]) {
                    self.list.pop_if(|last| last.is_dash());
                }
                self.spans_years = true;
                return Some(rest);
            }
            Meaning::BeforeChristIfLast => {
                let is_last =
                    !rest.trim_start_matches(['.', ' ']).starts_with(char::is_alphanumeric);
                self.list.extend(is_last.then_some(Token::Word(Meaning::BeforeChrist)));
                return Some(rest);
            }
            Meaning::NoDate => self.undated = true,
            Meaning::Neutral => return Some(rest),
            Meaning::Refused => return None,
            Meaning::Hijri => return self.drop_hijri(rest),
            Meaning::Numbered => return Some(self.drop_count(rest)),
            Meaning::Ordinal(n) => self.list.push(Token::Ordinal(n)),
            Meaning::Hundreds(year) => self.list.push(Token::Years(year, year + 99)),
            _ => self.list.push(Token::Word(meaning)),
        }
        self.spans_years |= meaning == Meaning::Between;
        let is_prefix = matches!(meaning, Meaning::Part(..) | Meaning::Before | Meaning::After);
        Some(rest.strip_prefix(['-', '–']).filter(|_| is_prefix).unwrap_or(rest))
    }

    /// Takes the number out of "26th Dynasty" or "side 2", which leaves a label.
    fn drop_count<'a>(&mut self, rest: &'a str) -> &'a str {
        self.clause.is_strange = true;
        if let Some([Token::Ordinal(_) | Token::Number(_, 1..=2)]) =
            self.list.get(self.clause.start..)
        {
            self.list.pop();
            self.clause.has_digit = false;
            return rest;
        }
        split_while(rest.trim_start_matches([' ', '.']), char::is_numeric).1
    }

    /// Takes back the Hijri years just read, so that a date in both calendars gives its other half.
    fn drop_hijri<'a>(&mut self, rest: &'a str) -> Option<&'a str> {
        let is_hijri = |token: &mut Token| matches!(token, Token::Number(..HIJRI_LIMIT, _));
        self.list.pop_if(is_hijri)?;
        while self.list.pop_if(|token| token.is_dash()).is_some()
            && self.list.pop_if(is_hijri).is_some()
        {}
        let rest = rest.trim_start_matches(['.', ' ']);
        // A mark that stands before its year would have taken the wrong one.
        (!rest.starts_with(char::is_numeric)).then(|| rest.trim_start_matches(['/', '=']))
    }

    fn sign<'a>(&mut self, before: &str, sign: char, rest: &'a str) -> Option<&'a str> {
        let leads = matches!(self.list.last(), None | Some(Token::Comma));
        let follows_word = before.trim_end_matches('.').ends_with(is_letter);
        let lacks_start = self.undated || before.trim_end_matches([' ', ']', ')']).ends_with('?');
        let between_numbers = matches!(self.list.last(), Some(Token::Number(..) | Token::Roman(_)))
            && rest.starts_with(|c: char| c.is_ascii_digit());
        match sign {
            '-' if rest.starts_with(' ') || leads && lacks_start => {
                self.list.push(Token::Word(Meaning::To))
            }
            // "ca.-1950" may lack its start, or be a year BC.
            '-' if leads && follows_word && rest.starts_with(char::is_numeric) => return None,
            '-' | '‐' | '‑' | '−' => self.list.push(Token::Hyphen),
            '–' | '—' => self.list.push(Token::Word(Meaning::To)),
            '/' => self.list.push(Token::Slash),
            '.' if between_numbers => self.list.push(Token::Dot),
            ',' | ';' | '|' | '｜' => {
                self.end_clause()?;
                self.list.push(Token::Comma);
                self.clause.start += 1;
            }
            '(' | ')' | '[' | ']' => self.end_clause()?,
            '&' => self.list.push(Token::Word(Meaning::And)),
            '?' | '~' | '%' | '±' => self.approximate = true,
            // A pair of them is brackets.
            '<' if !rest.contains('>') => {
                self.list.push(leads.then_some(Token::Word(Meaning::Before))?)
            }
            '>' if !before.contains('<') => {
                let onwards = rest.trim().is_empty().then_some(Meaning::Onwards);
                self.list.push(Token::Word(onwards.or(leads.then_some(Meaning::After))?));
            }
            '\'' | '‘' | '’' if is_hundreds(rest) && !before.ends_with(char::is_numeric) => {
                let first = 1000 + rest[..3].parse::<i64>().ok()?;
                self.list.push(Token::Years(first, first + 99));
                self.clause.has_digit = true;
                return Some(&rest[3..]);
            }
            _ if sign.is_whitespace() || ".:{}<>©°'‘’\"“”".contains(sign) => {}
            _ => return None,
        }
        Some(rest)
    }

    fn end_clause(&mut self) -> Option<()> {
        let Clause { start, has_digit, is_strange } = std::mem::take(&mut self.clause);
        if is_strange {
            // "Before the war (1939)" is not 1939, and "1918 - (lost)" has an end that is not open.
            let bounds =
                |token: &Token| matches!(token, Token::Word(Meaning::Before | Meaning::After));
            let label = self.list.split_off(start.min(self.list.len()));
            if has_digit
                || label.iter().any(bounds)
                || self.list.last().is_some_and(|last| last.is_dash())
            {
                return None;
            }
            self.labelled = true;
        }
        self.clause.start = self.list.len();
        Some(())
    }
}

impl Token {
    pub fn is_dash(self) -> bool {
        matches!(self, Self::Hyphen | Self::Slash | Self::Word(Meaning::To))
    }
}

/// The `800` of Italian's `'800`, which is the 1800s.
fn is_hundreds(text: &str) -> bool {
    let (digits, after) = split_while(text, |c| c.is_ascii_digit());
    digits.len() == 3 && digits.ends_with("00") && !after.starts_with(['\'', '’'])
}

/// Skips the `T10:30:00Z` or ` 10:30` after a day.
fn skip_time_of_day(text: &str) -> &str {
    let Some(time) = text.strip_prefix(['t', ' ']) else { return text };
    let (hour, after) = split_while(time, |c| c.is_ascii_digit());
    if !matches!(hour.len(), 1 | 2) || !after.starts_with(':') {
        return text;
    }
    split_while(after, |c| c.is_ascii_digit() || ":.+-−z".contains(c)).1
}
