//! Lines text up in columns. Widths are in terminal cells, so a Chinese character counts as two.

use anstyle::Style;
use unicode_width::UnicodeWidthStr;

use super::style::paint;

/// The space between two columns.
pub const GAP: &str = "  ";

/// The width of the widest cell in each column.
pub fn column_widths(rows: &[impl AsRef<[String]>]) -> Vec<usize> {
    let mut widths = vec![0; rows.first().map_or(0, |row| row.as_ref().len())];
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(row.as_ref()) {
            *width = cell.width().max(*width);
        }
    }
    widths
}

/// One line of cells, each padded to its column's width. The line has no trailing padding.
pub fn align(cells: &[(&str, Style)], widths: &[usize]) -> String {
    let mut line = String::new();
    let Some(last) = cells.iter().rposition(|(text, _)| !text.is_empty()) else { return line };
    for (column, (&(text, style), width)) in cells[..=last].iter().zip(widths).enumerate() {
        line.push_str(&paint(style, text));
        if column < last {
            line.push_str(&" ".repeat(width.saturating_sub(text.width())));
            line.push_str(GAP);
        }
    }
    line
}
