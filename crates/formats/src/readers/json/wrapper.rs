//! Finds the records inside a wrapper, such as `{"info": {…}, "records": [{…}, {…}]}`.

use std::collections::BTreeMap;

use proxenos_model::Layout;

use super::shape::RecordShaper;
use crate::tree::{NodeId, NodeKind, Tree, TreeView};

/// How deep in a wrapper records are looked for, and how many objects are tried.
const MAX_DEPTH: usize = 5;
const MAX_TRIES: usize = 500;
/// An object that could be a record itself is taken for a wrapper only if it has this many records
/// in it, which make up this much of it.
const MIN_WRAPPED_RECORDS: usize = 10;
const MIN_WRAPPED_PERCENT: usize = 80;

/// Where the records are in a top-level object.
#[derive(Clone, PartialEq)]
pub(super) enum Place {
    /// It is the record.
    Top,
    /// The layout's `records` selects them.
    Selected,
    /// They are members of the object that these names lead to.
    Guessed {
        parent: Vec<String>,
        /// The members' name. It is `None` if each has a name of its own, such as its id.
        name: Option<String>,
    },
}

impl Place {
    /// Finds the records of the object at the tree's root, which may still be unfinished.
    pub fn find(tree: &Tree, layout: &Layout, shaper: &mut RecordShaper) -> Option<Self> {
        let view = TreeView { tree, layout };
        let is_selected = || !Self::Selected.records(view, true).is_empty();
        let has_signature = !layout.signature.choices.is_empty();
        let top_fits = shaper.fits(tree, NodeId::ROOT);
        if !(top_fits && has_signature) && is_selected() {
            return Some(Self::Selected);
        }
        let has_id = ["id", "@id", "identifier"]
            .iter()
            .any(|name| tree.child(NodeId::ROOT, NodeKind::Element, name).is_some());
        if top_fits && has_id {
            return Some(Self::Top);
        }
        let guess = guess(tree, layout, shaper);
        if !top_fits {
            return guess;
        }
        let fewest = if layout.fields.is_empty() { 2 } else { MIN_WRAPPED_RECORDS };
        let is_bulk = |guess: &Self| {
            let records = guess.records(view, true);
            let size: usize = records.iter().map(|&record| tree.size(record)).sum();
            records.len() >= fewest && size * 100 >= tree.size(NodeId::ROOT) * MIN_WRAPPED_PERCENT
        };
        Some(guess.filter(is_bulk).unwrap_or(Self::Top))
    }

    /// Whether `node` is a record here, and is inside no other.
    pub fn has_record(&self, view: TreeView, node: NodeId) -> bool {
        self.holds(view, node) && !view.tree.ancestors(node).any(|outer| self.holds(view, outer))
    }

    /// The records here, in order. Those that have not ended are left out unless `with_open`.
    pub fn records(&self, view: TreeView, with_open: bool) -> Vec<NodeId> {
        let nodes = std::iter::once(NodeId::ROOT).chain(view.tree.descendants(NodeId::ROOT));
        let wanted = nodes.filter(|&node| with_open || view.tree.is_closed(node));
        wanted.filter(|&node| self.has_record(view, node)).collect()
    }

    fn holds(&self, view: TreeView, node: NodeId) -> bool {
        let tree = view.tree;
        if !tree.is_object(node) {
            return false;
        }
        match self {
            Self::Top => node == NodeId::ROOT,
            Self::Selected => view.matches(&view.layout.records, node),
            Self::Guessed { parent, name } => {
                let outer = tree.ancestors(node).map(|outer| tree.name(outer));
                name.as_ref().is_none_or(|name| name == tree.name(node))
                    && outer.eq(parent.iter().rev())
            }
        }
    }
}

/// Of the places that have objects which fit the layout, the one that has most in them.
fn guess(tree: &Tree, layout: &Layout, shaper: &mut RecordShaper) -> Option<Place> {
    // For the names down to a parent, the size of its fitting members of each name.
    let mut sizes: BTreeMap<Vec<&str>, BTreeMap<&str, usize>> = BTreeMap::new();
    let mut level = vec![NodeId::ROOT];
    let mut tries = 0;
    for _ in 0..MAX_DEPTH {
        let members = level.iter().flat_map(|&object| tree.children(object));
        let objects: Vec<_> = members.filter(|&member| tree.is_object(member)).collect();
        level.clear();
        for object in objects.into_iter().take(MAX_TRIES - tries) {
            tries += 1;
            // With no fields to look for, anything fits, so only the shape tells.
            let is_wrapper = layout.fields.is_empty() && only_wraps(tree, object);
            if is_wrapper || !shaper.fits(tree, object) {
                level.push(object);
                continue;
            }
            let mut parent: Vec<_> = tree.ancestors(object).map(|node| tree.name(node)).collect();
            parent.reverse();
            *sizes.entry(parent).or_default().entry(tree.name(object)).or_default() +=
                tree.size(object);
        }
    }
    let (parent, members) =
        sizes.iter().max_by_key(|(_, members)| members.values().sum::<usize>())?;
    let (name, _) = members.iter().max_by_key(|&(_, size)| size)?;
    let are_ids = members.keys().all(|name| name.contains(|c: char| c.is_ascii_digit()));
    Some(Place::Guessed {
        parent: parent.iter().map(|&name| name.to_owned()).collect(),
        name: (!are_ids).then(|| (*name).to_owned()),
    })
}

/// Whether `object` has no text of its own but for counts, as `{"numFound": 2, "docs": […]}`.
fn only_wraps(tree: &Tree, object: NodeId) -> bool {
    let has_letters =
        |text: &str| text.contains(char::is_alphabetic) && text.parse::<bool>().is_err();
    let has_text =
        tree.children(object).any(|member| tree.leaf_text(member).is_some_and(has_letters));
    let mut objects = tree.children(object).filter(|&member| tree.is_object(member));
    let Some(first) = objects.next() else { return false };
    let is_list = objects.next().is_some_and(|second| tree.name(second) == tree.name(first));
    !has_text && is_list && objects.all(|other| tree.name(other) == tree.name(first))
}
