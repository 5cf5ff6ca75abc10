//! Why files gave no records at all.

use std::io;
use std::path::PathBuf;

use proxenos_model::Warning;

/// A fault that leaves a source with nothing to search. Lesser ones go in its load report.
#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    /// The location is missing or may not be read.
    #[error("cannot read {}: {cause}", path.display())]
    Location {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The only file has nothing in it.
    #[error("{file} is empty; export it again")]
    Empty {
        /// The file's name.
        file: String,
    },
    /// No layout recognises the files.
    #[error("found no records in a schema that can be detected{}", fault_suffix(fault))]
    Undetected {
        /// The first thing found wrong.
        fault: Option<Warning>,
    },
    /// Not one record could be read.
    #[error("found no {layout} records{}", fault_suffix(fault))]
    NoRecords {
        /// The layout's name.
        layout: String,
        /// The first thing found wrong.
        fault: Option<Warning>,
    },
}

fn fault_suffix(fault: &Option<Warning>) -> String {
    fault.as_ref().map(|fault| format!(": {fault}")).unwrap_or_default()
}
