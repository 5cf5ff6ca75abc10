//! Why a command failed, and the exit code for it.

use std::process::ExitCode;
use std::{fmt, io};

use proxenos_adapter_net::root_cause;
use proxenos_formats::ReadError;
use proxenos_mapping::diagnostic::excerpt;
use proxenos_mapping::export::BadBase;
use proxenos_mapping::rules::RulesError;
use tonic::{Code, Status};

use super::output::style::fail;
use crate::builder::AssemblyError;
use crate::config::ConfigError;
use crate::error::Error;
use crate::server::{QueryFault, ServeError};
use crate::sources::{RegistryError, SecretError};

/// The exit code for a bad query, option or configuration. Any other failure gives 1.
const USAGE_EXIT_CODE: u8 = 2;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// The options are wrong, for a reason that has no type of its own.
    #[error("{0}")]
    Usage(String),
    #[error(transparent)]
    Config(#[from] ConfigError),
    #[error(transparent)]
    Assembly(#[from] AssemblyError),
    #[error(transparent)]
    Secret(#[from] SecretError),
    #[error(transparent)]
    Rules(#[from] RulesError),
    #[error(transparent)]
    Registry(#[from] RegistryError),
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
    /// It holds a count, such as "2 checks".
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
    pub fn usage(cause: impl fmt::Display) -> Self {
        Self::Usage(cause.to_string())
    }

    /// Prints the failure, with a caret if it is about a position in `query`.
    pub fn report(&self, query: &str) -> ExitCode {
        // The reader of the output, such as `head`, has had all that it wants.
        if matches!(self, Self::Io(error) if error.kind() == io::ErrorKind::BrokenPipe) {
            return ExitCode::SUCCESS;
        }
        if let Self::Call(status) = self
            && let Some(fault) = QueryFault::of(status)
        {
            fail(&with_caret(&fault, query));
        } else {
            fail(&self.to_string());
        }
        if self.is_usage_error() { ExitCode::from(USAGE_EXIT_CODE) } else { ExitCode::FAILURE }
    }

    fn is_usage_error(&self) -> bool {
        match self {
            Self::Usage(_)
            | Self::Config(_)
            | Self::Assembly(_)
            | Self::Secret(_)
            | Self::Rules(_)
            | Self::Base(_) => true,
            Self::Call(status) => {
                matches!(status.code(), Code::InvalidArgument | Code::Unimplemented)
            }
            _ => false,
        }
    }
}

fn with_caret(fault: &QueryFault, query: &str) -> String {
    let byte_offset = |character: usize| {
        query.char_indices().nth(character).map_or(query.len(), |(offset, _)| offset)
    };
    let start = fault.position.saturating_sub(1);
    let span = byte_offset(start)..byte_offset(start.saturating_add(fault.length));
    let excerpt = excerpt(query, span, fault.help.as_deref());
    format!("{}, at position {}\n{excerpt}", fault.cause, fault.position)
}
