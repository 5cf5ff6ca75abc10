//! Finds the places in records that hold text which no field reads.

use std::collections::{BTreeMap, BTreeSet};

use proxenos_model::selector::{Axis, Selector, same_name};
use proxenos_model::{Layout, Origin, ValueKind};

use crate::read::{Kind, NodeId, View};

/// Bounds the memory for JSON whose members are named by ids.
const MAX_PATHS: usize = 2000;

pub struct Unmapped {
    marks: Vec<(String, String)>,
    /// For each place, as a selector, how many of the records have it.
    pub counts: BTreeMap<String, u64>,
}

/// The elements that the layout tells apart by an attribute, as MARC's are by `tag`.
fn distinguishing(layout: &Layout) -> Vec<(String, String)> {
    let fields = layout.fields.iter().filter_map(|field| match &field.origin {
        Origin::Selected(selector) => Some(selector),
        _ => None,
    });
    let selectors = fields.chain(layout.groups.iter().map(|group| &group.selector));
    let steps = selectors.flat_map(Selector::routes).flatten();
    let marks = steps.flat_map(|step| {
        step.filters.iter().filter_map(|filter| match &filter.route[..] {
            [only] if only.axis == Axis::Attribute && !filter.equals.is_empty() => {
                step.name.clone().zip(only.name.clone())
            }
            _ => None,
        })
    });
    marks.collect::<BTreeSet<_>>().into_iter().collect()
}

/// Adds the nodes that the fields of `group` read from `node`.
fn read_nodes(view: View, node: NodeId, group: Option<&str>, read: &mut BTreeSet<NodeId>) {
    for field in view.layout.fields.iter().filter(|field| field.group.as_deref() == group) {
        let Origin::Selected(selector) = &field.origin else { continue };
        for found in view.select(selector, node) {
            read.insert(found);
            if let ValueKind::Date { normal, end } = &field.kind {
                read.extend([normal, end].into_iter().flat_map(|near| view.select(near, found)));
            }
        }
    }
    for inner in view.layout.groups.iter().filter(|inner| inner.group.as_deref() == group) {
        for occurrence in view.select(&inner.selector, node) {
            read_nodes(view, occurrence, Some(&inner.name), read);
        }
    }
}

impl Unmapped {
    pub fn new(layout: &Layout) -> Self {
        Self { marks: distinguishing(layout), counts: BTreeMap::new() }
    }

    pub fn look_at(&mut self, view: View, node: NodeId) {
        let mut read = BTreeSet::from_iter(view.select(&view.layout.id, node));
        read_nodes(view, node, None, &mut read);
        let mut found = BTreeSet::new();
        self.unread(view, node, "", &read, &mut found);
        for path in found {
            if self.counts.len() < MAX_PATHS || self.counts.contains_key(&path) {
                *self.counts.entry(path).or_default() += 1;
            }
        }
    }

    fn unread(
        &self,
        view: View,
        node: NodeId,
        path: &str,
        read: &BTreeSet<NodeId>,
        found: &mut BTreeSet<String>,
    ) {
        let tree = view.tree;
        for child in tree.children(node).filter(|child| !read.contains(child)) {
            let step = |sign: &str| {
                format!(
                    "{path}{}{sign}{}",
                    if path.is_empty() { "" } else { "/" },
                    tree.name(child)
                )
            };
            match tree.kind(child) {
                Kind::Text if !tree.value(child).trim().is_empty() => {
                    found.insert(if path.is_empty() { ".".to_owned() } else { path.to_owned() });
                }
                // Most attributes only qualify a text. Those of an empty element are all that it says.
                Kind::Attribute
                    if tree.children(node).all(|other| tree.kind(other) == Kind::Attribute) =>
                {
                    found.insert(step("@"));
                }
                Kind::Element => {
                    let marks = self
                        .marks
                        .iter()
                        .filter(|(element, _)| same_name(element, tree.name(child)));
                    let marks =
                        marks.filter_map(|(_, name)| tree.child(child, Kind::Attribute, name));
                    let marks =
                        marks.map(|mark| format!("[@{} = {}]", tree.name(mark), tree.value(mark)));
                    self.unread(view, child, &(step("") + &marks.collect::<String>()), read, found);
                }
                _ => {}
            }
        }
    }
}
