//! Prints answers.

mod data;
mod explain;
mod sources;
pub mod style;
mod table;

use std::io::{
    Write, {self},
};

pub use data::{Csv, Json, JsonLines, cell, csv_row, inert, json};
pub use explain::explanation;
use proxenos_proto::v1::{
    SourceState, {self as proto},
};
pub use sources::{registration, registrations};
pub use table::Table;

/// Takes a search's hits page by page, so that `--all` need not hold them all.
pub trait Printer {
    fn hits(&mut self, out: &mut dyn Write, hits: Vec<proto::Hit>) -> io::Result<()>;

    /// `answer` has everything but the hits.
    fn finish(&mut self, _out: &mut dyn Write, _answer: proto::SearchResponse) -> io::Result<()> {
        Ok(())
    }
}

pub fn state(source: &proto::SourceStatus) -> &'static str {
    match source.state() {
        SourceState::Answered => "answered",
        SourceState::Skipped => "skipped",
        SourceState::Partial => "partial",
        SourceState::TimedOut => "timed out",
        SourceState::Failed => "failed",
        SourceState::Unspecified => "unknown",
    }
}

fn grade(grade: proto::Grade) -> &'static str {
    match grade {
        proto::Grade::Exact => "exact",
        proto::Grade::Related => "related",
        proto::Grade::Unspecified => "",
    }
}

fn values<'f>(fields: &'f [proto::Field], name: &str) -> &'f [String] {
    fields.iter().find(|field| field.name == name).map_or(&[], |field| &field.values)
}
