//! The mediator's errors as SRU diagnostics.

use proxenos_mapping::diagnostic::Cause;

use crate::error::{Error, QueryError};

pub(super) const UNAVAILABLE: u8 = 2;
pub(super) const OPERATION: u8 = 4;
pub(super) const VERSION: u8 = 5;
pub(super) const PARAMETER_VALUE: u8 = 6;
pub(super) const MISSING_PARAMETER: u8 = 7;
pub(super) const PARAMETER: u8 = 8;
const SYNTAX: u8 = 10;
pub(super) const QUERY_TYPE: u8 = 11;
const QUERY_FEATURE: u8 = 48;
pub(super) const FIRST_RECORD: u8 = 61;
pub(super) const SCHEMA: u8 = 66;
pub(super) const PACKING: u8 = 71;
pub(super) const XPATH: u8 = 72;
pub(super) const SORT: u8 = 80;
const SORT_PATH: u8 = 88;
pub(super) const SORT_CASE: u8 = 91;
pub(super) const SORT_MISSING: u8 = 92;

/// The diagnostic for a fault in a query, by words that its cause has. The first that fits is used.
const OF_QUERY: [(&str, u8); 14] = [
    ("unknown schema", 15),
    (" field `", 16),
    ("cql index", 16),
    ("sort", SORT),
    ("relation `", 19),
    ("on text;", 22),
    ("modifier `/", 20),
    ("proximity", 39),
    ("result sets", 50),
    ("no letter or digit", 27),
    ("no date", 36),
    ("needs a date", 36),
    ("bytes in one", 12),
    ("clauses in one", 38),
];

pub(super) struct Diagnostic {
    /// In `info:srw/diagnostic/1`.
    pub number: u8,
    pub details: String,
    pub message: String,
}

impl Diagnostic {
    pub fn new(number: u8, details: &str, message: impl Into<String>) -> Self {
        Self { number, details: details.into(), message: message.into() }
    }
}

impl From<Error> for Diagnostic {
    fn from(error: Error) -> Self {
        let (number, details) = match &error {
            Error::Query(QueryError { cause, .. }) => {
                let text = cause.to_string();
                let known =
                    OF_QUERY.iter().find(|(words, _)| text.contains(words)).map(|entry| entry.1);
                match &**cause {
                    Cause::Syntax { .. } => (SYNTAX, text),
                    Cause::Unknown { name, .. } => (known.unwrap_or(SYNTAX), name.clone()),
                    Cause::Unsupported(_) => (known.unwrap_or(QUERY_FEATURE), text),
                    _ => (known.unwrap_or(SYNTAX), text),
                }
            }
            Error::TooComplex(_) | Error::Unsupported(_) => (QUERY_FEATURE, error.to_string()),
            Error::Request(text) if text.contains("sort key") => (SORT_PATH, error.to_string()),
            Error::Request(_) | Error::NotFound(_) => (PARAMETER_VALUE, error.to_string()),
            _ => (UNAVAILABLE, error.to_string()),
        };
        Self { number, details, message: error.to_string() }
    }
}
