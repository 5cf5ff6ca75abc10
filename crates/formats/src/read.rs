//! Reads files, each with the reader for its format, and keeps the load report.

use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_8};
use proxenos_model::{Layout, LoadReport};

use crate::context::ReadContext;
use crate::format::{Format, sniff};
use crate::input::InputFile;
use crate::reader::{Input, ReaderError};
use crate::readers::READERS;
use crate::sink::{ParsedRecord, RecordSink, SinkClosed};
use crate::text::choose_encoding;

/// A sample of a file ends after this many bytes or this many records.
pub(crate) const SAMPLE_BYTES: u64 = 4 << 20;
const SAMPLE_RECORDS: usize = 50;

/// Passes the records of `files` to `sink`, until they end or the sink closes.
///
/// `on_progress` is told the length of each piece that is read. A fault in a file ends nothing but
/// that record or that file, and goes in the report.
pub fn read_files(
    files: &[InputFile],
    layout: &Layout,
    on_progress: &dyn Fn(u64),
    sink: &mut dyn RecordSink,
) -> LoadReport {
    let mut context = ReadContext::new(layout, sink);
    for file in files {
        if has_other_schema(file, layout) {
            context.pass_over(file);
        } else if read_file(file, u64::MAX, on_progress, &mut context).is_err() {
            break;
        }
    }
    context.report
}

/// Whether `file` is a table or JSON whose records are not of the layout. Any row is a record, so
/// a list of artists beside the artworks would otherwise be read as more artworks.
fn has_other_schema(file: &InputFile, layout: &Layout) -> bool {
    let extension = file.extension();
    let selects_records =
        READERS.iter().any(|reader| reader.selects_records && reader.has_extension(&extension));
    if file.is_explicit || selects_records || layout.signature.choices.is_empty() {
        return false;
    }
    let sample = Sample::read(file, layout);
    sample.records > 0 && sample.with_signature == 0
}

/// Reads up to `byte_limit` bytes of `file`, and counts the file in the report.
fn read_file(
    file: &InputFile,
    byte_limit: u64,
    on_progress: &dyn Fn(u64),
    context: &mut ReadContext,
) -> Result<(), SinkClosed> {
    context.start_file(file);
    let unreadable_before = context.report.unreadable;
    let mut is_ignored = false;
    match run_reader(file, byte_limit, on_progress, context) {
        Ok(format) => is_ignored = matches!(format, Format::Ignored),
        Err(ReaderError::Io(error)) => context.report_unreadable(None, error),
        Err(ReaderError::SinkClosed(closed)) => return Err(closed),
    }
    if context.is_record_file {
        context.report.files += 1;
    } else if is_ignored {
        context.report.passed_over += 1;
    } else if context.report.unreadable == unreadable_before {
        context.pass_over(file);
    }
    Ok(())
}

fn run_reader(
    file: &InputFile,
    byte_limit: u64,
    on_progress: &dyn Fn(u64),
    context: &mut ReadContext,
) -> Result<Format, ReaderError> {
    let (head, format) = sniff(file)?;
    let reader = match format {
        Format::Readable(reader) => reader,
        Format::Refused(reason) => {
            return Err(io::Error::other(format!("not read: {reason}")).into());
        }
        Format::Ignored => return Ok(format),
    };
    let default = default_encoding(context.layout)?;
    let mut encoding = default.unwrap_or(UTF_8);
    if !reader.is_binary {
        let choice = choose_encoding(&head, file.open()?.take(byte_limit), default)?;
        if let Some(warning) = choice.warning {
            context.warn(None, warning);
        }
        encoding = choice.encoding;
    }
    let record_bytes = context.record_bytes();
    let input = Input { file, encoding, byte_limit, on_progress, record_bytes };
    (reader.read)(&input, context)?;
    Ok(format)
}

fn default_encoding(layout: &Layout) -> io::Result<Option<&'static Encoding>> {
    let Some(label) = &layout.encoding else { return Ok(None) };
    match Encoding::for_label_no_replacement(label.as_bytes()) {
        Some(encoding) => Ok(Some(encoding)),
        None => Err(io::Error::other(format!("the crosswalk's encoding `{label}` is unknown"))),
    }
}

/// How well the start of one file fits a layout.
#[derive(Default)]
pub(crate) struct Sample {
    pub records: usize,
    /// How many of the records have the layout's signature.
    pub with_signature: usize,
    /// See [`ReadContext::is_record_file`].
    pub is_record_file: bool,
    /// See [`ReadContext::has_guessed_wrapper`].
    pub has_guessed_wrapper: bool,
    pub report: LoadReport,
}

impl Sample {
    pub fn read(file: &InputFile, layout: &Layout) -> Self {
        let mut sample = Self::default();
        let mut context = ReadContext::new(layout, &mut sample);
        // An error only means that the sample is full.
        let _ = read_file(file, SAMPLE_BYTES, &|_| {}, &mut context);
        let ReadContext { is_record_file, has_guessed_wrapper, report, .. } = context;
        Self { is_record_file, has_guessed_wrapper, report, ..sample }
    }
}

impl RecordSink for Sample {
    /// A file may start with many drafts or deletions, or have nothing else.
    fn withheld(&mut self, record: &ParsedRecord) -> Result<(), SinkClosed> {
        self.record(record).map(drop)
    }

    fn record(&mut self, record: &ParsedRecord) -> Result<bool, SinkClosed> {
        self.records += 1;
        if record.view.has_signature(record.node) {
            self.with_signature += 1;
        }
        if self.records < SAMPLE_RECORDS { Ok(true) } else { Err(SinkClosed) }
    }
}
