//! Turns the sheets of an XLSX workbook into CSV, so that the table reader serves both.

use std::io::{self, BufReader, Read, Seek};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use super::allowance::{Allowance, AllowanceSpent};
use super::file::InputFile;
use super::sheet::{Cells, Sheet};

/// The most rows that a sheet has in Excel.
const MAX_ROWS: u32 = 1 << 20;
/// What a cell counts for besides its text, so that sheets that share one part are bounded too.
const BYTES_PER_CELL: usize = 8;

/// The visible sheets that have any cells, as CSV. A row's number in the sheet is its line there.
pub(super) fn sheets(file: &InputFile, allowance: &mut Allowance) -> io::Result<Vec<InputFile>> {
    let mut workbook = Xlsx::new(BufReader::new(file.open_seekable()?)).map_err(damaged)?;
    let mut tables = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.visible != SheetVisible::Visible || sheet.typ != SheetType::WorkSheet {
            continue;
        }
        let cells = read_cells(&mut workbook, &sheet.name, allowance)?;
        if !cells.is_empty() {
            tables.push((sheet.name, Sheet::new(cells, allowance)?));
        }
    }
    let has_one_sheet = tables.len() == 1;
    let files = tables.into_iter().map(|(sheet, csv)| {
        let name = if has_one_sheet { file.name.clone() } else { format!("{}/{sheet}", file.name) };
        file.sheet(name, csv, file.is_explicit && has_one_sheet)
    });
    Ok(files.collect())
}

fn damaged(error: XlsxError) -> io::Error {
    io::Error::other(format!("the workbook is damaged: {error}"))
}

/// The workbook's unpacked size does not bound the texts, since many cells can share a long one.
fn read_cells(
    workbook: &mut Xlsx<impl Read + Seek>,
    sheet: &str,
    allowance: &mut Allowance,
) -> io::Result<Cells> {
    let mut rows = Cells::new();
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (row, column) = cell.get_position();
        let text = cell_text(cell.get_value());
        let size = (BYTES_PER_CELL + text.len()) as u64;
        allowance.spend(size).map_err(AllowanceSpent::while_unpacking)?;
        if !text.is_empty() {
            rows.entry(row.min(MAX_ROWS)).or_default().push((column, text));
        }
    }
    Ok(rows)
}

fn cell_text(value: &DataRef) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.replace(['\r', '\n'], " ")
        }
        DataRef::SharedString(text) => text.replace(['\r', '\n'], " "),
        // Excel counts days from 1900. A number outside this range is no date that it can show.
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
