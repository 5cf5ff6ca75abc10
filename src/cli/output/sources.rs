//! Sources as a list, and one source in full, for people.

use std::io::{
    Write, {self},
};

use indicatif::HumanCount;
use proxenos_proto::v1 as proto;
use unicode_width::UnicodeWidthStr;

use super::style::{CAUTION, ERROR, FAINT, NAME, PLAIN, paint, printable};

fn origin(registration: &proto::Registration) -> String {
    match (registration.configured, registration.lease_seconds) {
        (true, _) => "configured".into(),
        (false, 0) => "added".into(),
        (false, seconds) => format!("leased for {seconds} s"),
    }
}

fn count(number: Option<u64>) -> String {
    number.map(|number| HumanCount(number).to_string()).unwrap_or_default()
}

pub fn registrations(out: &mut dyn Write, all: &[proto::Registration]) -> io::Result<()> {
    if all.is_empty() {
        return writeln!(out, "There are no sources.");
    }
    let row = |registration: &proto::Registration| {
        let source = registration.source.clone().unwrap_or_default();
        let location =
            registration.definition.as_ref().map(|d| d.location.clone()).unwrap_or_default();
        [
            source.name,
            source.adapter,
            source.schema,
            count(source.records),
            origin(registration),
            location,
        ]
        .map(|cell| printable(&cell))
    };
    let heading = ["name", "adapter", "schema", "records", "origin", "location"].map(String::from);
    let rows: Vec<_> = [heading].into_iter().chain(all.iter().map(row)).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
    for (number, row) in rows.iter().enumerate() {
        let padded = row
            .iter()
            .enumerate()
            .map(|(column, cell)| format!("{cell}{}", " ".repeat(width(column) - cell.width())));
        let line = padded.collect::<Vec<_>>().join("  ");
        writeln!(out, "{}", paint(if number == 0 { FAINT } else { PLAIN }, line.trim_end()))?;
        let Some(registration) = number.checked_sub(1).map(|position| &all[position]) else {
            continue;
        };
        let error = registration.source.as_ref().map_or("", |source| &source.error);
        for (style, word, cause) in
            [(ERROR, "failed:", error), (CAUTION, "stale:", &registration.stale)]
        {
            if !cause.is_empty() {
                writeln!(out, "  {} {}", paint(style, word), printable(cause))?;
            }
        }
    }
    Ok(())
}

pub fn registration(out: &mut dyn Write, registration: &proto::Registration) -> io::Result<()> {
    let (source, definition) = (
        registration.source.clone().unwrap_or_default(),
        registration.definition.clone().unwrap_or_default(),
    );
    let report = source.report.unwrap_or_default();
    let mut options: Vec<_> =
        definition.options.iter().map(|(key, value)| format!("{key}={value}")).collect();
    options.sort();
    let some = |number: u64| count(Some(number).filter(|&number| number > 0));
    let untold = report.warning_count.saturating_sub(report.warnings.len() as u64);
    let headings: Vec<_> =
        report.headings.iter().map(|own| format!("{} as {}", own.heading, own.element)).collect();
    let lines = [
        ("location", definition.location),
        ("origin", origin(registration)),
        ("adapter", source.adapter),
        ("schema", source.schema),
        ("publishes", definition.publish.join(", ")),
        ("options", options.join(", ")),
        ("can", registration.capabilities.join(", ")),
        ("failed", source.error),
        ("stale", registration.stale.clone()),
        ("records", count(source.records)),
        ("files", some(report.files)),
        ("unreadable", some(report.unreadable)),
        ("replaced", some(report.replaced)),
        ("deleted", some(report.deleted)),
        ("unread dates", some(report.unread_dates)),
        ("such as", report.unread_date_examples.join("; ")),
        ("headings", headings.join(", ")),
        ("unmapped", report.unmapped_fields.join(", ")),
        ("unused fields", report.unused_fields.join(", ")),
    ];
    let warnings = report.warnings.into_iter().map(|warning| ("warning", warning));
    writeln!(out, "{}", paint(NAME, &source.name))?;
    for (label, text) in lines
        .into_iter()
        .chain(warnings)
        .chain([("more warnings", some(untold))])
        .filter(|(_, text)| !text.is_empty())
    {
        writeln!(out, "  {}  {}", paint(FAINT, &format!("{label:13}")), printable(&text))?;
    }
    Ok(())
}
