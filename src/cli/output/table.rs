//! Prints hits as a table for people.
//!
//! The columns are the hit's number, up to three fields that sum it up, its sources and its id.

use std::io::{self, Write};

use anstyle::Style;
use proxenos_proto::v1 as proto;
use unicode_width::UnicodeWidthStr;

use super::columns::{GAP, align, column_widths};
use super::style::{self, FAINT, NAME, PLAIN, STRONG, wrap};
use super::summary::{total_sentence, write_facet, write_statuses};
use super::{Printer, field_values};

/// The relations whose fields sum up a record in any schema, each with its column's weight.
const SUMMARY_RELATIONS: [(&str, usize); 3] = [("titled", 6), ("made by", 3), ("made when", 2)];
const ID_WEIGHT: usize = 3;
/// Every weight divides it, so that widths per unit of weight compare as whole numbers.
const WEIGHT_SCALE: usize = 60;
/// No column is narrowed below this.
const MIN_COLUMN_WIDTH: usize = 9;
/// When the output is not a terminal, only this much of the id counts towards the table's width.
const PIPED_ID_WIDTH: usize = 20;
const MAX_LINES_PER_CELL: usize = 2;
const RELATED_MARK: &str = "≈";

/// The positions of the first two columns. The last two are the sources and the id.
const NUMBER_COLUMN: usize = 0;
const FIRST_FIELD_COLUMN: usize = 1;

struct FieldColumn {
    /// The column shows the first of these that a hit has. The very first is its heading.
    fields: Vec<String>,
    /// When space is short, the columns get it in proportion to their weights.
    weight: usize,
}

pub struct Table {
    field_columns: Vec<FieldColumn>,
    /// The width of every column. The first page fixes them.
    widths: Vec<usize>,
    printed: u64,
    has_related_hit: bool,
}

impl Table {
    pub fn new(schema: &proto::Schema) -> Self {
        let mut field_columns = Vec::new();
        for (relation, weight) in SUMMARY_RELATIONS {
            let fields: Vec<_> = schema
                .fields
                .iter()
                .filter(|field| field.relations.iter().any(|name| name == relation))
                .map(|field| field.name.clone())
                .collect();
            if !fields.is_empty() {
                field_columns.push(FieldColumn { fields, weight });
            }
        }
        // A schema with none of these relations is summed up by its first fields.
        if field_columns.is_empty() {
            for field in schema.fields.iter().take(SUMMARY_RELATIONS.len()) {
                field_columns.push(FieldColumn { fields: vec![field.name.clone()], weight: 1 });
            }
        }
        Self { field_columns, widths: Vec::new(), printed: 0, has_related_hit: false }
    }

    fn source_column(&self) -> usize {
        FIRST_FIELD_COLUMN + self.field_columns.len()
    }

    fn id_column(&self) -> usize {
        self.source_column() + 1
    }

    fn headings(&self) -> Vec<String> {
        let mut headings = vec![String::new()];
        headings.extend(self.field_columns.iter().map(|column| column.fields[0].clone()));
        headings.extend(["source".to_owned(), "id".to_owned()]);
        headings
    }

    fn cells(&self, hit: &proto::Hit, number: u64) -> Vec<String> {
        let mark = if hit.grade() == proto::Grade::Related { RELATED_MARK } else { " " };
        let mut cells = vec![format!("{number:>2} {mark}")];
        for column in &self.field_columns {
            let mut candidates = column.fields.iter().map(|field| field_values(hit, field));
            let values = candidates.find(|values| !values.is_empty()).unwrap_or_default();
            cells.push(values.join("; "));
        }
        // `a, b + c`: the sources a and b hold the record, and c contributed through a join.
        let holders: Vec<_> = hit.sources.iter().map(|holding| holding.source.as_str()).collect();
        let mut sources = holders.join(", ");
        for contributor in &hit.contributors {
            sources.push_str(" + ");
            sources.push_str(contributor);
        }
        cells.extend([sources, hit.id.clone()]);
        cells
    }

    /// Starts each column at the width of its content. Then narrows the column that is widest for
    /// its weight, one step at a time, until the table fits.
    fn fit_widths(&self, rows: &[Vec<String>]) -> Vec<usize> {
        let mut widths = column_widths(rows);
        let id_column = self.id_column();
        let weights = self.field_columns.iter().map(|column| column.weight);
        let mut shrinkable: Vec<(usize, usize)> = (FIRST_FIELD_COLUMN..).zip(weights).collect();

        // In a pipe or a file the id is never cut, so that it can be copied. A long one runs over.
        let id_overflow = match style::terminal_width() {
            Some(_) => 0,
            None => widths[id_column].saturating_sub(PIPED_ID_WIDTH),
        };
        if id_overflow == 0 {
            shrinkable.push((id_column, ID_WEIGHT));
        }
        let gaps = GAP.len() * (widths.len() - 1);
        let available = (style::width() + id_overflow).saturating_sub(gaps);

        for &(column, _) in &shrinkable {
            widths[column] = widths[column].min(available);
        }
        while widths.iter().sum::<usize>() > available {
            let widest = shrinkable
                .iter()
                .filter(|&&(column, _)| widths[column] > MIN_COLUMN_WIDTH)
                .max_by_key(|&&(column, weight)| widths[column] * WEIGHT_SCALE / weight);
            let Some(&(column, _)) = widest else { break };
            widths[column] -= 1;
        }
        widths
    }

    /// Fields are wrapped, and on a terminal the id is cut. The other cells are printed whole.
    fn cell_lines(&self, column: usize, text: &str) -> Vec<String> {
        let width = self.widths[column];
        if (FIRST_FIELD_COLUMN..self.source_column()).contains(&column) {
            wrap_and_clip(text, width)
        } else if column == self.id_column() && style::terminal_width().is_some() {
            vec![keep_end(text, width)]
        } else {
            vec![style::printable(text)]
        }
    }

    fn column_style(&self, column: usize) -> Style {
        if column == FIRST_FIELD_COLUMN {
            STRONG
        } else if column == NUMBER_COLUMN || column == self.id_column() {
            FAINT
        } else if column == self.source_column() {
            NAME
        } else {
            PLAIN
        }
    }

    fn write_row(
        &self,
        out: &mut dyn Write,
        cells: &[String],
        style_of: impl Fn(usize) -> Style,
    ) -> io::Result<()> {
        let wrapped: Vec<_> =
            cells.iter().enumerate().map(|(column, text)| self.cell_lines(column, text)).collect();
        let height = wrapped.iter().map(Vec::len).max().unwrap_or(0);
        for line in 0..height {
            let mut parts = Vec::new();
            for (column, lines) in wrapped.iter().enumerate() {
                parts.push((lines.get(line).map_or("", String::as_str), style_of(column)));
            }
            writeln!(out, "{}", align(&parts, &self.widths))?;
        }
        Ok(())
    }
}

impl Printer for Table {
    fn write_hits(&mut self, out: &mut dyn Write, hits: &[proto::Hit]) -> io::Result<()> {
        let numbered = hits.iter().zip(self.printed + 1..);
        let rows: Vec<_> = numbered.map(|(hit, number)| self.cells(hit, number)).collect();
        if self.printed == 0 && !rows.is_empty() {
            let headings = self.headings();
            let mut first_page = rows.clone();
            first_page.push(headings.clone());
            self.widths = self.fit_widths(&first_page);
            self.write_row(out, &headings, |_| STRONG.underline())?;
        }
        for row in &rows {
            self.write_row(out, row, |column| self.column_style(column))?;
        }
        self.printed += hits.len() as u64;
        self.has_related_hit |= hits.iter().any(|hit| hit.grade() == proto::Grade::Related);
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write, summary: &proto::SearchResponse) -> io::Result<()> {
        write!(out, "{}", total_sentence(summary, self.printed))?;
        if self.has_related_hit {
            write!(out, " {RELATED_MARK} marks a related match.")?;
        }
        writeln!(out)?;
        if let Some(interpretation) = &summary.interpretation {
            for line in wrap(&interpretation.summary, style::width()) {
                writeln!(out, "{line}")?;
            }
        }
        writeln!(out)?;
        for facet in &summary.facets {
            write_facet(out, facet)?;
        }
        write_statuses(out, &summary.sources)
    }
}

/// Wraps `text`, and ends it with an ellipsis if it has too many lines for a cell.
fn wrap_and_clip(text: &str, width: usize) -> Vec<String> {
    let mut lines = wrap(text, width);
    if lines.len() > MAX_LINES_PER_CELL {
        lines.truncate(MAX_LINES_PER_CELL);
        let last = &mut lines[MAX_LINES_PER_CELL - 1];
        while last.width() >= width && !last.is_empty() {
            last.pop();
        }
        last.push('…');
    }
    lines
}

/// Shortens an id from the front, because ids mostly differ at the end.
fn keep_end(id: &str, width: usize) -> String {
    if id.width() <= width {
        return id.to_owned();
    }
    let mut suffixes = id.char_indices().map(|(start, _)| &id[start..]);
    format!("…{}", suffixes.find(|suffix| suffix.width() < width).unwrap_or_default())
}
