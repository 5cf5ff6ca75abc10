//! Reads a source's files into a new index, and keeps the account.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use proxenos_adapter_api::{Entry, Layout, LoadReport, Origin, Reading, Record, ValueKind};
use proxenos_formats::{
    InputFile, NodeId, Place, ReadError, Sink, Stop, Unmapped, View, extract, read_all,
};
use proxenos_index::{Index, Writer};
use xxhash_rust::xxh3::xxh3_128;

use crate::error::OpenError;

const DATE_EXAMPLES: usize = 10;
/// Bounds the memory for counting them.
const DISTINCT_UNREAD_DATES: usize = 10_000;

/// Unmapped fields are looked for in this many records, and then in one of each `SAMPLE_STEP`.
const SAMPLE_START: u64 = 1000;
const SAMPLE_STEP: u64 = 61;
const UNMAPPED_LISTED: usize = 100;

/// Follows a load. It hears nothing when an existing index is reused.
pub trait Progress {
    /// A load of this many bytes begins.
    fn start(&self, bytes: u64);
    /// This many more have been read.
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
    let advance = |bytes| progress.iter().for_each(|progress| progress.advance(bytes));
    let mut loader = Loader::new(Writer::create(layout, folder)?, layout);
    let (mut report, read) = read_all(files, layout, &advance, &mut loader);
    if let (Err(Stop), Some(error)) = (read, loader.failure.take()) {
        return Err(error);
    }
    loader.account(layout, &mut report);
    let index = loader.writer.finish()?;
    // A file of records that has none is an empty source; a file of something else is a mistake.
    if index.records() == 0 && !files.is_empty() && (report.files == 0 || report.unreadable > 0) {
        let fault = report.warnings.first().cloned();
        return Err(ReadError::NoRecords { layout: layout.name.clone(), fault }.into());
    }
    Ok((index, report))
}

struct Loader {
    writer: Writer,
    failure: Option<OpenError>,
    /// For the hash of each whole record's id, the order of the one that stands.
    wholes: HashMap<u128, u64>,
    replaced: u64,
    /// Fields that the reader supplies, which do not show that a record says anything.
    supplied: HashSet<Arc<str>>,
    date_fields: HashSet<Arc<str>>,
    unused: HashSet<Arc<str>>,
    unmapped: Unmapped,
    seen: u64,
    unread_dates: u64,
    date_examples: HashMap<String, u64>,
}

impl Loader {
    fn new(writer: Writer, layout: &Layout) -> Self {
        let fields = || layout.fields.iter();
        let selected = |origin: &Origin| matches!(origin, Origin::Selected(_));
        let dates = fields().filter(|field| matches!(field.kind, ValueKind::Date { .. }));
        Self {
            writer,
            failure: None,
            wholes: HashMap::new(),
            replaced: 0,
            supplied: fields().filter(|f| !selected(&f.origin)).map(|f| f.name.clone()).collect(),
            date_fields: dates.map(|field| field.name.clone()).collect(),
            unused: fields().filter(|f| selected(&f.origin)).map(|f| f.name.clone()).collect(),
            unmapped: Unmapped::new(layout),
            seen: 0,
            unread_dates: 0,
            date_examples: HashMap::new(),
        }
    }

    fn survey(&mut self, entry: &Entry) {
        for field in &entry.fields {
            self.unused.remove(&field.name);
            if !self.date_fields.contains(&field.name) {
                continue;
            }
            for value in field.values.iter().filter(|value| value.reading == Reading::Text) {
                self.unread_dates += 1;
                if let Some(count) = self.date_examples.get_mut(&value.text) {
                    *count += 1;
                } else if self.date_examples.len() < DISTINCT_UNREAD_DATES {
                    self.date_examples.insert(value.text.clone(), 1);
                }
            }
        }
        entry.groups.iter().flat_map(|group| &group.occurrences).for_each(|e| self.survey(e));
    }

    fn account(&mut self, layout: &Layout, report: &mut LoadReport) {
        let mut examples: Vec<_> = self.date_examples.drain().collect();
        examples.sort_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
        report.unread_date_examples =
            examples.into_iter().take(DATE_EXAMPLES).map(|e| e.0).collect();
        report.unread_dates = self.unread_dates;
        report.replaced = self.replaced;
        let mut unmapped: Vec<_> = std::mem::take(&mut self.unmapped.counts).into_iter().collect();
        unmapped.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
        report.unmapped_fields =
            unmapped.into_iter().take(UNMAPPED_LISTED).map(|place| place.0).collect();
        let unused = layout.fields.iter().filter(|field| self.unused.contains(&field.name));
        report.unused_fields = unused.map(|field| field.name.to_string()).collect();
    }
}

impl Sink for Loader {
    fn record(&mut self, view: View, node: NodeId, place: &Place) -> Result<bool, Stop> {
        if self.seen < SAMPLE_START || self.seen.is_multiple_of(SAMPLE_STEP) {
            self.unmapped.look_at(view, node);
        }
        self.seen += 1;
        let content = extract(view, node, place.parent.as_deref());
        let says_something = !content.groups.is_empty()
            || content.fields.iter().any(|field| !self.supplied.contains(&field.name));
        // A part that says nothing still has its link, and is kept for its own parts to link to.
        if content.is_empty() {
            return Ok(false);
        }
        let earlier = self.wholes.insert(xxh3_128(place.whole.as_bytes()), place.whole_order);
        if earlier.is_some_and(|order| order != place.whole_order) {
            self.replaced += 1;
            self.writer.delete_whole(&place.whole);
        }
        self.survey(&content);
        let record = Record { id: place.id.clone(), content };
        self.writer.add(&record, &place.whole, place.order).map_err(|error| {
            self.failure = Some(error.into());
            Stop
        })?;
        Ok(says_something)
    }

    fn delete(&mut self, id: &str) {
        if self.wholes.remove(&xxh3_128(id.as_bytes())).is_some() {
            self.writer.delete_whole(id);
        }
    }
}
