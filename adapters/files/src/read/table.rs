//! Reads tables separated by commas, semicolons, tabs or bars.

use std::io::{BufRead, Read};

use csv::{ReaderBuilder, StringRecord};
use proxenos_adapter_api::Origin;

use super::context::{Context, Stop};
use super::decode::Text;
use super::tree::Tree;

/// How far down the headings may be, under a title and empty rows.
const HEADER_SEARCH_ROWS: usize = 20;

/// A row put after the last. If it does not arrive alone, an open quote has swallowed it.
const END_ROW: &str = "\u{0}end";

struct Row {
    cells: StringRecord,
    line: u64,
}

pub(super) fn read(mut text: Text<impl Read>, context: &mut Context) -> Result<(), Stop> {
    let Some((delimiter, above)) = find_header(text.fill_buf().unwrap_or_default(), context) else {
        return Ok(());
    };
    context.recognised = true;
    let ending = format!("\n{END_ROW}\n");
    let mut reader = parser(delimiter).from_reader(text.chain(ending.as_bytes()));
    let mut headings: Vec<(String, String)> = Vec::new();
    let mut tree = Tree::default();
    for number in 0.. {
        let row = match next_row(&mut reader) {
            Ok(Some(row)) => row,
            Ok(None) => break,
            Err(error) => {
                let line = error.position().map(csv::Position::line);
                context.unreadable(line, format_args!("{error}; the rest is not read"));
                break;
            }
        };
        if row.cells.iter().any(|cell| cell.contains(END_ROW)) {
            if row.cells.as_slice() != END_ROW {
                let message = "a quote in this row is never closed; nothing from here on is read";
                context.unreadable(Some(row.line), message);
            }
        } else if number == above {
            headings = qualified(&row.cells, context);
        } else if number > above && row.cells.iter().any(|cell| !cell.trim().is_empty()) {
            emit(&row, &headings, &mut tree, context)?;
        }
    }
    Ok(())
}

fn parser(delimiter: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true);
    builder
}

fn next_row(reader: &mut csv::Reader<impl Read>) -> csv::Result<Option<Row>> {
    let mut cells = StringRecord::new();
    if !reader.read_record(&mut cells)? {
        return Ok(None);
    }
    // Counted back from its end, since the parser starts a row at the empty lines above it.
    let breaks = cells.as_slice().matches('\n').count() as u64;
    let ended = u64::from(!cells.as_slice().ends_with('\n') || !cells.as_slice().contains(END_ROW));
    Ok(Some(Row { line: reader.position().line().saturating_sub(breaks + ended), cells }))
}

fn emit(
    row: &Row,
    headings: &[(String, String)],
    tree: &mut Tree,
    context: &mut Context,
) -> Result<(), Stop> {
    let (cells, columns) = (row.cells.len(), headings.len());
    if row.cells.iter().skip(columns).any(|cell| !cell.trim().is_empty()) {
        // A stray separator has moved the cells after it under the wrong headings.
        context.skip_record(row.line, format_args!("{cells} cells under {columns} headings"));
        return Ok(());
    }
    if headings.iter().skip(cells).any(|(_, name)| !name.is_empty()) {
        let message =
            format!("{cells} cells under {columns} headings; the last are taken as empty");
        context.warn(Some(row.line), message);
    }
    fill(tree, headings, row.cells.iter());
    context.emit_tree(tree, None).map(drop)
}

fn fill<'a>(tree: &mut Tree, headings: &[(String, String)], cells: impl Iterator<Item = &'a str>) {
    tree.clear();
    tree.open("", "row");
    for ((namespace, name), cell) in headings.iter().zip(cells) {
        tree.push_leaf(namespace, name, cell);
    }
    tree.close();
}

fn qualified(cells: &StringRecord, context: &Context) -> Vec<(String, String)> {
    let each = cells.iter().map(|cell| {
        let heading = cell.split_whitespace().collect::<Vec<_>>().join(" ");
        let (namespace, name) = context.qualify(&heading);
        (namespace, name.to_owned())
    });
    each.collect()
}

/// The delimiter, and how many rows are above the one that has most of the layout's headings.
fn find_header(head: &[u8], context: &Context) -> Option<(u8, usize)> {
    let mut best = None;
    let mut most = 0;
    for delimiter in *b",\t;|" {
        let mut reader = parser(delimiter).from_reader(head);
        for (above, row) in reader.records().take(HEADER_SEARCH_ROWS).enumerate() {
            let known = row.map_or(0, |row| known_headings(&row, context));
            // A row of data may by chance hold one heading's name, so it needs two to win.
            let wins = known > most && (above == 0 || known > 1 || best.is_none());
            if wins || known > 0 && known == most && best.is_some_and(|(_, row)| above < row) {
                (best, most) = (Some((delimiter, above)), known);
            }
        }
    }
    best
}

fn known_headings(row: &StringRecord, context: &Context) -> usize {
    let mut tree = Tree::default();
    fill(&mut tree, &qualified(row, context), std::iter::repeat("x"));
    let fields = context.layout.fields.iter().filter_map(|field| match &field.origin {
        Origin::Selected(selector) => Some(selector),
        _ => None,
    });
    let mut columns: Vec<_> = fields.flat_map(|s| context.view(&tree).select(s, 0)).collect();
    columns.sort_unstable();
    columns.dedup();
    columns.len()
}
