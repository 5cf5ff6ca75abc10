//! Prints a list of sources, or one source in full, for people.

use std::io::{self, Write};

use indicatif::HumanCount;
use proxenos_proto::v1 as proto;
use unicode_width::UnicodeWidthStr;

use super::columns::{GAP, column_widths};
use super::style::{CAUTION, ERROR, FAINT, NAME, PLAIN, paint, printable};

const MAX_NAMES_SHOWN: usize = 12;
const HEADINGS: [&str; 6] = ["name", "adapter", "schema", "records", "origin", "location"];

pub fn write_source_list(
    out: &mut dyn Write,
    registrations: &[proto::Registration],
) -> io::Result<()> {
    if registrations.is_empty() {
        return writeln!(out, "There are no sources.");
    }
    let mut rows = vec![HEADINGS.map(String::from)];
    rows.extend(registrations.iter().map(list_row));
    let widths = column_widths(&rows);

    writeln!(out, "{}", paint(FAINT, &padded_line(&rows[0], &widths)))?;
    for (registration, row) in registrations.iter().zip(&rows[1..]) {
        writeln!(out, "{}", paint(PLAIN, &padded_line(row, &widths)))?;
        let error = registration.source.as_ref().map_or("", |source| &source.error);
        if !error.is_empty() {
            writeln!(out, "  {} {}", paint(ERROR, "failed:"), printable(error))?;
        }
        if !registration.stale.is_empty() {
            writeln!(out, "  {} {}", paint(CAUTION, "stale:"), printable(&registration.stale))?;
        }
    }
    Ok(())
}

fn list_row(registration: &proto::Registration) -> [String; HEADINGS.len()] {
    let source = registration.source.clone().unwrap_or_default();
    let location = registration.definition.clone().unwrap_or_default().location;
    let records = count_if_known(source.records);
    [source.name, source.adapter, source.schema, records, origin(registration), location]
        .map(|cell| printable(&cell))
}

fn padded_line(cells: &[String], widths: &[usize]) -> String {
    let mut line = String::new();
    for (cell, width) in cells.iter().zip(widths) {
        line.push_str(cell);
        line.push_str(&" ".repeat(width - cell.width()));
        line.push_str(GAP);
    }
    line.trim_end().to_owned()
}

/// Prints a source's definition and load report. A line with nothing to say is left out.
pub fn write_source_details(
    out: &mut dyn Write,
    registration: &proto::Registration,
) -> io::Result<()> {
    let source = registration.source.clone().unwrap_or_default();
    let definition = registration.definition.clone().unwrap_or_default();
    let report = source.report.unwrap_or_default();
    let mut options: Vec<_> =
        definition.options.iter().map(|(key, value)| format!("{key}={value}")).collect();
    options.sort();
    let headings: Vec<_> = report
        .headings
        .iter()
        .map(|column| format!("{} as {}", column.heading, column.element))
        .collect();
    let unknown_values: Vec<_> = report
        .unknown_values
        .iter()
        .map(|value| format!("{} {:?} ({})", value.field, value.text, value.count))
        .collect();
    let omitted_warnings = report.warning_count.saturating_sub(report.warnings.len() as u64);

    let mut lines = vec![
        ("location", definition.location),
        ("origin", origin(registration)),
        ("adapter", source.adapter),
        ("schema", source.schema),
        ("publishes", definition.publish.join(", ")),
        ("options", options.join(", ")),
        ("can", registration.capabilities.join(", ")),
        ("failed", source.error),
        ("stale", registration.stale.clone()),
        ("records", count_if_known(source.records)),
        ("files", count_unless_zero(report.files)),
        ("unreadable", count_unless_zero(report.unreadable)),
        ("replaced", count_unless_zero(report.replaced)),
        ("deleted", count_unless_zero(report.deleted)),
        ("unpublished", count_unless_zero(report.unpublished)),
    ];
    lines.extend(report.warnings.into_iter().map(|warning| ("warning", warning)));
    lines.extend([
        ("more warnings", count_unless_zero(omitted_warnings)),
        ("unread dates", count_unless_zero(report.unread_dates)),
        ("such as", report.unread_date_examples.join("; ")),
        ("no concept", unknown_values.join(", ")),
        ("headings", headings.join(", ")),
        ("unmapped", short_list(&report.unmapped_fields)),
        ("unused fields", short_list(&report.unused_fields)),
    ]);

    writeln!(out, "{}", paint(NAME, &source.name))?;
    for (label, text) in lines.iter().filter(|(_, text)| !text.is_empty()) {
        writeln!(out, "  {}  {}", paint(FAINT, &format!("{label:13}")), printable(text))?;
    }
    Ok(())
}

/// The first names of a list. `--format json` has them all.
fn short_list(names: &[String]) -> String {
    match names.split_at_checked(MAX_NAMES_SHOWN) {
        Some((shown, others @ [_, ..])) => {
            format!("{} and {} more", shown.join(", "), others.len())
        }
        _ => names.join(", "),
    }
}

fn origin(registration: &proto::Registration) -> String {
    if registration.configured {
        "configured".into()
    } else if registration.lease_seconds == 0 {
        "added".into()
    } else {
        format!("leased for {} s", registration.lease_seconds)
    }
}

fn count_if_known(count: Option<u64>) -> String {
    count.map(|count| HumanCount(count).to_string()).unwrap_or_default()
}

fn count_unless_zero(count: u64) -> String {
    if count == 0 { String::new() } else { HumanCount(count).to_string() }
}
