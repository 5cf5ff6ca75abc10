//! Turns a list of cells into a tree, with the members of each group kept together.

use proxenos_model::selector::same_name;
use quick_xml::escape::resolve_html5_entity;

use super::column::{Column, ColumnRole};
use crate::tree::Tree;

/// What starts the next occurrence of a group.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum NewOccurrence {
    /// The group's name with no value, or a member that the current occurrence already has.
    AtRepeatedMember,
    /// Only the group's name with no value. So a member may have several values.
    AtGroupName,
}

struct Occurrence<'a> {
    group_element: &'a str,
    /// The name and the text of each member.
    members: Vec<(&'a str, &'a str)>,
}

/// Replaces the content of `tree` by one record that has these cells.
///
/// If `name` and `role` are members of the group `maker`, the cells `title, name, role, name` give
/// `<row><title/><maker><name/><role/></maker><maker><name/></maker></row>` under
/// [`NewOccurrence::AtRepeatedMember`].
pub(crate) fn build_row<'a>(
    tree: &mut Tree,
    cells: impl Iterator<Item = (&'a Column, &'a str)>,
    new_occurrence: NewOccurrence,
) {
    tree.clear();
    tree.open("", "row");
    let mut occurrences: Vec<Occurrence> = Vec::new();
    for (column, text) in cells {
        let name = column.name.as_str();
        match &column.role {
            ColumnRole::Group if text.trim().is_empty() => {
                occurrences.push(Occurrence { group_element: name, members: Vec::new() });
            }
            ColumnRole::Field | ColumnRole::Group => {
                push_cell(tree, column, text, &column.separators);
            }
            ColumnRole::Member(group_element) => {
                let current = occurrences
                    .iter_mut()
                    .rfind(|occurrence| same_name(occurrence.group_element, group_element));
                match current {
                    Some(current) if current.accepts(name, new_occurrence) => {
                        current.members.push((name, text));
                    }
                    _ => {
                        occurrences.push(Occurrence { group_element, members: vec![(name, text)] })
                    }
                }
            }
        }
    }
    for occurrence in occurrences {
        tree.open("", occurrence.group_element);
        for (name, text) in occurrence.members {
            tree.push_leaf("", name, text);
        }
        tree.close();
    }
    tree.close();
}

impl Occurrence<'_> {
    fn accepts(&self, member: &str, new_occurrence: NewOccurrence) -> bool {
        new_occurrence == NewOccurrence::AtGroupName
            || !self.members.iter().any(|(name, _)| same_name(name, member))
    }
}

/// Adds an element for each piece of `text` between `separators`.
fn push_cell(tree: &mut Tree, column: &Column, text: &str, separators: &[String]) {
    if tree.is_full() {
        return;
    }
    let Some((separator, other_separators)) = separators.split_first() else {
        tree.open(&column.namespace, &column.name);
        if let Some(language) = &column.language {
            tree.push_attribute("lang", language);
        }
        tree.push_text(text);
        tree.close();
        return;
    };
    let mut start = 0;
    for (end, _) in text.match_indices(separator.as_str()) {
        // The `;` of `M&uuml;ller` separates nothing.
        if separator == ";" && ends_in_entity_name(&text[..end]) {
            continue;
        }
        push_cell(tree, column, &text[start..end], other_separators);
        start = end + separator.len();
    }
    push_cell(tree, column, &text[start..], other_separators);
}

/// Whether `text` ends as `M&uuml` or `M&#252` does.
fn ends_in_entity_name(text: &str) -> bool {
    let before = text.trim_end_matches(|c: char| c.is_ascii_alphanumeric() || c == '#');
    let name = &text[before.len()..];
    before.ends_with('&') && (name.starts_with('#') || resolve_html5_entity(name).is_some())
}
