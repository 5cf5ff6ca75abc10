//! Prints protobuf messages as proto3 JSON, and hits as JSON or JSON Lines.

use std::io::{self, Write};

use proxenos_proto::v1 as proto;
use serde::Serialize;

use super::Printer;

pub fn write_json(out: &mut dyn Write, message: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, message)?;
    writeln!(out)
}

/// Prints all pages as one `SearchResponse`. The hits come first, because the other members are
/// known only after the last page.
#[derive(Default)]
pub struct Json {
    /// Whether the object and its `hits` array have been opened.
    has_hits: bool,
}

impl Printer for Json {
    fn write_hits(&mut self, out: &mut dyn Write, hits: &[proto::Hit]) -> io::Result<()> {
        for hit in hits {
            let prefix = if self.has_hits { "," } else { "{\n  \"hits\": [" };
            self.has_hits = true;
            let indented = serde_json::to_string_pretty(hit)?.replace('\n', "\n    ");
            write!(out, "{prefix}\n    {indented}")?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write, summary: &proto::SearchResponse) -> io::Result<()> {
        if !self.has_hits {
            return write_json(out, summary);
        }
        let mut rest = serde_json::to_value(summary)?;
        if let Some(members) = rest.as_object_mut() {
            members.shift_remove("hits");
        }
        // Close the array, and go on with the other members in the object that is already open.
        let rest = serde_json::to_string_pretty(&rest)?;
        writeln!(out, "\n  ],{}", rest.trim_start_matches('{'))
    }
}

/// Prints one hit on each line, and nothing else.
pub struct JsonLines;

impl Printer for JsonLines {
    fn write_hits(&mut self, out: &mut dyn Write, hits: &[proto::Hit]) -> io::Result<()> {
        for hit in hits {
            serde_json::to_writer(&mut *out, hit)?;
            writeln!(out)?;
        }
        Ok(())
    }
}
