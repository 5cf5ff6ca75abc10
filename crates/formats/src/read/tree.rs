//! The one shape that every format is read into, so that one selector language serves them all.

use std::collections::HashMap;
use std::ops::Range;

use proxenos_model::selector::same_name;

pub type NodeId = usize;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Element,
    Attribute,
    Text,
    /// An element that the layout omits.
    Omitted,
}

struct Node {
    kind: Kind,
    namespace: u32,
    name: Range<usize>,
    value: Range<usize>,
    parent: Option<NodeId>,
    /// One past its last descendant; `None` while it is open.
    end: Option<NodeId>,
}

/// Nodes in document order in one buffer. A reader drops each record once it has been passed on,
/// so the tree holds little more than the record in hand.
#[derive(Default)]
pub struct Tree {
    nodes: Vec<Node>,
    strings: String,
    open: Option<NodeId>,
    namespaces: Vec<String>,
    namespace_ids: HashMap<String, u32>,
}

impl Tree {
    /// Starts an element inside the open one.
    pub fn open(&mut self, namespace: &str, name: &str) -> NodeId {
        let node = self.push(Kind::Element, name, "");
        self.nodes[node].namespace = self.intern(namespace);
        self.nodes[node].end = None;
        self.open = Some(node);
        node
    }

    pub fn close(&mut self) {
        if let Some(node) = self.open {
            self.nodes[node].end = Some(self.nodes.len());
            self.open = self.nodes[node].parent;
        }
    }

    pub fn push_attribute(&mut self, name: &str, value: &str) {
        self.push(Kind::Attribute, name, value);
    }

    pub fn push_text(&mut self, text: &str) {
        self.push(Kind::Text, "", text);
    }

    /// Adds an element that holds only text.
    pub fn push_leaf(&mut self, namespace: &str, name: &str, text: &str) {
        self.open(namespace, name);
        self.push_text(text);
        self.close();
    }

    fn push(&mut self, kind: Kind, name: &str, value: &str) -> NodeId {
        let start = self.strings.len();
        self.strings.push_str(name);
        let middle = self.strings.len();
        self.strings.push_str(value);
        let node = self.nodes.len();
        self.nodes.push(Node {
            kind,
            namespace: 0,
            name: start..middle,
            value: middle..self.strings.len(),
            parent: self.open,
            end: Some(node + 1),
        });
        node
    }

    fn intern(&mut self, namespace: &str) -> u32 {
        if namespace.is_empty() {
            return 0;
        }
        if let Some(&id) = self.namespace_ids.get(namespace) {
            return id;
        }
        self.namespaces.push(namespace.to_owned());
        let id = self.namespaces.len() as u32;
        self.namespace_ids.insert(namespace.to_owned(), id);
        id
    }

    /// Drops the element that was closed last, with all inside it.
    pub fn drop_last(&mut self, node: NodeId) {
        self.strings.truncate(self.nodes[node].name.start);
        self.nodes.truncate(node);
    }

    pub fn clear(&mut self) {
        self.nodes.clear();
        self.strings.clear();
        self.open = None;
    }

    /// Only for a tree that is cleared whole: `drop_last` would cut the new name off.
    pub fn rename(&mut self, node: NodeId, name: &str) {
        self.nodes[node].name = self.strings.len()..self.strings.len() + name.len();
        self.strings.push_str(name);
    }

    /// Hides a node and all inside it from selectors.
    pub fn omit(&mut self, node: NodeId) {
        let end = self.end(node);
        self.nodes[node..end].iter_mut().for_each(|node| node.kind = Kind::Omitted);
    }

    /// Roughly the bytes in use.
    pub fn size(&self) -> usize {
        self.strings.len() + self.nodes.len() * size_of::<Node>()
    }

    pub fn kind(&self, node: NodeId) -> Kind {
        self.nodes[node].kind
    }

    pub fn name(&self, node: NodeId) -> &str {
        &self.strings[self.nodes[node].name.clone()]
    }

    pub fn is(&self, node: NodeId, name: &str) -> bool {
        same_name(self.name(node), name)
    }

    /// Empty if it has none.
    pub fn namespace(&self, node: NodeId) -> &str {
        let index = (self.nodes[node].namespace as usize).checked_sub(1);
        index.map_or("", |index| &self.namespaces[index])
    }

    /// The content of a text or an attribute.
    pub fn value(&self, node: NodeId) -> &str {
        &self.strings[self.nodes[node].value.clone()]
    }

    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        self.nodes[node].parent
    }

    pub fn ancestors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(self.parent(node), |&node| self.parent(node))
    }

    /// Attributes and texts too.
    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let end = self.end(node);
        let inside = move |child| (child < end).then_some(child);
        std::iter::successors(inside(node + 1), move |&child| inside(self.end(child)))
    }

    pub fn next_element(&self, node: NodeId) -> Option<NodeId> {
        let mut siblings = self.children(self.parent(node)?);
        siblings.find(|&sibling| sibling > node && self.kind(sibling) == Kind::Element)
    }

    pub fn descendants(&self, node: NodeId) -> Range<NodeId> {
        node + 1..self.end(node)
    }

    pub fn child(&self, node: NodeId, kind: Kind, name: &str) -> Option<NodeId> {
        self.children(node).find(|&child| self.kind(child) == kind && self.is(child, name))
    }

    fn end(&self, node: NodeId) -> NodeId {
        self.nodes[node].end.unwrap_or(self.nodes.len())
    }
}
