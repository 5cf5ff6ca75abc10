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
    if !tree.is(node, "record") {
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
    let places = [("record", "about"), ("set", "setDescription"), ("OAI-PMH", "Identify")];
    tree.ancestors(node).any(|up| places.iter().any(|(parent, name)| is_in(tree, up, parent, name)))
}

/// Whether `node` shows that its file is a harvester's reply, which may rightly hold no record.
pub(super) fn is_empty_reply(tree: &Tree, node: NodeId) -> bool {
    let is = |name| is_in(tree, node, "OAI-PMH", name);
    let code = || tree.child(node, Kind::Attribute, "code").map(|code| tree.value(code));
    ["Identify", "ListSets", "ListMetadataFormats", "ListIdentifiers"].into_iter().any(is)
        || is("error") && code() == Some("noRecordsMatch")
}

fn is_in(tree: &Tree, node: NodeId, parent: &str, name: &str) -> bool {
    tree.parent(node).is_some_and(|up| tree.is(up, parent)) && tree.is(node, name)
}
