//! The terms of a text field. Words are letters and digits, so a sign sets the other terms apart.

use std::fmt::Write;

use proxenos_model::{Reading, Value};
use proxenos_values::date::Day;
use proxenos_values::text;
use tantivy::tokenizer::{Token, TokenStream, Tokenizer};

pub(crate) const TOKENIZER: &str = "proxenos";

/// Follows each value but the last, so its postings are the documents with several values.
pub(crate) const VALUE_END: &str = "!";
/// Follows the last value, so its postings are the documents that have the field.
pub(crate) const FIELD_END: &str = "$";
/// Starts an interval. Each is one term, which keeps its start and its end together.
pub(crate) const DATE: &str = "#";
pub(crate) const NUMBER: &str = "%";

/// The terms of `values`, separated by spaces.
pub(crate) fn of(values: &[Value]) -> String {
    let mut terms = String::with_capacity(values.iter().map(|value| value.text.len() + 4).sum());
    for (i, value) in values.iter().enumerate() {
        // Writing to a string cannot fail.
        let _ = match &value.reading {
            Reading::Text => Ok(()),
            Reading::Number(number) => write!(terms, "{NUMBER}{number} "),
            Reading::Dates(dates) => {
                dates.iter().try_for_each(|d| write!(terms, "{DATE}{}/{} ", d.start.0, d.end.0))
            }
        };
        text::for_each_word(&value.text, |word| terms.extend([word, " "]));
        terms.extend([if i + 1 < values.len() { VALUE_END } else { FIELD_END }, " "]);
    }
    terms
}

pub(crate) fn date(term: &str) -> Option<(Day, Day)> {
    let (start, end) = term.strip_prefix(DATE)?.split_once('/')?;
    Some((Day(start.parse().ok()?), Day(end.parse().ok()?)))
}

pub(crate) fn number(term: &str) -> Option<f64> {
    term.strip_prefix(NUMBER)?.parse().ok()
}

pub(crate) fn is_word(term: &str) -> bool {
    !term.starts_with(|c: char| c.is_ascii_punctuation())
}

/// Hands the output of [`of`] to tantivy. A date or number takes no position of its own, so that
/// a value's first word is still its first.
#[derive(Clone, Default)]
pub(crate) struct Terms(Token);

pub(crate) struct Stream<'a> {
    terms: std::str::SplitTerminator<'a, char>,
    position: usize,
    token: &'a mut Token,
}

impl Tokenizer for Terms {
    type TokenStream<'a> = Stream<'a>;

    fn token_stream<'a>(&'a mut self, text: &'a str) -> Stream<'a> {
        self.0.reset();
        Stream { terms: text.split_terminator(' '), position: 0, token: &mut self.0 }
    }
}

impl TokenStream for Stream<'_> {
    fn advance(&mut self) -> bool {
        let Some(term) = self.terms.next() else { return false };
        term.clone_into(&mut self.token.text);
        self.token.position = self.position;
        self.position += usize::from(!term.starts_with(DATE) && !term.starts_with(NUMBER));
        true
    }

    fn token(&self) -> &Token {
        self.token
    }

    fn token_mut(&mut self) -> &mut Token {
        self.token
    }
}
