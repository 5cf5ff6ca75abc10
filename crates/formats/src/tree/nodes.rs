//! Stores a tree of elements, attributes and texts.

use std::collections::HashMap;
use std::ops::Range;

use index_vec::IndexVec;
use proxenos_model::selector::same_name;

/// The most memory that one record, with what surrounds it, may take.
pub(crate) const MAX_RECORD_BYTES: usize = 256 << 20;

index_vec::define_index_type! {
    /// A node's position in its tree. Nodes are numbered in document order.
    pub(crate) struct NodeId = usize;
}

impl NodeId {
    /// The first element that was opened.
    pub(crate) const ROOT: Self = Self::from_raw_unchecked(0);
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum NodeKind {
    Element,
    Attribute,
    Text,
    /// A node that the layout omits or keeps private. No selector finds it.
    Omitted,
}

/// The value of [`Node::namespace`] for a node that has none.
const NO_NAMESPACE: u32 = 0;

#[derive(Clone)]
struct Node {
    kind: NodeKind,
    /// Whether it is a JSON object. Its members' texts are then never run together.
    is_object: bool,
    /// A position in [`Tree::namespaces`], counted from 1.
    namespace: u32,
    /// A range of [`Tree::strings`], as `value` is.
    name: Range<usize>,
    value: Range<usize>,
    parent: Option<NodeId>,
    /// The node after its last descendant. It is `None` while the element is open.
    end: Option<NodeId>,
}

/// A tree that is built in document order, with all its strings in one buffer.
///
/// A reader removes each record once it has passed it on, so the tree holds little more than the
/// current record, and its buffers are reused.
#[derive(Default)]
pub(crate) struct Tree {
    nodes: IndexVec<NodeId, Node>,
    strings: String,
    /// The innermost element that has not been closed. New nodes become its children.
    open: Option<NodeId>,
    namespaces: Vec<String>,
    namespace_ids: HashMap<String, u32>,
}

impl Tree {
    /// Starts an element inside the open one.
    pub fn open(&mut self, namespace: &str, name: &str) -> NodeId {
        let node = self.push(NodeKind::Element, name, "");
        self.nodes[node].namespace = self.intern_namespace(namespace);
        self.nodes[node].end = None;
        self.open = Some(node);
        node
    }

    /// Starts a JSON object inside the open one.
    pub fn open_object(&mut self, namespace: &str, name: &str) -> NodeId {
        let node = self.open(namespace, name);
        self.nodes[node].is_object = true;
        node
    }

    /// Ends the open element.
    pub fn close(&mut self) {
        if let Some(node) = self.open {
            self.nodes[node].end = Some(self.nodes.next_idx());
            self.open = self.nodes[node].parent;
        }
    }

    pub fn push_attribute(&mut self, name: &str, value: &str) {
        self.push(NodeKind::Attribute, name, value);
    }

    pub fn push_text(&mut self, text: &str) {
        self.push(NodeKind::Text, "", text);
    }

    /// Adds an element that holds only text.
    pub fn push_leaf(&mut self, namespace: &str, name: &str, text: &str) {
        self.open(namespace, name);
        self.push_text(text);
        self.close();
    }

    fn push(&mut self, kind: NodeKind, name: &str, value: &str) -> NodeId {
        let name = self.store(name);
        let value = self.store(value);
        let end = Some(self.nodes.next_idx() + 1);
        self.nodes.push(Node {
            kind,
            is_object: false,
            namespace: NO_NAMESPACE,
            name,
            value,
            parent: self.open,
            end,
        })
    }

    fn store(&mut self, text: &str) -> Range<usize> {
        let start = self.strings.len();
        self.strings.push_str(text);
        start..self.strings.len()
    }

    fn intern_namespace(&mut self, namespace: &str) -> u32 {
        if namespace.is_empty() {
            return NO_NAMESPACE;
        }
        if let Some(&id) = self.namespace_ids.get(namespace) {
            return id;
        }
        self.namespaces.push(namespace.to_owned());
        let id = self.namespaces.len() as u32;
        self.namespace_ids.insert(namespace.to_owned(), id);
        id
    }

    /// Removes `node` and its descendants. It must be the element that was closed last.
    pub fn remove_last(&mut self, node: NodeId) {
        self.strings.truncate(self.nodes[node].name.start);
        self.nodes.truncate(node.index());
    }

    pub fn clear(&mut self) {
        self.nodes.clear();
        self.strings.clear();
        self.open = None;
    }

    /// Replaces the content by a copy of `top` and its descendants, in their order.
    pub fn copy_from(&mut self, other: &Self, top: NodeId) {
        self.clear();
        let end = other.end(top);
        // A tree's strings are stored in the order of its nodes.
        let start = other.nodes[top].name.start;
        self.strings.push_str(&other.strings[start..other.nodes[end - 1].value.end]);
        let shift = |range: &Range<usize>| range.start - start..range.end - start;
        for id in (top.index()..end.index()).map(NodeId::new) {
            let node = &other.nodes[id];
            let copy = Node {
                namespace: self.intern_namespace(other.namespace(id)),
                name: shift(&node.name),
                value: shift(&node.value),
                parent: if id == top { None } else { node.parent.map(|parent| parent - top) },
                end: Some(other.end(id) - top),
                ..*node
            };
            self.nodes.push(copy);
        }
    }

    /// Changes the text of an attribute.
    pub fn set_value(&mut self, node: NodeId, value: &str) {
        self.nodes[node].value = self.store(value);
    }

    /// Do not use this together with [`Self::remove_last`], which would cut the new name off.
    pub fn rename(&mut self, node: NodeId, name: &str) {
        self.nodes[node].name = self.store(name);
    }

    /// Hides a node and its descendants from selectors.
    pub fn omit(&mut self, node: NodeId) {
        let end = self.end(node);
        for node in &mut self.nodes[node..end] {
            node.kind = NodeKind::Omitted;
        }
    }

    /// Roughly how many bytes the tree uses.
    pub fn memory_size(&self) -> usize {
        self.strings.len() + self.nodes.len() * size_of::<Node>()
    }

    /// Whether the tree has passed [`MAX_RECORD_BYTES`]. A reader must then add no more to it.
    pub fn is_full(&self) -> bool {
        self.memory_size() > MAX_RECORD_BYTES
    }

    pub fn kind(&self, node: NodeId) -> NodeKind {
        self.nodes[node].kind
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    pub fn is_object(&self, node: NodeId) -> bool {
        self.nodes[node].is_object && self.kind(node) == NodeKind::Element
    }

    pub fn is_closed(&self, node: NodeId) -> bool {
        self.nodes[node].end.is_some()
    }

    /// How many nodes `node` and its descendants are.
    pub fn size(&self, node: NodeId) -> usize {
        self.end(node).index() - node.index()
    }

    /// The text of an attribute, or of an element that has one text and nothing else but attributes.
    pub fn leaf_text(&self, node: NodeId) -> Option<&str> {
        if self.kind(node) == NodeKind::Attribute {
            return Some(self.value(node));
        }
        let mut content =
            self.children(node).filter(|&child| self.kind(child) != NodeKind::Attribute);
        let text = content.next().filter(|&first| self.kind(first) == NodeKind::Text)?;
        content.next().is_none().then(|| self.value(text))
    }

    /// The local name of an element or an attribute.
    pub fn name(&self, node: NodeId) -> &str {
        &self.strings[self.nodes[node].name.clone()]
    }

    /// Compares names as selectors do, with [`same_name`].
    pub fn has_name(&self, node: NodeId, name: &str) -> bool {
        let actual = self.name(node);
        actual == name || same_name(actual, name)
    }

    /// The node's namespace, which is empty if it has none.
    pub fn namespace(&self, node: NodeId) -> &str {
        match self.nodes[node].namespace {
            NO_NAMESPACE => "",
            id => &self.namespaces[id as usize - 1],
        }
    }

    /// The content of a text or an attribute. An element's is empty.
    pub fn value(&self, node: NodeId) -> &str {
        &self.strings[self.nodes[node].value.clone()]
    }

    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        self.nodes[node].parent
    }

    /// The elements around `node`, innermost first.
    pub fn ancestors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(self.parent(node), |&node| self.parent(node))
    }

    /// The elements, attributes and texts directly in `node`.
    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let end = self.end(node);
        let if_inside = move |child| (child < end).then_some(child);
        std::iter::successors(if_inside(node + 1), move |&child| if_inside(self.end(child)))
    }

    /// The attributes of `node`. They are added before anything else in it.
    pub fn attributes(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let is_not_content =
            |&child: &NodeId| !matches!(self.kind(child), NodeKind::Element | NodeKind::Text);
        let leading = self.children(node).take_while(is_not_content);
        leading.filter(|&child| self.kind(child) == NodeKind::Attribute)
    }

    /// The first sibling after `node` that is an element.
    pub fn next_element(&self, node: NodeId) -> Option<NodeId> {
        let mut siblings = self.children(self.parent(node)?);
        siblings.find(|&sibling| sibling > node && self.kind(sibling) == NodeKind::Element)
    }

    /// The iterator does not borrow the tree, so the caller may omit nodes as it goes.
    pub fn descendants(&self, node: NodeId) -> impl Iterator<Item = NodeId> + use<> {
        (node.index() + 1..self.end(node).index()).map(NodeId::new)
    }

    /// The first child of this kind and name.
    pub fn child(&self, node: NodeId, kind: NodeKind, name: &str) -> Option<NodeId> {
        self.children(node).find(|&child| self.kind(child) == kind && self.has_name(child, name))
    }

    /// The value of the attribute `name`.
    pub fn attribute(&self, node: NodeId, name: &str) -> Option<&str> {
        self.child(node, NodeKind::Attribute, name).map(|attribute| self.value(attribute))
    }

    fn end(&self, node: NodeId) -> NodeId {
        self.nodes[node].end.unwrap_or(self.nodes.next_idx())
    }
}
