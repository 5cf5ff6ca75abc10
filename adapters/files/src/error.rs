//! Why a source of files could not be opened.

use std::path::PathBuf;

use proxenos_formats::ReadError;
use proxenos_index::IndexError;

/// A fault that leaves a source with nothing to search. Lesser ones go in its load report.
#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    /// The files gave no records.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// The files could be read, but no layout recognises them.
    #[error(
        "found no records in a schema that can be detected. To write a crosswalk for them, run \
         `proxenos rules init {}`",
        path.display()
    )]
    Undetected {
        /// The file or folder.
        path: PathBuf,
    },
    /// The files are in a format that is known, and is not read.
    #[error("{file} is {name}, which is not read. {advice}")]
    UnreadFormat {
        /// The first such file.
        file: String,
        /// The format's name.
        name: &'static str,
        /// What to do about it.
        advice: &'static str,
    },
    /// The index could not be built, stored or opened.
    #[error(transparent)]
    Index(#[from] IndexError),
}
