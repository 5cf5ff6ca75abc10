//! Why the registry was not changed.

use std::sync::Arc;

use crate::sources::error::{DefinitionError, OpenError};
use crate::sources::store::StoreError;

#[derive(Debug, thiserror::Error)]
pub enum RegistryError {
    #[error(transparent)]
    Definition(#[from] DefinitionError),
    #[error(
        "its rules would change what `{0}` means in queries; give its schema a name of its own"
    )]
    Clash(String),
    #[error("there is a source `{0}` already; remove it, or replace it (`--replace`)")]
    Exists(String),
    #[error("there is no source `{0}`")]
    NotFound(String),
    #[error("the source `{0}` is no longer under this lease: another registration has replaced it")]
    Superseded(String),
    #[error("the source `{0}` is in the server's configuration, and only that can change it")]
    Configured(String),
    #[error("the source `{name}` cannot be opened: {cause}")]
    Unopened { name: String, cause: Arc<OpenError> },
    #[error("the source `{name}` was not refreshed, and serves as it was: {cause}")]
    Unrefreshed { name: String, cause: OpenError },
    #[error("the server has no data folder to keep registrations in")]
    NoStore,
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("the change broke off: {0}")]
    Interrupted(#[from] tokio::task::JoinError),
}
