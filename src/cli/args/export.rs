//! The options of `proxenos export`.

use clap::{Args, ValueEnum};

use super::common::SourceArgs;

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
