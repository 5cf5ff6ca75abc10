//! The commands and their options.
//!
//! Clap turns the doc comments on these types and their fields into `--help` and the manual pages.

mod common;
mod export;
mod rules;
mod search;
mod serve;
mod sources;

use std::path::PathBuf;

use clap::{Parser, Subcommand};
pub use common::{ReportFormat, SourceArgs};
pub use export::{ExportArgs, ExportFormat};
pub use rules::{DrawFormat, RulesCommand};
pub use search::{ExplainArgs, QuestionArgs, SearchArgs, SearchFormat};
pub use serve::{AdapterCommand, AdapterServeArgs, LeaseArgs, ListenArgs, ServeArgs};
pub use sources::{ServerArgs, SourcesArgs, SourcesCommand};

const EXAMPLES: &str = "\
Examples:
  proxenos search --demo 'DCCAP.Title=\"Folklore Music\"'
  proxenos search --source archive=finding-aids/ 'dc.title = map and dc.date within \"1800 1850\"'
  proxenos explain --demo 'E22 - P108i - E12 - P14 - E39 = vane'

Exit status: 0 for an answer, even an empty one; 2 for a bad query or option; 1 if no source could
be reached or read.";

/// Ask one question in the schema you know, and have it answered by libraries, archives and museums
/// in the schemas they have.
#[derive(Parser)]
#[command(name = "proxenos", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Search all sources, and print the merged hits
    #[command(after_help = EXAMPLES)]
    Search(SearchArgs),
    /// Show how a query becomes CRM paths, and then each source's own query
    Explain(ExplainArgs),
    /// Serve the portal, gRPC, JSON and SRU on one port
    Serve(ServeArgs),
    /// Add, list, show, remove and refresh sources
    Sources(SourcesArgs),
    /// Offer a source to a mediator elsewhere, or test an adapter
    #[command(subcommand)]
    Adapter(AdapterCommand),
    /// Print all of the sources' records, as CRM RDF or in a schema
    Export(ExportArgs),
    /// Write, check, compare and draw crosswalks
    #[command(subcommand)]
    Rules(RulesCommand),
    /// Print the completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Write the manual pages into a folder
    Manual {
        /// It is made if it is missing
        folder: PathBuf,
    },
}

impl Command {
    /// The query that an error message may point into. Empty if the command takes none.
    pub fn query(&self) -> &str {
        match self {
            Self::Search(SearchArgs { question, .. })
            | Self::Explain(ExplainArgs { question, .. }) => {
                question.query.as_deref().unwrap_or_default()
            }
            _ => "",
        }
    }
}
