//! Prints answers: as tables and text for people, and as JSON and CSV for programs.

mod columns;
pub mod csv;
mod explain;
mod json;
mod sources;
pub mod style;
mod summary;
mod table;

use std::io::{self, Write};

pub use explain::write_explanation;
pub use json::{Json, JsonLines, write_json};
use proxenos_proto::v1::{self as proto, SourceState};
pub use sources::{write_source_details, write_source_list};
pub use table::Table;

pub use self::csv::Csv;

/// Prints a search page by page, so that `--all` need not hold every hit in memory.
pub trait Printer {
    fn write_hits(&mut self, out: &mut dyn Write, hits: &[proto::Hit]) -> io::Result<()>;

    /// Called after the last page. `summary` is the whole response, less its hits.
    fn finish(&mut self, _out: &mut dyn Write, _summary: &proto::SearchResponse) -> io::Result<()> {
        Ok(())
    }
}

pub fn state_name(state: SourceState) -> &'static str {
    match state {
        SourceState::Answered => "answered",
        SourceState::Skipped => "skipped",
        SourceState::Partial => "partial",
        SourceState::TimedOut => "timed out",
        SourceState::Failed => "failed",
        SourceState::Unspecified => "unknown",
    }
}

fn grade_name(grade: proto::Grade) -> &'static str {
    match grade {
        proto::Grade::Exact => "exact",
        proto::Grade::Related => "related",
        proto::Grade::Unspecified => "",
    }
}

/// Empty if the hit has no field `name`.
fn field_values<'h>(hit: &'h proto::Hit, name: &str) -> &'h [String] {
    hit.fields.iter().find(|field| field.name == name).map_or(&[], |field| &field.values)
}
