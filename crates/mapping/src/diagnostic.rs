//! Mistakes in a query or a rules file: what is wrong, where it is, and what to try.
//!
//! A parser returns a [`Fault`], which points at the mistake by borrowing that slice of the text.
//! [`Fault::locate`] turns it into a [`Diagnostic`], which has offsets and borrows nothing.
//! [`excerpt`] shows it:
//!
//! ```text
//!   dc.titel = jug
//!      ^^^^^
//!   help: did you mean `dc.title`?
//! ```

use std::fmt::Write;
use std::ops::Range;

use nom::Offset;
use nom::error::{ErrorKind, ParseError};
use unicode_width::UnicodeWidthStr;

/// How many characters of a long line are shown on each side of a mistake.
const CONTEXT_CHARS: usize = 60;

/// What is wrong.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Cause {
    /// The text does not follow the grammar.
    #[error("expected {expected}, found {found}")]
    Syntax {
        /// What the grammar allows here.
        expected: &'static str,
        /// What the text has.
        found: String,
    },
    /// A name is not defined.
    #[error("unknown {what} `{name}`")]
    Unknown {
        /// What it should be the name of, such as `class`.
        what: String,
        /// The name as it was written.
        name: String,
    },
    /// A node of a path is outside the domain or the range of a property.
    #[error("{step} needs {needed} {side} it, and {found} is not one")]
    IllTyped {
        /// The property.
        step: String,
        /// `before` for its domain, and `after` for its range.
        side: &'static str,
        /// The class that the property needs there.
        needed: String,
        /// The classes that the node has.
        found: String,
    },
    /// The text is well formed, but asks for something that Proxenos does not do.
    #[error("unsupported: {0}")]
    Unsupported(String),
    /// The text is too large.
    #[error("more than {limit} {what}")]
    Limit {
        /// What there are too many of.
        what: &'static str,
        /// How many are allowed.
        limit: usize,
    },
    /// Any other mistake.
    #[error("{0}")]
    Invalid(String),
}

/// A mistake that borrows the text it is in.
#[derive(Debug)]
pub struct Fault<'a> {
    /// The slice of the text that is wrong. An empty slice marks a position.
    pub span: &'a str,
    cause: Box<Cause>,
    help: Option<String>,
}

/// A mistake with its position in the text.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{cause}")]
pub struct Diagnostic {
    /// What is wrong.
    pub cause: Box<Cause>,
    /// Where it is, in bytes.
    pub span: Range<usize>,
    /// What to try.
    pub help: Option<String>,
}

/// The result of a parser: the rest of the input and a `T`, or a fault.
pub type Parsed<'a, T> = nom::IResult<&'a str, T, Fault<'a>>;

impl<'a> Fault<'a> {
    /// A fault with no help yet.
    pub fn new(span: &'a str, cause: Cause) -> Self {
        Self { span, cause: Box::new(cause), help: None }
    }

    /// A fault with [`Cause::Invalid`].
    pub fn invalid(span: &'a str, message: impl Into<String>) -> Self {
        Self::new(span, Cause::Invalid(message.into()))
    }

    /// A fault with [`Cause::Unsupported`].
    pub fn unsupported(span: &'a str, what: impl Into<String>) -> Self {
        Self::new(span, Cause::Unsupported(what.into()))
    }

    /// A fault with [`Cause::Limit`].
    pub fn limit(span: &'a str, what: &'static str, limit: usize) -> Self {
        Self::new(span, Cause::Limit { what, limit })
    }

    /// A syntax error, which points at the next word or sign of `rest`.
    pub fn expected(rest: &'a str, expected: &'static str) -> Self {
        let rest = rest.trim_start();
        let word_length = rest.find(|c: char| !c.is_alphanumeric()).unwrap_or(rest.len());
        let sign_length = rest.chars().next().map_or(0, char::len_utf8);
        let span = &rest[..word_length.max(sign_length)];
        let found = if span.is_empty() { "the end".to_owned() } else { format!("`{span}`") };
        Self::new(span, Cause::Syntax { expected, found })
    }

    /// Says that `name` is no known `what`, and suggests the nearest of `known` if one is near.
    pub fn unknown<S: AsRef<str>>(
        name: &'a str,
        what: impl Into<String>,
        known: impl IntoIterator<Item = S>,
    ) -> Self {
        let fault = Self::new(name, Cause::Unknown { what: what.into(), name: name.to_owned() });
        fault.suggest(nearest(name, known))
    }

    /// Sets the help to "did you mean…?", if there is a suggestion.
    pub fn suggest(self, suggestion: Option<impl AsRef<str>>) -> Self {
        match suggestion {
            Some(suggestion) => self.help(format!("did you mean `{}`?", suggestion.as_ref())),
            None => self,
        }
    }

    /// Sets the help.
    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Sets the help, unless the fault has some already.
    pub fn or_help(self, help: impl Into<String>) -> Self {
        if self.help.is_some() { self } else { self.help(help) }
    }

    /// Ends a parse with this fault. The parser does not backtrack to try another alternative.
    pub fn fail<T>(self) -> Parsed<'a, T> {
        Err(nom::Err::Failure(self))
    }

    /// Finds the fault's offsets in `text`, which is the whole query or file. A span that is not a
    /// slice of `text` is put at its end.
    pub fn locate(self, text: &str) -> Diagnostic {
        let is_inside = text.as_bytes().as_ptr_range().contains(&self.span.as_ptr());
        let start = if is_inside { text.offset(self.span) } else { text.len() };
        let end = (start + self.span.len()).min(text.len());
        Diagnostic { cause: self.cause, span: start..end, help: self.help }
    }
}

impl<'a> ParseError<&'a str> for Fault<'a> {
    /// This placeholder only makes a parser backtrack. Where no alternative is left, [`required`]
    /// replaces it with a real message.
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

/// Runs `parser`. If it does not match, the parse ends with a fault that says what was `expected`.
pub fn required<'a, T>(
    expected: &'static str,
    mut parser: impl nom::Parser<&'a str, Output = T, Error = Fault<'a>>,
) -> impl FnMut(&'a str) -> Parsed<'a, T> {
    move |input| match parser.parse(input) {
        Err(nom::Err::Error(_)) => Fault::expected(input, expected).fail(),
        other => other,
    }
}

/// The one of `known` that `name` is most likely a misspelling of. It may differ by about one edit
/// for every three letters, up to three edits. The first wins a tie.
pub fn nearest<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    let name: String = name.to_lowercase().chars().take(100).collect();
    let max_edits = ((name.chars().count() + 1) / 3).min(3);
    let with_edits = known.into_iter().map(|candidate| {
        (strsim::damerau_levenshtein(&name, &candidate.as_ref().to_lowercase()), candidate)
    });
    let near = with_edits.filter(|(edits, _)| *edits <= max_edits);
    near.min_by_key(|(edits, _)| *edits).map(|(_, candidate)| candidate)
}

impl Diagnostic {
    /// The line of `text` that the mistake starts on, counted from 1.
    pub(crate) fn line(&self, text: &str) -> usize {
        text[..self.span.start].matches('\n').count() + 1
    }
}

/// The line of `text` that holds `span`, with carets under the span and the help below them.
pub fn excerpt(text: &str, span: Range<usize>, help: Option<&str>) -> String {
    let printable = |text: &str| text.replace(char::is_control, " ");
    let (before, rest) = text.split_at_checked(span.start).unwrap_or((text, ""));

    let before = before.rsplit('\n').next().unwrap_or_default();
    let before = match before.char_indices().rev().nth(CONTEXT_CHARS) {
        Some((cut, _)) => format!("…{}", printable(&before[cut..])),
        None => printable(before),
    };
    let rest = rest.lines().next().unwrap_or_default();
    let (shown, ellipsis) = match rest.char_indices().nth(CONTEXT_CHARS) {
        Some((cut, _)) => (&rest[..cut], "…"),
        None => (rest, ""),
    };

    let marked = shown.get(..span.len()).unwrap_or(shown);
    let indent = " ".repeat(before.width());
    let carets = "^".repeat(printable(marked).width().max(1));
    let mut out = format!("  {before}{}{ellipsis}\n  {indent}{carets}", printable(shown));
    if let Some(help) = help {
        let _ = write!(out, "\n  help: {help}");
    }
    out
}
