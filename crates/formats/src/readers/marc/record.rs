//! Builds a MARC record's tree, with the elements of MARCXML.

use crate::tree::Tree;

/// Adds a record's fields to a tree, in order.
pub(super) struct RecordBuilder<'t> {
    tree: &'t mut Tree,
    has_open_field: bool,
}

impl<'t> RecordBuilder<'t> {
    /// Replaces the content of `tree` by a record with this leader.
    pub fn new(tree: &'t mut Tree, leader: &str) -> Self {
        tree.clear();
        tree.open("", "record");
        tree.push_leaf("", "leader", leader);
        Self { tree, has_open_field: false }
    }

    pub fn control_field(&mut self, tag: &str, text: &str) {
        self.open_field("controlfield", tag);
        self.tree.push_text(text);
    }

    /// Starts a field, which takes the subfields that follow.
    pub fn data_field(&mut self, tag: &str, indicators: [&str; 2]) {
        self.open_field("datafield", tag);
        self.tree.push_attribute("ind1", indicators[0]);
        self.tree.push_attribute("ind2", indicators[1]);
    }

    pub fn subfield(&mut self, code: &str, text: &str) {
        self.tree.open("", "subfield");
        self.tree.push_attribute("code", code);
        self.tree.push_text(text);
        self.tree.close();
    }

    /// Whether the record has passed the limit on its size. It should then get no more fields.
    pub fn is_full(&self) -> bool {
        self.tree.is_full()
    }

    pub fn finish(mut self) {
        self.close_field();
        self.tree.close();
    }

    fn open_field(&mut self, element: &str, tag: &str) {
        self.close_field();
        self.tree.open("", element);
        self.tree.push_attribute("tag", tag);
        self.has_open_field = true;
    }

    fn close_field(&mut self) {
        if std::mem::take(&mut self.has_open_field) {
            self.tree.close();
        }
    }
}

/// The first character of `text`, and the rest.
pub(super) fn split_first(text: &str) -> (&str, &str) {
    text.split_at(text.chars().next().map_or(0, char::len_utf8))
}

/// The two indicators at the start of `text`. A missing one is blank.
pub(super) fn indicators(text: &str) -> [&str; 2] {
    let (first, rest) = split_first(text);
    let (second, _) = split_first(rest);
    [first, second].map(|indicator| if indicator.is_empty() { " " } else { indicator })
}
