//! A sheet of a workbook as CSV, whose empty rows and columns take no memory.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read};
use std::rc::Rc;

use super::allowance::{Allowance, AllowanceSpent};

/// For each row that has text, the column and the text of each such cell.
pub(super) type Cells = BTreeMap<u32, Vec<(u32, String)>>;

pub(super) struct Sheet {
    /// The rows that have text, without the columns that have none.
    csv: Vec<u8>,
    /// For each run of empty rows, its offset in `csv` and its number of rows.
    gaps: Vec<(usize, u64)>,
}

impl Sheet {
    /// Pays for the separators. The caller has paid for the texts.
    pub fn new(rows: Cells, allowance: &mut Allowance) -> io::Result<Self> {
        let mut columns = BTreeSet::new();
        columns.extend(rows.values().flatten().map(|&(column, _)| column));
        let columns: Vec<_> = columns.into_iter().collect();
        let separators = rows.len() as u64 * columns.len() as u64;
        allowance.spend(separators).map_err(AllowanceSpent::while_unpacking)?;

        let mut sheet = Self { csv: Vec::new(), gaps: Vec::new() };
        let mut next_row = 0;
        for (row, cells) in rows {
            if row > next_row {
                sheet.gaps.push((sheet.csv.len(), u64::from(row - next_row)));
            }
            next_row = row + 1;
            let mut texts = vec![""; columns.len()];
            for (column, text) in &cells {
                texts[columns.partition_point(|other| other < column)] = text;
            }
            let mut writer =
                csv::WriterBuilder::new().buffer_capacity(256).from_writer(&mut sheet.csv);
            writer.write_record(texts)?;
            writer.flush()?;
        }
        Ok(sheet)
    }

    pub fn memory_size(&self) -> u64 {
        self.csv.len() as u64
    }

    /// The length of the text that [`Self::open`] gives.
    pub fn text_size(&self) -> u64 {
        self.memory_size() + self.gaps.iter().map(|(_, rows)| rows).sum::<u64>()
    }

    /// The CSV has an empty line for each empty row, so a warning's line is the row's number.
    pub fn open(self: Rc<Self>) -> impl Read {
        SheetText { sheet: self, offset: 0, next_gap: 0, empty_lines: io::repeat(b'\n').take(0) }
    }
}

struct SheetText {
    sheet: Rc<Sheet>,
    offset: usize,
    next_gap: usize,
    empty_lines: io::Take<io::Repeat>,
}

impl Read for SheetText {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(&(offset, rows)) = self.sheet.gaps.get(self.next_gap)
            && offset == self.offset
        {
            self.empty_lines.set_limit(rows);
            self.next_gap += 1;
        }
        if self.empty_lines.limit() > 0 {
            return self.empty_lines.read(buffer);
        }
        let end = self.sheet.gaps.get(self.next_gap).map_or(self.sheet.csv.len(), |gap| gap.0);
        let amount = (&self.sheet.csv[self.offset..end]).read(buffer)?;
        self.offset += amount;
        Ok(amount)
    }
}
