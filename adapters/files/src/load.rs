//! Reads a source's files into a new index.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use proxenos_adapter_api::{Layout, LoadReport, Origin, Record};
use proxenos_formats::{
    InputFile, ParsedRecord, ReadError, RecordIdentity, RecordSink, SinkClosed, read_files,
};
use proxenos_index::{Index, IndexError, IndexWriter};
use xxhash_rust::xxh3::xxh3_128;

use crate::error::OpenError;
use crate::field_report::FieldReport;

/// Follows a load. It is not called when an existing index is reused.
pub trait Progress {
    /// A load of this many bytes begins.
    fn start(&self, bytes: u64);
    /// This many more bytes have been read.
    fn advance(&self, bytes: u64);
}

/// Builds the index in `folder`, or in memory.
pub(crate) fn load(
    files: &[InputFile],
    layout: &Layout,
    folder: Option<&Path>,
    progress: Option<&dyn Progress>,
) -> Result<(Index, LoadReport), OpenError> {
    if let Some(progress) = progress {
        progress.start(files.iter().map(|file| file.size).sum());
    }
    let on_progress = |bytes| {
        if let Some(progress) = progress {
            progress.advance(bytes);
        }
    };
    let mut sink = IndexSink::new(IndexWriter::create(layout, folder)?, layout);
    let mut report = read_files(files, layout, &on_progress, &mut sink);
    if let Some(error) = sink.error {
        return Err(error.into());
    }
    report.replaced = sink.replaced;
    let index = sink.writer.finish()?;

    // A file of records that has none is an empty source. A file of something else is a mistake.
    let is_rightly_empty = files.is_empty() || (report.files > 0 && report.unreadable == 0);
    if index.record_count() == 0 && !is_rightly_empty {
        if let [file] = files
            && file.is_blank()
        {
            return Err(ReadError::Empty { file: file.name.clone() }.into());
        }
        let fault = report.warnings.first().cloned();
        return Err(ReadError::NoRecords { layout: layout.name.clone(), fault }.into());
    }
    sink.field_report.write_to(&mut report);
    Ok((index, report))
}

/// Adds records to the index. A record replaces an earlier one that has the same id.
struct IndexSink<'a> {
    writer: IndexWriter,
    /// The error that closed the sink.
    error: Option<IndexError>,
    /// For the hash of each root record's id, the order of the record that now has that id.
    root_orders: HashMap<u128, u64>,
    replaced: u64,
    /// The fields that the reader supplies, such as the link to a parent. They do not show that a
    /// record has any content.
    supplied_fields: HashSet<Arc<str>>,
    field_report: FieldReport<'a>,
}

impl<'a> IndexSink<'a> {
    fn new(writer: IndexWriter, layout: &'a Layout) -> Self {
        let supplied =
            layout.fields.iter().filter(|field| !matches!(field.origin, Origin::Selected(_)));
        Self {
            writer,
            error: None,
            root_orders: HashMap::new(),
            replaced: 0,
            supplied_fields: supplied.map(|field| field.name.clone()).collect(),
            field_report: FieldReport::new(layout),
        }
    }

    /// Deletes an earlier root record of the same id, with its parts. The parts of one root arrive
    /// one by one, so the order tells whether the id was last seen in this root or in another.
    fn replace_earlier_root(&mut self, identity: &RecordIdentity) {
        let id_hash = xxh3_128(identity.root_id.as_bytes());
        let earlier_order = self.root_orders.insert(id_hash, identity.root_order);
        if earlier_order.is_some_and(|order| order != identity.root_order) {
            self.replaced += 1;
            self.writer.delete_root(&identity.root_id);
        }
    }
}

impl RecordSink for IndexSink<'_> {
    fn record(&mut self, parsed: &ParsedRecord) -> Result<bool, SinkClosed> {
        let identity = parsed.identity;
        if identity.is_mention() && self.root_orders.contains_key(&xxh3_128(identity.id.as_bytes()))
        {
            return Ok(true);
        }
        let content = parsed.content();
        self.field_report.add(parsed, &content);
        if content.is_empty() {
            return Ok(false);
        }
        // A part that has only supplied fields is still indexed, so that its parts can link to it.
        let has_content = !content.groups.is_empty()
            || content.fields.iter().any(|field| !self.supplied_fields.contains(&field.name));
        self.replace_earlier_root(identity);
        let record = Record::new(identity.id.clone(), content);
        if let Err(error) = self.writer.add(&record, &identity.root_id, identity.order) {
            self.error = Some(error);
            return Err(SinkClosed);
        }
        Ok(has_content)
    }

    /// A record that has since been unpublished takes its earlier version with it.
    fn withheld(&mut self, parsed: &ParsedRecord) -> Result<(), SinkClosed> {
        if parsed.identity.parent_id.is_none() {
            self.delete(&parsed.identity.id);
        }
        Ok(())
    }

    fn delete(&mut self, id: &str) {
        if self.root_orders.remove(&xxh3_128(id.as_bytes())).is_some() {
            self.writer.delete_root(id);
        }
    }
}
