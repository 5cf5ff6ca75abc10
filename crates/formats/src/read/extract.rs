//! Takes a layout's fields and groups out of a tree.

use proxenos_model::selector::same_name;
use proxenos_model::{Entry, Field, FieldLayout, Group, Layout, Origin, Value, ValueKind};

use super::select::View;
use super::tree::NodeId;

/// The content of the record at `node`, which may be a part of the record `parent`.
pub fn extract(view: View, node: NodeId, parent: Option<&str>) -> Entry {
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
    let mut entry = Entry { fields: fields.collect(), groups: groups.collect() };
    for field in view.layout.fields.iter().filter(|field| field.group.as_deref() == group) {
        if let Some(default) = &field.default
            && !entry.is_empty()
            && entry.values(&field.name).is_empty()
        {
            let mut values = Vec::new();
            field.read(default, None, &mut values);
            entry.fields.push(Field { name: field.name.clone(), values });
        }
    }
    entry
}

fn values(view: View, node: NodeId, field: &FieldLayout, parent: Option<&str>) -> Vec<Value> {
    let mut values = Vec::new();
    match &field.origin {
        Origin::Selected(selector) => {
            for found in view.select(selector, node) {
                values_of(view, found, field, &mut values);
            }
        }
        Origin::ElementName => field.read(view.tree.name(node), None, &mut values),
        Origin::Parent => values.extend(parent.map(Value::text)),
    }
    values
}

/// Appends the values that `field` reads from one of the nodes that its selector finds.
pub fn values_of(view: View, node: NodeId, field: &FieldLayout, values: &mut Vec<Value>) {
    let text = without_markup(view.layout, text(view, node, field));
    field.read(&text, normal(view, node, field).as_deref(), values);
}

fn text(view: View, node: NodeId, field: &FieldLayout) -> String {
    let (pieces, separator): (Vec<String>, _) = match &field.pieces {
        _ if !field.characters.is_empty() => {
            let text = view.raw_text(node).replace(char::is_control, " ");
            let piece =
                |&(first, last): &(usize, usize)| text.chars().take(last + 1).skip(first).collect();
            (field.characters.iter().map(piece).collect(), "/")
        }
        Some((selector, separator)) => (
            view.select(selector, node).into_iter().map(|piece| view.text(piece)).collect(),
            separator,
        ),
        None => return view.text(node),
    };
    let pieces = pieces.iter().map(|piece| piece.trim()).filter(|piece| !field.is_null(piece));
    pieces.collect::<Vec<_>>().join(separator)
}

fn without_markup(layout: &Layout, text: String) -> String {
    if layout.markup.is_empty() || !text.contains('<') {
        return text;
    }
    let inline: Vec<_> = layout.inline.routes().filter_map(|r| r.last()?.name.as_deref()).collect();
    let mut pieces = text.split('<');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let tag = piece.split_once('>').map(|(tag, rest)| (tag.trim_matches(['/', ' ']), rest));
        match tag.filter(|(tag, _)| layout.markup.iter().any(|known| same_name(known, tag))) {
            Some((tag, rest)) if inline.iter().any(|name| same_name(name, tag)) => {
                plain.push_str(rest)
            }
            Some((_, rest)) => plain.extend([" ", rest]),
            None => plain.extend(["<", piece]),
        }
    }
    plain.split_whitespace().collect::<Vec<_>>().join(" ")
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
