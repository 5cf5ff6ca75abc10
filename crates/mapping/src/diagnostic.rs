//! Errors in text that a person wrote, a query or a rules file: the cause and the place.

use std::fmt::Write;
use std::ops::Range;

use nom::Offset;
use nom::error::{ErrorKind, ParseError};
use unicode_width::UnicodeWidthStr;

/// The most characters of a long line that are shown on each side of an error.
const CONTEXT: usize = 60;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Cause {
    #[error("expected {expected}, found {found}")]
    Syntax { expected: &'static str, found: String },
    #[error("unknown {what} `{name}`")]
    Unknown { what: String, name: String },
    #[error("{step} needs {needed} {side} it, and {found} is not one")]
    IllTyped { step: String, side: &'static str, needed: String, found: String },
    /// Well formed, and beyond what Proxenos does.
    #[error("unsupported: {0}")]
    Unsupported(String),
    #[error("more than {limit} {what}")]
    Limit { what: &'static str, limit: usize },
    #[error("{0}")]
    Invalid(String),
}

/// An error that still borrows the text it is about.
#[derive(Debug)]
pub struct Fault<'a> {
    /// A slice of the text being read.
    pub at: &'a str,
    cause: Box<Cause>,
    help: Option<String>,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{cause}")]
pub struct Diagnostic {
    pub cause: Box<Cause>,
    /// In bytes.
    pub span: Range<usize>,
    pub help: Option<String>,
}

pub type Parsed<'a, T> = nom::IResult<&'a str, T, Fault<'a>>;

impl<'a> Fault<'a> {
    pub fn new(at: &'a str, cause: Cause) -> Self {
        Self { at, cause: Box::new(cause), help: None }
    }

    pub fn invalid(at: &'a str, message: impl Into<String>) -> Self {
        Self::new(at, Cause::Invalid(message.into()))
    }

    pub fn unsupported(at: &'a str, what: impl Into<String>) -> Self {
        Self::new(at, Cause::Unsupported(what.into()))
    }

    /// Points at the next word or sign of `rest`.
    pub fn expected(rest: &'a str, expected: &'static str) -> Self {
        let rest = rest.trim_start();
        let word = rest.find(|c: char| !c.is_alphanumeric()).unwrap_or(rest.len());
        let at = &rest[..word.max(rest.chars().next().map_or(0, char::len_utf8))];
        let found = if at.is_empty() { "the end".to_owned() } else { format!("`{at}`") };
        Self::new(at, Cause::Syntax { expected, found })
    }

    /// Suggests the nearest of `known`, if one is near.
    pub fn unknown<S: AsRef<str>>(
        at: &'a str,
        what: impl Into<String>,
        known: impl IntoIterator<Item = S>,
    ) -> Self {
        let fault = Self::new(at, Cause::Unknown { what: what.into(), name: at.to_owned() });
        fault.suggest(nearest(at, known))
    }

    pub fn suggest(self, suggestion: Option<impl AsRef<str>>) -> Self {
        match suggestion {
            Some(suggestion) => self.help(format!("did you mean `{}`?", suggestion.as_ref())),
            None => self,
        }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Gives this help if there is no better.
    pub fn or_help(self, help: impl Into<String>) -> Self {
        if self.help.is_some() { self } else { self.help(help) }
    }

    /// Ends a parse: no other alternative is tried.
    pub fn fail<T>(self) -> Parsed<'a, T> {
        Err(nom::Err::Failure(self))
    }

    /// `text` is the whole of what was read.
    pub fn locate(self, text: &str) -> Diagnostic {
        let inside = text.as_bytes().as_ptr_range().contains(&self.at.as_ptr());
        let start = if inside { text.offset(self.at) } else { text.len() };
        let span = start..(start + self.at.len()).min(text.len());
        Diagnostic { cause: self.cause, span, help: self.help }
    }
}

impl<'a> ParseError<&'a str> for Fault<'a> {
    /// A parser that can end in such an error replaces it through [`required`].
    fn from_error_kind(input: &'a str, _: ErrorKind) -> Self {
        Self::new(input, Cause::Syntax { expected: "something else", found: String::new() })
    }

    fn append(_: &'a str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

impl<'a> From<nom::Err<Fault<'a>>> for Fault<'a> {
    fn from(error: nom::Err<Fault<'a>>) -> Self {
        match error {
            nom::Err::Error(fault) | nom::Err::Failure(fault) => fault,
            nom::Err::Incomplete(_) => Self::expected("", "more"),
        }
    }
}

/// Makes a parser's refusal final, and says what was `expected`.
pub fn required<'a, T>(
    expected: &'static str,
    mut parser: impl nom::Parser<&'a str, Output = T, Error = Fault<'a>>,
) -> impl FnMut(&'a str) -> Parsed<'a, T> {
    move |input| match parser.parse(input) {
        Err(nom::Err::Error(_)) => Fault::expected(input, expected).fail(),
        other => other,
    }
}

/// The one of `known` that `name` is most likely a slip for.
pub fn nearest<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    let name: String = name.to_lowercase().chars().take(100).collect();
    let allowed = ((name.chars().count() + 1) / 3).min(3);
    let distances = known.into_iter().map(|candidate| {
        (strsim::damerau_levenshtein(&name, &candidate.as_ref().to_lowercase()), candidate)
    });
    distances.filter(|(distance, _)| *distance <= allowed).min_by_key(|d| d.0).map(|d| d.1)
}

impl Diagnostic {
    /// The line of `text` that it starts on, counted from 1.
    pub fn line(&self, text: &str) -> usize {
        text[..self.span.start].matches('\n').count() + 1
    }
}

/// The line of `text` that holds `span`, with carets under it, and the help below.
pub fn excerpt(text: &str, span: Range<usize>, help: Option<&str>) -> String {
    let plain = |text: &str| text.replace(char::is_control, " ");
    let (before, rest) = text.split_at_checked(span.start).unwrap_or((text, ""));
    let before = before.rsplit('\n').next().unwrap_or_default();
    let rest = rest.lines().next().unwrap_or_default();
    let before = match before.char_indices().rev().nth(CONTEXT) {
        Some((cut, _)) => format!("…{}", plain(&before[cut..])),
        None => plain(before),
    };
    let shown = rest.char_indices().nth(CONTEXT).map_or(rest, |(cut, _)| &rest[..cut]);
    let marked = shown.get(..span.len()).unwrap_or(shown);
    let more = if shown.len() < rest.len() { "…" } else { "" };
    let (indent, carets) = (" ".repeat(before.width()), "^".repeat(plain(marked).width().max(1)));
    let mut out = format!("  {before}{}{more}\n  {indent}{carets}", plain(shown));
    if let Some(help) = help {
        let _ = write!(out, "\n  help: {help}");
    }
    out
}
