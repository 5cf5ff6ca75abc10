//! What can be wrong with a configuration.

use std::io;
use std::path::PathBuf;

use proxenos_adapter_net::BadHost;

use crate::sources::DefinitionError;

#[derive(Debug, thiserror::Error)]
pub enum ConfigError {
    #[error("cannot read the configuration {}: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: io::Error },
    /// The line itself is not quoted, since someone may have put a password in it.
    #[error("{}{}: {cause}", path.display(), line_suffix(*line))]
    Syntax { path: PathBuf, line: Option<usize>, cause: String },
    #[error("{}: [{table}]: {cause}", path.display())]
    Table { path: PathBuf, table: String, cause: TableError },
    #[error("two sources are called `{0}`")]
    RepeatedName(String),
    #[error(transparent)]
    Source(#[from] DefinitionError),
}

/// A mistake within one table of the file.
#[derive(Debug, thiserror::Error)]
pub enum TableError {
    #[error("give a variable or a file, and not both")]
    TwoSecrets,
    #[error("it needs `secret_env` or `secret_file`")]
    NoSecret,
    #[error(transparent)]
    Host(#[from] BadHost),
    /// The message lists the other keys, since one may be a misspelt `location`.
    #[error("it needs `location`{}", list_keys(.0))]
    NoLocation(Vec<String>),
}

fn line_suffix(line: Option<usize>) -> String {
    line.map(|line| format!(":{line}")).unwrap_or_default()
}

fn list_keys(keys: &[String]) -> String {
    keys.iter().map(|key| format!("; it has `{key}`")).collect()
}
