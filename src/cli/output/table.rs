//! Hits as a table for people, with each source's status under it.

use std::io::{
    Write, {self},
};

use anstyle::Style;
use indicatif::HumanCount;
use proxenos_proto::v1::{
    SourceState, {self as proto},
};
use unicode_width::UnicodeWidthStr;

use super::style::{
    CAUTION, ERROR, FAINT, GOOD, NAME, PLAIN, STRONG, counted, paint, wrap, {self},
};
use super::{Printer, state, values};

/// The relations whose fields sum up a record in any schema, and each column's share of the width.
const SUMMARY: [(&str, usize); 3] = [("titled", 6), ("made by", 3), ("made when", 2)];
const MAX_LINES: usize = 2;
const GAP: &str = "  ";
const RELATED_MARK: &str = "≈";

struct Column {
    /// The first that a hit has is shown. The very first is the heading.
    fields: Vec<String>,
    share: usize,
}

pub struct Table {
    columns: Vec<Column>,
    /// Fixed by the first page: the number, each column, the source and the id.
    widths: Vec<usize>,
    printed: u64,
    any_related: bool,
}

impl Table {
    pub fn new(schema: &proto::Schema) -> Self {
        let summary = SUMMARY.iter().map(|&(relation, share)| {
            let under =
                schema.fields.iter().filter(|field| field.relations.iter().any(|r| r == relation));
            Column { fields: under.map(|field| field.name.clone()).collect(), share }
        });
        let mut columns: Vec<_> = summary.filter(|column| !column.fields.is_empty()).collect();
        if columns.is_empty() {
            let first = schema.fields.iter().take(SUMMARY.len());
            columns
                .extend(first.map(|field| Column { fields: vec![field.name.clone()], share: 1 }));
        }
        Self { columns, widths: Vec::new(), printed: 0, any_related: false }
    }

    fn cells(&self, hit: &proto::Hit, number: u64) -> Vec<String> {
        let mark = if hit.grade() == proto::Grade::Related { RELATED_MARK } else { " " };
        let summary = self.columns.iter().map(|column| {
            let mut found = column.fields.iter().map(|field| values(&hit.fields, field));
            found.find(|values| !values.is_empty()).unwrap_or_default().join("; ")
        });
        let number = format!("{number:>2} {mark}");
        let sources: Vec<_> = hit.sources.iter().map(|holding| holding.source.as_str()).collect();
        let sources = [&[sources.join(", ")], &hit.contributors[..]].concat().join(" + ");
        [number].into_iter().chain(summary).chain([sources, hit.id.clone()]).collect()
    }

    /// Gives each column what it needs, and takes from the widest for its share until all fit.
    fn fit(&mut self, rows: &[Vec<String>]) {
        let needed = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
        self.widths = (0..rows[0].len()).map(needed).collect();
        let id = self.widths.len() - 1;
        let mut shares: Vec<_> =
            (1..).zip(self.columns.iter().map(|column| column.share)).collect();
        // Off a terminal the id is never cut, so that it can be copied, and may run over.
        let overflow =
            if style::terminal_width().is_some() { 0 } else { self.widths[id].saturating_sub(20) };
        shares.extend((overflow == 0).then_some((id, 3)));
        let room = (style::width() + overflow).saturating_sub(GAP.len() * id);
        shares.iter().for_each(|&(column, _)| self.widths[column] = self.widths[column].min(room));
        while self.widths.iter().sum::<usize>() > room {
            let roomy = shares.iter().filter(|(column, _)| self.widths[*column] > 9);
            match roomy.max_by_key(|(column, share)| self.widths[*column] * 60 / share) {
                Some(&(column, _)) => self.widths[column] -= 1,
                None => break,
            }
        }
    }

    fn row(&self, out: &mut dyn Write, cells: &[String], heading: bool) -> io::Result<()> {
        let id = cells.len() - 1;
        let lines =
            cells.iter().zip(&self.widths).enumerate().map(
                |(column, (cell, &width))| match column {
                    _ if column == id && style::terminal_width().is_some() => {
                        vec![tail(cell, width)]
                    }
                    _ if column == 0 || column + 1 >= id => vec![style::printable(cell)],
                    _ => clipped(cell, width),
                },
            );
        let lines: Vec<_> = lines.collect();
        let style = |column: usize| match column {
            _ if heading => STRONG.underline(),
            1 => STRONG,
            _ if column == 0 || column == id => FAINT,
            _ if column + 1 == id => NAME,
            _ => PLAIN,
        };
        for line in 0..lines.iter().map(Vec::len).max().unwrap_or(0) {
            let texts = lines.iter().map(|cell| cell.get(line).map_or("", String::as_str));
            let cells: Vec<_> =
                texts.enumerate().map(|(column, text)| (text, style(column))).collect();
            writeln!(out, "{}", aligned(&cells, &self.widths))?;
        }
        Ok(())
    }
}

impl Printer for Table {
    fn hits(&mut self, out: &mut dyn Write, hits: Vec<proto::Hit>) -> io::Result<()> {
        let mut rows: Vec<_> =
            hits.iter().zip(self.printed + 1..).map(|(h, n)| self.cells(h, n)).collect();
        let first = self.printed == 0 && !hits.is_empty();
        if first {
            let names = self.columns.iter().map(|column| column.fields[0].as_str());
            let headings = [""].into_iter().chain(names).chain(["source", "id"]);
            rows.insert(0, headings.map(String::from).collect());
            self.fit(&rows);
        }
        self.printed += hits.len() as u64;
        self.any_related |= hits.iter().any(|hit| hit.grade() == proto::Grade::Related);
        rows.iter().enumerate().try_for_each(|(i, row)| self.row(out, row, first && i == 0))
    }

    fn finish(&mut self, out: &mut dyn Write, answer: proto::SearchResponse) -> io::Result<()> {
        let total = counted(answer.total, "hit");
        let total = match (answer.total_is_exact, answer.may_have_duplicates) {
            (true, _) => total,
            (false, true) => format!("about {total}"),
            (false, false) => format!("at least {total}"),
        };
        let summary = match self.printed {
            0 if answer.total == 0 && answer.partial => {
                "No hits, but the answer is partial.".to_owned()
            }
            0 if answer.total == 0 => "No hits.".to_owned(),
            0 => format!("Found {total}."),
            all if all == answer.total => format!("\nFound {total}, shown as {}.", answer.schema),
            some => {
                format!("\nThe first {} of {total}, shown as {}.", HumanCount(some), answer.schema)
            }
        };
        let legend = if self.any_related {
            format!(" {RELATED_MARK} marks a related match.")
        } else {
            String::new()
        };
        writeln!(out, "{summary}{legend}\n")?;
        answer.facets.iter().try_for_each(|one| facet(out, one))?;
        statuses(out, &answer.sources)
    }
}

fn facet(out: &mut dyn Write, facet: &proto::Facet) -> io::Result<()> {
    writeln!(out, "{GAP}{}", paint(STRONG, &facet.name))?;
    for value in &facet.values {
        let count =
            format!("{}{}", if value.count_is_exact { "" } else { "~" }, HumanCount(value.count));
        writeln!(out, "{count:>11}{GAP}{}", style::printable(&value.text))?;
    }
    if !facet.note.is_empty() {
        writeln!(out, "      {}", paint(FAINT, &format!("~ {}", facet.note)))?;
    }
    writeln!(out)
}

fn statuses(out: &mut dyn Write, sources: &[proto::SourceStatus]) -> io::Result<()> {
    let rows = sources.iter().map(|source| {
        let answered = matches!(source.state(), SourceState::Answered | SourceState::Partial);
        let hits = if answered { counted(source.total, "hit") } else { String::new() };
        let time = if source.elapsed_ms > 0.0 {
            format!("{:.1} ms", source.elapsed_ms)
        } else {
            String::new()
        };
        [source.name.clone(), source.schema.clone(), state(source).to_owned(), hits, time]
    });
    let rows: Vec<_> = rows.collect();
    let widths = [0, 1, 2, 3, 4].map(|i| rows.iter().map(|row| row[i].width()).max().unwrap_or(0));
    for (source, row) in sources.iter().zip(&rows) {
        let state = match source.state() {
            SourceState::Answered => GOOD,
            SourceState::Failed | SourceState::TimedOut => ERROR,
            _ => CAUTION,
        };
        let cells: Vec<_> =
            row.iter().map(String::as_str).zip([NAME, PLAIN, state, PLAIN, FAINT]).collect();
        writeln!(out, "{GAP}{}", aligned(&cells, &widths))?;
        for line in wrap(&source.reason, style::width() - 6).iter().filter(|line| !line.is_empty())
        {
            writeln!(out, "      {}", paint(FAINT, line))?;
        }
    }
    Ok(())
}

/// One line of cells, with no space after the last.
fn aligned(cells: &[(&str, Style)], widths: &[usize]) -> String {
    let used = cells.iter().rposition(|(text, _)| !text.is_empty()).map_or(0, |last| last + 1);
    let each = cells[..used].iter().zip(widths).enumerate().map(|(i, ((text, style), width))| {
        let padding = if i + 1 == used { 0 } else { width.saturating_sub(text.width()) };
        format!("{}{:padding$}", paint(*style, text), "")
    });
    each.collect::<Vec<_>>().join(GAP)
}

fn clipped(text: &str, width: usize) -> Vec<String> {
    let mut lines = wrap(text, width);
    if lines.len() > MAX_LINES {
        lines.truncate(MAX_LINES);
        let last = &mut lines[MAX_LINES - 1];
        while last.width() >= width && last.pop().is_some() {}
        last.push('…');
    }
    lines
}

/// The end of an id, which is where ids differ.
fn tail(id: &str, width: usize) -> String {
    if id.width() <= width {
        return id.to_owned();
    }
    let start = id.char_indices().map(|(at, _)| at).find(|&at| id[at..].width() < width);
    format!("…{}", &id[start.unwrap_or(id.len())..])
}
