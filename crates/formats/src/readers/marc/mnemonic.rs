//! Reads the text form of MARC that MarcEdit and MARCMaker write.
//!
//! ```text
//! =LDR  00000nam\a2200000\a\4500
//! =245  10$aCaf{acute}e songs /$cAda Vane.
//! ```

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::BufRead;
use std::sync::LazyLock;

use quick_xml::escape::resolve_html5_entity;

use super::charsets::ANSEL;
use super::marc8::Decoder;
use super::record::{RecordBuilder, indicators, split_first};
use crate::context::ReadContext;
use crate::reader::{Evidence, FileHead, Input, Reader, ReaderError};
use crate::sink::SinkClosed;
use crate::tree::Tree;

pub(crate) const READER: Reader = Reader::new("MARC mnemonic", &["mrk", "mrk8"], recognise, read);

const LEADER_TAGS: [&str; 2] = ["LDR", "000"];
/// No name in braces is longer.
const MAX_NAME_BYTES: usize = 32;

static CODES: LazyLock<HashMap<&str, u8>> = LazyLock::new(|| {
    let lines = include_str!("mnemonics.table").lines().filter(|line| !line.starts_with('#'));
    let words: Vec<_> = lines.flat_map(str::split_whitespace).collect();
    let code = |&[name, code]: &[&'static str; 2]| Some((name, u8::from_str_radix(code, 16).ok()?));
    words.as_chunks().0.iter().filter_map(code).collect()
});

fn recognise(head: &FileHead) -> Option<Evidence> {
    let (tag, _) = split_field(head.first_line())?;
    (LEADER_TAGS.contains(&tag) || tag == "001").then_some(Evidence::Conclusive)
}

/// The tag and the data of a line such as `=245  10$aTides`.
fn split_field(line: &str) -> Option<(&str, &str)> {
    let (tag, rest) = line.strip_prefix('=')?.split_at_checked(3)?;
    // Two spaces follow the tag. Any further one is a blank indicator.
    let data = if rest.is_empty() { rest } else { rest.strip_prefix(char::is_whitespace)? };
    let data = data.strip_prefix(char::is_whitespace).unwrap_or(data);
    tag.chars().all(|c| c.is_ascii_alphanumeric()).then_some((tag, data))
}

/// Whether a line has `=` and a tag near its start. If it is no field, it is a damaged one, and its
/// text must not join the field before it.
fn starts_like_field(line: &str) -> bool {
    let mut starts = line.as_bytes().windows(4).take(8);
    starts.any(|start| start[0] == b'=' && start[1..].iter().all(u8::is_ascii_alphanumeric))
}

/// The lines of one record.
#[derive(Default)]
struct Record {
    first_line: u64,
    /// The tag and the data of each field.
    fields: Vec<(String, String)>,
}

fn read(input: &Input, context: &mut ReadContext) -> Result<(), ReaderError> {
    let mut text = input.text()?;
    let mut tree = Tree::default();
    let mut record = Record::default();
    let mut buffer = String::new();
    loop {
        buffer.clear();
        let number = text.line();
        match text.read_line(&mut buffer) {
            Ok(0) => return Ok(record.emit(&mut tree, context)?),
            Ok(_) => {}
            Err(error) => {
                context.abandon_file(Some(number), error);
                return Ok(());
            }
        }
        // Files that were joined end to end each bring a byte-order mark.
        let line = buffer.trim_end_matches('\n').trim_start_matches('\u{FEFF}');
        if let Some((tag, data)) = split_field(line) {
            if LEADER_TAGS.contains(&tag) {
                record.emit(&mut tree, context)?;
            }
            if record.fields.is_empty() {
                record.first_line = number;
            }
            record.fields.push((tag.to_owned(), data.to_owned()));
        } else if line.trim().is_empty() {
            record.emit(&mut tree, context)?;
        } else if let Some((_, data)) = record.fields.last_mut()
            && !starts_like_field(line)
        {
            // A long field may be wrapped.
            data.extend([" ", line.trim()]);
        } else {
            context.warn(Some(number), "this line is in no field, and is not read");
        }
    }
}

impl Record {
    /// Passes the record on, if it has any fields, and empties it.
    fn emit(&mut self, tree: &mut Tree, context: &mut ReadContext) -> Result<(), SinkClosed> {
        let Some((first_tag, first_data)) = self.fields.first() else { return Ok(()) };
        let has_leader = LEADER_TAGS.contains(&first_tag.as_str());
        let leader = if has_leader { with_blanks(first_data) } else { String::new() };
        let mut builder = RecordBuilder::new(tree, &leader);
        for (tag, data) in self.fields.drain(..).skip(has_leader.into()) {
            if tag.starts_with("00") || !data.contains('$') {
                builder.control_field(&tag, &decode(&with_blanks(&data)));
                continue;
            }
            let mut pieces = data.split('$');
            builder.data_field(&tag, indicators(&with_blanks(pieces.next().unwrap_or_default())));
            for (code, value) in pieces.map(split_first).filter(|(code, _)| !code.is_empty()) {
                if builder.is_full() {
                    break;
                }
                builder.subfield(code, &decode(value));
            }
        }
        builder.finish();
        context.emit_listed(tree, Some(self.first_line), "a record")
    }
}

/// In fixed positions, a backslash stands for a blank.
fn with_blanks(text: &str) -> String {
    text.replace('\\', " ")
}

/// Replaces the names in braces. One that is not known stays as it is written.
fn decode(text: &str) -> Cow<'_, str> {
    if !text.contains('{') {
        return text.into();
    }
    let mut decoder = Decoder::new(ANSEL);
    let mut rest = text;
    while let Some(character) = rest.chars().next() {
        rest = &rest[character.len_utf8()..];
        if character == '{'
            && let Some(end) = rest.bytes().take(MAX_NAME_BYTES).position(|byte| byte == b'}')
            && push_named(&rest[..end], &mut decoder)
        {
            rest = &rest[end + 1..];
        } else if character.is_ascii() {
            decoder.push_byte(character as u8);
        } else {
            decoder.push_char(character);
        }
    }
    decoder.finish().into()
}

/// Adds what `name` stands for, and returns whether it is known. Besides the names in the table,
/// it may be a code such as `E2`, a Unicode character such as `U+0142`, or a name from HTML.
fn push_named(name: &str, decoder: &mut Decoder) -> bool {
    let hexadecimal = if name.len() == 2 { u8::from_str_radix(name, 16).ok() } else { None };
    let unicode = name.strip_prefix("U+").and_then(|code| u32::from_str_radix(code, 16).ok());
    if let Some(byte) = CODES.get(name).copied().or(hexadecimal) {
        decoder.push_byte(byte);
    } else if let Some(character) = unicode.and_then(char::from_u32) {
        decoder.push_char(character);
    } else if let Some(text) = resolve_html5_entity(name) {
        text.chars().for_each(|character| decoder.push_char(character));
    } else {
        return false;
    }
    true
}
