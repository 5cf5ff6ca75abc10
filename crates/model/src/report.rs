//! What happened when a source's records were read.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The account of one load.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LoadReport {
    /// Files that held records.
    pub files: u64,
    /// Files that held none, such as a licence text.
    pub passed_over: u64,
    /// Records, or whole files, that could not be read.
    pub unreadable: u64,
    /// Records replaced by a later one with the same id.
    pub replaced: u64,
    /// Envelopes that marked a record as deleted.
    pub deleted: u64,
    /// Dates that were kept as text only.
    pub unread_dates: u64,
    /// The commonest of those, commonest first.
    pub unread_date_examples: Vec<String>,
    /// Fields of the layout that no record has.
    pub unused_fields: Vec<String>,
    /// Places with text that no field reads, commonest first, from a sample of the records.
    pub unmapped_fields: Vec<String>,
    /// Each heading that was not a field's own name, and the field that it was taken for.
    pub headings: Vec<(String, String)>,
    /// The first [`LoadReport::MAX_WARNINGS`] warnings.
    pub warnings: Vec<Warning>,
    /// How many there were in all.
    pub warning_count: u64,
}

/// Something wrong in a file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Warning {
    /// The file, relative to the source's location.
    pub file: String,
    /// Counted from 1; `None` when the whole file is meant.
    pub line: Option<u64>,
    /// The cause, and what was done about it.
    pub message: String,
}

impl LoadReport {
    /// Keeps the report small when every record of a large file has the same fault.
    pub const MAX_WARNINGS: usize = 100;

    /// Counts a warning, and keeps it if there is room.
    pub fn warn(&mut self, warning: Warning) {
        self.warning_count += 1;
        if self.warnings.len() < Self::MAX_WARNINGS {
            self.warnings.push(warning);
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file, self.message),
            None => write!(f, "{}: {}", self.file, self.message),
        }
    }
}
