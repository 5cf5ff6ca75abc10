//! The terms of a text field. A word starts with a letter or a digit, and every other term with a
//! sign.

use std::fmt::Write;

use proxenos_model::{Reading, Value};
use proxenos_values::date::Day;
use proxenos_values::text;
use tantivy::tokenizer::{Token, TokenStream, Tokenizer};

/// The name under which [`TermTokenizer`] is registered.
pub(crate) const TOKENIZER: &str = "proxenos";

/// Follows each value but the last, so its postings are the documents with several values.
pub(crate) const VALUE_END: &str = "!";
/// Follows the last value, so its postings are the documents that have the field.
pub(crate) const FIELD_END: &str = "$";
/// Starts an interval, `#START/END`. Being one term keeps its start and its end together.
pub(crate) const DATE_PREFIX: &str = "#";
/// Starts a number, as in `%2.5`.
pub(crate) const NUMBER_PREFIX: &str = "%";

/// The terms of `values`, each followed by a space: `old mill ! le moulin $ `.
pub(crate) fn encode(values: &[Value]) -> String {
    let mut terms = String::with_capacity(values.iter().map(|value| value.text.len() + 4).sum());
    for (index, value) in values.iter().enumerate() {
        // Writing to a string cannot fail.
        let _ = match &value.reading {
            Reading::Text => Ok(()),
            Reading::Number(number) => write!(terms, "{NUMBER_PREFIX}{number} "),
            Reading::Dates(dates) => dates.iter().try_for_each(|date| {
                write!(terms, "{DATE_PREFIX}{}/{} ", date.start.0, date.end.0)
            }),
        };
        text::for_each_word(&value.text, |word| terms.extend([word, " "]));
        let marker = if index + 1 < values.len() { VALUE_END } else { FIELD_END };
        terms.extend([marker, " "]);
    }
    terms
}

/// The first and the last day of an interval's term.
pub(crate) fn parse_date(term: &str) -> Option<(Day, Day)> {
    let (start, end) = term.strip_prefix(DATE_PREFIX)?.split_once('/')?;
    Some((Day(start.parse().ok()?), Day(end.parse().ok()?)))
}

pub(crate) fn parse_number(term: &str) -> Option<f64> {
    term.strip_prefix(NUMBER_PREFIX)?.parse().ok()
}

pub(crate) fn is_word(term: &str) -> bool {
    !term.starts_with(|c: char| c.is_ascii_punctuation())
}

/// Hands the output of [`encode`] to tantivy.
///
/// A date or a number shares the position of the term after it, so that a value's first word is
/// still at the value's start.
#[derive(Clone, Default)]
pub(crate) struct TermTokenizer {
    token: Token,
}

pub(crate) struct TermStream<'a> {
    terms: std::str::SplitTerminator<'a, char>,
    position: usize,
    token: &'a mut Token,
}

impl Tokenizer for TermTokenizer {
    type TokenStream<'a> = TermStream<'a>;

    fn token_stream<'a>(&'a mut self, text: &'a str) -> TermStream<'a> {
        self.token.reset();
        TermStream { terms: text.split_terminator(' '), position: 0, token: &mut self.token }
    }
}

impl TokenStream for TermStream<'_> {
    fn advance(&mut self) -> bool {
        let Some(term) = self.terms.next() else { return false };
        term.clone_into(&mut self.token.text);
        self.token.position = self.position;
        if !term.starts_with(DATE_PREFIX) && !term.starts_with(NUMBER_PREFIX) {
            self.position += 1;
        }
        true
    }

    fn token(&self) -> &Token {
        self.token
    }

    fn token_mut(&mut self) -> &mut Token {
        self.token
    }
}
