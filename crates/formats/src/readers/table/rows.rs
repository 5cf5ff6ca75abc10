//! Turns the rows of a table into records, and reports those whose cells may have moved.

use std::io::Read;

use csv::StringRecord;

use super::dialect::{Dialect, Row, SENTINEL};
use super::header::{Header, columns};
use crate::context::ReadContext;
use crate::flat::{Column, NewOccurrence, build_row};
use crate::sink::SinkClosed;
use crate::tree::Tree;

/// What databases and spreadsheets write for no value.
const NULLS: [&str; 3] = ["NULL", "\\N", "#N/A"];

pub(super) fn read_rows(
    text: impl Read,
    header: Header,
    context: &mut ReadContext,
) -> Result<(), SinkClosed> {
    let sentinel = format!("\n{SENTINEL}\n");
    let mut rows = header.dialect.rows(text.chain(sentinel.as_bytes())).enumerate().peekable();
    let mut table = Table::new(header.dialect);
    while let Some((index, row)) = rows.next() {
        let row = match row {
            Ok(row) => row,
            Err(error) => {
                context.abandon_file(error.position().map(csv::Position::line), &error);
                break;
            }
        };
        let next_row = rows.peek().and_then(|(_, next)| next.as_ref().ok());
        if row.cells.iter().any(|cell| cell.contains(SENTINEL)) {
            if !row.is_sentinel() {
                let message = "a quote in this row is never closed; nothing from here on is read";
                context.report_unreadable(Some(row.line), message);
            }
        } else if index > header.rows_above {
            table.read_row(&row, next_row, context)?;
        } else if index == header.rows_above {
            // With no fields to look for, the headings were chosen by their shape alone.
            if context.layout.fields.is_empty() && row.looks_like_data() {
                let message = "its first row holds numbers; add a row of headings";
                context.report_unreadable(Some(row.line), message);
                break;
            }
            context.is_record_file = true;
            table.read_headings(row, context);
        }
    }
    Ok(())
}

/// What is known of a table from the rows so far.
struct Table {
    dialect: Dialect,
    headings: StringRecord,
    columns: Vec<Column>,
    /// The fewest cells that a complete row has had. That can be more than the headings, since some
    /// exports end each row of data with a delimiter that the headings lack.
    usual_width: usize,
    tree: Tree,
}

impl Table {
    fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            headings: StringRecord::new(),
            columns: Vec::new(),
            usual_width: usize::MAX,
            tree: Tree::default(),
        }
    }

    fn read_headings(&mut self, row: Row, context: &mut ReadContext) {
        for (heading, (column, element)) in row.cells.iter().zip(columns(&row, context.layout)) {
            if let Some(element) = element {
                context.note_heading(heading.trim(), &element);
            }
            self.columns.push(column);
        }
        self.headings = row.cells;
    }

    fn read_row(
        &mut self,
        row: &Row,
        next_row: Option<&Row>,
        context: &mut ReadContext,
    ) -> Result<(), SinkClosed> {
        if row.filled_cells() == 0 {
            return Ok(());
        }
        if self.repeats_headings(row) {
            context.warn(Some(row.line), "the headings come again, and are passed over");
            return Ok(());
        }
        // If the row had a line end, there would be an empty line before the sentinel.
        let lacks_line_end =
            next_row.is_some_and(|next| next.is_sentinel() && next.line == row.last_line() + 1);
        if lacks_line_end && self.lacks_cells(row) {
            context.skip_record(row.line, "the file ends in the middle of this row");
            return Ok(());
        }
        // The next row counts too, so that even the first row is compared with another.
        self.note_width(row);
        if let Some(next_row) = next_row {
            self.note_width(next_row);
        }
        if self.check_alignment(row, context) {
            self.emit(row, context)?;
        }
        Ok(())
    }

    /// Files that were joined end to end repeat their headings. Each brings its byte-order mark
    /// too, which hides the first cell's quotes from the parser.
    fn repeats_headings(&self, row: &Row) -> bool {
        let cells = row.cells.iter().map(|cell| match cell.strip_prefix('\u{FEFF}') {
            Some(after_mark) => after_mark.trim_matches('"'),
            None => cell,
        });
        self.headings.len() > 1 && cells.eq(&self.headings)
    }

    /// Whether the row ends before some column that has a name.
    fn lacks_cells(&self, row: &Row) -> bool {
        self.columns.iter().skip(row.cells.len()).any(|column| !column.name.is_empty())
    }

    fn note_width(&mut self, row: &Row) {
        if row.cells.len() >= self.headings.len() && row.filled_cells() > 1 {
            self.usual_width = self.usual_width.min(row.cells.len());
        }
    }

    /// Reports any sign that a stray delimiter or quote has moved cells under the wrong headings.
    /// Returns whether the row is to be read. No risk is taken if a private value could have moved.
    fn check_alignment(&self, row: &Row, context: &mut ReadContext) -> bool {
        let has_private_fields = !context.layout.private.choices.is_empty();
        let describe_width =
            || format!("{} cells under {} headings", row.cells.len(), self.columns.len());

        let mut extra_cells = row.cells.iter().skip(self.columns.len());
        let is_too_long = extra_cells.any(|cell| !cell.trim().is_empty());
        let is_too_short = self.lacks_cells(row);
        // A short row on one line may only lack its last cells.
        let is_multiline = row.cells.as_slice().contains('\n');
        if is_too_long || (is_too_short && (is_multiline || has_private_fields)) {
            context.skip_record(row.line, describe_width());
            return false;
        }
        if let Some(suspicion) = self.suspect_shift(row) {
            if has_private_fields {
                context.skip_record(row.line, suspicion);
                return false;
            }
            context.warn(Some(row.line), suspicion);
        }
        if is_too_short {
            let message = format!("{}; the last are taken as empty", describe_width());
            context.warn(Some(row.line), message);
        }
        true
    }

    /// Why the row's cells may have moved, even if it has enough of them.
    fn suspect_shift(&self, row: &Row) -> Option<String> {
        let width = row.cells.len();
        let usual_width = self.usual_width;
        if self.dialect.seems_to_join_rows(row) {
            Some(format!("a stray quote may have joined the rows down to line {}", row.last_line()))
        } else if width > usual_width {
            Some(format!(
                "{width} cells where other rows have {usual_width}, \
                 so some may be under the wrong headings"
            ))
        } else {
            None
        }
    }

    fn emit(&mut self, row: &Row, context: &mut ReadContext) -> Result<(), SinkClosed> {
        let texts =
            row.cells.iter().map(|cell| if NULLS.contains(&cell.trim()) { "" } else { cell });
        build_row(&mut self.tree, self.columns.iter().zip(texts), NewOccurrence::AtRepeatedMember);
        let has_content = context.emit_tree(&mut self.tree, None)?;
        if !has_content {
            context
                .warn(Some(row.line), "the row has none of the schema's fields, and is left out");
        }
        Ok(())
    }
}
