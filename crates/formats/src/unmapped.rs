//! Finds the paths in records that hold text which no field reads.

use std::collections::{BTreeMap, BTreeSet};

use proxenos_model::selector::{Axis, Selector, same_name};
use proxenos_model::{Layout, Origin, ValueKind};

use crate::sink::ParsedRecord;
use crate::tree::{NodeId, NodeKind, Tree, TreeView};

/// Bounds the memory for JSON whose members are named by ids.
const MAX_PATHS: usize = 2000;

/// Counts the paths that a layout leaves unread. Each is written as a selector, such as
/// `datafield[@tag = 500]/subfield`.
pub struct UnmappedPaths {
    discriminators: BTreeSet<Discriminator>,
    counts: BTreeMap<String, u64>,
}

/// An attribute by which the layout tells elements of one name apart, as `tag` does in MARC.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Discriminator {
    element: String,
    attribute: String,
}

impl UnmappedPaths {
    /// Starts with no record counted.
    pub fn new(layout: &Layout) -> Self {
        Self { discriminators: discriminators(layout), counts: BTreeMap::new() }
    }

    /// Counts the unread paths of one record.
    pub fn add(&mut self, record: &ParsedRecord) {
        let ParsedRecord { view, node, .. } = *record;
        let mut mapped = BTreeSet::from_iter(view.select(&view.layout.id, node));
        collect_mapped(view, node, None, &mut mapped);
        let mut paths = BTreeSet::new();
        self.collect_unmapped(view.tree, node, "", &mapped, &mut paths);
        for path in paths {
            if self.counts.len() < MAX_PATHS || self.counts.contains_key(&path) {
                *self.counts.entry(path).or_default() += 1;
            }
        }
    }

    /// For each path, how many of the records have it.
    pub fn into_counts(self) -> BTreeMap<String, u64> {
        self.counts
    }

    /// Adds to `paths` those under `node` that are not `mapped`. `path` leads to `node`.
    fn collect_unmapped(
        &self,
        tree: &Tree,
        node: NodeId,
        path: &str,
        mapped: &BTreeSet<NodeId>,
        paths: &mut BTreeSet<String>,
    ) {
        let separator = if path.is_empty() { "" } else { "/" };
        let has_only_attributes =
            || tree.children(node).all(|child| tree.kind(child) == NodeKind::Attribute);
        for child in tree.children(node).filter(|child| !mapped.contains(child)) {
            let name = tree.name(child);
            match tree.kind(child) {
                NodeKind::Text if !tree.value(child).trim().is_empty() => {
                    paths.insert(if path.is_empty() { "." } else { path }.to_owned());
                }
                // Most attributes only qualify a text, but they are all that an empty element says.
                NodeKind::Attribute if has_only_attributes() => {
                    paths.insert(format!("{path}{separator}@{name}"));
                }
                NodeKind::Element => {
                    let filters = self.filters(tree, child);
                    let child_path = format!("{path}{separator}{name}{filters}");
                    self.collect_unmapped(tree, child, &child_path, mapped, paths);
                }
                _ => {}
            }
        }
    }

    /// The filters that tell `element` from others of its name, such as `[@tag = 500]`.
    fn filters(&self, tree: &Tree, element: NodeId) -> String {
        let mut filters = String::new();
        for discriminator in &self.discriminators {
            if same_name(&discriminator.element, tree.name(element))
                && let Some(found) =
                    tree.child(element, NodeKind::Attribute, &discriminator.attribute)
            {
                filters += &format!("[@{} = {}]", tree.name(found), tree.value(found));
            }
        }
        filters
    }
}

/// Finds each step of the form `element[@attribute = value]` in the layout's fields and groups.
fn discriminators(layout: &Layout) -> BTreeSet<Discriminator> {
    let field_selectors = layout.fields.iter().filter_map(|field| match &field.origin {
        Origin::Selected(selector) => Some(selector),
        _ => None,
    });
    let selectors = field_selectors.chain(layout.groups.iter().map(|group| &group.selector));
    let mut found = BTreeSet::new();
    for step in selectors.flat_map(Selector::routes).flatten() {
        let Some(element) = &step.name else { continue };
        for filter in &step.filters {
            if let [tested] = &filter.route[..]
                && tested.axis == Axis::Attribute
                && !filter.equals.is_empty()
                && let Some(attribute) = tested.name.clone()
            {
                found.insert(Discriminator { element: element.clone(), attribute });
            }
        }
    }
    found
}

/// Adds to `mapped` the nodes that the fields of `group` and of its subgroups read from `node`.
fn collect_mapped(
    view: TreeView,
    node: NodeId,
    group: Option<&str>,
    mapped: &mut BTreeSet<NodeId>,
) {
    for field in view.layout.fields.iter().filter(|field| field.group.as_deref() == group) {
        let Origin::Selected(selector) = &field.origin else { continue };
        for found in view.select(selector, node) {
            mapped.insert(found);
            for further in field.further_selectors() {
                mapped.extend(view.select(further, found));
            }
            if let ValueKind::Date { normal, end } = &field.kind {
                mapped.extend(view.select(normal, found));
                mapped.extend(view.select(end, found));
            }
        }
    }
    for subgroup in view.layout.groups.iter().filter(|inner| inner.group.as_deref() == group) {
        for occurrence in view.select(&subgroup.selector, node) {
            collect_mapped(view, occurrence, Some(&subgroup.name), mapped);
        }
    }
}
