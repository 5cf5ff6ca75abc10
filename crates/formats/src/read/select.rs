//! Runs a layout's selectors on a tree.

use proxenos_model::Layout;
use proxenos_model::selector::{Axis, Filter, Selector, Step};

use super::tree::{Kind, NodeId, Tree};

/// A tree as one layout sees it.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub tree: &'a Tree,
    pub layout: &'a Layout,
}

impl View<'_> {
    /// What `selector` finds from `node`, in document order. A choice that finds only empty
    /// elements gives way to the next.
    pub fn select(self, selector: &Selector, node: NodeId) -> Vec<NodeId> {
        let mut found = Vec::new();
        for (i, choice) in selector.choices.iter().enumerate() {
            found.clear();
            for route in choice {
                self.walk(route, node, &mut |node| found.push(node));
            }
            if i + 1 < selector.choices.len() && found.iter().any(|&n| !self.text(n).is_empty()) {
                break;
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The first text that `selector` finds from `node`.
    pub fn first_text(self, selector: &Selector, node: NodeId) -> Option<String> {
        self.select(selector, node).into_iter().map(|n| self.text(n)).find(|text| !text.is_empty())
    }

    /// Whether one of the selector's routes ends at `node`, wherever it starts.
    pub fn ends_at(self, selector: &Selector, node: NodeId) -> bool {
        selector.routes().any(|route| self.route_ends_at(route, node))
    }

    fn route_ends_at(self, route: &[Step], node: NodeId) -> bool {
        let Some((last, before)) = route.split_last() else { return true };
        let reach = if last.axis == Axis::Descendant { usize::MAX } else { 1 };
        self.passes(last, node)
            && (before.is_empty()
                || self.tree.ancestors(node).take(reach).any(|up| self.route_ends_at(before, up)))
    }

    fn walk(self, route: &[Step], node: NodeId, each: &mut dyn FnMut(NodeId)) {
        let Some((step, rest)) = route.split_first() else { return each(node) };
        let visit = |next| {
            if self.passes(step, next) {
                self.walk(rest, next, each);
            }
        };
        match step.axis {
            Axis::Child | Axis::Attribute => self.tree.children(node).for_each(visit),
            Axis::Descendant => self.tree.descendants(node).for_each(visit),
            Axis::Next => self.tree.next_element(node).into_iter().for_each(visit),
            Axis::Parent => self.tree.parent(node).into_iter().for_each(visit),
            Axis::Itself => std::iter::once(node).for_each(visit),
        }
    }

    fn passes(self, step: &Step, node: NodeId) -> bool {
        let kind = if step.axis == Axis::Attribute { Kind::Attribute } else { Kind::Element };
        let found = self.tree.kind(node);
        (found == kind || step.axis == Axis::Itself && found != Kind::Omitted)
            && step.name.as_ref().is_none_or(|name| self.tree.is(node, name))
            && in_namespace(step, self.tree.namespace(node), self.layout)
            && step.filters.iter().all(|filter| self.holds(filter, node))
    }

    fn holds(self, filter: &Filter, node: NodeId) -> bool {
        let mut found = false;
        self.walk(&filter.route, node, &mut |node| {
            found = found || filter.equals.is_empty() || {
                let text = self.text(node).to_lowercase();
                filter.equals.iter().any(|wanted| wanted.to_lowercase() == text)
            };
        });
        found != filter.negated
    }

    /// All the text in `node`, with each run of white space as one space.
    pub fn text(self, node: NodeId) -> String {
        let mut text = Prose::default();
        self.write(node, &mut text);
        text.text
    }

    /// The text directly in `node` as it is written, for a field in which positions count.
    pub fn raw_text(self, node: NodeId) -> String {
        let texts = self.tree.children(node).filter(|&child| self.tree.kind(child) == Kind::Text);
        std::iter::once(node).chain(texts).map(|text| self.tree.value(text)).collect()
    }

    fn write(self, node: NodeId, text: &mut Prose) {
        text.push(self.tree.value(node));
        for child in self.tree.children(node) {
            match self.tree.kind(child) {
                Kind::Text => text.push(self.tree.value(child)),
                Kind::Element if self.ends_at(&self.layout.inline, child) => {
                    self.write(child, text);
                }
                Kind::Element => {
                    text.tag = true;
                    self.write(child, text);
                    text.tag = true;
                }
                Kind::Omitted => text.tag = true,
                Kind::Attribute => {}
            }
        }
    }
}

/// Whether the prefix of `step`, if it has one, stands for `namespace`.
pub fn in_namespace(step: &Step, namespace: &str, layout: &Layout) -> bool {
    let Some(prefix) = &step.prefix else { return true };
    let mut known = layout.namespaces.get(prefix).into_iter().flatten();
    match namespace {
        // Columns and JSON members have no namespace, and go by their names.
        "" => step.name.is_some(),
        _ if namespace.strip_suffix(':') == Some(prefix) => true,
        _ => known.any(|known| same_namespace(known, namespace)),
    }
}

/// Real files leave out, or add, a namespace's last `/` or `#`, and swap `http` for `https`.
fn same_namespace(a: &str, b: &str) -> bool {
    fn core(namespace: &str) -> &str {
        namespace.split_once("://").map_or(namespace, |(_, rest)| rest).trim_end_matches(['/', '#'])
    }
    a == b || core(a) == core(b)
}

/// Joins the pieces of mixed content so that a tag ends a word but leaves punctuation in place.
#[derive(Default)]
struct Prose {
    text: String,
    space: bool,
    tag: bool,
}

impl Prose {
    fn push(&mut self, piece: &str) {
        self.text.reserve(piece.len());
        for c in piece.chars() {
            if c.is_whitespace() || c.is_control() {
                self.space = true;
                continue;
            }
            if self.space && !self.text.is_empty() || self.tag && self.would_join(c) {
                self.text.push(' ');
            }
            (self.space, self.tag) = (false, false);
            self.text.push(c);
        }
    }

    fn would_join(&self, next: char) -> bool {
        (next.is_alphanumeric() || "([".contains(next))
            && self.text.ends_with(|last: char| last.is_alphanumeric() || ".,;:!?)]".contains(last))
    }
}
