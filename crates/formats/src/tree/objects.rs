//! Finds what a JSON object stands for where a value is wanted.

use super::nodes::{NodeId, NodeKind, Tree};

/// The members that hold an object's value, best first.
const VALUE_MEMBERS: [&str; 9] =
    ["@value", "value", "name", "content", "label", "prefLabel", "title", "text", "term"];
/// The members that name an object. They are its value only if it has no other.
const ID_MEMBERS: [&str; 2] = ["@id", "id"];
/// The members that only qualify a value.
const QUALIFIERS: [&str; 6] = ["@type", "type", "@language", "lang", "language", "@context"];

/// The nodes whose texts are the values of `node`. Anything but a JSON object is its own value.
///
/// `{"type": "literal", "@value": "Map"}` gives `Map`. An object with no member for its value gives
/// each member's, so `{"en": "Map", "de": "Karte"}` gives two.
pub(crate) fn values_of(tree: &Tree, node: NodeId) -> Vec<NodeId> {
    if !tree.is_object(node) {
        return vec![node];
    }
    let is_among = |member, names: &[&str]| names.iter().any(|name| tree.has_name(member, name));
    for name in VALUE_MEMBERS {
        let values = member_values(tree, node, |member| tree.has_name(member, name));
        if !values.is_empty() {
            return values;
        }
    }
    let is_other = |member| {
        ![&VALUE_MEMBERS[..], &ID_MEMBERS, &QUALIFIERS].iter().any(|names| is_among(member, names))
    };
    let values = member_values(tree, node, is_other);
    if values.is_empty() {
        member_values(tree, node, |member| is_among(member, &ID_MEMBERS))
    } else {
        values
    }
}

/// The values of the wanted members of `object`, without the empty ones.
fn member_values(tree: &Tree, object: NodeId, is_wanted: impl Fn(NodeId) -> bool) -> Vec<NodeId> {
    let mut values = Vec::new();
    for member in tree.children(object) {
        if tree.kind(member) == NodeKind::Element && is_wanted(member) {
            values.extend(values_of(tree, member));
        }
    }
    values.retain(|&value| tree.leaf_text(value).is_some_and(|text| !text.trim().is_empty()));
    values
}
