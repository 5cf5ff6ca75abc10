//! Finds the paths in records that hold text which no field reads.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::iter;

use proxenos_model::selector::{Axis, Selector, same_name};
use proxenos_model::{Layout, Origin, Resemblance, ValueKind};

use crate::resemblance::ValueTally;
use crate::sink::ParsedRecord;
use crate::tree::{NodeId, NodeKind, Tree, TreeView};

/// Bounds the memory for JSON whose members are named by ids.
const MAX_PATHS: usize = 2000;

/// Counts the paths that a layout leaves unread. Each is written as a selector, such as
/// `datafield[@tag = 500]/subfield`.
pub struct UnmappedPaths {
    discriminators: BTreeSet<Discriminator>,
    paths: BTreeMap<String, PathTally>,
    /// The bytes of all the prose in the records, and of that which no field reads.
    prose_bytes: usize,
    unmapped_prose_bytes: usize,
}

#[derive(Default)]
struct PathTally {
    records: u64,
    prose_bytes: usize,
    values: ValueTally,
}

/// One path that a layout leaves unread.
pub struct UnmappedPath {
    /// The path, as a selector.
    pub path: String,
    /// How many records have it.
    pub records: u64,
    /// How much prose it holds: text other than numbers, addresses and codes.
    pub prose_bytes: usize,
    /// What its values look like.
    pub resemblance: Option<Resemblance>,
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
        Self {
            discriminators: discriminators(layout),
            paths: BTreeMap::new(),
            prose_bytes: 0,
            unmapped_prose_bytes: 0,
        }
    }

    /// Counts the unread paths of one record.
    pub fn add(&mut self, record: &ParsedRecord) {
        let ParsedRecord { view, node, .. } = *record;
        let mut mapped = BTreeSet::from_iter(view.select(&view.layout.id, node));
        collect_mapped(view, node, None, &mut mapped);
        let tree = view.tree;
        for &found in &mapped {
            if !tree.ancestors(found).any(|outer| mapped.contains(&outer)) {
                let nodes = iter::once(found).chain(tree.descendants(found));
                let read = nodes.filter(|&inner| tree.kind(inner) != NodeKind::Omitted);
                self.prose_bytes += read.map(|inner| prose_bytes(tree.value(inner))).sum::<usize>();
            }
        }
        mapped.extend(view.select(&view.layout.ignored, node));

        let mut texts = BTreeMap::new();
        self.collect_unmapped(tree, node, "", &mapped, &mut texts);
        for (path, texts) in texts {
            let bytes: usize = texts.iter().map(|text| prose_bytes(text)).sum();
            self.prose_bytes += bytes;
            self.unmapped_prose_bytes += bytes;
            if self.paths.len() < MAX_PATHS || self.paths.contains_key(&path) {
                let tally = self.paths.entry(path).or_default();
                tally.records += 1;
                tally.prose_bytes += bytes;
                tally.values.add(texts[0]);
            }
        }
    }

    /// How many in a hundred of the bytes of prose no field reads.
    pub fn percent(&self) -> usize {
        self.unmapped_prose_bytes * 100 / self.prose_bytes.max(1)
    }

    /// The paths, commonest first and then in the order of the alphabet.
    pub fn into_paths(self) -> Vec<UnmappedPath> {
        let paths = self.paths.into_iter().map(|(path, tally)| UnmappedPath {
            path,
            records: tally.records,
            prose_bytes: tally.prose_bytes,
            resemblance: tally.values.resemblance(),
        });
        let mut paths: Vec<_> = paths.collect();
        paths.sort_by_key(|path| Reverse(path.records));
        paths
    }

    /// Adds to `texts` those under `node` that are not `mapped`, by their paths. `path` leads to
    /// `node`.
    fn collect_unmapped<'t>(
        &self,
        tree: &'t Tree,
        node: NodeId,
        path: &str,
        mapped: &BTreeSet<NodeId>,
        texts: &mut BTreeMap<String, Vec<&'t str>>,
    ) {
        let separator = if path.is_empty() { "" } else { "/" };
        let has_only_attributes =
            || tree.children(node).all(|child| tree.kind(child) == NodeKind::Attribute);
        for child in tree.children(node).filter(|child| !mapped.contains(child)) {
            let name = tree.name(child);
            match tree.kind(child) {
                NodeKind::Text if !tree.value(child).trim().is_empty() => {
                    let path = if path.is_empty() { "." } else { path };
                    texts.entry(path.to_owned()).or_default().push(tree.value(child));
                }
                // Most attributes only qualify a text, but they are all that an empty element says.
                NodeKind::Attribute if has_only_attributes() => {
                    let path = format!("{path}{separator}@{name}");
                    texts.entry(path).or_default().push(tree.value(child));
                }
                NodeKind::Element => {
                    let filters = self.filters(tree, child);
                    let child_path = format!("{path}{separator}{name}{filters}");
                    self.collect_unmapped(tree, child, &child_path, mapped, texts);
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
                && !tree.value(found).trim().is_empty()
            {
                filters += &format!("[@{} = {}]", tree.name(found), tree.value(found));
            }
        }
        filters
    }
}

/// The length of `text` if it is mostly letters. Numbers, addresses, truth values and long codes
/// are left out, since an export has many that nobody would search for.
fn prose_bytes(text: &str) -> usize {
    let text = text.trim();
    let is_one_word = !text.contains(char::is_whitespace);
    let is_code =
        is_one_word && text.is_ascii() && !text.bytes().all(|byte| byte.is_ascii_alphabetic());
    let is_truth_value = ["true", "false"].iter().any(|word| word.eq_ignore_ascii_case(text));
    let letters = text.chars().filter(|c| c.is_alphabetic()).count();
    let is_prose = !is_code && !is_truth_value && letters * 2 > text.chars().count();
    if is_prose { text.len() } else { 0 }
}

/// Finds each step of the form `element[@attribute = value]` in the layout's fields and groups.
fn discriminators(layout: &Layout) -> BTreeSet<Discriminator> {
    let field_selectors = layout.fields.iter().filter_map(|field| field.selector());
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
