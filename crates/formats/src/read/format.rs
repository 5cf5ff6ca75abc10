//! Tells a file's format from its first bytes and its name.

use serde::de::IgnoredAny;

use super::delimited::is_table;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Format {
    Xml,
    Sgml,
    /// AMICO's: a tag of three letters, the value, and `}~`.
    Tagged,
    RdfXml,
    Turtle,
    JsonLines,
    Json,
    Table,
    /// It may well hold records, in a form that is not read. The text says what to do.
    Refused(&'static str),
    /// A licence, an image or the like.
    Other,
}

/// `head` is the start of the file. One that the user `named` is tried as a table if all else fails.
pub(super) fn of(head: &str, extension: &str, named: bool) -> Format {
    let start = head.trim_start();
    let first_line = start.lines().next().unwrap_or_default();
    match extension {
        "gz" | "zip" | "7z" | "zst" | "xz" | "bz2" | "tar" | "tgz" => {
            return Format::Refused("unpack it first");
        }
        "xlsx" | "xls" | "ods" if head.contains('\0') => {
            return Format::Refused("save it as XLSX with no password, or as CSV");
        }
        // Some systems give a table a workbook's name, so that Excel opens it.
        "xls" if !start.starts_with('<') => return Format::Table,
        "html" | "htm" | "md" | "xsl" | "xslt" | "xsd" | "dtd" | "ent" | "svg" if !named => {
            return Format::Other;
        }
        _ if is_tagged(start) => return Format::Tagged,
        "sgm" | "sgml" => return Format::Sgml,
        "ttl" | "n3" | "nt" => return Format::Turtle,
        "jsonl" | "ndjson" if start.starts_with('[') => return Format::Json,
        "jsonl" | "ndjson" => return Format::JsonLines,
        "csv" | "tsv" | "tab" => return Format::Table,
        _ => {}
    }
    let whole_value = || serde_json::from_str::<IgnoredAny>(first_line).is_ok();
    match start.chars().next() {
        Some('<') if root_name(start) == Some("RDF") => Format::RdfXml,
        Some('<') if is_sgml(start) => Format::Sgml,
        Some('<') if extension != "txt" || named || start.starts_with("<?xml") => Format::Xml,
        Some('{' | '[') if whole_value() => Format::JsonLines,
        Some('{' | '[') if named || extension == "json" => Format::Json,
        _ if start.starts_with("@prefix") || start.starts_with("PREFIX ") => Format::Turtle,
        _ if matches!(extension, "xml" | "rdf") => Format::Refused("it is not XML"),
        _ if extension == "json" => Format::Refused("it holds no JSON object"),
        _ if is_iso_2709(head) => Format::Refused("it is binary MARC; convert it to MARCXML"),
        _ if head.contains('\0') && named => Format::Refused("it is no text, XLSX, gzip or zip"),
        _ if head.contains('\0') => Format::Other,
        _ if named || extension == "txt" && first_line.contains('\t') => Format::Table,
        _ if extension == "txt" && is_table(head) => Format::Table,
        // It may as well be a backup of a table beside it, so it is not read unasked.
        _ if is_table(head) => Format::Refused("it looks like a table; if so, name it .csv"),
        _ => Format::Other,
    }
}

/// A record starts with its length, and its directory ends with a field separator.
fn is_iso_2709(head: &str) -> bool {
    head.get(..5).is_some_and(|length| length.parse::<u32>().is_ok()) && head.contains('\u{1E}')
}

fn is_tagged(start: &str) -> bool {
    let fields = || start.split("}~").take(2).map(|field| field.trim_start().as_bytes());
    let has_tag = |field: &[u8]| field.len() >= 3 && field[..3].iter().all(u8::is_ascii_uppercase);
    fields().count() == 2 && fields().all(|field| has_tag(field) || field.starts_with(b"|"))
}

/// A document type with no XML declaration before it, and a root in capitals.
fn is_sgml(start: &str) -> bool {
    let doctype = start.get(..9).is_some_and(|start| start.eq_ignore_ascii_case("<!DOCTYPE"));
    doctype
        && root_name(start).is_some_and(|root| root != "HTML" && !root.contains(char::is_lowercase))
}

/// The local name of the first element.
fn root_name(xml: &str) -> Option<&str> {
    let mut rest = xml;
    loop {
        rest = rest.split_once('<')?.1;
        if let Some(comment) = rest.strip_prefix("!--") {
            rest = comment.split_once("-->")?.1;
        } else if !rest.starts_with(['?', '!']) {
            let tag = rest.split(|c: char| c.is_whitespace() || c == '>').next()?;
            return tag.rsplit(':').next();
        }
    }
}
