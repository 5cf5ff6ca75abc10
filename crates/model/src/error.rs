//! The error that every adapter returns.

use serde::{Deserialize, Serialize};

/// Why a source gave no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
#[non_exhaustive]
pub enum SourceError {
    /// The source could not be reached or read.
    #[error("{0}")]
    Unavailable(String),
    /// The request names an unknown field, or carries a cursor that the source did not make.
    #[error("invalid request: {0}")]
    Invalid(String),
    /// The request is valid, but this adapter cannot answer it.
    #[error("the source does not support {0}")]
    Unsupported(String),
    /// The source works, but it turned this request down or gave too large a reply.
    #[error("{0}")]
    Rejected(String),
    /// The caller stopped waiting.
    #[error("cancelled")]
    Cancelled,
}

impl SourceError {
    /// The same error, with its text passed through `change`.
    pub fn map(self, change: impl FnOnce(String) -> String) -> Self {
        match self {
            Self::Unavailable(text) => Self::Unavailable(change(text)),
            Self::Invalid(text) => Self::Invalid(change(text)),
            Self::Unsupported(text) => Self::Unsupported(change(text)),
            Self::Rejected(text) => Self::Rejected(change(text)),
            Self::Cancelled => Self::Cancelled,
        }
    }
}
