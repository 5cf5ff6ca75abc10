//! The result of one check.

use proxenos_adapter_api::SourceError;

#[derive(Debug, PartialEq)]
pub enum Outcome {
    /// The text says what was tried.
    Passed(String),
    /// The text says why the check does not apply.
    Skipped(&'static str),
    /// The text says what was asked, and what was wrong with the answer.
    Failed(String),
}

/// A check fails by returning an error, so that it can use `?`.
pub(super) type CheckResult = Result<Outcome, Violation>;

/// The adapter broke the contract. The text becomes that of [`Outcome::Failed`].
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(super) struct Violation(pub String);

impl From<SourceError> for Violation {
    fn from(error: SourceError) -> Self {
        Self(error.to_string())
    }
}

/// Returns a [`Violation`] from the enclosing function. The arguments are those of `format!`.
macro_rules! fail {
    ($($message:tt)+) => {
        return Err($crate::conformance::outcome::Violation(format!($($message)+)))
    };
}
pub(super) use fail;
