//! Converts errors to gRPC statuses, and back.

use proxenos_adapter_api::SourceError;
use proxenos_adapter_net::root_cause;
use tonic::{Code, Status};

pub(crate) fn error_to_status(error: SourceError) -> Status {
    match error {
        SourceError::Invalid(text) => Status::invalid_argument(text),
        SourceError::Unsupported(text) => Status::unimplemented(text),
        SourceError::Rejected(text) => Status::aborted(text),
        SourceError::Cancelled => Status::cancelled("cancelled"),
        other => Status::unavailable(other.to_string()),
    }
}

pub(crate) fn error_from_status(status: &Status) -> SourceError {
    // If the transport failed, its root cause says more than the status's message.
    let text = match std::error::Error::source(status) {
        Some(cause) => root_cause(cause),
        None => status.message().to_owned(),
    };
    match status.code() {
        Code::InvalidArgument => SourceError::Invalid(text),
        Code::Unimplemented if text.is_empty() => SourceError::Unsupported("this call".into()),
        Code::Unimplemented => SourceError::Unsupported(text),
        Code::Aborted | Code::OutOfRange | Code::ResourceExhausted => SourceError::Rejected(text),
        Code::Unavailable => SourceError::Unavailable(text),
        code => SourceError::Unavailable(format!("{code:?}: {text}")),
    }
}
