//! The mediator's errors as gRPC statuses, and back.

use std::collections::HashMap;

use proxenos_mapping::diagnostic::Cause;
use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use crate::error::{Error, QueryError};
use crate::sources::{DefinitionError, RegistryError};

const DOMAIN: &str = "proxenos.v1";

/// A status travels in a header, whose size clients limit, and may quote a long query.
const MAX_TEXT: usize = 600;

/// What a status says about an error in a query.
pub struct QueryFault {
    pub cause: String,
    /// In characters, from 1.
    pub position: usize,
    pub length: usize,
    pub help: Option<String>,
}

impl QueryFault {
    pub fn of(status: &Status) -> Option<Self> {
        let mut details = status.get_details_error_info()?.metadata;
        Some(Self {
            position: details.get("position")?.parse().ok()?,
            length: details.get("length")?.parse().ok()?,
            cause: details.remove("cause")?,
            help: details.remove("help"),
        })
    }
}

/// Cuts out the middle, since the end has the position.
fn shortened(text: String) -> String {
    if text.len() <= MAX_TEXT {
        return text;
    }
    let boundary = |at: usize| (at..).find(|&at| text.is_char_boundary(at)).unwrap_or(text.len());
    format!("{}…{}", &text[..boundary(MAX_TEXT / 2)], &text[boundary(text.len() - MAX_TEXT / 2)..])
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        let code = match &error {
            Error::Query(error) if matches!(*error.cause, Cause::Unsupported(_)) => {
                Code::Unimplemented
            }
            Error::Query(_) | Error::TooComplex(_) | Error::Request(_) => Code::InvalidArgument,
            Error::Unsupported(_) => Code::Unimplemented,
            Error::StaleToken(_) => Code::FailedPrecondition,
            Error::NotFound(_) => Code::NotFound,
            Error::Unavailable { .. } => Code::Unavailable,
        };
        let message = shortened(error.to_string());
        let Error::Query(QueryError { cause, position, length, help }) = error else {
            return Self::new(code, message);
        };
        let mut details = HashMap::from([
            ("cause".to_owned(), shortened(cause.to_string())),
            ("position".to_owned(), position.to_string()),
            ("length".to_owned(), length.to_string()),
        ]);
        details.extend(help.map(|help| ("help".to_owned(), shortened(help))));
        let reason =
            if code == Code::Unimplemented { "UNSUPPORTED_QUERY" } else { "INVALID_QUERY" };
        Self::with_error_details(
            code,
            message,
            ErrorDetails::with_error_info(reason, DOMAIN, details),
        )
    }
}

impl From<RegistryError> for Status {
    fn from(error: RegistryError) -> Self {
        let code = match &error {
            RegistryError::Definition(DefinitionError::Forbidden { .. }) => Code::PermissionDenied,
            RegistryError::Definition(_) | RegistryError::Clash(_) => Code::InvalidArgument,
            RegistryError::Superseded(_) => Code::Aborted,
            RegistryError::Exists(_) => Code::AlreadyExists,
            RegistryError::NotFound(_) => Code::NotFound,
            RegistryError::Configured(_)
            | RegistryError::Unopened { .. }
            | RegistryError::Unrefreshed { .. }
            | RegistryError::NoStore => Code::FailedPrecondition,
            RegistryError::Store(_) => Code::Unavailable,
            RegistryError::Interrupted(_) => Code::Internal,
        };
        Self::new(code, shortened(error.to_string()))
    }
}
