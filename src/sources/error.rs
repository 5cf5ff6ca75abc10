//! Why a source's definition was refused, and why a source did not open.

use std::sync::Arc;

use proxenos_adapter_api::{OptionError, SourceError};
use proxenos_mapping::rules::RulesError;
use tokio::task::JoinError;

use super::column_map::MapError;
use super::confinement::Violation;
use super::credentials::SecretError;

/// How the error of a strict source starts. The rest of it quotes a file.
pub const STRICT_FAILURE: &str = "it is strict";

/// A mistake that is found before the source is opened. No message quotes a URL, which may hold a
/// password.
#[derive(Debug, thiserror::Error)]
pub enum DefinitionError {
    #[error("`{0}` is no name for a source: use up to 100 letters, digits, `-`, `_` and `.`")]
    BadName(String),
    #[error("expected NAME[:SCHEMA]=LOCATION, with no part empty")]
    BadSource,
    #[error(transparent)]
    Rules(#[from] RulesError),
    #[error("the source `{name}`: {cause}")]
    Invalid { name: String, cause: InvalidSetting },
    /// The server does not let a registered source do this.
    #[error("the source `{name}`: {cause}")]
    Forbidden { name: String, cause: Violation },
}

/// The part of a definition that is wrong.
#[derive(Debug, thiserror::Error)]
pub enum InvalidSetting {
    #[error(transparent)]
    Map(#[from] MapError),
    #[error(transparent)]
    Location(#[from] LocationError),
    #[error(transparent)]
    Option(#[from] OptionError),
    #[error("the configuration has no [credentials.{0}]")]
    UnknownCredentials(String),
    #[error("`collection.{field}` is no field of {schema}")]
    UnknownCollectionField { field: String, schema: String },
    #[error("give a schema or rules, and not both")]
    SchemaAndRules,
    #[error("`{0}` is no built-in schema; send a crosswalk's text as `rules`")]
    RulesFileInRegistration(String),
    #[error("an adapter in this process needs a schema or rules")]
    NoSchemaInProcess,
}

#[derive(Debug, thiserror::Error)]
pub enum LocationError {
    #[error("its URL has no `://`")]
    NoScheme,
    #[error("`{scheme}://` is no kind of source; use {known}")]
    UnknownScheme { scheme: String, known: String },
    #[error("its URL is bad: {0}; in a password, write # as %23 and / as %2F")]
    BadUrl(url::ParseError),
    /// The URL lacks a part that the adapter needs, such as an `index`.
    #[error("its URL names no {0}")]
    Missing(&'static str),
}

/// Why one attempt to open a source failed.
#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error(transparent)]
    Secret(#[from] SecretError),
    #[error(transparent)]
    Files(#[from] proxenos_adapter_files::OpenError),
    #[error("{}", without_request_prefix(.0))]
    Adapter(SourceError),
    #[error("it is no file or folder")]
    NotFiles,
    #[error("its load broke off: {0}")]
    Interrupted(#[from] JoinError),
    #[error("{STRICT_FAILURE}, and has a warning: {0}")]
    StrictWarning(String),
    #[error("{STRICT_FAILURE}, and has {count} warnings; the first is {first}")]
    StrictWarnings { count: u64, first: String },
    /// Fresh data was wanted, and for this reason only an older copy could be opened.
    #[error("{0}")]
    Stale(String),
}

impl From<SourceError> for OpenError {
    fn from(error: SourceError) -> Self {
        Self::Adapter(error)
    }
}

/// Leaves out "invalid request", since the fault is in the definition or at the source.
fn without_request_prefix(error: &SourceError) -> String {
    match error {
        SourceError::Invalid(text) => text.clone(),
        other => other.to_string(),
    }
}

/// Why a source in the catalog cannot be searched.
#[derive(Clone, Debug, thiserror::Error)]
pub enum NotOpen {
    #[error("it is being opened")]
    Opening,
    /// The server's present configuration does not accept this stored registration.
    #[error("{0}")]
    BadDefinition(Arc<DefinitionError>),
    #[error("{0}")]
    Failed(Arc<OpenError>),
}

impl NotOpen {
    /// Whether its text may name or quote a file, and so is for the operator alone.
    pub fn is_private(&self) -> bool {
        match self {
            Self::Opening => false,
            Self::BadDefinition(_) => true,
            Self::Failed(cause) => !matches!(**cause, OpenError::Adapter(_)),
        }
    }
}
