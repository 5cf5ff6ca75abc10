//! Why a command failed, and the exit code for it.

use std::io;
use std::process::ExitCode;

use proxenos_adapter_net::root_cause;
use proxenos_formats::ReadError;
use proxenos_mapping::diagnostic::excerpt;
use proxenos_mapping::export::BadBase;
use proxenos_mapping::ontology::ExtensionError;
use proxenos_mapping::rules::RulesError;
use tonic::{Code, Status};

use super::output::style::fail;
use crate::config::ConfigError;
use crate::error::Error;
use crate::server::{QueryFault, ServeError};
use crate::sources::{DefinitionError, RegistryError};

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{0}")]
    Usage(String),
    #[error(transparent)]
    Config(#[from] ConfigError),
    #[error(transparent)]
    Definition(#[from] DefinitionError),
    #[error(transparent)]
    Rules(#[from] RulesError),
    #[error(transparent)]
    Registry(#[from] RegistryError),
    #[error(transparent)]
    Ontology(#[from] ExtensionError),
    #[error(transparent)]
    Base(#[from] BadBase),
    #[error(transparent)]
    Files(#[from] ReadError),
    #[error("{}", .0.message())]
    Call(#[from] Status),
    #[error("cannot reach the server at {url}: {}", root_cause(cause))]
    Unreachable { url: String, cause: tonic::transport::Error },
    #[error("no source could be reached or read")]
    NoSourceAnswered,
    #[error("the source `{0}` did not load, and --strict was given")]
    Strict(String),
    #[error("the source was not refreshed")]
    Unrefreshed,
    #[error("{0} failed")]
    Nonconforming(String),
    #[error(transparent)]
    Serve(#[from] ServeError),
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Call(error.into())
    }
}

impl Failure {
    /// Prints it, with a caret if it is about a place in `query`.
    pub fn report(&self, query: &str) -> ExitCode {
        let message = match self {
            // The reader of the output, such as `head`, has had enough.
            Self::Io(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                return ExitCode::SUCCESS;
            }
            Self::Call(status) => QueryFault::of(status).map(|fault| with_caret(&fault, query)),
            _ => None,
        };
        let message = message.unwrap_or_else(|| self.to_string());
        fail(&message);
        let is_users = match self {
            Self::Usage(_)
            | Self::Config(_)
            | Self::Definition(_)
            | Self::Rules(_)
            | Self::Ontology(_)
            | Self::Base(_) => true,
            Self::Call(status) => {
                matches!(status.code(), Code::InvalidArgument | Code::Unimplemented)
            }
            _ => false,
        };
        ExitCode::from(if is_users { 2 } else { 1 })
    }
}

fn with_caret(fault: &QueryFault, query: &str) -> String {
    let byte = |character: usize| query.char_indices().nth(character).map_or(query.len(), |c| c.0);
    let start = fault.position.saturating_sub(1);
    let span = byte(start)..byte(start.saturating_add(fault.length));
    let excerpt = excerpt(query, span, fault.help.as_deref());
    format!("{}, at position {}\n{excerpt}", fault.cause, fault.position)
}
