//! Why a store failed.

use std::io;
use std::time::Duration;

#[derive(Debug, thiserror::Error)]
#[error("the registry {location}: {cause}")]
pub struct StoreError {
    /// The file, or the URL without its password.
    pub(super) location: String,
    pub(super) cause: StoreFault,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum StoreFault {
    #[error(transparent)]
    Url(#[from] url::ParseError),
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error(transparent)]
    Database(#[from] sqlx::Error),
    #[error(transparent)]
    Encoding(#[from] serde_json::Error),
    #[error("the definition of `{name}` is damaged: {cause}")]
    Damaged { name: String, cause: serde_json::Error },
    #[error("it has format {0}, which a later release wrote")]
    LaterFormat(i64),
    #[error("it is empty; restore it from a backup, or delete it to start with no registrations")]
    Empty,
    #[error("it is damaged or cut short; restore it from a backup")]
    Corrupt,
    #[error("it is some other database")]
    OtherDatabase,
    #[error("no answer in {} s", .0.as_secs())]
    TimedOut(Duration),
}
