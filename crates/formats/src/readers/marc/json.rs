//! Turns the tree of a MARC record in JSON into that of MARCXML. Two forms are in use:
//!
//! ```text
//! {"leader": "…", "fields": [{"001": "1"}, {"245": {"ind1": "0", "subfields": [{"a": "Tides"}]}}]}
//! {"leader": "…", "fields": [{"tag": "245", "subfields": [{"code": "a", "value": "Tides"}]}]}
//! ```

use proxenos_model::Layout;

use super::record::RecordBuilder;
use crate::tree::{NodeId, NodeKind, Tree};

/// Whether the layout is written for MARCXML's elements. Any other sees the JSON as it is.
pub(crate) fn reads_marc(layout: &Layout) -> bool {
    layout.names_element("datafield")
}

/// Replaces the content of `record`, and returns true, if the object at `node` is a MARC record.
pub(crate) fn convert_json(json: &Tree, node: NodeId, record: &mut Tree) -> bool {
    let Some(leader) = member(json, node, "leader") else { return false };
    let mut fields = named(json, node, "fields").peekable();
    if fields.peek().is_none() {
        return false;
    }
    let mut builder = RecordBuilder::new(record, leader);
    for field in fields {
        if let Some(tag) = member(json, field, "tag") {
            add_field(json, tag, field, &mut builder);
            continue;
        }
        for content in json.children(field) {
            add_field(json, json.name(content), content, &mut builder);
        }
    }
    builder.finish();
    true
}

fn add_field(json: &Tree, tag: &str, field: NodeId, builder: &mut RecordBuilder) {
    let mut subfields = named(json, field, "subfields").peekable();
    if subfields.peek().is_none() {
        return builder.control_field(tag, value(json, field));
    }
    let indicators = ["ind1", "ind2"].map(|name| member(json, field, name).unwrap_or(" "));
    builder.data_field(tag, indicators);
    for subfield in subfields {
        if let Some(code) = member(json, subfield, "code") {
            builder.subfield(code, value(json, subfield));
            continue;
        }
        for content in json.children(subfield) {
            builder.subfield(json.name(content), value(json, content));
        }
    }
}

fn named(json: &Tree, object: NodeId, name: &str) -> impl Iterator<Item = NodeId> {
    json.children(object).filter(move |&child| json.name(child) == name)
}

fn member<'t>(json: &'t Tree, object: NodeId, name: &str) -> Option<&'t str> {
    json.leaf_text(json.child(object, NodeKind::Element, name)?)
}

/// The text of a string, or of an object's `value` or `data`.
fn value(json: &Tree, node: NodeId) -> &str {
    let text = json.leaf_text(node).or_else(|| member(json, node, "value"));
    text.or_else(|| member(json, node, "data")).unwrap_or_default()
}
