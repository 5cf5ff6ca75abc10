//! The subcommands of `proxenos rules`.

use std::path::PathBuf;

use clap::{Subcommand, ValueEnum};

use super::common::OntologyArgs;
use crate::sources::SourceConfig;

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
pub enum DrawFormat {
    /// For Markdown pages
    Mermaid,
    /// For Graphviz
    Dot,
    #[value(alias = "text", help = "Text: ⟨p⟩ required, [p] exactly one of, ⟦p⟧ any number")]
    Notation,
}
