//! Why a source of files could not be opened.

use std::io;
use std::path::{Path, PathBuf};

use proxenos_adapter_api::Warning;

/// A fault that leaves a source with nothing to search. Lesser ones go in its load report.
#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    /// The location is missing or may not be read.
    #[error("cannot read {}: {cause}", path.display())]
    Location {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// No layout recognises the files.
    #[error("found no records in a schema that can be detected ({tried}){}", first(fault))]
    Undetected {
        /// The layouts' names.
        tried: String,
        /// The first thing found wrong.
        fault: Option<Warning>,
    },
    /// Not one record could be read.
    #[error("found no {layout} records{}", first(fault))]
    NoRecords {
        /// The layout's name.
        layout: String,
        /// The first thing found wrong.
        fault: Option<Warning>,
    },
    /// The data folder cannot be written.
    #[error("cannot keep an index in {}: {cause}", path.display())]
    Storage {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The index could not be built or opened.
    #[error("the index failed: {0}")]
    Index(String),
}

fn first(fault: &Option<Warning>) -> String {
    fault.as_ref().map(|fault| format!(": {fault}")).unwrap_or_default()
}

impl OpenError {
    pub(crate) fn storage(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Storage { path: path.to_owned(), cause }
    }
}

impl From<tantivy::TantivyError> for OpenError {
    fn from(error: tantivy::TantivyError) -> Self {
        Self::Index(error.to_string())
    }
}
