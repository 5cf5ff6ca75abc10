//! Reads XML. The SGML and RDF/XML readers use its parser too.

mod defaults;
mod entities;
mod envelope;
mod parser;

pub(super) use parser::{Syntax, parse};

use crate::context::ReadContext;
use crate::reader::{Evidence, FileHead, Input, Reader, ReaderError};

pub(super) const READER: Reader = Reader {
    misnamed: Some(NOT_XML),
    selects_records: true,
    ..Reader::new("XML", &["xml"], recognise, read)
};

pub(super) const NOT_XML: &str = "it is not XML";

/// A `.txt` file in a folder may be prose that starts with `<`, so it needs an XML declaration.
fn recognise(head: &FileHead) -> Option<Evidence> {
    let may_be_prose = head.extension == "txt" && !head.is_explicit;
    let opening = if may_be_prose { "<?xml" } else { "<" };
    head.start().starts_with(opening).then_some(Evidence::Content)
}

fn read(input: &Input, context: &mut ReadContext) -> Result<(), ReaderError> {
    Ok(parse(input.text()?, Syntax::Xml, context)?)
}

/// The local name of the first element, if the file starts with markup.
pub(super) fn root_name<'h>(head: &'h FileHead) -> Option<&'h str> {
    let mut rest = head.start();
    if !rest.starts_with('<') {
        return None;
    }
    loop {
        rest = rest.split_once('<')?.1;
        if let Some(comment) = rest.strip_prefix("!--") {
            rest = comment.split_once("-->")?.1;
        } else if !rest.starts_with(['?', '!']) {
            let tag = rest.split(|c: char| c.is_whitespace() || c == '>').next()?;
            return tag.rsplit(':').next();
        }
    }
}
