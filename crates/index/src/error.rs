//! Why an index could not be built or opened.

use std::io;
use std::path::{Path, PathBuf};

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
}

impl From<tantivy::TantivyError> for IndexError {
    fn from(error: tantivy::TantivyError) -> Self {
        Self::Failed(error.to_string())
    }
}
