//! What happened when a source's records were read.

use std::fmt;

use serde::{Deserialize, Serialize};

/// What was read, skipped and found wrong when a source was loaded.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LoadReport {
    /// The number of files that held records.
    pub files: u64,
    /// The number of files that held no record, such as a licence text.
    pub passed_over: u64,
    /// The number of records, or whole files, that could not be read.
    pub unreadable: u64,
    /// The number of records that were replaced by a later one with the same id.
    pub replaced: u64,
    /// The number of envelopes and records that marked a record as deleted.
    pub deleted: u64,
    /// The number of records that the layout omits, such as drafts.
    pub unpublished: u64,
    /// Whether most records have no title.
    pub is_mostly_untitled: bool,
    /// Whether no field reads most of the records' text.
    pub is_mostly_unmapped: bool,
    /// The number of dates that could not be read, and were kept as text.
    pub unread_dates: u64,
    /// Examples of the unread dates, commonest first.
    pub unread_date_examples: Vec<String>,
    /// The commonest values of each [controlled](crate::FieldLayout::is_controlled) field. The
    /// mediator reports those that are in no vocabulary.
    pub controlled_values: Vec<ValueCount>,
    /// The fields of the layout that no record has.
    pub unused_fields: Vec<String>,
    /// The paths that hold text which no field reads, commonest first, in a sample of the records.
    pub unmapped_fields: Vec<String>,
    /// Those of them whose values look alike, each with what they look like.
    pub resemblances: Vec<(String, Resemblance)>,
    /// Each column heading that is not the name of a field, and the field that it was taken for.
    pub headings: Vec<(String, String)>,
    /// The first [`LoadReport::MAX_WARNINGS`] warnings.
    pub warnings: Vec<Warning>,
    /// The number of all warnings, including those that were not kept.
    pub warning_count: u64,
}

/// What most values of a column look like.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Resemblance {
    /// They can be read as dates.
    Dates,
    /// They have the form of people's names.
    Names,
}

/// How often a field has a value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ValueCount {
    /// The field's name in the layout.
    pub field: String,
    /// The value as it is written.
    pub text: String,
    /// The authorities that stood beside it when it first came.
    pub authorities: Vec<String>,
    /// How many times the records have it.
    pub count: u64,
}

/// Something wrong in a file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Warning {
    /// The file, relative to the source's location. It is empty for a warning about them all.
    pub file: String,
    /// The line, counted from 1, or `None` if the warning is about the whole file.
    pub line: Option<u64>,
    /// The cause, and what was done about it.
    pub message: String,
}

impl LoadReport {
    /// This limit keeps the report small when every record of a large file has the same fault.
    pub const MAX_WARNINGS: usize = 100;

    /// Counts a warning, and keeps it if there is room.
    pub fn warn(&mut self, warning: Warning) {
        self.warning_count += 1;
        if self.warnings.len() < Self::MAX_WARNINGS {
            self.warnings.push(warning);
        }
    }
}

impl Warning {
    /// A warning about one line of `file`, or about all of it.
    pub fn new(file: impl Into<String>, line: Option<u64>, message: impl Into<String>) -> Self {
        Self { file: file.into(), line, message: message.into() }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file, self.message),
            None if self.file.is_empty() => f.write_str(&self.message),
            None => write!(f, "{}: {}", self.file, self.message),
        }
    }
}
