//! Cuts delimited text into rows and cells, in the various ways that exports quote them.

use std::io::Read;

use csv::{ReaderBuilder, StringRecord};

pub(super) const DELIMITERS: [u8; 4] = *b",\t;|";

/// A row that is put after a file's last. If it does not arrive as a row by itself, a quote that
/// was never closed has swallowed it.
pub(super) const SENTINEL: &str = "\u{0}end";

pub(super) struct Row {
    pub cells: StringRecord,
    /// The line on which the row starts.
    pub line: u64,
}

impl Row {
    pub fn last_line(&self) -> u64 {
        self.line + self.cells.as_slice().matches('\n').count() as u64
    }

    pub fn is_sentinel(&self) -> bool {
        self.cells.as_slice() == SENTINEL
    }

    /// How many cells are not blank.
    pub fn filled_cells(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.trim().is_empty()).count()
    }

    /// Whether at least a third of the cells are numbers. Headings are words, so it is then data.
    pub fn looks_like_data(&self) -> bool {
        let numbers = self.cells.iter().filter(|cell| cell.trim().parse::<i64>().is_ok()).count();
        3 * numbers >= self.cells.len()
    }
}

/// How a table separates and quotes its cells.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    delimiter: u8,
    /// Whether a quote inside quotes is `\"`, as some databases write it, and not `""`.
    escapes_with_backslash: bool,
}

impl Dialect {
    /// Finds out from `head`, the start of the text, how quotes are escaped.
    pub fn new(delimiter: u8, head: &[u8]) -> Self {
        // In ordinary CSV only these bytes can follow a quote inside quotes. So `\"` before any
        // other byte is an escape, and not a value that ends in a backslash.
        let may_follow_quote = [delimiter, b'"', b'\n', b'\r'];
        let escapes_with_backslash = head
            .windows(3)
            .any(|bytes| bytes.starts_with(b"\\\"") && !may_follow_quote.contains(&bytes[2]));
        Self { delimiter, escapes_with_backslash }
    }

    pub fn rows(self, text: impl Read) -> impl Iterator<Item = csv::Result<Row>> {
        let mut parser = ReaderBuilder::new()
            .delimiter(self.delimiter)
            .escape(self.escapes_with_backslash.then_some(b'\\'))
            .has_headers(false)
            .flexible(true)
            .from_reader(text);
        std::iter::from_fn(move || self.next_row(&mut parser).transpose())
    }

    fn next_row(self, parser: &mut csv::Reader<impl Read>) -> csv::Result<Option<Row>> {
        let mut cells = StringRecord::new();
        if !parser.read_record(&mut cells)? {
            return Ok(None);
        }
        // The line is counted back from the row's end, since the parser takes a row to start at the
        // empty lines above it. If an open quote ran to the file's end, the last line end is in the
        // text already.
        let text = cells.as_slice();
        let mut line_ends = text.matches('\n').count() as u64;
        let ran_to_end = text.ends_with('\n') && text.contains(SENTINEL);
        if !ran_to_end {
            line_ends += 1;
        }
        let line = parser.position().line().saturating_sub(line_ends);
        Ok(Some(Row { cells: self.mend_spaced_quotes(&cells).unwrap_or(cells), line }))
    }

    /// The parser ignores a quote after a space, so it cuts `"Mill", "Vane, Ada"` into three cells.
    /// This joins them again. It returns `None` if the row has no such quote, or one is not closed.
    fn mend_spaced_quotes(self, cells: &StringRecord) -> Option<StringRecord> {
        fn after_spaced_quote(cell: &str) -> Option<&str> {
            cell.strip_prefix(' ')?.trim_start().strip_prefix('"')
        }
        if cells.iter().all(|cell| after_spaced_quote(cell).is_none()) {
            return None;
        }
        let mut mended = StringRecord::new();
        let mut cells = cells.iter();
        while let Some(cell) = cells.next() {
            let Some(mut text) = after_spaced_quote(cell).map(String::from) else {
                mended.push_field(cell);
                continue;
            };
            // Inner quotes come in pairs, so the closing one makes the count odd.
            while text.matches('"').count() % 2 == 0 {
                text.push(self.delimiter.into());
                text.push_str(cells.next()?);
            }
            mended.push_field(&text.trim_end().strip_suffix('"')?.replace("\"\"", "\""));
        }
        Some(mended)
    }

    /// Whether each of the row's lines would be a whole row by itself. A stray quote has then
    /// probably joined them.
    pub fn seems_to_join_rows(self, row: &Row) -> bool {
        let width = row.cells.len();
        let delimiter = char::from(self.delimiter);
        // With two columns, prose that has one comma on each line would look the same.
        let min_width = if delimiter == ',' { 3 } else { 2 };
        if row.line == row.last_line() || width < min_width {
            return false;
        }
        let text = row.cells.iter().collect::<Vec<_>>().join(&delimiter.to_string());
        let mut lines = text.split('\n').filter(|line| !line.trim().is_empty());
        lines.clone().count() > 1 && lines.all(|line| line.split(delimiter).count() == width)
    }
}

/// Whether some delimiter gives all the first rows of `head` the same width, of two or more cells.
pub(crate) fn looks_like_table(head: &str) -> bool {
    const SAMPLE_ROWS: usize = 10;
    // The last line may have been cut off.
    let head = head.rsplit_once('\n').map_or("", |(whole_lines, _)| whole_lines).as_bytes();
    DELIMITERS.into_iter().any(|delimiter| {
        let rows = Dialect::new(delimiter, head).rows(head).take(SAMPLE_ROWS).flatten();
        let widths: Vec<_> = rows.map(|row| row.cells.len()).collect();
        widths.len() > 1 && widths.iter().all(|&width| width > 1 && width == widths[0])
    })
}
