//! Reads tables that are separated by commas, semicolons, tabs or bars.
//!
//! `dialect` cuts the text into cells, `header` finds the delimiter and the row of headings, and
//! `rows` checks each row and passes it on.

mod dialect;
mod header;
mod rows;

use std::io::BufRead;

pub(crate) use dialect::looks_like_table;

use crate::context::ReadContext;
use crate::reader::{Evidence, FileHead, Input, Reader, ReaderError};

pub(super) const READER: Reader = Reader::new("table", &["csv", "tsv", "tab"], recognise, read);

fn recognise(head: &FileHead) -> Option<Evidence> {
    // Some systems give a table a workbook's name, so that Excel opens it.
    if head.extension == "xls" && !head.start().starts_with('<') {
        return Some(Evidence::Conclusive);
    }
    let may_be_table = head.is_explicit
        || (head.extension == "txt"
            && (head.first_line().contains('\t') || looks_like_table(head.text)));
    may_be_table.then_some(Evidence::Guess)
}

fn read(input: &Input, context: &mut ReadContext) -> Result<(), ReaderError> {
    let mut text = input.text()?;
    let head = text.fill_buf().unwrap_or_default();
    if let Some(header) = header::find_header(head, context.layout) {
        rows::read_rows(text, header, context)?;
    }
    Ok(())
}
