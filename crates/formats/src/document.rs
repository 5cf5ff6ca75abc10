//! The readers, for adapters that get their records one at a time and keep no index. So a layout
//! means the same for a row of a database, or a record in a reply, as for one in a file.

use proxenos_model::selector::{Step, same_name};
use proxenos_model::{Entry, FieldLayout, Layout, Value};

use crate::batch::read_all;
use crate::detect::detect;
use crate::location::Location;
use crate::read::{
    Column, NodeId, Place, Sink, Stop, Tree, View, extract, in_namespace, qualify, take, values_of,
};

/// One record as its source writes it.
#[derive(Clone, Copy)]
pub enum Document<'a> {
    /// A record's element, bare or wrapped in others.
    Xml(&'a str),
    /// An object.
    Json(&'a str),
}

/// A document is not a record of the layout. The text is the reader's first warning.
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

    /// The id that its own fields give, and its content. It is `None` if the layout omits it, and an
    /// error, in words, if it is no record of the layout.
    pub fn read(self, layout: &Layout) -> Result<Option<(Option<String>, Entry)>, DocumentError> {
        let files =
            self.location().files(None).map_err(|error| DocumentError(error.to_string()))?;
        let mut first = First(None);
        let (mut report, _) = read_all(&files, layout, &|_| {}, &mut first);
        match (first.0, report.warnings.pop()) {
            (None, Some(warning)) => Err(DocumentError(warning.message)),
            (found, _) => Ok(found),
        }
    }

    /// The position of the first of `layouts` that recognises it.
    pub fn detect(self, layouts: &[Layout]) -> Option<usize> {
        detect(&self.location().files(None).ok()?, layouts).ok()
    }
}

struct First(Option<(Option<String>, Entry)>);

impl Sink for First {
    fn record(&mut self, view: View, node: NodeId, place: &Place) -> Result<bool, Stop> {
        if place.parent.is_some() {
            return Ok(true);
        }
        self.0 = Some((view.first_text(&view.layout.id, node), extract(view, node, None)));
        Err(Stop)
    }

    fn delete(&mut self, _: &str) {}
}

/// What selectors call a column, a row, or the members of a group within a row.
#[derive(Clone)]
pub struct Name {
    namespace: String,
    local: String,
}

impl Name {
    /// With no prefix.
    pub fn new(local: &str) -> Self {
        Self { namespace: String::new(), local: local.to_owned() }
    }

    /// The name under a table's heading, and the element of the group that it is a member of.
    pub fn of_heading(heading: &str, layout: &Layout) -> (Self, Option<String>) {
        let column = Column::new(heading, layout);
        let group = column.group().map(str::to_owned);
        (Self { namespace: column.namespace, local: column.name }, group)
    }

    /// The name of a JSON object's member. One that `is_outermost` may stand for another element.
    pub fn of_member(name: &str, is_outermost: bool, layout: &Layout) -> Self {
        let (namespace, local) = qualify(name, layout);
        let taken = take(local, layout).filter(|_| is_outermost);
        Self { namespace, local: taken.map_or_else(|| local.to_owned(), |taken| taken.element) }
    }

    /// Whether `step` names it, filters aside.
    pub fn fits(&self, step: &Step, layout: &Layout) -> bool {
        step.name.as_ref().is_none_or(|name| same_name(name, &self.local))
            && in_namespace(step, &self.namespace, layout)
    }
}

/// A record's tree, built element by element.
#[derive(Default)]
pub struct Builder(Tree);

/// An element of a [`Builder`].
#[derive(Clone, Copy)]
pub struct Element(NodeId);

impl Builder {
    /// Starts an element inside the open one. The first is the record.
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
        extract(View { tree: &self.0, layout }, 0, None)
    }

    /// What `field` reads from an element that its selector finds.
    pub fn values(&self, element: Element, field: &FieldLayout, layout: &Layout) -> Vec<Value> {
        let mut values = Vec::new();
        values_of(View { tree: &self.0, layout }, element.0, field, &mut values);
        values
    }

    /// Whether the record has the layout's signature.
    pub fn is_recognised(&self, layout: &Layout) -> bool {
        !View { tree: &self.0, layout }.select(&layout.signature, 0).is_empty()
    }
}
