//! Why a call has no answer. The fault of one source in a search is not among these.

use crate::diagnostic::{Cause, Diagnostic};
use crate::rewrite::TooComplex;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// `position` counts characters, from 1.
    #[error("{cause}, at position {position}{}", help.as_ref().map_or(String::new(), |h| format!(": {h}")))]
    Query { cause: Box<Cause>, position: usize, length: usize, help: Option<String> },
    #[error(transparent)]
    TooComplex(#[from] TooComplex),
    #[error("{0}")]
    Request(String),
    /// No source can be asked any part of the query, and one might have had an answer.
    #[error("{0}")]
    Unsupported(String),
    #[error("the page token is stale, since the source `{0}` has changed; search again")]
    StaleToken(String),
    #[error("{0}")]
    NotFound(String),
    #[error("the source `{name}` gave no answer: {cause}")]
    Unavailable { name: String, cause: String },
}

impl Error {
    pub(super) fn query(text: &str, Diagnostic { cause, span, help }: Diagnostic) -> Self {
        let position = text[..span.start].chars().count() + 1;
        Self::Query { cause, position, length: text[span].chars().count(), help }
    }
}
