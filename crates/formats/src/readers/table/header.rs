//! Finds a table's delimiter and its row of headings, which may be under a title and empty rows.

use proxenos_model::{Entry, Layout};

use super::dialect::{DELIMITERS, Dialect, Row};
use crate::flat::{Column, NewOccurrence, build_row, match_headings};
use crate::tree::{NodeId, Tree, TreeView, extract_record};

/// How far down the headings may be.
const HEADER_SEARCH_ROWS: usize = 20;

/// A value that is put under each heading, to see which of them the layout reads.
const PROBE: &str = "probe";

/// How a table is written, and where its headings are.
#[derive(Clone, Copy)]
pub(super) struct Header {
    pub dialect: Dialect,
    /// How many rows are above the headings.
    pub rows_above: usize,
}

/// Searches `head`, the start of the text. It returns `None` if no row has a heading of the layout.
pub(super) fn find_header(head: &[u8], layout: &Layout) -> Option<Header> {
    if layout.fields.is_empty() { find_by_shape(head) } else { find_by_names(head, layout) }
}

/// The column for each cell of a row of headings, with the element that it was matched to, if any.
pub(super) fn columns(headings: &Row, layout: &Layout) -> Vec<(Column, Option<String>)> {
    let collapse_spaces = |heading: &str| heading.split_whitespace().collect::<Vec<_>>().join(" ");
    let headings: Vec<_> = headings.cells.iter().map(collapse_spaces).collect();
    match_headings(&headings, layout)
}

/// Tries each delimiter, and takes the row that has the most headings of the layout. Of rows that
/// have equally many, it takes the highest.
fn find_by_names(head: &[u8], layout: &Layout) -> Option<Header> {
    let mut best: Option<Header> = None;
    let mut best_count = 0;
    for delimiter in DELIMITERS {
        let dialect = Dialect::new(delimiter, head);
        let mut widest_above = 0;
        for (rows_above, row) in first_rows(dialect, head).enumerate() {
            let count = count_known_headings(&row, layout);
            let width = row.filled_cells();
            // A row of data may hold a heading's name by chance. So below the first row, no name
            // counts among numbers. A single name counts only in a row that is wider than all above
            // it, or that has only single cells above it.
            let is_plausible = rows_above == 0
                || (!row.looks_like_data()
                    && (count > 1 || width > widest_above || widest_above == 1));
            widest_above = widest_above.max(width);
            if count == 0 || !is_plausible {
                continue;
            }
            let is_higher = best.is_some_and(|best| rows_above < best.rows_above);
            if count > best_count || (count == best_count && is_higher) {
                best = Some(Header { dialect, rows_above });
                best_count = count;
            }
        }
    }
    best
}

fn first_rows(dialect: Dialect, head: &[u8]) -> impl Iterator<Item = Row> {
    dialect.rows(head).take(HEADER_SEARCH_ROWS).flatten()
}

/// How many values the layout would read from a record if `row` were the headings.
fn count_known_headings(row: &Row, layout: &Layout) -> usize {
    let columns = columns(row, layout);
    let cells = columns.iter().map(|(column, _)| (column, PROBE));
    let mut tree = Tree::default();
    build_row(&mut tree, cells, NewOccurrence::AtRepeatedMember);
    count_probes(&extract_record(TreeView { tree: &tree, layout }, NodeId::ROOT, None))
}

fn count_probes(entry: &Entry) -> usize {
    let values = entry.fields.iter().flat_map(|field| &field.values);
    let occurrences = entry.groups.iter().flat_map(|group| &group.occurrences);
    values.filter(|value| value.text.contains(PROBE)).count()
        + occurrences.map(count_probes).sum::<usize>()
}

/// How regular a table is under one delimiter. The fields compare in order; more is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Regularity {
    has_several_columns: bool,
    /// How many rows have the commonest width.
    regular_rows: usize,
    /// The commonest width.
    width: usize,
}

/// For a layout with no fields to look for. It takes the delimiter that gives the most rows one
/// width, and the first row of that width that is more than half filled.
fn find_by_shape(head: &[u8]) -> Option<Header> {
    // `max_by_key` takes the last of equals, so the preferred delimiters must come last.
    let candidates = DELIMITERS.into_iter().rev().filter_map(|delimiter| {
        let dialect = Dialect::new(delimiter, head);
        let rows: Vec<_> = first_rows(dialect, head).collect();
        let count_rows = |width: usize| rows.iter().filter(|row| row.cells.len() == width).count();
        let widths = rows.iter().map(|row| row.cells.len());
        let (regular_rows, width) = widths.map(|width| (count_rows(width), width)).max()?;
        let rows_above = rows
            .iter()
            .position(|row| row.cells.len() == width && row.filled_cells() * 2 > width)?;
        let regularity = Regularity { has_several_columns: width > 1, regular_rows, width };
        Some((regularity, Header { dialect, rows_above }))
    });
    candidates.max_by_key(|&(regularity, _)| regularity).map(|(_, header)| header)
}
