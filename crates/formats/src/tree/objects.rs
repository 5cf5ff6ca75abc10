//! Finds what a JSON object stands for where a value is wanted.

use super::nodes::{NodeId, NodeKind, Tree};

/// The members that hold an object's value, best first.
const VALUE_MEMBERS: [&str; 9] =
    ["@value", "value", "name", "content", "label", "prefLabel", "title", "text", "term"];
/// The members that name an object. They are its value only if it has no other.
const ID_MEMBERS: [&str; 2] = ["@id", "id"];
/// The members that only qualify a value.
const QUALIFIERS: [&str; 6] = ["@type", "type", "@language", "lang", "language", "@context"];

/// The members for the two parts of a person's name.
const FAMILY_NAMES: [&str; 5] = ["family", "familyName", "last", "lastName", "surname"];
const GIVEN_NAMES: [&str; 5] = ["given", "givenName", "first", "firstName", "forename"];

/// `Vane, Ada` for an object such as `{"given": "Ada", "family": "Vane"}`, which has no whole name.
pub(super) fn name_from_parts(tree: &Tree, object: NodeId) -> Option<String> {
    let text = |names: &[&str]| {
        let member = names.iter().find_map(|name| tree.child(object, NodeKind::Element, name))?;
        Some(tree.leaf_text(member)?.trim()).filter(|text| !text.is_empty())
    };
    let family = text(&FAMILY_NAMES)?;
    if text(&VALUE_MEMBERS).is_some() {
        return None;
    }
    Some(text(&GIVEN_NAMES).map_or_else(|| family.to_owned(), |given| format!("{family}, {given}")))
}

/// The nodes whose texts are the values of `node`. Anything but a JSON object is its own value.
///
/// `{"type": "literal", "@value": "Map"}` gives `Map`. An object with no member for its value gives
/// each member's, so `{"en": "Map", "de": "Karte"}` gives two.
pub(crate) fn values_of(tree: &Tree, node: NodeId) -> Vec<NodeId> {
    if !tree.is_object(node) || name_from_parts(tree, node).is_some() {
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
    let has_text = |value| tree.leaf_text(value).is_some_and(|text| !text.trim().is_empty());
    values.retain(|&value| tree.is_object(value) || has_text(value));
    values
}
