//! Converts the mediator's errors to gRPC statuses, and reads a query error back out of one.

use std::collections::HashMap;

use proxenos_mapping::diagnostic::Cause;
use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use crate::error::{Error, QueryError};
use crate::sources::{DefinitionError, RegistryError};

/// The `domain` of the `google.rpc.ErrorInfo` that describes a query error.
const ERROR_DOMAIN: &str = "proxenos.v1";

/// A message may quote a long query, but it travels in a header, whose size clients limit.
const MAX_MESSAGE_BYTES: usize = 600;

/// A mistake in a query, as a client reads it from the details of a status.
pub struct QueryFault {
    pub cause: String,
    /// Where the mistake starts, counted in characters from 1.
    pub position: usize,
    /// How many characters it covers.
    pub length: usize,
    pub help: Option<String>,
}

impl QueryFault {
    /// `None` if `status` is not about a mistake in a query.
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

/// Cuts out the middle of a long message. The end is kept because it gives the error's position.
fn shorten(text: String) -> String {
    if text.len() <= MAX_MESSAGE_BYTES {
        return text;
    }
    let next_boundary = |start: usize| {
        (start..text.len()).find(|&offset| text.is_char_boundary(offset)).unwrap_or(text.len())
    };
    let head = &text[..next_boundary(MAX_MESSAGE_BYTES / 2)];
    let tail = &text[next_boundary(text.len() - MAX_MESSAGE_BYTES / 2)..];
    format!("{head}…{tail}")
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        let code = match &error {
            Error::Query(error) if matches!(*error.cause, Cause::Unsupported(_)) => {
                Code::Unimplemented
            }
            Error::Query(_) | Error::TooComplex(_) | Error::Request(_) => Code::InvalidArgument,
            Error::Unsupported(_) => Code::Unimplemented,
            Error::OutOfTime => Code::ResourceExhausted,
            Error::Internal => Code::Internal,
            Error::StaleToken(_) => Code::FailedPrecondition,
            Error::NotFound(_) => Code::NotFound,
            Error::Unavailable { .. } => Code::Unavailable,
        };
        let message = shorten(error.to_string());
        let Error::Query(QueryError { cause, position, length, help }) = error else {
            return Self::new(code, message);
        };
        let mut details = HashMap::from([
            ("cause".to_owned(), shorten(cause.to_string())),
            ("position".to_owned(), position.to_string()),
            ("length".to_owned(), length.to_string()),
        ]);
        if let Some(help) = help {
            details.insert("help".to_owned(), shorten(help));
        }
        let reason =
            if code == Code::Unimplemented { "UNSUPPORTED_QUERY" } else { "INVALID_QUERY" };
        let details = ErrorDetails::with_error_info(reason, ERROR_DOMAIN, details);
        Self::with_error_details(code, message, details)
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
        Self::new(code, shorten(error.to_string()))
    }
}
