//! The subcommands and options of `proxenos sources`.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::common::{ReportFormat, SourceArgs};
use crate::sources::SourceConfig;

#[derive(Args)]
pub struct SourcesArgs {
    #[command(subcommand)]
    pub command: SourcesCommand,
    /// How to print the sources
    #[arg(long, default_value = "table", global = true)]
    pub format: ReportFormat,
    #[command(flatten)]
    pub server: ServerArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Server")]
pub struct ServerArgs {
    /// The running server [default: http://127.0.0.1:50051]
    #[arg(long, value_name = "URL", global = true)]
    pub server: Option<String>,
    /// Its token, if that is not in PROXENOS_TOKEN
    #[arg(long, value_name = "FILE", global = true)]
    pub token_file: Option<PathBuf>,
    /// Trust these certificates for https, in place of the system's
    #[arg(long, value_name = "FILE", global = true)]
    pub ca_file: Option<PathBuf>,
}

#[derive(Subcommand)]
pub enum SourcesCommand {
    /// Check a source, and add it to a running server for good
    Add {
        /// SCHEMA is a built-in name or a rules file, whose text is sent. A path is one on the server
        #[arg(value_name = "NAME[:SCHEMA]=LOCATION")]
        source: SourceConfig,
        /// A key that a source takes in the configuration, such as credentials=museum; repeat for more
        #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
        option: Vec<(String, String)>,
        /// Make a private field public in this source; repeat for more
        #[arg(long, value_name = "FIELD")]
        publish: Vec<String>,
        /// Take the place of an added source of that name
        #[arg(long)]
        replace: bool,
    },
    /// List a server's sources, or those that the options name
    List {
        #[command(flatten)]
        local: SourceArgs,
    },
    /// Describe one source, with its load report
    Show {
        /// The source's name
        name: String,
        #[command(flatten)]
        local: SourceArgs,
    },
    /// Remove a source that was added
    Remove {
        /// The source's name
        name: String,
    },
    /// Read a source's files again, harvest it, or learn its tables, indexes or terms anew
    Refresh {
        /// The source's name
        name: String,
        /// Harvest every record, and not only the changes
        #[arg(long)]
        full: bool,
        #[command(flatten)]
        local: SourceArgs,
    },
}

#[derive(Debug, thiserror::Error)]
#[error("expected KEY=VALUE")]
struct NotKeyValue;

fn key_and_value(text: &str) -> Result<(String, String), NotKeyValue> {
    let (key, value) = text.split_once('=').ok_or(NotKeyValue)?;
    Ok((key.trim().to_owned(), value.to_owned()))
}
