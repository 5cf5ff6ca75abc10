//! Turns the sheets of an XLSX workbook into CSV, so that the table reader serves both.

use std::collections::BTreeMap;
use std::io::{self, BufReader, Read, Seek};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use super::file::InputFile;
use super::size_limit::{max_unpacked_size, too_large};

/// The most rows that a sheet has in Excel.
const MAX_ROWS: u32 = 1 << 20;

/// The visible sheets that have any cells, as CSV. A row's number in the sheet is its line there.
pub(super) fn sheets(file: &InputFile) -> io::Result<Vec<InputFile>> {
    let mut workbook = Xlsx::new(BufReader::new(file.open_seekable()?)).map_err(damaged)?;
    let mut budget = ByteBudget(max_unpacked_size(file));
    let mut tables = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.visible != SheetVisible::Visible || sheet.typ != SheetType::WorkSheet {
            continue;
        }
        let csv = to_csv(&mut workbook, &sheet.name, &mut budget)?;
        if !csv.is_empty() {
            tables.push((sheet.name, csv));
        }
    }
    let has_one_sheet = tables.len() == 1;
    let files = tables.into_iter().map(|(sheet, csv)| {
        let name = if has_one_sheet { file.name.clone() } else { format!("{}/{sheet}", file.name) };
        InputFile::sheet(name, csv.into(), file.is_explicit && has_one_sheet)
    });
    Ok(files.collect())
}

fn damaged(error: XlsxError) -> io::Error {
    io::Error::other(format!("the workbook is damaged: {error}"))
}

/// How many more bytes of CSV may be made. The workbook's unpacked size does not bound that, since
/// many cells can share one long text.
struct ByteBudget(u64);

impl ByteBudget {
    fn spend(&mut self, bytes: usize) -> io::Result<()> {
        self.0 = self.0.checked_sub(bytes as u64).ok_or_else(too_large)?;
        Ok(())
    }
}

fn to_csv(
    workbook: &mut Xlsx<impl Read + Seek>,
    sheet: &str,
    budget: &mut ByteBudget,
) -> io::Result<Vec<u8>> {
    // For each row that has text, the column and the text of each such cell.
    let mut rows: BTreeMap<u32, Vec<(u32, String)>> = BTreeMap::new();
    let mut width = 0;
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (row, column) = cell.get_position();
        let text = cell_text(cell.get_value());
        if !text.is_empty() {
            budget.spend(text.len())?;
            rows.entry(row.min(MAX_ROWS)).or_default().push((column, text));
            width = width.max(column as usize + 1);
        }
    }

    let mut csv = Vec::new();
    let mut next_row = 0;
    for (row, cells) in rows {
        budget.spend(width)?;
        // An empty line for each empty row keeps the line numbers in warnings right.
        csv.extend((next_row..row).map(|_| b'\n'));
        next_row = row + 1;
        let mut texts = vec![""; width];
        for (column, text) in &cells {
            texts[*column as usize] = text;
        }
        let mut writer = csv::WriterBuilder::new().buffer_capacity(256).from_writer(&mut csv);
        writer.write_record(texts)?;
        writer.flush()?;
    }
    Ok(csv)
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
