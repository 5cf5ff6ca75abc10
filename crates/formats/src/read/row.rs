//! Makes a tree of a flat list of named values, with the members of each group kept together.

use proxenos_model::selector::{Selector, same_name};
use proxenos_model::{FieldLayout, Layout, Origin};
use quick_xml::escape::resolve_html5_entity;

use super::tree::Tree;

/// Where the value under one heading or tag goes.
pub struct Column {
    pub namespace: String,
    pub name: String,
    pub language: Option<String>,
    /// Separators between several elements in one cell.
    pub split: Vec<String>,
    place: Place,
}

#[derive(PartialEq)]
enum Place {
    Record,
    /// In an occurrence of the group with this element.
    Member(String),
    /// It has a group's own name.
    Group,
}

/// What starts a group's next occurrence, besides its name with no value.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Occurrences {
    /// A member's heading that comes again.
    AtRepeat,
    /// Nothing else, so a member may have several values.
    AtName,
}

impl Column {
    /// A heading is a group's member if it is `Group/Member`, or is the name of a member that is read
    /// from that name.
    pub fn new(heading: &str, layout: &Layout) -> Self {
        let groups = layout.groups.iter().filter(|group| group.group.is_none());
        let groups = groups.filter_map(|group| Some((&group.name, group.selector.as_child()?)));
        let column = |name: &str, place| Self {
            namespace: String::new(),
            name: name.into(),
            language: None,
            split: Vec::new(),
            place,
        };
        for (group, element) in groups.clone() {
            let member = || Place::Member(element.to_owned());
            let mut splits = heading.match_indices('/').map(|(at, _)| heading.split_at(at));
            if let Some((_, name)) = splits.find(|(start, _)| same_name(start.trim(), element)) {
                return column(name[1..].trim(), member());
            }
            let is_member = layout.fields.iter().any(|field| {
                field.group.as_ref() == Some(group)
                    && same_name(&field.name, heading)
                    && reads_own_name(field)
            });
            if is_member {
                return column(heading, member());
            }
        }
        let is_group = groups.into_iter().any(|(_, element)| same_name(element, heading));
        let (namespace, name) = qualify(heading, layout);
        Self { namespace, ..column(name, if is_group { Place::Group } else { Place::Record }) }
    }

    fn push(&self, text: &str, separators: &[String], tree: &mut Tree) {
        if let [separator, rest @ ..] = separators {
            return split(text, separator).for_each(|piece| self.push(piece, rest, tree));
        }
        tree.open(&self.namespace, &self.name);
        self.language.iter().for_each(|language| tree.push_attribute("lang", language));
        tree.push_text(text);
        tree.close();
    }

    /// The element of the group that it is a member of.
    pub fn group(&self) -> Option<&str> {
        if let Place::Member(group) = &self.place { Some(group) } else { None }
    }
}

/// The `;` of `M&uuml;ller` separates nothing.
fn split<'t>(text: &'t str, separator: &'t str) -> impl Iterator<Item = &'t str> {
    let ends_entity = move |at: usize| {
        let start = text[..at].trim_end_matches(|c: char| c.is_ascii_alphanumeric() || c == '#');
        let name = &text[start.len()..at];
        separator == ";"
            && start.ends_with('&')
            && (name.starts_with('#') || resolve_html5_entity(name).is_some())
    };
    let ends = text.match_indices(separator).map(|(at, _)| at).filter(move |&at| !ends_entity(at));
    let mut start = 0;
    ends.chain([text.len()])
        .map(move |end| &text[std::mem::replace(&mut start, end + separator.len())..end])
}

/// Splits a heading such as `dc:title` or `dc.title` if the layout knows its prefix. The namespace
/// is then `dc:`, as for an XML prefix that nobody declared.
pub fn qualify<'n>(heading: &'n str, layout: &Layout) -> (String, &'n str) {
    if let Some((prefix, name)) = heading.split_once([':', '.']) {
        let prefix = prefix.to_lowercase();
        let namespace = format!("{prefix}:");
        let listed = || layout.namespaces.values().any(|known| known.contains(&namespace));
        if layout.namespaces.contains_key(&prefix) || listed() {
            return (namespace, name);
        }
    }
    (String::new(), heading)
}

fn reads_own_name(field: &FieldLayout) -> bool {
    let Origin::Selected(selector) = &field.origin else { return false };
    Selector::child(&field.name).routes().all(|own| selector.routes().any(|route| route == own))
}

pub(super) fn fill<'a>(
    tree: &mut Tree,
    cells: impl Iterator<Item = (&'a Column, &'a str)>,
    breaks: Occurrences,
) {
    tree.clear();
    tree.open("", "row");
    let mut occurrences: Vec<(&str, Vec<(&str, &str)>)> = Vec::new();
    for (column, text) in cells {
        let name = column.name.as_str();
        match &column.place {
            Place::Group if text.trim().is_empty() => occurrences.push((name, Vec::new())),
            Place::Record | Place::Group => column.push(text, &column.split, tree),
            Place::Member(group) => {
                let open = occurrences.iter_mut().rev().find(|(of, _)| same_name(of, group));
                let has_room = |members: &[(&str, &str)]| {
                    breaks == Occurrences::AtName || !members.iter().any(|m| same_name(m.0, name))
                };
                match open.filter(|(_, members)| has_room(members)) {
                    Some((_, members)) => members.push((name, text)),
                    None => occurrences.push((group, vec![(name, text)])),
                }
            }
        }
    }
    for (group, members) in occurrences {
        tree.open("", group);
        members.iter().for_each(|(name, text)| tree.push_leaf("", name, text));
        tree.close();
    }
    tree.close();
}
