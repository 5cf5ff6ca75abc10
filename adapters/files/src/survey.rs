//! Tries a layout on a source's files, and finds what it leaves unread. No index is built.

use std::collections::{BTreeMap, BTreeSet};

use proxenos_adapter_api::selector::{Axis, Selector, same_name};
use proxenos_adapter_api::{Layout, LoadReport, Origin, Record, ValueKind};

use crate::error::OpenError;
use crate::load::read_all;
use crate::location::Location;
use crate::read::{Kind, NodeId, Place, Sink, Stop, View, extract};

/// Bounds the memory for JSON whose members are named by ids.
const MAX_PATHS: usize = 2000;

/// What a layout makes of some files. It names places in them, and quotes no value.
pub struct Survey {
    /// Its counts of files and faults, and its warnings.
    pub report: LoadReport,
    /// For each place with text that no field reads, as a selector, how many records have it.
    pub unmapped: BTreeMap<String, u64>,
}

/// Passes every record to `each`, those that a later one replaces too.
pub fn survey(
    location: &Location,
    layout: &Layout,
    each: &mut dyn FnMut(&Record),
) -> Result<Survey, OpenError> {
    let mut surveyor = Surveyor { each, marks: distinguishing(layout), unmapped: BTreeMap::new() };
    let (report, _) = read_all(&location.files(None)?, layout, &|_| {}, &mut surveyor);
    Ok(Survey { report, unmapped: surveyor.unmapped })
}

struct Surveyor<'a> {
    each: &'a mut dyn FnMut(&Record),
    marks: Vec<(String, String)>,
    unmapped: BTreeMap<String, u64>,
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

impl Surveyor<'_> {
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

impl Sink for Surveyor<'_> {
    fn record(&mut self, view: View, node: NodeId, place: &Place) -> Result<bool, Stop> {
        let mut read = BTreeSet::from_iter(view.select(&view.layout.id, node));
        read_nodes(view, node, None, &mut read);
        let mut found = BTreeSet::new();
        self.unread(view, node, "", &read, &mut found);
        for path in found {
            if self.unmapped.len() < MAX_PATHS || self.unmapped.contains_key(&path) {
                *self.unmapped.entry(path).or_default() += 1;
            }
        }
        let content = extract(view, node, place.parent.as_deref());
        let says_something = !content.is_empty();
        if says_something {
            (self.each)(&Record { id: place.id.clone(), content });
        }
        Ok(says_something)
    }

    fn delete(&mut self, _: &str) {}
}
