//! Tells a file's format from its first bytes and its name.

use serde::de::IgnoredAny;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Format {
    Xml,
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
        "gz" | "zip" | "xz" | "bz2" | "tar" | "tgz" => return Format::Refused("unpack it first"),
        "xlsx" | "xls" | "ods" => return Format::Refused("save the sheet as CSV"),
        "html" | "htm" | "md" | "xsl" | "xslt" | "xsd" | "dtd" | "ent" | "svg" if !named => {
            return Format::Other;
        }
        "ttl" | "n3" | "nt" => return Format::Turtle,
        "jsonl" | "ndjson" if start.starts_with('[') => return Format::Json,
        "jsonl" | "ndjson" => return Format::JsonLines,
        "csv" | "tsv" | "tab" => return Format::Table,
        _ => {}
    }
    let whole_value = || serde_json::from_str::<IgnoredAny>(first_line).is_ok();
    match start.chars().next() {
        Some('<') if root_name(start) == Some("RDF") => Format::RdfXml,
        Some('<') if extension != "txt" || named || start.starts_with("<?xml") => Format::Xml,
        Some('{' | '[') if whole_value() => Format::JsonLines,
        Some('{' | '[') if named || extension == "json" => Format::Json,
        _ if start.starts_with("@prefix") || start.starts_with("PREFIX ") => Format::Turtle,
        _ if matches!(extension, "xml" | "rdf") => Format::Refused("it is not XML"),
        _ if extension == "json" => Format::Refused("it holds no JSON object"),
        _ if head.contains('\0') => Format::Other,
        _ if named || extension == "txt" && first_line.contains('\t') => Format::Table,
        _ => Format::Other,
    }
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
