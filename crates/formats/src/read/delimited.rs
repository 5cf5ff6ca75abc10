//! Cuts delimited text into rows and cells, in the ways that exports quote them.

use std::io::Read;

use csv::{Reader, ReaderBuilder, StringRecord};

pub(super) const DELIMITERS: [u8; 4] = *b",\t;|";

/// A row put after the last. If it does not arrive alone, an open quote has swallowed it.
pub(super) const END_ROW: &str = "\u{0}end";

pub(super) struct Row {
    pub cells: StringRecord,
    pub line: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Dialect {
    delimiter: u8,
    /// A quote inside quotes is `\"`, as some databases write it.
    is_escaped: bool,
}

impl Dialect {
    /// `head` is the start of the text.
    pub fn new(delimiter: u8, head: &[u8]) -> Self {
        // In the usual dialect, only these can follow a quote inside quotes.
        let is_usual = |next: u8| [delimiter, b'"', b'\n', b'\r'].contains(&next);
        let is_escaped = head.windows(3).any(|own| own.starts_with(b"\\\"") && !is_usual(own[2]));
        Self { delimiter, is_escaped }
    }

    pub fn rows(self, text: impl Read) -> impl Iterator<Item = csv::Result<Row>> {
        let mut reader = ReaderBuilder::new()
            .delimiter(self.delimiter)
            .escape(self.is_escaped.then_some(b'\\'))
            .has_headers(false)
            .flexible(true)
            .from_reader(text);
        std::iter::from_fn(move || self.next_row(&mut reader).transpose())
    }

    fn next_row(self, reader: &mut Reader<impl Read>) -> csv::Result<Option<Row>> {
        let mut cells = StringRecord::new();
        if !reader.read_record(&mut cells)? {
            return Ok(None);
        }
        // Counted back from its end, since the parser starts a row at the empty lines above it.
        let text = cells.as_slice();
        let breaks = text.matches('\n').count() as u64;
        let ended = u64::from(!text.ends_with('\n') || !text.contains(END_ROW));
        let line = reader.position().line().saturating_sub(breaks + ended);
        Ok(Some(Row { cells: self.unspaced(&cells).unwrap_or(cells), line }))
    }

    /// The parser sees no quotes after a space, as in `"Mill", "Vane, Ada"`. `None` if the row has
    /// none such, or one is not closed.
    fn unspaced(self, cells: &StringRecord) -> Option<StringRecord> {
        fn opened(cell: &str) -> Option<&str> {
            cell.strip_prefix(' ')?.trim_start().strip_prefix('"')
        }
        cells.iter().find_map(opened)?;
        let (mut rest, mut mended) = (cells.iter(), StringRecord::new());
        while let Some(cell) = rest.next() {
            let Some(mut text) = opened(cell).map(String::from) else {
                mended.push_field(cell);
                continue;
            };
            while text.matches('"').count() % 2 == 0 {
                text.push(self.delimiter.into());
                text.push_str(rest.next()?);
            }
            mended.push_field(&text.trim_end().strip_suffix('"')?.replace("\"\"", "\""));
        }
        Some(mended)
    }

    /// Whether each of the row's lines would be a whole row by itself, so that a stray quote has
    /// likely joined them. Of two columns, prose with one comma to a line would be that too.
    pub fn joins_rows(self, row: &Row) -> bool {
        let (width, delimiter) = (row.cells.len(), char::from(self.delimiter));
        if row.line == row.last_line() || width < 2 + usize::from(delimiter == ',') {
            return false;
        }
        let text = row.cells.iter().collect::<Vec<_>>().join(&delimiter.to_string());
        let mut lines = text.split('\n').filter(|line| !line.trim().is_empty());
        lines.clone().count() > 1 && lines.all(|line| line.split(delimiter).count() == width)
    }
}

impl Row {
    pub fn last_line(&self) -> u64 {
        self.line + self.cells.as_slice().matches('\n').count() as u64
    }
}

/// Whether the first rows of `head` all have one width, by some delimiter.
pub(super) fn is_table(head: &str) -> bool {
    const ROWS: usize = 10;
    // Its last line may be cut.
    let head = head.rsplit_once('\n').map_or("", |(whole, _)| whole).as_bytes();
    DELIMITERS.into_iter().any(|delimiter| {
        let rows = Dialect::new(delimiter, head).rows(head).take(ROWS).flatten();
        let widths: Vec<_> = rows.map(|row| row.cells.len()).collect();
        widths.len() > 1 && widths.iter().all(|&width| width > 1 && width == widths[0])
    })
}
