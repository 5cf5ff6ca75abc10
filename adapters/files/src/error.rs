//! Why a source of files could not be opened.

use proxenos_formats::ReadError;
use proxenos_index::IndexError;

/// A fault that leaves a source with nothing to search. Lesser ones go in its load report.
#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    /// The files gave no records.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// The index could not be built, stored or opened.
    #[error(transparent)]
    Index(#[from] IndexError),
}
