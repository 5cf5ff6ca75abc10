//! Takes a layout's fields and groups out of a tree.

use proxenos_adapter_api::{Entry, Field, FieldLayout, Group, Origin, Value, ValueKind};

use super::select::View;
use super::tree::NodeId;

/// The content of the record at `node`, which may be a part of the record `parent`.
pub(crate) fn extract(view: View, node: NodeId, parent: Option<&str>) -> Entry {
    entry(view, node, None, parent)
}

fn entry(view: View, node: NodeId, group: Option<&str>, parent: Option<&str>) -> Entry {
    let fields = view.layout.fields.iter().filter(|field| field.group.as_deref() == group);
    let fields = fields.filter_map(|field| {
        let values = values(view, node, field, parent);
        (!values.is_empty()).then(|| Field { name: field.name.clone(), values })
    });
    let groups = view.layout.groups.iter().filter(|inner| inner.group.as_deref() == group);
    let groups = groups.filter_map(|inner| {
        let found = view.select(&inner.selector, node).into_iter();
        let found = found.map(|node| entry(view, node, Some(&inner.name), parent));
        let occurrences: Vec<_> = found.filter(|entry| !entry.is_empty()).collect();
        (!occurrences.is_empty()).then(|| Group { name: inner.name.clone(), occurrences })
    });
    Entry { fields: fields.collect(), groups: groups.collect() }
}

fn values(view: View, node: NodeId, field: &FieldLayout, parent: Option<&str>) -> Vec<Value> {
    let mut values = Vec::new();
    match &field.origin {
        Origin::Selected(selector) => {
            for found in view.select(selector, node) {
                field.read(&view.text(found), normal(view, found, field).as_deref(), &mut values);
            }
        }
        Origin::ElementName => field.read(view.tree.name(node), None, &mut values),
        Origin::Parent => values.extend(parent.map(Value::text)),
    }
    values
}

fn normal(view: View, node: NodeId, field: &FieldLayout) -> Option<String> {
    let ValueKind::Date { normal, end } = &field.kind else { return None };
    let start = view.first_text(normal, node)?;
    if end.choices.is_empty() {
        return Some(start);
    }
    // A start with no end says too little; the text may say more.
    view.first_text(end, node).map(|end| format!("{start}/{end}"))
}
