//! What the readers of all formats share: ids, warnings, and the way out for records.

use std::cell::Cell;
use std::fmt::Display;
use std::rc::Rc;

use proxenos_model::selector::Selector;
use proxenos_model::{Layout, LoadReport, Warning};

use super::select::View;
use super::tree::{Kind, NodeId, Tree};

/// The most memory that one record, with what surrounds it, may take.
pub(super) const MAX_RECORD_BYTES: usize = 256 << 20;

const MAX_HEADINGS: usize = 200;

/// The sink wants no more records.
pub struct Stop;

/// A record's place in its source.
#[derive(Clone)]
pub struct Place {
    pub id: String,
    /// The record that it is directly a part of.
    pub parent: Option<String>,
    /// The outermost record that it belongs to, or itself. A whole is replaced with its parts.
    pub whole: String,
    /// The `order` of that record, which tells two wholes with one id apart.
    pub whole_order: u64,
    /// Records that start earlier have a lower one.
    pub order: u64,
}

/// Takes the records of a source.
pub trait Sink {
    /// Returns whether the record had anything in it.
    fn record(&mut self, view: View, node: NodeId, place: &Place) -> Result<bool, Stop>;
    fn delete(&mut self, id: &str);
}

pub struct Context<'a> {
    pub layout: &'a Layout,
    pub report: LoadReport,
    /// Whether the file in hand has shown itself to be a file of records, even of none.
    pub recognised: bool,
    /// The bytes read since a record last ended.
    pub(super) pending: Rc<Cell<usize>>,
    sink: &'a mut dyn Sink,
    file: String,
    position: u64,
    order: u64,
}

impl<'a> Context<'a> {
    pub fn new(layout: &'a Layout, sink: &'a mut dyn Sink) -> Self {
        let (report, recognised, pending, file, position, order) = Default::default();
        Self { layout, report, recognised, pending, sink, file, position, order }
    }

    pub(super) fn start_file(&mut self, name: &str) {
        (self.file, self.position, self.recognised) = (name.to_owned(), 0, false);
        self.pending.set(0);
    }

    /// Reports a file that holds no records of the layout.
    pub fn pass_over(&mut self, name: &str) {
        self.start_file(name);
        self.report.passed_over += 1;
        let schema = &self.layout.name;
        self.warn(None, format_args!("holds no {schema} records"));
    }

    pub(super) fn file(&self) -> &str {
        &self.file
    }

    pub(super) fn view<'t>(&self, tree: &'t Tree) -> View<'t>
    where
        'a: 't,
    {
        View { tree, layout: self.layout }
    }

    pub(super) fn warn(&mut self, line: Option<u64>, message: impl Display) {
        self.report.warn(Warning { file: self.file.clone(), line, message: message.to_string() });
    }

    /// Reports a record or a file that is left out.
    pub(super) fn unreadable(&mut self, line: Option<u64>, message: impl Display) {
        self.report.unreadable += 1;
        self.pending.set(0);
        self.warn(line, message);
    }

    /// Reports a record that is left out, and keeps the positions of those after it.
    pub(super) fn skip_record(&mut self, line: u64, cause: impl Display) {
        self.position += 1;
        self.unreadable(Some(line), format_args!("{cause}; the record is left out"));
    }

    pub(super) fn note_heading(&mut self, heading: &str, element: &str) {
        let headings = &mut self.report.headings;
        if heading != element
            && headings.len() < MAX_HEADINGS
            && headings.iter().all(|known| known.0 != heading)
        {
            headings.push((heading.to_owned(), element.to_owned()));
        }
    }

    /// A parser's own words for a fault, unless they might quote a private value.
    pub(super) fn cause(&self, parsers_words: impl Display) -> String {
        match !self.layout.confidential && self.layout.omit.choices.is_empty() {
            true => parsers_words.to_string(),
            false => "bad syntax".to_owned(),
        }
    }

    pub(super) fn next_order(&mut self) -> u64 {
        self.order += 1;
        self.order
    }

    /// Names a whole record by its envelope, else by its id field, else by file and position.
    pub(super) fn place(&mut self, tree: &Tree, node: NodeId, envelope: Option<String>) -> Place {
        self.position += 1;
        let id = envelope
            .or_else(|| self.view(tree).first_text(&self.layout.id, node))
            .unwrap_or_else(|| format!("{}#{}", self.file, self.position));
        let order = self.next_order();
        Place { whole: id.clone(), id, parent: None, whole_order: order, order }
    }

    /// Passes on the record at `node`, unless it or something around it is omitted.
    pub(super) fn emit(
        &mut self,
        tree: &mut Tree,
        node: NodeId,
        place: &Place,
    ) -> Result<bool, Stop> {
        self.recognised = true;
        self.pending.set(0);
        let view = self.view(tree);
        let omitted = |node| view.ends_at(&self.layout.omit, node);
        if omitted(node) || tree.ancestors(node).any(omitted) {
            return Ok(true);
        }
        for private in view.select(&self.layout.private, node) {
            tree.omit(private);
        }
        self.sink.record(self.view(tree), node, place)
    }

    /// Passes on a tree that is one record. Returns whether it had anything in it.
    pub(super) fn emit_tree(&mut self, tree: &mut Tree, id: Option<String>) -> Result<bool, Stop> {
        if !self.layout.omit.choices.is_empty() {
            for node in tree.descendants(0) {
                self.apply_omit(tree, node);
            }
        }
        let place = self.place(tree, 0, id);
        self.emit(tree, 0, &place)
    }

    pub(super) fn apply_omit(&self, tree: &mut Tree, node: NodeId) {
        if tree.kind(node) == Kind::Element && self.view(tree).ends_at(&self.layout.omit, node) {
            tree.omit(node);
        }
    }

    pub(super) fn delete(&mut self, id: &str) {
        self.report.deleted += 1;
        self.pending.set(0);
        self.sink.delete(id);
    }

    pub(super) fn is(&self, tree: &Tree, node: NodeId, selector: &Selector) -> bool {
        self.view(tree).ends_at(selector, node)
    }
}
