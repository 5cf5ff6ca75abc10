//! The errors of building, opening and reading an index.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use proxenos_model::SourceError;

/// Why an index could not be built or opened.
#[derive(Debug, thiserror::Error)]
pub enum IndexError {
    /// Its folder cannot be written.
    #[error("cannot keep an index in {}: {cause}", path.display())]
    Storage {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// Its files are damaged, or tantivy failed.
    #[error("the index failed: {0}")]
    Failed(String),
}

impl IndexError {
    /// Wraps an I/O error that concerns `path`.
    pub fn storage(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Storage { path: path.to_owned(), cause }
    }

    pub(crate) fn failed(cause: impl Display) -> Self {
        Self::Failed(cause.to_string())
    }
}

impl From<tantivy::TantivyError> for IndexError {
    fn from(error: tantivy::TantivyError) -> Self {
        Self::failed(error)
    }
}

/// The error of a search that cannot read an open index.
pub(crate) fn damaged(cause: impl Display) -> SourceError {
    SourceError::Unavailable(format!("the index cannot be read: {cause}"))
}
