//! Reads the tagged format of the AMICO Library: `CRG}~CRNVane, Ada}~OTNThe Bridge}~|`.
//!
//! A field is a tag of three capitals, its value, and `}~`. A record ends with `|`.

use std::collections::HashMap;
use std::io::{self, BufRead};

use crate::context::ReadContext;
use crate::flat::{Column, NewOccurrence, build_row};
use crate::reader::{Evidence, FileHead, Input, Reader, ReaderError};
use crate::sink::SinkClosed;
use crate::tree::Tree;

pub(super) const READER: Reader = Reader::new("tagged", &[], recognise, read);

const FIELD_END: &str = "}~";
const RECORD_END: char = '|';
const TAG_LENGTH: usize = 3;
/// DOS ends a file with Ctrl-Z.
const DOS_END_OF_FILE: char = '\u{1A}';

/// The format has no extension, so the first two fields decide.
fn recognise(head: &FileHead) -> Option<Evidence> {
    let mut fields = head.start().split(FIELD_END).map(str::trim_start);
    let is_field = |field: &str| tag_of(field).is_some() || field.starts_with(RECORD_END);
    let is_tagged = is_field(fields.next()?) && is_field(fields.next()?);
    is_tagged.then_some(Evidence::Conclusive)
}

fn tag_of(field: &str) -> Option<&str> {
    field.get(..TAG_LENGTH).filter(|tag| tag.bytes().all(|byte| byte.is_ascii_uppercase()))
}

fn read(input: &Input, context: &mut ReadContext) -> Result<(), ReaderError> {
    let mut text = input.text()?;
    let mut record = RecordBuilder::default();
    loop {
        let chunk = match read_through_field_end(&mut text) {
            Ok(chunk) => chunk,
            Err(error) => {
                context.abandon_file(Some(text.line()), error);
                return Ok(());
            }
        };
        let mut rest = chunk.trim_start();
        // A bar ends a record only between fields, so a value may contain one.
        while let Some(after_bar) = rest.strip_prefix(RECORD_END) {
            record.finish(context)?;
            rest = after_bar.trim_start();
        }
        let line = text.line() - rest.matches('\n').count() as u64;
        let Some(field) = rest.strip_suffix(FIELD_END) else {
            let has_more_text = !rest.trim_matches([DOS_END_OF_FILE, '\n']).is_empty();
            if has_more_text || !record.fields.is_empty() {
                context.skip_record(line, "the file ends before the record's `|`");
            }
            return Ok(());
        };
        record.add_field(field, line, context);
    }
}

/// Reads up to and including the next `}~`, or all that is left.
fn read_through_field_end(text: &mut impl BufRead) -> io::Result<String> {
    let mut bytes = Vec::new();
    while text.read_until(b'~', &mut bytes)? > 0 {
        if bytes.ends_with(FIELD_END.as_bytes()) {
            break;
        }
    }
    String::from_utf8(bytes).map_err(io::Error::other)
}

/// Collects the fields of one record after another.
#[derive(Default)]
struct RecordBuilder {
    tree: Tree,
    /// The column for each tag that the file has had so far.
    columns: HashMap<String, Column>,
    /// The fields of the current record, each with its tag.
    fields: Vec<String>,
    /// The line of the current record's first field that has no tag.
    untagged_line: Option<u64>,
}

impl RecordBuilder {
    fn add_field(&mut self, field: &str, line: u64, context: &ReadContext) {
        if field.is_empty() {
            return;
        }
        if let Some(tag) = tag_of(field) {
            if !self.columns.contains_key(tag) {
                self.columns.insert(tag.to_owned(), Column::new(tag, context.layout));
            }
        } else if self.untagged_line.is_none() {
            self.untagged_line = Some(line);
        }
        self.fields.push(field.to_owned());
    }

    fn finish(&mut self, context: &mut ReadContext) -> Result<(), SinkClosed> {
        let fields = std::mem::take(&mut self.fields);
        if let Some(line) = self.untagged_line.take() {
            context.skip_record(line, "a field does not start with a tag of three capitals");
        } else if !fields.is_empty() {
            let cells = fields.iter().map(|field| {
                let (tag, value) = field.split_at(TAG_LENGTH);
                (&self.columns[tag], value)
            });
            build_row(&mut self.tree, cells, NewOccurrence::AtGroupName);
            // Until one record has a field of the layout, the file may be of another schema.
            let was_record_file = context.is_record_file;
            let has_content = context.emit_tree(&mut self.tree, None)?;
            context.is_record_file = was_record_file || has_content;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::read_text;

    #[test]
    fn a_bad_record_is_reported_and_the_next_is_read() {
        let text = "AID1}~OTNMap}~|\nno tag}~|\nOTNChart}~|\n";
        let expected = [
            "a.txt#1: OTN=Map",
            "a.txt#3: OTN=Chart",
            "line 2: a field does not start with a tag of three capitals; the record is left out",
        ];
        assert_eq!(read_text("a.txt", text, &["OTN"]), expected);
    }
}
