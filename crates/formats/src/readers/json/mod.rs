//! Reads a JSON file that holds objects, or an array of them. The JSON Lines reader uses its parser
//! too.

mod member;
mod parser;
mod shape;
#[cfg(test)]
mod tests;
mod wrapper;

use std::io::BufReader;

pub(super) use parser::{RecordParser, describe_error};

use crate::context::ReadContext;
use crate::reader::{Evidence, FileHead, Input, Reader, ReaderError};

pub(super) const READER: Reader = Reader {
    misnamed: Some("it holds no JSON object"),
    ..Reader::new("JSON", EXTENSIONS, recognise, read)
};

const EXTENSIONS: &[&str] = &["json", "jsonld"];
/// The extensions of JSON Lines.
pub(super) const LINES_EXTENSIONS: &[&str] = &["jsonl", "ndjson"];

fn recognise(head: &FileHead) -> Option<Evidence> {
    let start = head.start();
    if LINES_EXTENSIONS.contains(&head.extension) && start.starts_with('[') {
        // The file is one array, though it is named as JSON Lines.
        return Some(Evidence::Conclusive);
    }
    let is_named = head.is_explicit || EXTENSIONS.contains(&head.extension);
    let is_json = start.starts_with(['{', '[']) && is_named;
    is_json.then_some(Evidence::Content)
}

fn read(input: &Input, context: &mut ReadContext) -> Result<(), ReaderError> {
    let json = serde_json::Deserializer::from_reader(BufReader::new(input.text()?));
    if let Some(error) = RecordParser::new(context).parse(json, None)? {
        let cause = describe_error(&error);
        let message = format!("{cause}; only the records that end before it are read");
        context.report_unreadable(Some(error.line() as u64), message);
    }
    Ok(())
}
