//! Why a mediator was not built.

use super::assembly::AssemblyError;

/// Why a mediator was not built. The texts are for people to read, and their wording may change.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// There is a mistake in a source's definition, the configuration file, or a file of rules or
    /// vocabulary. No source has been opened.
    #[error("{message}")]
    #[non_exhaustive]
    Invalid {
        /// What is wrong, and where.
        message: String,
    },
    /// A source could not be read or reached.
    #[error("the source `{name}` cannot be opened: {cause}")]
    #[non_exhaustive]
    Unopened {
        /// The source's name.
        name: String,
        /// Why, in words.
        cause: String,
    },
}

impl BuildError {
    pub(super) fn invalid(error: AssemblyError) -> Self {
        Self::Invalid { message: error.to_string() }
    }
}
