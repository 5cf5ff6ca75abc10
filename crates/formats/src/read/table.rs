//! Reads tables separated by commas, semicolons, tabs or bars.

use std::io::{BufRead, Read};

use csv::StringRecord;
use proxenos_model::Entry;

use super::context::{Context, Stop};
use super::decode::Text;
use super::delimited::{DELIMITERS, Dialect, END_ROW, Row};
use super::extract::extract;
use super::headings;
use super::row::{Column, Occurrences, fill};
use super::tree::Tree;

/// How far down the headings may be, under a title and empty rows.
const HEADER_SEARCH_ROWS: usize = 20;

/// Put under each heading, to see which of them the layout reads.
const PROBE: &str = "probe";

/// What databases and spreadsheets write for no value.
const NULLS: [&str; 3] = ["NULL", "\\N", "#N/A"];

pub(super) fn read(mut text: Text<impl Read>, context: &mut Context) -> Result<(), Stop> {
    let Some((dialect, above)) = find_header(text.fill_buf().unwrap_or_default(), context) else {
        return Ok(());
    };
    let ending = format!("\n{END_ROW}\n");
    let (mut header, mut headings, mut tree) = (StringRecord::new(), Vec::new(), Tree::default());
    // One row ahead, to know the last when it comes.
    let mut rows = dialect.rows(text.chain(ending.as_bytes())).enumerate().peekable();
    // Some exports end every row with a delimiter that the headings lack.
    let mut usual_width = usize::MAX;
    while let Some((number, row)) = rows.next() {
        let row = match row {
            Ok(row) => row,
            Err(error) => {
                let line = error.position().map(csv::Position::line);
                context.unreadable(line, format_args!("{error}; the rest is not read"));
                break;
            }
        };
        let is_unended = matches!(rows.peek(), Some((_, Ok(next))) if next.cells.as_slice() == END_ROW && next.line == row.last_line() + 1);
        if row.cells.iter().any(|cell| cell.contains(END_ROW)) {
            if row.cells.as_slice() != END_ROW {
                let message = "a quote in this row is never closed; nothing from here on is read";
                context.unreadable(Some(row.line), message);
            }
        } else if number == above && is_data(&row.cells) && context.layout.fields.is_empty() {
            context
                .unreadable(Some(row.line), "its first row holds numbers; add a row of headings");
            break;
        } else if number == above {
            context.recognised = true;
            for ((column, element), heading) in
                columns(&row.cells, context).into_iter().zip(&row.cells)
            {
                element.inspect(|element| context.note_heading(heading.trim(), element));
                headings.push(column);
            }
            header = row.cells;
        } else if number < above || filled(&row.cells) == 0 {
        } else if header.len() > 1 && repeats(&row.cells, &header) {
            context.warn(Some(row.line), "the headings come again, and are passed over");
        } else if is_unended && lacks_cells(&row, &headings) {
            context.skip_record(row.line, "the file ends in the middle of this row");
        } else {
            let next = rows.peek().and_then(|(_, next)| next.as_ref().ok());
            let whole = [Some(&row), next].into_iter().flatten().map(|row| &row.cells);
            let whole = whole.filter(|cells| cells.len() >= header.len() && filled(cells) > 1);
            usual_width = whole.map(StringRecord::len).fold(usual_width, usize::min);
            emit(&row, doubt(&row, dialect, usual_width), &headings, &mut tree, context)?;
        }
    }
    Ok(())
}

/// Files that are joined end to end each bring their byte order mark, which also hides a quote.
fn repeats(row: &StringRecord, header: &StringRecord) -> bool {
    let cells = row
        .iter()
        .map(|cell| cell.strip_prefix('\u{FEFF}').map_or(cell, |own| own.trim_matches('"')));
    cells.eq(header)
}

fn filled(row: &StringRecord) -> usize {
    row.iter().filter(|cell| !cell.trim().is_empty()).count()
}

fn lacks_cells(row: &Row, headings: &[Column]) -> bool {
    headings.iter().skip(row.cells.len()).any(|column| !column.name.is_empty())
}

/// Headings are words; a row in which every third cell is a number is a record.
fn is_data(row: &StringRecord) -> bool {
    3 * row.iter().filter(|cell| cell.trim().parse::<i64>().is_ok()).count() >= row.len()
}

/// Why a row's cells may have moved, though it has enough of them.
fn doubt(row: &Row, dialect: Dialect, usual_width: usize) -> Option<String> {
    let width = row.cells.len();
    if dialect.joins_rows(row) {
        Some(format!("a stray quote may have joined the rows down to line {}", row.last_line()))
    } else if width > usual_width {
        Some(format!(
            "{width} cells where other rows have {usual_width}, so some may be under the wrong headings"
        ))
    } else {
        None
    }
}

fn emit(
    row: &Row,
    doubt: Option<String>,
    headings: &[Column],
    tree: &mut Tree,
    context: &mut Context,
) -> Result<(), Stop> {
    let (cells, columns) = (row.cells.len(), headings.len());
    let too_many = row.cells.iter().skip(columns).any(|cell| !cell.trim().is_empty());
    let too_few = lacks_cells(row, headings);
    // A stray separator or quote moves cells under the wrong headings. A short row may only lack its
    // last cells, but that is not risked if a private value could be what moved.
    let has_private = !context.layout.private.choices.is_empty();
    let doubtful = row.cells.as_slice().contains('\n') || has_private;
    if too_many || too_few && doubtful {
        context.skip_record(row.line, format_args!("{cells} cells under {columns} headings"));
        return Ok(());
    }
    match doubt {
        Some(doubt) if has_private => {
            context.skip_record(row.line, doubt);
            return Ok(());
        }
        Some(doubt) => context.warn(Some(row.line), doubt),
        None => {}
    }
    if too_few {
        let message =
            format!("{cells} cells under {columns} headings; the last are taken as empty");
        context.warn(Some(row.line), message);
    }
    let cells = row.cells.iter().map(|cell| if NULLS.contains(&cell.trim()) { "" } else { cell });
    fill(tree, headings.iter().zip(cells), Occurrences::AtRepeat);
    if !context.emit_tree(tree, None)? {
        context.warn(Some(row.line), "the row has none of the schema's fields, and is left out");
    }
    Ok(())
}

fn columns(headings: &StringRecord, context: &Context) -> Vec<(Column, Option<String>)> {
    let tidy = |heading: &str| heading.split_whitespace().collect::<Vec<_>>().join(" ");
    headings::columns(&headings.iter().map(tidy).collect::<Vec<_>>(), context.layout)
}

/// The dialect, and how many rows are above the one that has most of the layout's headings.
fn find_header(head: &[u8], context: &Context) -> Option<(Dialect, usize)> {
    if context.layout.fields.is_empty() {
        return header_by_shape(head);
    }
    let mut best = None;
    let mut most = 0;
    for dialect in DELIMITERS.map(|delimiter| Dialect::new(delimiter, head)) {
        let mut widest = 0;
        for (above, row) in first_rows(dialect, head).enumerate() {
            // A row of data may by chance hold a heading's name. So one name counts only in a row
            // that is wider than all above it, and none counts among numbers.
            let (known, width) = (known_headings(&row, context), filled(&row));
            let is_likely =
                above == 0 || !is_data(&row) && (known > 1 || width > widest || widest == 1);
            let known = if is_likely { known } else { 0 };
            widest = widest.max(width);
            let wins = known > most && (above == 0 || known > 1 || best.is_none());
            if wins || known > 0 && known == most && best.is_some_and(|(_, row)| above < row) {
                (best, most) = (Some((dialect, above)), known);
            }
        }
    }
    best
}

fn first_rows(dialect: Dialect, head: &[u8]) -> impl Iterator<Item = StringRecord> {
    dialect.rows(head).take(HEADER_SEARCH_ROWS).flatten().map(|row| row.cells)
}

fn known_headings(row: &StringRecord, context: &Context) -> usize {
    fn values(entry: &Entry) -> usize {
        let own = entry.fields.iter().flat_map(|field| &field.values);
        let inner = entry.groups.iter().flat_map(|group| &group.occurrences);
        own.filter(|value| value.text.contains(PROBE)).count() + inner.map(values).sum::<usize>()
    }
    let (mut tree, columns) = (Tree::default(), columns(row, context));
    fill(&mut tree, columns.iter().map(|(column, _)| (column, PROBE)), Occurrences::AtRepeat);
    values(&extract(context.view(&tree), 0, None))
}

/// With no fields to look for: the delimiter that gives most rows one width, and the first such row
/// that is mostly filled.
fn header_by_shape(head: &[u8]) -> Option<(Dialect, usize)> {
    let shapes = DELIMITERS.into_iter().rev().filter_map(|delimiter| {
        let dialect = Dialect::new(delimiter, head);
        let rows: Vec<_> = first_rows(dialect, head).collect();
        let alike = |width: usize| rows.iter().filter(|row| row.len() == width).count();
        let width =
            rows.iter().map(StringRecord::len).max_by_key(|&width| (alike(width), width))?;
        let above = rows.iter().position(|row| row.len() == width && filled(row) * 2 > width)?;
        Some(((width > 1, alike(width), width), dialect, above))
    });
    shapes.max_by_key(|shape| shape.0).map(|(_, dialect, above)| (dialect, above))
}
