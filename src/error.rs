//! Why a call to the mediator has no answer.

use std::fmt;

use proxenos_mapping::diagnostic::{Cause, Diagnostic};
use proxenos_rewrite::TooComplex;

/// Why a call has no answer. A fault of one source does not fail a search: it is in that source's
/// [status](crate::SourceStatus).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The query cannot be parsed, or names something unknown.
    #[error(transparent)]
    Query(QueryError),
    /// A clause took too many steps to rewrite.
    #[error(transparent)]
    TooComplex(#[from] TooComplex),
    /// The deadline passed before the query and its filters were rewritten.
    #[error("the request could not be rewritten by its deadline; use fewer or simpler clauses")]
    OutOfTime,
    /// Proxenos itself has a fault.
    #[error("the request broke off, through a fault in Proxenos")]
    Internal,
    /// Another part of the request is wrong, such as a limit, a facet or the page token.
    #[error("{0}")]
    Request(String),
    /// No source can be asked the query, although one might have had an answer.
    #[error("{0}")]
    Unsupported(String),
    /// The named source has changed since the page token was made.
    #[error("the page token is stale, since the source `{0}` has changed; search again")]
    StaleToken(String),
    /// There is no such source or record.
    #[error("{0}")]
    NotFound(String),
    /// The one source that the call needs did not answer.
    #[error("the source `{name}` gave no answer: {cause}")]
    #[non_exhaustive]
    Unavailable {
        /// The source's name.
        name: String,
        /// Why, in words.
        cause: String,
    },
}

impl Error {
    pub(crate) fn no_source(name: &str) -> Self {
        Self::NotFound(format!("there is no source `{name}`"))
    }

    pub(crate) fn unavailable(name: &str, cause: impl fmt::Display) -> Self {
        Self::Unavailable { name: name.to_owned(), cause: cause.to_string() }
    }
}

/// A mistake in a query, and where it is.
#[derive(Debug, thiserror::Error)]
pub struct QueryError {
    pub(crate) cause: Box<Cause>,
    /// Where it starts, counted in characters from 1.
    pub position: usize,
    /// How many characters it covers.
    pub length: usize,
    /// What to write in its place, if that can be guessed.
    pub help: Option<String>,
}

impl QueryError {
    pub(crate) fn new(query: &str, Diagnostic { cause, span, help }: Diagnostic) -> Self {
        let position = query[..span.start].chars().count() + 1;
        Self { cause, position, length: query[span].chars().count(), help }
    }
}

impl fmt::Display for QueryError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, at position {}", self.cause, self.position)?;
        match &self.help {
            Some(help) => write!(f, ": {help}"),
            None => Ok(()),
        }
    }
}
