//! Reads binary MARC, which is ISO 2709.
//!
//! Real files often have wrong lengths: of a record past 99,999 bytes, or counted in characters. So
//! records are cut at their terminators, and the directory is trusted only where it fits the data.

use std::borrow::Cow;
use std::io::{BufRead, BufReader};

use chardetng::EncodingDetector;
use encoding_rs::{Encoding, UTF_8};

use super::charsets::{ANSEL, Charset, ISO_5426};
use super::marc8::{Decoder, ESCAPE};
use super::record::{RecordBuilder, indicators};
use crate::context::ReadContext;
use crate::reader::{Evidence, FileHead, Input, Reader, ReaderError};
use crate::sink::SinkClosed;
use crate::tree::Tree;

pub(crate) const READER: Reader = Reader {
    is_binary: true,
    misnamed: Some("it is not binary MARC"),
    ..Reader::new("ISO 2709", &["mrc", "marc"], recognise, read)
};

const RECORD_END: u8 = 0x1D;
const FIELD_END: u8 = 0x1E;
const SUBFIELD_START: u8 = 0x1F;
const LEADER_BYTES: usize = 24;
/// An entry of the directory has a tag, a length of four digits and a start of five.
const ENTRY_BYTES: usize = 12;
/// A record is in some other encoding if one in this many of its bytes above 127 is not MARC-8.
const MAX_BYTES_PER_FAULT: usize = 8;

/// A file starts with a leader and a directory. If its first record is damaged, a later directory
/// shows by its end.
fn recognise(head: &FileHead) -> Option<Evidence> {
    let are_digits = |bytes: &[u8]| bytes.iter().all(u8::is_ascii_digit);
    let start = head.start().as_bytes();
    let starts_well = start.get(..LEADER_BYTES + 4 * ENTRY_BYTES).is_some_and(|start| {
        are_digits(&start[..5])
            && start[5].is_ascii_lowercase()
            && are_digits(&start[LEADER_BYTES..])
    });
    let ends_directory = |window: &[u8]| window[9] == FIELD_END && are_digits(&window[..9]);
    let has_directory = start.windows(10).any(ends_directory)
        && start.contains(&SUBFIELD_START)
        && start[0].is_ascii_alphanumeric()
        && !start.starts_with(b"PK");
    (starts_well || has_directory).then_some(Evidence::Conclusive)
}

fn read(input: &Input, context: &mut ReadContext) -> Result<(), ReaderError> {
    let mut file = BufReader::with_capacity(1 << 16, input.bytes()?);
    let default = Some(input.encoding).filter(|&encoding| encoding != UTF_8);
    let mut parser = Parser { context, default, tree: Tree::default(), has_warned: false };
    let mut chunk = Vec::new();
    let mut offset = 0;
    loop {
        chunk.clear();
        match file.read_until(RECORD_END, &mut chunk) {
            Ok(0) => return Ok(()),
            Ok(_) => parser.read_chunk(&chunk, offset)?,
            Err(error) => {
                parser.context.abandon_file(None, format_args!("at byte {offset}: {error}"));
                return Ok(());
            }
        }
        offset += chunk.len();
    }
}

/// Why a record cannot be read.
#[derive(Debug, thiserror::Error)]
enum Damage {
    #[error("it has no leader and directory")]
    NoDirectory,
    #[error("its directory does not fit its fields")]
    WrongDirectory,
    #[error("the file ends in the middle of it")]
    CutOff,
}

struct Record<'b> {
    leader: &'b [u8],
    fields: Vec<Field<'b>>,
    /// How many bytes it has, up to the end of its last field.
    length: usize,
}

struct Field<'b> {
    tag: &'b [u8],
    data: &'b [u8],
}

impl<'b> Record<'b> {
    /// Parses the record at the start of `bytes`.
    fn parse(bytes: &'b [u8]) -> Result<Self, Damage> {
        let (leader, rest) = bytes.split_at_checked(LEADER_BYTES).ok_or(Damage::NoDirectory)?;
        let end = rest.iter().position(|&byte| byte == FIELD_END).ok_or(Damage::NoDirectory)?;
        let directory = &rest[..end];
        let data = &rest[end + 1..];
        let locate = |entries: &[&'b [u8]]| {
            let is_whole =
                !entries.is_empty() && entries.iter().all(|entry| entry.len() >= ENTRY_BYTES);
            if !is_whole {
                return None;
            }
            by_directory(entries, data).or_else(|| by_terminators(entries, data))
        };
        let entries: Vec<_> = directory.chunks(ENTRY_BYTES).collect();
        let located = locate(&entries).or_else(|| locate(&widening_entries(directory)));
        let (fields, data_length) = located.ok_or(Damage::WrongDirectory)?;
        Ok(Self { leader, fields, length: LEADER_BYTES + end + 1 + data_length })
    }

    /// UNIMARC leaves the leader's last position blank, and has no 008 and no 245.
    fn extended_latin(&self) -> Charset {
        let is_marc21 = |field: &Field| matches!(field.tag, b"008" | b"245");
        if self.leader.ends_with(b" ") && !self.fields.iter().any(is_marc21) {
            ISO_5426
        } else {
            ANSEL
        }
    }
}

/// The entries of a directory that gives a start past 99,999 the six digits that it needs.
fn widening_entries(mut directory: &[u8]) -> Vec<&[u8]> {
    let mut entries = Vec::new();
    let mut start = 0;
    while !directory.is_empty() {
        let width = ENTRY_BYTES + usize::from(start > 99_999);
        let (entry, rest) = directory.split_at(width.min(directory.len()));
        start += entry.get(3..7).and_then(number).unwrap_or(0);
        entries.push(entry);
        directory = rest;
    }
    entries
}

/// The fields and the length of their data, if each ends where the directory says.
fn by_directory<'b>(entries: &[&'b [u8]], data: &'b [u8]) -> Option<(Vec<Field<'b>>, usize)> {
    let mut fields = Vec::with_capacity(entries.len());
    let mut end = 0;
    let mut total = 0;
    for entry in entries {
        let length = number(&entry[3..7])?;
        let start = number(&entry[7..])?;
        let field = data.get(start..start + length)?.strip_suffix(&[FIELD_END])?;
        if start > 0 && data[start - 1] != FIELD_END {
            return None;
        }
        fields.push(Field { tag: &entry[..3], data: field });
        end = end.max(start + length);
        total += length;
    }
    // Entries that share their data could make a small record into a huge one.
    (total <= end).then_some((fields, end))
}

/// The same, if there are as many terminated fields as entries.
fn by_terminators<'b>(entries: &[&'b [u8]], data: &'b [u8]) -> Option<(Vec<Field<'b>>, usize)> {
    let is_whole = data.ends_with(&[RECORD_END]);
    let fields = data.strip_suffix(&[RECORD_END]).unwrap_or(data);
    let fields = match fields.strip_suffix(&[FIELD_END]) {
        Some(fields) => fields,
        None if is_whole => fields,
        None => return None,
    };
    let pieces = fields.split(|&byte| byte == FIELD_END);
    // A record that is cut off may be filled up by the next one.
    if pieces.clone().count() != entries.len() || last_record_start(data).is_some() {
        return None;
    }
    let fields = entries.iter().zip(pieces).map(|(entry, data)| Field { tag: &entry[..3], data });
    Some((fields.collect(), data.len()))
}

fn number(digits: &[u8]) -> Option<usize> {
    let digit = |byte: u8| char::from(byte).to_digit(10);
    digits.iter().try_fold(0, |number, &byte| Some(number * 10 + digit(byte)? as usize))
}

/// Where a record starts whose stated length reaches just to the end of `bytes`.
fn last_record_start(bytes: &[u8]) -> Option<usize> {
    let mut starts = 1..bytes.len().saturating_sub(LEADER_BYTES);
    starts.find(|&start| {
        number(&bytes[start..start + 5]) == Some(bytes.len() - start)
            && bytes[start + 5].is_ascii_alphabetic()
    })
}

/// How the text of one record is decoded.
enum Text {
    Encoded(&'static Encoding),
    Marc8(Decoder),
}

impl Text {
    fn decode<'b>(&mut self, bytes: &'b [u8]) -> Cow<'b, str> {
        match self {
            Self::Encoded(encoding) if *encoding == UTF_8 => {
                let text = String::from_utf8_lossy(bytes);
                without_double_encoding(&text).map_or(text, Cow::Owned)
            }
            Self::Encoded(encoding) => encoding.decode_without_bom_handling(bytes).0,
            Self::Marc8(decoder) => decoder.decode(bytes).into(),
        }
    }
}

/// Undoes the export of UTF-8 as if it were Latin-1, which makes `ü` into `Ã¼`. Real Latin-1 text is
/// hardly ever valid UTF-8.
fn without_double_encoding(text: &str) -> Option<String> {
    if text.is_ascii() {
        return None;
    }
    let bytes: Option<Vec<_>> = text.chars().map(|c| u8::try_from(c).ok()).collect();
    String::from_utf8(bytes?).ok()
}

struct Parser<'c, 'a> {
    context: &'c mut ReadContext<'a>,
    /// The layout's encoding for records that are not Unicode, in place of MARC-8.
    default: Option<&'static Encoding>,
    tree: Tree,
    /// Whether the file has had its one warning about an encoding.
    has_warned: bool,
}

impl Parser<'_, '_> {
    /// Reads the bytes up to a record's terminator. They are one record, unless some lack theirs.
    fn read_chunk(&mut self, chunk: &[u8], chunk_offset: usize) -> Result<(), SinkClosed> {
        let mut rest = chunk.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(chunk);
        let mut has_searched = false;
        // Line ends and padding may stand between records.
        while let Some(start) = rest.iter().position(|&byte| byte >= b' ') {
            rest = &rest[start..];
            let offset = chunk_offset + chunk.len() - rest.len();
            match Record::parse(rest) {
                Ok(record) => {
                    self.emit(&record, &rest[..record.length], offset)?;
                    rest = &rest[record.length..];
                }
                Err(_) if rest.iter().all(|&byte| byte <= b' ') => break,
                Err(damage) => {
                    let damage =
                        if rest.ends_with(&[RECORD_END]) { damage } else { Damage::CutOff };
                    self.context.skip_record(None, format_args!("at byte {offset}: {damage}"));
                    match last_record_start(rest) {
                        Some(start) if !has_searched => rest = &rest[start..],
                        _ => break,
                    }
                    has_searched = true;
                }
            }
        }
        Ok(())
    }

    /// The bytes outrank the leader's word on their encoding, which is often wrong.
    fn emit(&mut self, record: &Record, bytes: &[u8], offset: usize) -> Result<(), SinkClosed> {
        let has_escapes = bytes.contains(&ESCAPE);
        let says_unicode = record.leader[9] == b'a';
        let is_utf8 = str::from_utf8(bytes).is_ok();
        let mut text = if is_utf8 && !(has_escapes && bytes.is_ascii()) {
            Text::Encoded(UTF_8)
        } else if says_unicode && has_utf8_letters(bytes) {
            self.warn_once(offset, "some bytes are not UTF-8, and are read as U+FFFD");
            Text::Encoded(UTF_8)
        } else if let Some(encoding) = self.default {
            Text::Encoded(encoding)
        } else {
            Text::Marc8(Decoder::new(record.extended_latin()))
        };
        self.build(record, &mut text);

        if let Text::Marc8(Decoder { faults: faults @ 1.., .. }) = text {
            let high_bytes = bytes.iter().filter(|byte| !byte.is_ascii()).count();
            if has_escapes || faults * MAX_BYTES_PER_FAULT < high_bytes {
                self.warn_once(offset, "some bytes are not valid MARC-8");
            } else {
                let mut detector = EncodingDetector::new();
                detector.feed(bytes, true);
                let encoding = detector.guess(None, false);
                let name = encoding.name();
                self.warn_once(offset, &format!("neither UTF-8 nor MARC-8; read as {name}"));
                self.build(record, &mut Text::Encoded(encoding));
            }
        }
        self.context.emit_listed(&mut self.tree, None, "a record")
    }

    fn build(&mut self, record: &Record, text: &mut Text) {
        let ascii = String::from_utf8_lossy;
        let mut builder = RecordBuilder::new(&mut self.tree, &ascii(record.leader));
        for field in &record.fields {
            let tag = ascii(field.tag);
            let mut pieces = field.data.split(|&byte| byte == SUBFIELD_START);
            let start = pieces.next().unwrap_or_default();
            if start.len() == field.data.len() && (tag.starts_with("00") || start.len() > 2) {
                builder.control_field(&tag, &text.decode(start));
                continue;
            }
            builder.data_field(&tag, indicators(&ascii(start)));
            for (code, value) in pieces.filter_map(|piece| piece.split_at_checked(1)) {
                if builder.is_full() {
                    break;
                }
                builder.subfield(&ascii(code), &text.decode(value));
            }
        }
        builder.finish();
    }

    fn warn_once(&mut self, offset: usize, message: &str) {
        if !std::mem::replace(&mut self.has_warned, true) {
            self.context.warn(None, format_args!("first at byte {offset}: {message}"));
        }
    }
}

/// Whether some of the bytes above 127 are valid UTF-8, which MARC-8 hardly ever is.
fn has_utf8_letters(bytes: &[u8]) -> bool {
    bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii())
}
