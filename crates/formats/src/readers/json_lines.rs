//! Reads JSON Lines. Each line is parsed by itself, so a bad line loses no other.

use std::io::BufRead;

use serde::de::IgnoredAny;

use super::json::{LINES_EXTENSIONS, RecordParser, describe_error};
use crate::context::ReadContext;
use crate::reader::{Evidence, FileHead, Input, Reader, ReaderError};

pub(super) const READER: Reader = Reader::new("JSON Lines", LINES_EXTENSIONS, recognise, read);

/// The first line is a whole object or array.
fn recognise(head: &FileHead) -> Option<Evidence> {
    let is_json_line = head.start().starts_with(['{', '['])
        && serde_json::from_str::<IgnoredAny>(head.first_line()).is_ok();
    is_json_line.then_some(Evidence::Content)
}

fn read(input: &Input, context: &mut ReadContext) -> Result<(), ReaderError> {
    let mut text = input.text()?;
    let mut parser = RecordParser::new(context);
    let mut json = String::new();
    loop {
        json.clear();
        let line = text.line();
        match text.read_line(&mut json) {
            Ok(0) => return Ok(()),
            Ok(_) => {}
            Err(error) => {
                parser.context.abandon_file(Some(line), error);
                return Ok(());
            }
        }
        if let Some(error) = parser.parse(serde_json::Deserializer::from_str(&json), Some(line))? {
            parser.context.skip_record(line, describe_error(&error));
        }
    }
}
