//! The options that several commands share.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::sources::SourceConfig;

#[derive(Args, Clone)]
#[command(next_help_heading = "Sources")]
pub struct SourceArgs {
    /// Use the built-in sources of invented records
    #[arg(long)]
    pub demo: bool,
    /// Use the sources in a TOML file
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Use a file, a folder or a URL; repeat for more. SCHEMA is a built-in name or a rules file, and is
    /// detected if left out
    #[arg(long, value_name = "NAME[:SCHEMA]=LOCATION")]
    pub source: Vec<SourceConfig>,
    /// Where indexes, harvests and registrations are kept [default: proxenos in the user's data folder]
    #[arg(long, value_name = "DIR", env = "PROXENOS_DATA_DIR")]
    pub data_dir: Option<PathBuf>,
    /// Fail if a source cannot be read, or its load has any warning
    #[arg(long)]
    pub strict: bool,
    /// Load a SKOS thesaurus, a gazetteer or owl:sameAs links, as RDF/XML or Turtle; repeat for more
    #[arg(long, value_name = "FILE")]
    pub vocabulary: Vec<PathBuf>,
    #[command(flatten)]
    pub ontology: OntologyArgs,
}

#[derive(Args, Clone)]
pub struct OntologyArgs {
    /// Extend the CRM with an RDFS or OWL file, as RDF/XML or Turtle; repeat for more
    #[arg(long = "ontology", value_name = "FILE")]
    pub files: Vec<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ReportFormat {
    /// For people to read
    Table,
    /// The gRPC response
    Json,
}

impl SourceArgs {
    pub fn is_empty(&self) -> bool {
        !self.demo && self.config.is_none() && self.source.is_empty()
    }
}
