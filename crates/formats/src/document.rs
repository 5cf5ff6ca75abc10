//! Reads single records, for adapters that have no files and keep no index.
//!
//! A layout thus means the same for a database's row, or for a record in a server's reply, as for a
//! record in a file. Use [`Document`] for XML or JSON text, and [`Builder`] for anything else.

use proxenos_model::selector::{Step, same_name};
use proxenos_model::{Entry, FieldLayout, Layout, Value};

use crate::detect::detect_layout;
use crate::flat::{Column, match_heading, split_prefix};
use crate::input::Location;
use crate::read::read_files;
use crate::sink::{ParsedRecord, RecordSink, SinkClosed};
use crate::tree::{NodeId, Tree, TreeView, extract_record, matches_namespace, read_node};

/// One record as its source writes it.
#[derive(Clone, Copy)]
pub enum Document<'a> {
    /// A record's element, bare or wrapped in others.
    Xml(&'a str),
    /// An object.
    Json(&'a str),
}

/// A document is not a record of the layout. The text is the reader's last warning.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct DocumentError(String);

impl Document<'_> {
    fn location(self) -> Location {
        let (name, text) = match self {
            Self::Xml(text) => ("record.xml", text),
            Self::Json(text) => ("record.json", text),
        };
        Location::Memory(vec![(name.into(), text.as_bytes().into())])
    }

    /// Returns the id that the record's id field gives, and the record's content. The result is
    /// `None` if the layout omits the record.
    pub fn read(self, layout: &Layout) -> Result<Option<(Option<String>, Entry)>, DocumentError> {
        let files =
            self.location().files(None).map_err(|error| DocumentError(error.to_string()))?;
        let mut sink = FirstRecordSink { record: None };
        let mut report = read_files(&files, layout, &|_| {}, &mut sink);
        if sink.record.is_none()
            && let Some(warning) = report.warnings.pop()
        {
            return Err(DocumentError(warning.message));
        }
        Ok(sink.record)
    }

    /// The position of the first of `layouts` that recognises the document.
    pub fn detect(self, layouts: &[Layout]) -> Option<usize> {
        let files = self.location().files(None).ok()?;
        detect_layout(&files, layouts).ok()
    }
}

/// Keeps the id field and the content of the first record that is no part of another.
struct FirstRecordSink {
    record: Option<(Option<String>, Entry)>,
}

impl RecordSink for FirstRecordSink {
    fn record(&mut self, record: &ParsedRecord) -> Result<bool, SinkClosed> {
        if record.identity.parent_id.is_some() {
            return Ok(true);
        }
        let id = record.view.first_text(&record.view.layout.id, record.node);
        self.record = Some((id, record.content()));
        Err(SinkClosed)
    }
}

/// The name by which selectors find a column, a row, or a group's member within a row.
#[derive(Clone)]
pub struct Name {
    namespace: String,
    local: String,
}

impl Name {
    /// A name with no namespace.
    pub fn new(local: &str) -> Self {
        Self { namespace: String::new(), local: local.to_owned() }
    }

    /// The name of the values under a table's heading. If they are members of a group, the name of
    /// the group's element comes with it.
    pub fn of_heading(heading: &str, layout: &Layout) -> (Self, Option<String>) {
        let column = Column::new(heading, layout);
        let group = column.group().map(str::to_owned);
        (Self { namespace: column.namespace, local: column.name }, group)
    }

    /// The name of a JSON object's member. A member of the outermost object may stand for another
    /// element, as a table's heading may.
    pub fn of_member(name: &str, is_outermost: bool, layout: &Layout) -> Self {
        let (namespace, local) = split_prefix(name, layout);
        if is_outermost && let Some(matched) = match_heading(local, layout) {
            return Self { namespace, local: matched.element };
        }
        Self { namespace, local: local.to_owned() }
    }

    /// Whether `step` asks for this name. Its filters are ignored.
    pub fn fits(&self, step: &Step, layout: &Layout) -> bool {
        step.name.as_ref().is_none_or(|name| same_name(name, &self.local))
            && matches_namespace(step, &self.namespace, layout)
    }
}

/// The element of `layout` that a table's heading stands for, as `Artist` does for `creator`.
pub fn element_for_heading(heading: &str, layout: &Layout) -> Option<String> {
    Some(match_heading(heading, layout)?.element)
}

/// A record's tree, built element by element.
#[derive(Default)]
pub struct Builder(Tree);

/// An element of a [`Builder`].
#[derive(Clone, Copy)]
pub struct Element(NodeId);

impl Builder {
    /// Starts an element inside the open one. The first element is the record.
    pub fn open(&mut self, name: &Name) -> Element {
        Element(self.0.open(&name.namespace, &name.local))
    }

    /// Adds text to the open element.
    pub fn text(&mut self, text: &str) {
        self.0.push_text(text);
    }

    /// Ends the open element.
    pub fn close(&mut self) {
        self.0.close();
    }

    /// The record's fields and groups.
    pub fn content(&self, layout: &Layout) -> Entry {
        extract_record(self.view(layout), NodeId::ROOT, None)
    }

    /// The values that `field` reads from an element that its selector finds.
    pub fn values(&self, element: Element, field: &FieldLayout, layout: &Layout) -> Vec<Value> {
        let mut values = Vec::new();
        read_node(self.view(layout), element.0, field, &mut values);
        values
    }

    /// Whether the record has the layout's signature.
    pub fn is_recognised(&self, layout: &Layout) -> bool {
        self.view(layout).has_signature(NodeId::ROOT)
    }

    fn view<'a>(&'a self, layout: &'a Layout) -> TreeView<'a> {
        TreeView { tree: &self.0, layout }
    }
}
