//! The contract's types as messages, and back.

mod condition;
mod description;
mod record;
mod request;

pub(crate) use description::layout;
use proxenos_adapter_api::SourceError;
pub(crate) use record::{entry_from, entry_to};
pub(crate) use request::{response_from, response_to};
use tonic::{Code, Status};

/// A type of the contract that has a message.
pub(crate) trait Wire: Sized {
    type Message;

    fn to(&self) -> Self::Message;
    fn from(message: Self::Message) -> Result<Self, SourceError>;
}

impl<T: Wire> Wire for Vec<T> {
    type Message = Vec<T::Message>;

    fn to(&self) -> Self::Message {
        self.iter().map(T::to).collect()
    }

    fn from(messages: Self::Message) -> Result<Self, SourceError> {
        messages.into_iter().map(T::from).collect()
    }
}

pub(crate) fn read<T: Wire>(message: T::Message) -> Result<T, SourceError> {
    T::from(message)
}

fn unknown(what: &str) -> SourceError {
    SourceError::Invalid(format!("a message has an unknown {what}"))
}

pub(crate) fn status(error: SourceError) -> Status {
    match error {
        SourceError::Unavailable(text) => Status::unavailable(text),
        SourceError::Invalid(text) => Status::invalid_argument(text),
        SourceError::Unsupported(text) => Status::unimplemented(text),
        SourceError::Rejected(text) => Status::aborted(text),
        SourceError::Cancelled => Status::cancelled("cancelled"),
    }
}

pub(crate) fn error(status: &Status) -> SourceError {
    let cause = std::error::Error::source(status).map(proxenos_adapter_net::root_cause);
    let text = cause.unwrap_or_else(|| status.message().to_owned());
    match status.code() {
        Code::InvalidArgument => SourceError::Invalid(text),
        Code::Unimplemented if text.is_empty() => SourceError::Unsupported("this call".into()),
        Code::Unimplemented => SourceError::Unsupported(text),
        Code::Aborted | Code::OutOfRange | Code::ResourceExhausted => SourceError::Rejected(text),
        Code::Unavailable => SourceError::Unavailable(text),
        code => SourceError::Unavailable(format!("{code:?}: {text}")),
    }
}
