//! Takes a layout's fields and groups out of a tree.

use proxenos_model::selector::{Selector, same_name};
use proxenos_model::{Entry, Field, FieldLayout, Group, Layout, Origin, Value, ValueKind};
use proxenos_values::text::NONFILING_CONTROLS;

use super::nodes::NodeId;
use super::objects::values_of;
use super::select::TreeView;

/// The content of the record at `node`. `parent_id` names the record that it is a part of, if any.
pub(crate) fn extract_record(view: TreeView, node: NodeId, parent_id: Option<&str>) -> Entry {
    extract_entry(view, node, None, parent_id)
}

/// The content of one occurrence of `group`, or of the record if `group` is `None`.
fn extract_entry(
    view: TreeView,
    node: NodeId,
    group: Option<&str>,
    parent_id: Option<&str>,
) -> Entry {
    let fields = view.layout.fields.iter().filter(|field| field.group.as_deref() == group);
    let subgroups = view.layout.groups.iter().filter(|inner| inner.group.as_deref() == group);

    let mut entry = Entry::new(Vec::new());
    for field in fields.clone() {
        let values = field_values(view, node, field, parent_id);
        if !values.is_empty() {
            entry.fields.push(Field::new(field.name.clone(), values));
        }
    }
    for subgroup in subgroups {
        let occurrences: Vec<_> = view
            .select(&subgroup.selector, node)
            .into_iter()
            .map(|found| extract_entry(view, found, Some(&subgroup.name), parent_id))
            .filter(|occurrence| !occurrence.is_empty())
            .collect();
        if !occurrences.is_empty() {
            entry.groups.push(Group::new(subgroup.name.clone(), occurrences));
        }
    }
    // Defaults alone do not make a record or an occurrence.
    if entry.is_empty() {
        return entry;
    }
    for field in fields {
        if let Some(default) = &field.default
            && entry.values(&field.name).is_empty()
        {
            let mut values = Vec::new();
            field.read(default, None, &mut values);
            entry.fields.push(Field::new(field.name.clone(), values));
        }
    }
    entry
}

fn field_values(
    view: TreeView,
    node: NodeId,
    field: &FieldLayout,
    parent_id: Option<&str>,
) -> Vec<Value> {
    let mut values = Vec::new();
    match &field.origin {
        Origin::Selected(selector) => {
            for found in view.select(selector, node) {
                read_node(view, found, field, &mut values);
            }
        }
        Origin::ElementName => field.read(view.tree.name(node), None, &mut values),
        Origin::Parent => values.extend(parent_id.map(Value::text)),
    }
    values
}

/// Appends the values that `field` reads from `node`, which its selector has found.
pub(crate) fn read_node(
    view: TreeView,
    node: NodeId,
    field: &FieldLayout,
    values: &mut Vec<Value>,
) {
    if !view.tree.is_object(node) || field.pieces.is_some() {
        return read_text(view, node, field_text(view, node, field), field, values);
    }
    // A normalised date stands for the whole object.
    if normalized_date(view, node, field).is_some() {
        return read_text(view, node, view.text(node), field, values);
    }
    for value in values_of(view.tree, node) {
        read_text(view, node, field_text(view, value, field), field, values);
    }
}

/// Appends the values in `text`, which has been taken from `node`.
fn read_text(
    view: TreeView,
    node: NodeId,
    text: String,
    field: &FieldLayout,
    values: &mut Vec<Value>,
) {
    let text = strip_markup(text, view.layout);
    let text = with_nonfiling_marks(text, view, node, field);
    let first_new = values.len();
    field.read(&text, normalized_date(view, node, field).as_deref(), values);
    // These say something of the element, so they cannot be shared out among several values.
    if let [value] = &mut values[first_new..] {
        if let Some(sorts_as) = field.sort_by.as_ref().and_then(|by| view.first_text(by, node)) {
            value.sorts_as = Some(sorts_as);
        }
        let authorities = field.authority.iter().flat_map(|selector| view.select(selector, node));
        value
            .authorities
            .extend(authorities.map(|node| view.text(node)).filter(|id| !id.is_empty()));
    }
}

/// Puts MARC's marks around the start of `text` that is not filed, where the record gives that as
/// an element of its own or as a count of characters.
fn with_nonfiling_marks(text: String, view: TreeView, node: NodeId, field: &FieldLayout) -> String {
    let (open, close) = NONFILING_CONTROLS[0];
    let first_text = |selector: &Option<Selector>| view.first_text(selector.as_ref()?, node);
    if let Some(article) = first_text(&field.article) {
        let space = if article.ends_with(['\'', '’', '-']) { "" } else { " " };
        return format!("{open}{article}{space}{close}{text}");
    }
    let count = first_text(&field.nonfiling).and_then(|count| count.parse().ok()).unwrap_or(0);
    match nonfiling_length(&text, count) {
        0 => text,
        length => format!("{open}{}{close}{}", &text[..length], &text[length..]),
    }
}

/// The length in bytes of the first `count` characters of `text`, cut back to the start of a word.
/// A count is often too high, since MARC counts a diacritic as a character of its own.
fn nonfiling_length(text: &str, count: usize) -> usize {
    let is_marked = text.starts_with(char::is_control) || text.starts_with(['<', '¬']);
    match text.char_indices().nth(count) {
        Some((end, _)) if !is_marked => text[..end].trim_end_matches(char::is_alphanumeric).len(),
        _ => 0,
    }
}

/// The part of the node's text that the field asks for: some positions, some pieces, or all.
fn field_text(view: TreeView, node: NodeId, field: &FieldLayout) -> String {
    if !field.characters.is_empty() {
        let text = view.raw_text(node).replace(char::is_control, " ");
        let ranges = field.characters.iter();
        let pieces = ranges.map(|&(first, last)| text.chars().take(last + 1).skip(first).collect());
        join_pieces(pieces.collect(), "/", field)
    } else if let Some((selector, separator)) = &field.pieces {
        let texts =
            |selector| view.select(selector, node).into_iter().map(|piece| view.text(piece));
        let mut text = join_pieces(texts(selector).collect(), separator, field);
        for (selector, separator) in &field.later_pieces {
            for piece in texts(selector).filter(|piece| !field.is_null(piece)) {
                append_piece(&mut text, separator, &piece);
            }
        }
        text
    } else {
        view.text(node)
    }
}

/// A record may have the separator's comma already.
fn append_piece(text: &mut String, separator: &str, piece: &str) {
    let sign = separator.trim();
    if !sign.is_empty() && text.ends_with(sign) {
        text.push(' ');
    } else if !text.is_empty() {
        text.push_str(separator);
    }
    text.push_str(piece);
}

fn join_pieces(pieces: Vec<String>, separator: &str, field: &FieldLayout) -> String {
    let pieces = pieces.iter().map(|piece| piece.trim()).filter(|piece| !field.is_null(piece));
    pieces.collect::<Vec<_>>().join(separator)
}

/// Removes the layout's markup tags from a value's text, such as the `<i>` in a table's cell. A tag
/// ends a word unless the layout calls it inline. Any other `<` stays.
fn strip_markup(text: String, layout: &Layout) -> String {
    if layout.markup.is_empty() || !text.contains('<') {
        return text;
    }
    let inline_names = layout.inline.routes().filter_map(|route| route.last()?.name.as_deref());
    let inline_names: Vec<_> = inline_names.collect();
    let is_inline = |tag: &str| inline_names.iter().any(|name| same_name(name, tag));
    let is_markup = |tag: &str| layout.markup.iter().any(|name| same_name(name, tag));

    let mut pieces = text.split('<');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let tag = piece.split_once('>').map(|(tag, rest)| (tag_name(tag), rest));
        match tag {
            Some((tag, rest)) if is_markup(tag) => {
                if !is_inline(tag) {
                    plain.push(' ');
                }
                plain.push_str(rest);
            }
            _ => plain.extend(["<", piece]),
        }
    }
    plain.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The `emph` of `/emph` or `emph render="italic"`. Other words after it make the text no tag.
fn tag_name(tag: &str) -> &str {
    let tag = tag.trim_matches(['/', ' ']);
    match tag.split_once(' ') {
        Some((name, attributes)) if attributes.contains('=') => name,
        _ => tag,
    }
}

/// The normalised form that a record gives beside a date's text, such as `1914/1918`.
fn normalized_date(view: TreeView, node: NodeId, field: &FieldLayout) -> Option<String> {
    let ValueKind::Date { normal, end } = &field.kind else { return None };
    let start = view.first_text(normal, node)?;
    if end.choices.is_empty() {
        return Some(start);
    }
    // A start whose end is missing says too little, so the date's text is read instead.
    let end = view.first_text(end, node)?;
    Some(format!("{start}/{end}"))
}
