//! The wrappers that harvesters put around records: OAI-PMH, and exports in the manner of REPOX.

use crate::tree::{NodeId, NodeKind, Tree, TreeView};

/// What a wrapper says of the record in it.
pub(super) struct Envelope {
    pub id: String,
    pub is_deleted: bool,
}

impl Envelope {
    /// Reads `node` as one of these, if it is one and has an id:
    ///
    /// ```xml
    /// <record><header status="deleted"><identifier>ID</identifier></header>…</record>
    /// <record id="ID" deleted="true">…</record>
    /// ```
    pub fn read(view: TreeView, node: NodeId) -> Option<Self> {
        let tree = view.tree;
        if !tree.has_name(node, "record") {
            return None;
        }
        let has_attribute = |element, name, value: &str| {
            tree.attribute(element, name).is_some_and(|found| found.eq_ignore_ascii_case(value))
        };
        let envelope = match tree.child(node, NodeKind::Element, "header") {
            Some(header) => Self {
                id: view.text(tree.child(header, NodeKind::Element, "identifier")?),
                is_deleted: has_attribute(header, "status", "deleted"),
            },
            None => Self {
                id: view.text(tree.child(node, NodeKind::Attribute, "id")?),
                is_deleted: has_attribute(node, "deleted", "true"),
            },
        };
        if envelope.id.is_empty() { None } else { Some(envelope) }
    }
}

/// Whether `node` is in a description of a set, of the repository, or of a record's metadata.
/// OAI-PMH uses Dublin Core for those too, but they are not records.
pub(super) fn is_protocol_metadata(tree: &Tree, node: NodeId) -> bool {
    tree.ancestors(node).any(|ancestor| {
        is_child_of(tree, ancestor, "about", "record")
            || is_child_of(tree, ancestor, "setDescription", "set")
            || is_child_of(tree, ancestor, "Identify", "OAI-PMH")
    })
}

/// Whether `node` shows that its file is an OAI-PMH reply that rightly holds no record.
pub(super) fn is_reply_without_records(tree: &Tree, node: NodeId) -> bool {
    let is_reply = |name| is_child_of(tree, node, name, "OAI-PMH");
    ["Identify", "ListSets", "ListMetadataFormats", "ListIdentifiers"].into_iter().any(is_reply)
        || (is_reply("error") && tree.attribute(node, "code") == Some("noRecordsMatch"))
}

/// Whether `node` is called `name`, and its parent `parent_name`.
fn is_child_of(tree: &Tree, node: NodeId, name: &str, parent_name: &str) -> bool {
    tree.parent(node).is_some_and(|parent| tree.has_name(parent, parent_name))
        && tree.has_name(node, name)
}
