//! The tree that every format is read into, so that one selector language serves them all.

mod code_sieve;
mod extract;
mod mixed_content;
mod nodes;
mod objects;
mod select;

pub(crate) use extract::{extract_record, read_node};
pub(crate) use nodes::{MAX_RECORD_BYTES, NodeId, NodeKind, Tree};

pub(crate) use select::{TreeView, matches_namespace, same_namespace};
