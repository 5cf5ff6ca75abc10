//! Converts between the protobuf messages of `proxenos.v1` and the mediator's own types.

mod catalog;
mod common;
mod definition;
mod explain;
mod record;
mod search;
mod text;

pub use catalog::list_schemas;
use proxenos_proto::v1 as proto;

/// Whether a source has given all the hits that it has.
pub fn is_complete(source: &proto::SourceStatus) -> bool {
    matches!(source.state(), proto::SourceState::Answered | proto::SourceState::Skipped)
}
