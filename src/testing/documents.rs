//! Writes XML for any crosswalk by running its selectors backwards, so that generated records go
//! through the real reader and the real selectors.

use std::sync::Arc;

use proxenos_adapter_api::selector::{Axis, Route, Selector};
use proxenos_adapter_api::{FieldLayout, Origin};
use proxenos_adapter_files::{FileSource, IndexOptions};
use proxenos_formats::Location;
use proxenos_mapping::rules::Crosswalk;

use crate::sources::{CatalogEntry, ConnectedSource};
use crate::testing::TestMediator;

pub type Element = usize;

#[derive(Default)]
struct Node {
    name: String,
    is_attribute: bool,
    text: String,
    parent: Element,
    children: Vec<Element>,
}

pub struct Document<'c> {
    crosswalk: &'c Arc<Crosswalk>,
    nodes: Vec<Node>,
    /// Which of each selector's routes to take, modulo their number.
    pub route: usize,
}

impl<'c> Document<'c> {
    pub fn new(crosswalk: &'c Arc<Crosswalk>) -> Self {
        Self { crosswalk, nodes: vec![Node { name: "all".into(), ..Node::default() }], route: 0 }
    }

    fn records(&self) -> Selector {
        let records = &self.crosswalk.layout.records;
        if records.choices.is_empty() { Selector::child("entry") } else { records.clone() }
    }

    /// Adds a record of `case`. If that case is for parts of records, it is nested in `whole`.
    pub fn add_record(&mut self, case: usize, whole: Option<Element>) -> Element {
        let crosswalk = self.crosswalk;
        let layout = &self.crosswalk.layout;
        let when = crosswalk.cases[case].when.as_ref();
        if let (None, Some(part)) = (when, layout.parts.routes().next()) {
            let whole = whole.unwrap_or_else(|| self.add_record(0, None));
            return self.follow(part, whole);
        }
        let record = self.follow(&self.records().choices[0][0], 0);
        if let Some((field, values)) = when {
            let field =
                layout.fields.iter().find(|f| f.name == crosswalk.fields[*field].name).unwrap();
            let route = std::mem::take(&mut self.route);
            self.add_value(record, field, &values[0]);
            self.route = route;
        }
        record
    }

    /// Makes a new element that `selector` finds from `current`.
    pub fn add(&mut self, current: Element, selector: &Selector) -> Element {
        let routes: Vec<_> = selector.routes().collect();
        self.follow(routes[self.route % routes.len()], current)
    }

    pub fn add_value(&mut self, current: Element, field: &FieldLayout, text: &str) {
        let Origin::Selected(selector) = &field.origin else { return };
        let mut holder = self.add(current, selector);
        if let Some((pieces, _)) = &field.pieces {
            holder = self.follow(&pieces.choices[0][0], holder);
        }
        self.nodes[holder].text =
            " ".repeat(field.characters.first().map_or(0, |range| range.0)) + text;
    }

    fn follow(&mut self, route: &Route, mut current: Element) -> Element {
        for step in route {
            current = match step.axis {
                Axis::Itself => current,
                Axis::Parent => self.nodes[current].parent,
                axis => {
                    let local =
                        step.name.as_deref().unwrap_or("any").replace([' ', '/', '?', ':'], "");
                    let name = step
                        .prefix
                        .as_ref()
                        .map_or(local.clone(), |prefix| format!("{prefix}:{local}"));
                    let new = self.nodes.len();
                    // What is beside a record, such as its header, comes before it.
                    let position = if route[0].axis == Axis::Parent {
                        0
                    } else {
                        self.nodes[current].children.len()
                    };
                    self.nodes[current].children.insert(position, new);
                    self.nodes.push(Node {
                        name,
                        is_attribute: axis == Axis::Attribute,
                        parent: current,
                        ..Node::default()
                    });
                    new
                }
            };
            for filter in step.filters.iter().filter(|filter| !filter.negated) {
                let tested = self.follow(&filter.route, current);
                self.nodes[tested].text = filter.equals.first().cloned().unwrap_or_default();
            }
        }
        current
    }

    fn write(&self, current: Element) -> String {
        let Node { name, text, children, .. } = &self.nodes[current];
        let (attributes, elements): (Vec<_>, Vec<_>) =
            children.iter().partition(|&&c| self.nodes[c].is_attribute);
        let attribute = |&a: &Element| format!(" {}='{}'", self.nodes[a].name, self.nodes[a].text);
        let attributes: String = attributes.iter().map(attribute).collect();
        let elements: String = elements.into_iter().map(|element| self.write(element)).collect();
        format!("<{name}{attributes}>{text}{elements}</{name}>")
    }

    pub fn xml(&self) -> String {
        self.write(0)
    }

    /// Adds the document as the source `name`. Records are identified by position, because a
    /// random id could repeat and replace an earlier record.
    pub fn register(&self, mediator: &TestMediator, name: &str) {
        let mut layout = self.crosswalk.layout.clone();
        layout.records = self.records();
        layout.id = Selector::default();
        let location = Location::Memory(vec![("r.xml".into(), self.xml().as_bytes().into())]);
        let adapter =
            Arc::new(FileSource::open(&location, &[layout], IndexOptions::default()).unwrap());
        let connection = Ok(ConnectedSource::new(name.into(), self.crosswalk.clone(), adapter));
        mediator.catalog().insert(CatalogEntry::new(name.into(), connection));
    }
}
