//! Turns the sheets of an XLSX workbook into tables, so that one reader serves both.

use std::collections::BTreeMap;
use std::io::{
    BufReader, Read, Seek, {self},
};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use crate::expansion::{most_unpacked, too_large};
use crate::location::InputFile;

/// Excel has no more.
const MAX_ROWS: u32 = 1 << 20;

/// The visible sheets that have any cells, as CSV. A row's number is its line.
pub fn sheets(file: &InputFile) -> io::Result<Vec<InputFile>> {
    let mut book = Xlsx::new(BufReader::new(file.seekable()?)).map_err(damaged)?;
    let (mut sheets, mut room) = (Vec::new(), most_unpacked(file));
    for sheet in book.sheets_metadata().to_vec() {
        if sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet {
            let table = table(&mut book, &sheet.name, &mut room)?;
            sheets.extend((!table.is_empty()).then_some((sheet.name, table)));
        }
    }
    let is_alone = sheets.len() == 1;
    let as_file = |(sheet, table): (String, Vec<u8>)| {
        let name = if is_alone { file.name.clone() } else { format!("{}/{sheet}", file.name) };
        InputFile::sheet(name, table.into(), file.named && is_alone)
    };
    Ok(sheets.into_iter().map(as_file).collect())
}

fn damaged(error: XlsxError) -> io::Error {
    io::Error::other(format!("the workbook is damaged: {error}"))
}

/// `room` is the number of bytes that may yet be made: many cells can share one long text.
fn table(book: &mut Xlsx<impl Read + Seek>, sheet: &str, room: &mut u64) -> io::Result<Vec<u8>> {
    let mut spend = |bytes: usize| {
        room.checked_sub(bytes as u64).map(|left| *room = left).ok_or_else(too_large)
    };
    let mut cells = book.worksheet_cells_reader(sheet).map_err(damaged)?;
    let (mut rows, mut width) = (BTreeMap::<u32, Vec<(u32, String)>>::new(), 0);
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let ((row, column), text) = (cell.get_position(), text(cell.get_value()));
        if !text.is_empty() {
            spend(text.len())?;
            rows.entry(row.min(MAX_ROWS)).or_default().push((column, text));
            width = width.max(column as usize + 1);
        }
    }
    let (mut table, mut line) = (Vec::new(), 0);
    for (row, cells) in rows {
        spend(width)?;
        table.extend((line..row).map(|_| b'\n'));
        line = row + 1;
        let mut filled = vec![""; width];
        cells.iter().for_each(|(column, text)| filled[*column as usize] = text);
        let mut writer = csv::WriterBuilder::new().buffer_capacity(256).from_writer(&mut table);
        writer.write_record(filled)?;
        writer.flush()?;
    }
    Ok(table)
}

fn text(value: &DataRef) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.replace(['\r', '\n'], " ")
        }
        DataRef::SharedString(text) => text.replace(['\r', '\n'], " "),
        DataRef::DateTime(time) if time.is_duration() || !(1.0..3e6).contains(&time.as_f64()) => {
            time.as_f64().to_string()
        }
        DataRef::DateTime(time) => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}")
        }
        DataRef::Error(_) | DataRef::Empty => String::new(),
    }
}
