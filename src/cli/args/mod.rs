//! The commands and their options.

mod common;
mod registry;

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
pub use common::{OntologyArgs, ReportFormat, SourceArgs};
use proxenos_proto::v1 as proto;
pub use registry::{
    AdapterCommand, AdapterServeArgs, DoorArgs, LeaseArgs, ServeArgs, ServerArgs, SourcesArgs,
    SourcesCommand,
};

use crate::sources::SourceConfig;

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

#[derive(Args)]
pub struct QuestionArgs {
    /// CQL, such as dc.title = bridge, or a CRM path, such as E22 - P102 - E35 = bridge
    pub query: String,
    /// The lowest grade of match to accept
    #[arg(long = "match", value_name = "GRADE", default_value = "related")]
    grade: Grade,
    /// Ask a running server, such as http://127.0.0.1:50051, in place of local sources
    #[arg(long, value_name = "URL", conflicts_with_all = ["demo", "config", "source", "files", "vocabulary", "strict"])]
    pub server: Option<String>,
    /// Trust these certificates for the server's https, in place of the system's
    #[arg(long, value_name = "FILE", requires = "server")]
    pub ca_file: Option<PathBuf>,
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
    /// Order by relevance, or by fields such as title or date; -date descends
    #[arg(long, value_name = "FIELD", allow_hyphen_values = true)]
    pub sort: Option<String>,
    /// Count all hits by a field's values, by a date field's years or by source; repeat for more
    #[arg(long, value_name = "FIELD")]
    pub facet: Vec<String>,
    /// The most values of each facet
    #[arg(long, value_name = "N", default_value_t = 10)]
    pub facet_limit: u32,
    /// Keep the hits that also meet this query, such as a facet's filter; repeat for more
    #[arg(long, value_name = "QUERY")]
    pub filter: Vec<String>,
    /// Show each source's copy of a thing as a hit of its own
    #[arg(long)]
    pub keep_duplicates: bool,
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
    pub format: ReportFormat,
    #[command(flatten)]
    pub question: QuestionArgs,
}

#[derive(Args)]
pub struct ExportArgs {
    /// The sources to export [default: all]
    #[arg(value_name = "NAME")]
    pub names: Vec<String>,
    /// The schema to export in, `native` for each source's own [default: crm]
    #[arg(long = "as", value_name = "SCHEMA")]
    pub schema: Option<String>,
    /// How to print the records [default: ntriples for the CRM, else jsonl]
    #[arg(long)]
    pub format: Option<ExportFormat>,
    /// What the records' IRIs start with [default: urn:proxenos:]
    #[arg(long, value_name = "IRI")]
    pub base: Option<String>,
    #[command(flatten)]
    pub sources: SourceArgs,
}

#[derive(Subcommand)]
pub enum RulesCommand {
    /// Print a starter crosswalk for a table, or an XML or JSON file
    Init {
        /// The file, or a folder of such files
        file: PathBuf,
        /// The schema's name [default: the file's]
        #[arg(long)]
        name: Option<String>,
    },
    /// Check a crosswalk against the CRM, and against real records
    Check {
        /// A rules file, or a built-in schema
        file: String,
        /// Also try it on the records in this file or folder
        #[arg(long, value_name = "LOCATION")]
        source: Option<SourceConfig>,
        #[command(flatten)]
        ontology: OntologyArgs,
    },
    /// Show which fields of one schema another answers; with no schemas, count them for every pair
    Coverage {
        /// The schema that is asked in: a built-in one or a rules file
        #[arg(requires = "of")]
        asked: Option<String>,
        /// The schema that is asked of
        of: Option<String>,
        #[command(flatten)]
        ontology: OntologyArgs,
    },
    /// Print a crosswalk as a diagram
    Draw {
        /// A built-in schema, or a rules file
        schema: String,
        /// The kind of diagram
        #[arg(long, default_value = "mermaid")]
        format: DrawFormat,
        /// Only this case of record [default: all, or the last if Mermaid cannot hold all]
        #[arg(long)]
        case: Option<String>,
        #[command(flatten)]
        ontology: OntologyArgs,
    },
    /// Print a built-in crosswalk, to read or to start from
    Show {
        /// A built-in schema
        schema: String,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ExportFormat {
    /// CRM RDF, one statement a line
    #[value(aliases = ["nt", "n-triples"])]
    Ntriples,
    /// CRM RDF
    #[value(alias = "ttl")]
    Turtle,
    /// CRM RDF
    #[value(alias = "json-ld")]
    Jsonld,
    /// In a schema, one record a line
    Jsonl,
    /// In a schema, one record a row
    Csv,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum DrawFormat {
    /// For Markdown pages
    Mermaid,
    /// For Graphviz
    Dot,
    /// Text: ⟨p⟩ required, [p] exactly one of, ⟦p⟧ any number
    #[value(alias = "text")]
    Notation,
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

impl Command {
    pub fn query(&self) -> &str {
        match self {
            Self::Search(SearchArgs { question, .. })
            | Self::Explain(ExplainArgs { question, .. }) => &question.query,
            _ => "",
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
}
