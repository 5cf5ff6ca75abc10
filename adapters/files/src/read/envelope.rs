//! The wrappers that harvesters put round records: OAI-PMH, and exports in the manner of REPOX.

use super::select::View;
use super::tree::{Kind, NodeId, Tree};

pub(super) struct Envelope {
    pub id: String,
    pub deleted: bool,
}

/// The envelope that `node` is, if it is one.
pub(super) fn at(view: View, node: NodeId) -> Option<Envelope> {
    let tree = view.tree;
    if tree.name(node) != "record" {
        return None;
    }
    let says = |node, name, value: &str| {
        let attribute = tree.child(node, Kind::Attribute, name);
        attribute.is_some_and(|attribute| tree.value(attribute).eq_ignore_ascii_case(value))
    };
    let (id, deleted) = match tree.child(node, Kind::Element, "header") {
        Some(header) => {
            (tree.child(header, Kind::Element, "identifier")?, says(header, "status", "deleted"))
        }
        None => (tree.child(node, Kind::Attribute, "id")?, says(node, "deleted", "true")),
    };
    Some(Envelope { id: view.text(id), deleted }).filter(|envelope| !envelope.id.is_empty())
}

/// OAI-PMH also uses Dublin Core to describe a set, a repository or a record's own metadata.
pub(super) fn is_commentary(tree: &Tree, node: NodeId) -> bool {
    tree.ancestors(node).any(|up| {
        matches!(
            (tree.parent(up).map(|parent| tree.name(parent)), tree.name(up)),
            (Some("record"), "about")
                | (Some("set"), "setdescription")
                | (Some("oai-pmh"), "identify")
        )
    })
}

/// Whether `node` shows that its file is a harvester's reply, which may rightly hold no record.
pub(super) fn is_empty_reply(tree: &Tree, node: NodeId) -> bool {
    let code = || tree.child(node, Kind::Attribute, "code").map(|code| tree.value(code));
    tree.parent(node).is_some_and(|parent| tree.name(parent) == "oai-pmh")
        && match tree.name(node) {
            "identify" | "listsets" | "listmetadataformats" | "listidentifiers" => true,
            "error" => code() == Some("noRecordsMatch"),
            _ => false,
        }
}
