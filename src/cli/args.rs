//! The commands and their options.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use proxenos_proto::v1 as proto;

use crate::registry::SourceConfig;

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
    /// Serve the gRPC API
    Serve(ServeArgs),
}

#[derive(Args)]
#[command(next_help_heading = "Sources")]
pub struct SourceArgs {
    /// Use the built-in sources of invented records
    #[arg(long)]
    pub demo: bool,
    /// Use the sources in a TOML file
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Use a file or folder; repeat for more. SCHEMA is a built-in name or a rules file, and is
    /// detected if left out
    #[arg(long, value_name = "NAME[:SCHEMA]=LOCATION")]
    pub source: Vec<SourceConfig>,
    /// Where indexes are kept [default: proxenos in the user's data folder]
    #[arg(long, value_name = "DIR", env = "PROXENOS_DATA_DIR")]
    pub data_dir: Option<PathBuf>,
}

#[derive(Args)]
pub struct QuestionArgs {
    /// CQL, such as dc.title = bridge, or a CRM path, such as E22 - P102 - E35 = bridge
    pub query: String,
    /// The lowest grade of match to accept
    #[arg(long = "match", value_name = "GRADE", default_value = "related")]
    grade: Grade,
    /// Ask a running server, such as http://127.0.0.1:50051, in place of local sources
    #[arg(long, value_name = "URL", conflicts_with_all = ["demo", "config", "source"])]
    pub server: Option<String>,
    #[command(flatten)]
    pub sources: SourceArgs,
}

#[derive(Args)]
pub struct SearchArgs {
    /// Show hits in this schema [default: that of the query's first field]
    #[arg(long = "as", value_name = "SCHEMA")]
    pub schema: Option<String>,
    /// The most hits to print
    #[arg(long, value_name = "N", default_value_t = 20)]
    pub limit: u32,
    /// Print every hit
    #[arg(long, conflicts_with = "limit")]
    pub all: bool,
    /// How to print them
    #[arg(long, default_value = "table")]
    pub format: Format,
    #[command(flatten)]
    pub question: QuestionArgs,
}

#[derive(Args)]
pub struct ExplainArgs {
    /// How to print the explanation
    #[arg(long, default_value = "table")]
    pub format: ExplainFormat,
    #[command(flatten)]
    pub question: QuestionArgs,
}

#[derive(Args)]
pub struct ServeArgs {
    /// The address to listen on [default: 127.0.0.1:50051]
    #[arg(long, value_name = "ADDR")]
    pub listen: Option<String>,
    #[command(flatten)]
    pub sources: SourceArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Grade {
    /// Only fields whose CRM path entails the query's
    Exact,
    /// Also, where a source has no such field, the nearest relation
    Related,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    /// For people to read
    Table,
    /// The gRPC response
    Json,
    /// One hit a line
    Jsonl,
    /// One hit a row, and one field a column
    Csv,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ExplainFormat {
    /// For people to read
    Table,
    /// The gRPC response
    Json,
}

impl Command {
    pub fn query(&self) -> &str {
        match self {
            Self::Search(SearchArgs { question, .. })
            | Self::Explain(ExplainArgs { question, .. }) => &question.query,
            Self::Serve(_) => "",
        }
    }
}

impl QuestionArgs {
    pub fn lowest(&self) -> i32 {
        match self.grade {
            Grade::Exact => proto::Grade::Exact.into(),
            Grade::Related => proto::Grade::Related.into(),
        }
    }

    pub fn names_a_source(&self) -> bool {
        let SourceArgs { demo, config, source, .. } = &self.sources;
        *demo || config.is_some() || !source.is_empty() || self.server.is_some()
    }
}
