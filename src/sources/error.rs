//! What can be wrong with a source's definition, before anything is opened.

use proxenos_adapter_api::OptionError;
use proxenos_mapping::rules::RulesError;

/// None of them quotes a location, which may hold a password.
#[derive(Debug, thiserror::Error)]
pub enum DefinitionError {
    #[error("`{0}` is no name for a source: use up to 100 letters, digits, `-`, `_` and `.`")]
    BadName(String),
    #[error("expected NAME[:SCHEMA]=LOCATION, with no part empty")]
    BadSource,
    #[error(transparent)]
    Rules(#[from] RulesError),
    #[error("the source `{name}`: {cause}")]
    Option { name: String, cause: OptionError },
    #[error("the source `{name}`: {cause}")]
    Invalid { name: String, cause: String },
    /// The server does not let a registered source do this.
    #[error("the source `{name}`: {cause}")]
    Forbidden { name: String, cause: String },
}
