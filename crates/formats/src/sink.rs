//! What the readers give their records to.

use proxenos_model::Entry;

use crate::tree::{NodeId, TreeView, extract_record};

/// Receives the records of a source as they are read.
pub trait RecordSink {
    /// Takes a record, and returns whether it had any content. Readers warn of one that has none.
    fn record(&mut self, record: &ParsedRecord) -> Result<bool, SinkClosed>;

    /// Hears of a record that is unpublished or is a deletion, with its values not yet hidden.
    fn withheld(&mut self, _record: &ParsedRecord) -> Result<(), SinkClosed> {
        Ok(())
    }

    /// Hears that the record `id` is marked as deleted.
    fn delete(&mut self, _id: &str) {}
}

/// A sink wants no more records, because it has seen enough or has failed.
#[derive(Debug, thiserror::Error)]
#[error("no more records are wanted")]
pub struct SinkClosed;

/// A record as a tree. Its fields have not been extracted yet, since not every sink needs them.
pub struct ParsedRecord<'a> {
    /// Its id, and where it is in its source.
    pub identity: &'a RecordIdentity,
    pub(crate) view: TreeView<'a>,
    /// The record's element.
    pub(crate) node: NodeId,
}

impl ParsedRecord<'_> {
    /// Extracts the fields and groups that the layout asks for.
    pub fn content(&self) -> Entry {
        extract_record(self.view, self.node, self.identity.parent_id.as_deref())
    }
}

/// A record's id, and where the record is in its source.
///
/// A record may have parts that are records too, as a finding aid has components. The outermost
/// record is the *root* of them all. A record that is no part is its own root.
#[derive(Clone)]
pub struct RecordIdentity {
    /// The record's id.
    pub id: String,
    /// The id of the record that it is directly a part of.
    pub parent_id: Option<String>,
    /// The id of its root. A root is replaced or deleted together with its parts.
    pub root_id: String,
    /// The `order` of its root, which tells apart two roots that have the same id.
    pub root_order: u64,
    /// A number that is lower for a record that starts earlier in the source.
    pub order: u64,
}

impl RecordIdentity {
    /// Whether it is a part that has an id of its own, as one in JSON does. It may be no more than
    /// a mention of a record that is given in full elsewhere.
    pub fn is_mention(&self) -> bool {
        self.parent_id.is_some() && self.id == self.root_id
    }
}
