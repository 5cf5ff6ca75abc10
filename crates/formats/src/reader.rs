//! What a reader is: how it recognises the files of its format, and how it reads them.
//!
//! To add a format, write a module in `readers/` that has a [`Reader`] constant, and list that in
//! [`READERS`](crate::readers::READERS). `readers/tagged.rs` is a short one to copy.
//!
//! A reader gets decoded text from [`Input::text`]. For each record it builds a
//! [`Tree`](crate::tree::Tree), and calls [`ReadContext::emit_tree`]. It reports a bad record with
//! [`ReadContext::skip_record`] and goes on. Archives, encodings, ids, private values, size limits
//! and progress are all dealt with outside it.

use std::cell::Cell;
use std::io::{self, Read};
use std::rc::Rc;

use encoding_rs::Encoding;

use crate::context::{ReadContext, RecordTooLarge};
use crate::input::InputFile;
use crate::sink::SinkClosed;
use crate::text::DecodedText;
use crate::tree::MAX_RECORD_BYTES;

/// One format.
pub(crate) struct Reader {
    /// The format's name, which no other reader has.
    pub name: &'static str,
    /// The format's file extensions, in lower case and with no dot.
    pub extensions: &'static [&'static str],
    /// Looks at the start of any file, and says what shows it to be of this format.
    pub recognise: Recognise,
    pub read: ReadRecords,
    /// If this is set, an extension is not enough. A file that has one of `extensions`, and that no
    /// reader recognises, is refused for this reason.
    pub misnamed: Option<&'static str>,
    /// Whether the layout's `records` selector picks the records, as in XML. If it does not, every
    /// row or object is a record, so a file found in a folder is first checked for the layout's
    /// signature.
    pub selects_records: bool,
    /// Whether it decodes the file's [bytes](Input::bytes) itself. Its [`Input::encoding`] is then
    /// the layout's, or else UTF-8.
    pub is_binary: bool,
}

type Recognise = fn(&FileHead) -> Option<Evidence>;
type ReadRecords = fn(&Input, &mut ReadContext) -> Result<(), ReaderError>;

impl Reader {
    pub const fn new(
        name: &'static str,
        extensions: &'static [&'static str],
        recognise: Recognise,
        read: ReadRecords,
    ) -> Self {
        Self {
            name,
            extensions,
            recognise,
            read,
            misnamed: None,
            selects_records: false,
            is_binary: false,
        }
    }

    pub fn has_extension(&self, extension: &str) -> bool {
        self.extensions.contains(&extension)
    }

    /// The stronger of what the file's extension and its start show.
    pub fn evidence(&self, head: &FileHead) -> Option<Evidence> {
        let by_content = (self.recognise)(head);
        if self.misnamed.is_none() && self.has_extension(head.extension) {
            by_content.max(Some(Evidence::Extension))
        } else {
            by_content
        }
    }
}

/// What shows a file to be of a format, weakest first. The reader with the strongest gets the file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Evidence {
    /// The file is worth a try, unless there is a reason to refuse it.
    Guess,
    /// The file starts as files of the format do.
    Content,
    /// The file has one of the format's extensions.
    Extension,
    /// The file is of this format, even if its extension is another's.
    Conclusive,
}

/// What a file is recognised by.
pub(crate) struct FileHead<'a> {
    /// Its first few kilobytes. They are decoded as UTF-8 unless they are evidently UTF-16.
    pub text: &'a str,
    /// Its extension, in lower case and with no dot.
    pub extension: &'a str,
    /// Whether the user named this very file, and not a folder. It is then meant to hold records.
    pub is_explicit: bool,
}

impl FileHead<'_> {
    /// The text after any leading white space.
    pub fn start(&self) -> &str {
        self.text.trim_start()
    }

    /// The first line that is not blank. It may end in CR alone.
    pub fn first_line(&self) -> &str {
        self.start().split(['\r', '\n']).next().unwrap_or_default()
    }
}

/// Why a reader returned early. A fault in the file's content goes in the load report instead.
#[derive(Debug, thiserror::Error)]
pub(crate) enum ReaderError {
    /// The file was not read at all. The load goes on with the next one.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The whole load ends.
    #[error(transparent)]
    SinkClosed(#[from] SinkClosed),
}

/// The file that a reader is to read.
pub(crate) struct Input<'a> {
    pub file: &'a InputFile,
    pub encoding: &'static Encoding,
    /// The file is cut off after this many bytes. Detection reads only a sample.
    pub byte_limit: u64,
    /// It is told the length of each piece that is read.
    pub on_progress: &'a dyn Fn(u64),
    /// The counter from [`ReadContext::record_bytes`].
    pub record_bytes: Rc<Cell<usize>>,
}

impl Input<'_> {
    /// Opens the file at its start. A reader may call this again for a second pass.
    pub fn text(&self) -> io::Result<DecodedText<impl Read>> {
        Ok(DecodedText::new(self.bytes()?, self.encoding))
    }

    /// The same, but not decoded.
    pub fn bytes(&self) -> io::Result<impl Read> {
        self.record_bytes.set(0);
        Ok(MeteredRead {
            input: self.file.open()?.take(self.byte_limit),
            on_progress: self.on_progress,
            record_bytes: &self.record_bytes,
        })
    }
}

/// Reports progress, and holds every reader to the limit on a record's size.
struct MeteredRead<'a, R> {
    input: R,
    on_progress: &'a dyn Fn(u64),
    record_bytes: &'a Cell<usize>,
}

impl<R: Read> Read for MeteredRead<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.record_bytes.get() > MAX_RECORD_BYTES {
            return Err(io::Error::other(RecordTooLarge));
        }
        let amount = self.input.read(buffer)?;
        self.record_bytes.set(self.record_bytes.get() + amount);
        (self.on_progress)(amount as u64);
        Ok(amount)
    }
}
