//! Gives a JSON object the shape that a layout reads.

use std::collections::HashMap;

use proxenos_model::Layout;

use crate::flat::{HeadingMatch, match_heading};
use crate::readers::marc::{convert_json, reads_marc};
use crate::tree::{NodeId, Tree, TreeView, extract_record};

/// Bounds the memory and the work for objects whose members are named by ids.
const MAX_NAMES: usize = 1000;

/// Holds one object at a time as a record's tree.
pub(super) struct RecordShaper<'a> {
    layout: &'a Layout,
    pub reads_marc: bool,
    /// Caches the element that each member's name stands for.
    heading_matches: HashMap<String, Option<HeadingMatch>>,
    pub record: Tree,
}

impl<'a> RecordShaper<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        Self {
            layout,
            reads_marc: reads_marc(layout),
            heading_matches: HashMap::new(),
            record: Tree::default(),
        }
    }

    /// Makes the object at `node` the record. `on_rename` hears of each member that is renamed.
    pub fn shape(&mut self, json: &Tree, node: NodeId, on_rename: &mut dyn FnMut(&str, &str)) {
        if self.reads_marc && convert_json(json, node, &mut self.record) {
            return;
        }
        self.record.copy_from(json, node);
        if !self.layout.headings.is_empty() {
            self.rename_members(on_rename);
        }
    }

    /// Whether the object at `node` has the layout's signature. If the layout has none, any of its
    /// fields will do.
    pub fn fits(&mut self, json: &Tree, node: NodeId) -> bool {
        self.shape(json, node, &mut |_, _| {});
        let view = TreeView { tree: &self.record, layout: self.layout };
        if !self.layout.signature.choices.is_empty() {
            return view.has_signature(NodeId::ROOT);
        }
        self.layout.fields.is_empty() || !extract_record(view, NodeId::ROOT, None).is_empty()
    }

    /// Gives the record's members the names of the elements that they stand for, as if they were a
    /// table's headings.
    fn rename_members(&mut self, on_rename: &mut dyn FnMut(&str, &str)) {
        if self.heading_matches.len() > MAX_NAMES {
            self.heading_matches.clear();
        }
        let mut members = Vec::new();
        for node in self.record.children(NodeId::ROOT) {
            let name = self.record.name(node);
            if !self.heading_matches.contains_key(name) {
                self.heading_matches.insert(name.to_owned(), match_heading(name, self.layout));
            }
            if let Some(matched) = &self.heading_matches[name] {
                members.push((node, matched.clone()));
            }
        }
        let matches = members.iter().map(|(_, matched)| matched);
        let exact: Vec<_> = matches.filter(|matched| matched.is_exact()).take(MAX_NAMES).collect();
        for (node, matched) in &members {
            if !matched.is_overridden(exact.iter().copied()) {
                on_rename(self.record.name(*node), &matched.element);
                self.record.rename(*node, &matched.element);
            }
        }
    }
}
