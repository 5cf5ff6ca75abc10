//! Converts the contract's types to the messages of `proxenos.adapter.v1`, and back.

mod condition;
mod description;
mod pattern;
mod record;
mod request;
mod response;
mod status;
mod value_test;

pub(crate) use description::layout_to_proto;
use proxenos_adapter_api::SourceError;
use proxenos_proto::adapter_v1 as proto;
pub(crate) use response::{response_from_proto, response_to_proto};
pub(crate) use status::{error_from_status, error_to_status};

/// A type of the contract that has a protobuf message.
pub(crate) trait Wire: Sized {
    type Message;

    fn to_proto(&self) -> Self::Message;

    /// Fails if the message has an enum value or a `oneof` that this release does not know.
    fn from_proto(message: Self::Message) -> Result<Self, SourceError>;
}

impl<T: Wire> Wire for Vec<T> {
    type Message = Vec<T::Message>;

    fn to_proto(&self) -> Self::Message {
        self.iter().map(T::to_proto).collect()
    }

    fn from_proto(messages: Self::Message) -> Result<Self, SourceError> {
        messages.into_iter().map(T::from_proto).collect()
    }
}

/// The variants of an enum in the order of their protobuf numbers, which start at 1.
struct EnumTable<T: 'static> {
    /// What an error calls the enum.
    name: &'static str,
    variants: &'static [T],
}

impl<T: Copy + PartialEq> EnumTable<T> {
    /// A variant that is not in the table is 0.
    fn number(&self, variant: T) -> i32 {
        let position = self.variants.iter().position(|&listed| listed == variant);
        position.map_or(0, |position| position as i32 + 1)
    }

    fn variant(&self, number: i32) -> Result<T, SourceError> {
        let position = usize::try_from(number).ok().and_then(|number| number.checked_sub(1));
        let variant = position.and_then(|position| self.variants.get(position));
        variant.copied().ok_or_else(|| unknown(self.name))
    }
}

fn unknown(what: &str) -> SourceError {
    SourceError::Invalid(format!("a message has an unknown {what}"))
}

fn texts_to_proto(texts: &[String]) -> proto::Texts {
    proto::Texts { texts: texts.to_vec() }
}
