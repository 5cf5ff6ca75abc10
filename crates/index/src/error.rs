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
    /// One of its files is missing, or is not as it was written.
    #[error("the index's file {file} is damaged: {cause}")]
    Damaged {
        /// The file's name in the index's folder.
        file: String,
        /// What is wrong with it.
        cause: String,
    },
    /// Tantivy failed, or could not read a file.
    #[error("the index failed: {0}")]
    Failed(String),
}

impl IndexError {
    /// Wraps an I/O error that concerns `path`.
    pub fn storage(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Storage { path: path.to_owned(), cause }
    }

    pub(crate) fn damaged(file: &str, cause: impl Display) -> Self {
        Self::Damaged { file: file.to_owned(), cause: cause.to_string() }
    }

    /// Wraps an I/O error in reading `file`.
    pub(crate) fn unreadable(file: &str) -> impl Fn(io::Error) -> Self {
        move |cause| Self::damaged(file, cause)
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
