//! Tries a layout on a source's files, and finds what it leaves unread. No index is built.

use std::collections::BTreeMap;

use proxenos_model::{Layout, LoadReport, Record};

use crate::error::ReadError;
use crate::input::{Location, unpack_all};
use crate::read::read_files;
use crate::sink::{ParsedRecord, RecordSink, SinkClosed};
use crate::unmapped::UnmappedPaths;

/// What a layout makes of some files. It names paths in them, and quotes no value.
pub struct Survey {
    /// The counts of files and faults, and the warnings.
    pub report: LoadReport,
    /// For each path with text that no field reads, as a selector, how many records have it.
    pub unmapped: BTreeMap<String, u64>,
}

/// Passes every record to `visit`, even one that a later record with the same id would replace.
pub fn survey(
    location: &Location,
    layout: &Layout,
    visit: &mut dyn FnMut(&Record),
) -> Result<Survey, ReadError> {
    let files = unpack_all(&location.files(None)?);
    let mut sink = SurveySink { visit, unmapped: UnmappedPaths::new(layout) };
    let report = read_files(&files, layout, &|_| {}, &mut sink);
    let paths = sink.unmapped.into_paths().into_iter();
    Ok(Survey { report, unmapped: paths.map(|found| (found.path, found.records)).collect() })
}

struct SurveySink<'a> {
    visit: &'a mut dyn FnMut(&Record),
    unmapped: UnmappedPaths,
}

impl RecordSink for SurveySink<'_> {
    fn record(&mut self, record: &ParsedRecord) -> Result<bool, SinkClosed> {
        self.unmapped.add(record);
        let content = record.content();
        if content.is_empty() {
            return Ok(false);
        }
        (self.visit)(&Record::new(&record.identity.id, content));
        Ok(true)
    }
}
