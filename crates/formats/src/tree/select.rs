//! Runs a layout's selectors on a tree, and reads the text of what they find.

use proxenos_model::Layout;
use proxenos_model::selector::{Axis, Filter, Selector, Step};
use proxenos_values::text::fits;

use super::code_sieve::CodeSieve;
use super::mixed_content::MixedContent;
use super::nodes::{NodeId, NodeKind, Tree};
use super::objects::{name_from_parts, values_of};

/// A tree as one layout sees it. The layout gives the namespace prefixes and the inline elements.
#[derive(Clone, Copy)]
pub(crate) struct TreeView<'a> {
    pub tree: &'a Tree,
    pub layout: &'a Layout,
}

impl TreeView<'_> {
    /// The nodes that `selector` finds from `node`, in document order.
    ///
    /// In `a else b`, `b` is used if `a` finds nothing or only empty elements.
    pub fn select(self, selector: &Selector, node: NodeId) -> Vec<NodeId> {
        let mut found = Vec::new();
        for (index, choice) in selector.choices.iter().enumerate() {
            found.clear();
            for route in choice {
                self.follow(route, node, &mut |end| found.push(end));
            }
            let is_last = index + 1 == selector.choices.len();
            if is_last || found.iter().any(|&end| !self.text(end).is_empty()) {
                break;
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The first text that `selector` finds from `node` and that is not empty.
    pub fn first_text(self, selector: &Selector, node: NodeId) -> Option<String> {
        let found = self.select(selector, node);
        found.into_iter().map(|node| self.text(node)).find(|text| !text.is_empty())
    }

    /// Whether the record at `node` has the layout's signature.
    pub fn has_signature(self, node: NodeId) -> bool {
        !self.select(&self.layout.signature, node).is_empty()
    }

    /// Whether one of the selector's routes ends at `node`, wherever it starts. So `list/item`
    /// matches each `item` in a `list`, at any depth.
    pub fn matches(self, selector: &Selector, node: NodeId) -> bool {
        selector.routes().any(|route| self.route_ends_at(route, node))
    }

    fn route_ends_at(self, route: &[Step], node: NodeId) -> bool {
        let Some((last, earlier)) = route.split_last() else { return true };
        if !self.passes_step(last, node) {
            return false;
        }
        let levels_up = if last.axis == Axis::Descendant { usize::MAX } else { 1 };
        let mut ancestors = self.tree.ancestors(node).take(levels_up);
        earlier.is_empty() || ancestors.any(|ancestor| self.route_ends_at(earlier, ancestor))
    }

    /// Calls `visit` with each node that `route` leads to from `node`.
    fn follow(self, route: &[Step], node: NodeId, visit: &mut dyn FnMut(NodeId)) {
        let Some((step, rest)) = route.split_first() else { return visit(node) };
        let mut try_node = |next| {
            if self.passes_step(step, next) {
                self.follow(rest, next, visit);
            }
        };
        match step.axis {
            Axis::Child => {
                let sieve = CodeSieve::of(step);
                let may_pass = |&child: &NodeId| {
                    sieve.as_ref().is_none_or(|sieve| sieve.may_pass(self.tree, child))
                };
                self.tree.children(node).filter(may_pass).for_each(try_node);
            }
            Axis::Attribute => self.tree.attributes(node).for_each(try_node),
            Axis::Descendant => self.tree.descendants(node).for_each(try_node),
            Axis::Next => {
                if let Some(next) = self.tree.next_element(node) {
                    try_node(next);
                }
            }
            Axis::Parent => {
                if let Some(parent) = self.tree.parent(node) {
                    try_node(parent);
                }
            }
            Axis::Itself => try_node(node),
        }
    }

    /// Whether `node` has the kind, name and namespace that `step` wants, and passes its filters.
    fn passes_step(self, step: &Step, node: NodeId) -> bool {
        let kind = self.tree.kind(node);
        let has_right_kind = match step.axis {
            Axis::Attribute => kind == NodeKind::Attribute,
            Axis::Itself => kind != NodeKind::Omitted,
            _ => kind == NodeKind::Element,
        };
        has_right_kind
            && step.name.as_ref().is_none_or(|name| self.tree.has_name(node, name))
            && matches_namespace(step, self.tree.namespace(node), self.layout)
            && step.filters.iter().all(|filter| self.passes_filter(filter, node))
    }

    fn passes_filter(self, filter: &Filter, node: NodeId) -> bool {
        // `[@tag = 245]` is tested thousands of times in each MARC record.
        if let [Step { axis: Axis::Attribute, prefix: None, name: Some(name), filters }] =
            &filter.route[..]
            && filters.is_empty()
        {
            let is_found = self.tree.attributes(node).any(|attribute| {
                self.tree.has_name(attribute, name)
                    && (filter.equals.is_empty() || self.has_text(attribute, filter))
            });
            return is_found != filter.negated;
        }
        let has_wanted_text = |end| {
            if self.tree.is_object(end) {
                values_of(self.tree, end).into_iter().any(|value| self.has_text(value, filter))
            } else {
                self.has_text(end, filter)
            }
        };
        let mut is_found = false;
        self.follow(&filter.route, node, &mut |end| {
            is_found = is_found || filter.equals.is_empty() || has_wanted_text(end);
        });
        is_found != filter.negated
    }

    fn has_text(self, node: NodeId, filter: &Filter) -> bool {
        if filter.has_masks {
            let text = self.raw_text(node).to_lowercase();
            return filter
                .equals
                .iter()
                .any(|mask| fits(mask, &text) || fits(mask, text.trim_end()));
        }
        // Most filters test a short code, which needs no copy.
        if let Some(code) = self.tree.leaf_text(node)
            && code.bytes().all(|byte| byte.is_ascii_graphic())
        {
            return filter.equals.iter().any(|wanted| wanted.eq_ignore_ascii_case(code));
        }
        let text = self.text(node).to_lowercase();
        filter.equals.iter().any(|wanted| wanted.to_lowercase() == text)
    }

    /// All the text in `node` and its descendants, with each run of white space as one space. For a
    /// JSON object, it is the first [value](values_of) that the object stands for.
    pub fn text(self, node: NodeId) -> String {
        if self.tree.is_object(node) {
            if let Some(name) = name_from_parts(self.tree, node) {
                return name;
            }
            let first = values_of(self.tree, node).first().copied();
            return first.map(|value| self.text(value)).unwrap_or_default();
        }
        let mut content = MixedContent::default();
        self.write_text(node, &mut content);
        content.finish()
    }

    /// The text directly in `node`, as it is written. Fields of fixed positions need that.
    pub fn raw_text(self, node: NodeId) -> String {
        let tree = self.tree;
        let texts = tree.children(node).filter(|&child| tree.kind(child) == NodeKind::Text);
        std::iter::once(node).chain(texts).map(|text| tree.value(text)).collect()
    }

    fn write_text(self, node: NodeId, content: &mut MixedContent) {
        content.push_text(self.tree.value(node));
        for child in self.tree.children(node) {
            match self.tree.kind(child) {
                NodeKind::Text => content.push_text(self.tree.value(child)),
                NodeKind::Element if self.matches(&self.layout.inline, child) => {
                    self.write_text(child, content);
                }
                NodeKind::Element => {
                    content.push_tag();
                    self.write_text(child, content);
                    content.push_tag();
                }
                NodeKind::Omitted => content.push_tag(),
                NodeKind::Attribute => {}
            }
        }
    }
}

/// Whether the prefix of `step`, if it has one, stands for `namespace`.
pub(crate) fn matches_namespace(step: &Step, namespace: &str, layout: &Layout) -> bool {
    let Some(prefix) = &step.prefix else { return true };
    if namespace.is_empty() {
        // Columns and JSON members have no namespace, so their names alone decide.
        return step.name.is_some();
    }
    // The readers give a prefix `p` that a file never declares the namespace `p:`.
    if namespace.strip_suffix(':') == Some(prefix) {
        return true;
    }
    let Some(known) = layout.namespaces.get(prefix) else { return false };
    known.iter().any(|known| same_namespace(known, namespace))
}

/// Real files leave out, or add, a namespace's last `/` or `#`, and swap `http` for `https`.
pub(crate) fn same_namespace(a: &str, b: &str) -> bool {
    fn normalize(namespace: &str) -> &str {
        let without_scheme = namespace.split_once("://").map_or(namespace, |(_, rest)| rest);
        without_scheme.trim_end_matches(['/', '#'])
    }
    a == b || normalize(a) == normalize(b)
}
