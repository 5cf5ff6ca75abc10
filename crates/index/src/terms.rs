//! The terms of a text field. A word starts with a letter or a digit, and every other term with a
//! sign.

use std::fmt::Write;

use proxenos_model::{Reading, Value};
use proxenos_values::date::Day;
use proxenos_values::text::{self, Joint, Words};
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

/// Stands at the first word of a heading's subdivision.
pub(crate) const DASH: &str = "-";
/// Starts the term that says how many words a compound spans. `O'Neill` has the words `o` and
/// `neill`, and at the position of `o` it also has `oneill` and `'oneill'2`.
pub(crate) const SPAN_PREFIX: &str = "'";
/// In the output of [`encode`], this stands before a word that takes up no position of its own.
const SAME_POSITION: char = '+';

/// In the field of a controlled field's whole values, this stands for any that is too long.
pub(crate) const LONG_VALUE: &str = "";
const MAX_WHOLE_VALUE_BYTES: usize = 500;

/// The term for the whole of a controlled value.
pub(crate) fn whole_value(value: &Value) -> &str {
    if value.text.len() > MAX_WHOLE_VALUE_BYTES { LONG_VALUE } else { &value.text }
}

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
        encode_words(&value.text, &mut terms);
        let marker = if index + 1 < values.len() { VALUE_END } else { FIELD_END };
        terms.extend([marker, " "]);
    }
    terms
}

fn encode_words(text: &str, terms: &mut String) {
    // Most values have no compound, and are encoded with no allocation for each word.
    let start = terms.len();
    let mut has_compounds = false;
    text::for_each_word(text, |word, joint| {
        has_compounds |= joint == Joint::Elided;
        if joint == Joint::Dash {
            terms.extend([DASH, " "]);
        }
        terms.extend([word, " "]);
    });
    if !has_compounds {
        return;
    }
    terms.truncate(start);
    let words = Words::of(text);
    for position in 0..words.len() {
        if words.joint_before(position) == Some(Joint::Dash) {
            terms.extend([DASH, " "]);
        }
        let mut forms = words.starting_at(position);
        let Some((word, _)) = forms.next() else { break };
        for (compound, end) in forms {
            let span = end - position;
            let _ = write!(terms, "{SAME_POSITION}{compound} {SPAN_PREFIX}{compound}'{span} ");
        }
        terms.extend([&word, " "]);
    }
}

/// A compound, and how many words it spans.
pub(crate) fn parse_span(term: &str) -> Option<(&str, u32)> {
    let (compound, span) = term.strip_prefix(SPAN_PREFIX)?.split_once('\'')?;
    Some((compound, span.parse().ok()?))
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
/// Only a word and the marker after a value take up a position. Any other term shares the position
/// of the term after it, so that a value's first word is still at the value's start.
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
        term.trim_start_matches(SAME_POSITION).clone_into(&mut self.token.text);
        self.token.position = self.position;
        if is_word(term) || term == VALUE_END || term == FIELD_END {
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
