//! Prints what follows a table of hits: the total, the facets, and each source's status.

use std::io::{self, Write};

use indicatif::HumanCount;
use proxenos_proto::v1::{self as proto, SourceState};

use super::columns::{GAP, align, column_widths};
use super::state_name;
use super::style::{self, CAUTION, ERROR, FAINT, GOOD, NAME, PLAIN, STRONG, counted, paint, wrap};

/// Sets in a facet's note or a source's reason.
const NOTE_INDENT: &str = "      ";

/// For example "The first 20 of about 1,250 hits, shown as dc." If any hits were `printed`, it
/// starts with a blank line.
pub fn total_sentence(response: &proto::SearchResponse, printed: u64) -> String {
    let qualifier = if response.total_is_exact {
        ""
    } else if response.may_have_duplicates {
        "about "
    } else {
        "at least "
    };
    let total = format!("{qualifier}{}", counted(response.total, "hit"));
    let schema = &response.schema;
    match (printed, response.total) {
        (0, 0) if response.partial => "No hits, but the answer is partial.".to_owned(),
        (0, 0) => "No hits.".to_owned(),
        (0, _) => format!("Found {total}."),
        _ if printed == response.total => format!("\nFound {total}, shown as {schema}."),
        _ => format!("\nThe first {} of {total}, shown as {schema}.", HumanCount(printed)),
    }
}

pub fn write_facet(out: &mut dyn Write, facet: &proto::Facet) -> io::Result<()> {
    writeln!(out, "{GAP}{}", paint(STRONG, &facet.name))?;
    for value in &facet.values {
        let mark = if value.count_is_exact { "" } else { "~" };
        let count = format!("{mark}{}", HumanCount(value.count));
        writeln!(out, "{count:>11}{GAP}{}", style::printable(&value.text))?;
    }
    if !facet.note.is_empty() {
        writeln!(out, "{NOTE_INDENT}{}", paint(FAINT, &format!("~ {}", facet.note)))?;
    }
    writeln!(out)
}

pub fn write_statuses(out: &mut dyn Write, sources: &[proto::SourceStatus]) -> io::Result<()> {
    let rows: Vec<_> = sources.iter().map(status_row).collect();
    let widths = column_widths(&rows);
    for (source, row) in sources.iter().zip(&rows) {
        let state_style = match source.state() {
            SourceState::Answered => GOOD,
            SourceState::Failed | SourceState::TimedOut => ERROR,
            _ => CAUTION,
        };
        let styles = [NAME, PLAIN, state_style, PLAIN, FAINT];
        let cells: Vec<_> = row.iter().map(String::as_str).zip(styles).collect();
        writeln!(out, "{GAP}{}", align(&cells, &widths))?;

        let reason = wrap(&source.reason, style::width() - NOTE_INDENT.len());
        for line in reason.iter().filter(|line| !line.is_empty()) {
            writeln!(out, "{NOTE_INDENT}{}", paint(FAINT, line))?;
        }
    }
    Ok(())
}

fn status_row(source: &proto::SourceStatus) -> [String; 5] {
    let hits = match source.state() {
        SourceState::Answered | SourceState::Partial => counted(source.total, "hit"),
        _ => String::new(),
    };
    let time = if source.elapsed_ms > 0.0 {
        format!("{:.1} ms", source.elapsed_ms)
    } else {
        String::new()
    };
    [source.name.clone(), source.schema.clone(), state_name(source.state()).into(), hits, time]
}
