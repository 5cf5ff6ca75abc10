//! Writes XML for any crosswalk by running its selectors backwards, so that generated records go
//! through the real reader and the real selectors.
//!
//! Selectors with masks, or with the names of JSON, cannot be run backwards. A crosswalk that has
//! such selectors gets plain ones in their place, and `tests/exports` tries its real ones.

use std::sync::Arc;

use proxenos_adapter_api::selector::{Axis, Route, Selector};
use proxenos_adapter_api::{Layout, Origin, ValueKind};
use proxenos_adapter_files::{FileSource, IndexOptions};
use proxenos_formats::Location;
use proxenos_mapping::rules::{Crosswalk, Field, Scope};

use crate::sources::{CatalogEntry, ConnectedSource};
use crate::testing::TestMediator;

/// In these, one element feeds several fields, or a field depends on the elements beside it.
const PLAIN_ONLY: [&str; 6] = ["adlib", "archivesspace", "datacite", "eac-cpf", "edan", "isad"];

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
    layout: Layout,
    nodes: Vec<Node>,
}

impl<'c> Document<'c> {
    pub fn new(crosswalk: &'c Arc<Crosswalk>) -> Self {
        let mut layout = crosswalk.layout.clone();
        if !runs_backwards(&layout) {
            use_plain_selectors(&mut layout);
        }
        if layout.records.choices.is_empty() {
            layout.records = Selector::child("entry");
        }
        // A random id could repeat and replace an earlier record.
        layout.id = Selector::default();
        let nodes = vec![Node { name: "all".into(), ..Node::default() }];
        Self { crosswalk, layout, nodes }
    }

    /// Adds a record of `case`. If that case is for parts of records, it is nested in `whole`.
    pub fn add_record(&mut self, case: usize, whole: Option<Element>) -> Element {
        let crosswalk = self.crosswalk;
        let layout = self.layout.clone();
        let when = crosswalk.cases[case].when.as_ref();
        if let (None, Some(part)) = (when, layout.parts.routes().next()) {
            let whole = whole.unwrap_or_else(|| self.add_record(0, None));
            return self.follow(part, whole);
        }
        let record = self.follow(&layout.records.choices[0][0], 0);
        if let Some((field, values)) = when {
            self.add_in_scope(
                record,
                &crosswalk.fields[*field],
                values.first().map_or("any", |text| text),
            );
        }
        record
    }

    /// Adds a value to `record`, in a new occurrence of each group that the field is in.
    pub fn add_in_scope(&mut self, record: Element, field: &Field, text: &str) {
        let mut element = record;
        for scope in &field.scope {
            match scope {
                Scope::Group(name) => element = self.add_occurrence(element, name),
                Scope::Value(name) => self.add_value(element, name, text),
            }
        }
    }

    pub fn add_occurrence(&mut self, current: Element, group: &str) -> Element {
        let selector = self.layout.group(group).unwrap().selector.clone();
        let occurrence = self.add(current, &selector);
        // `else` passes over an element with no text.
        if selector.choices.len() > 1 {
            self.nodes[occurrence].text = "any".into();
        }
        occurrence
    }

    /// Makes a new element that `selector` finds from `current`.
    fn add(&mut self, current: Element, selector: &Selector) -> Element {
        self.follow(&selector.choices[0][0], current)
    }

    pub fn add_value(&mut self, current: Element, field: &str, text: &str) {
        let field = self.layout.field(field).unwrap().clone();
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

    /// Adds the document as the source `name`. Records are identified by position.
    pub fn register(&self, mediator: &TestMediator, name: &str) {
        let layout = self.layout.clone();
        let location = Location::Memory(vec![("r.xml".into(), self.xml().as_bytes().into())]);
        let adapter =
            Arc::new(FileSource::open(&location, &[layout], IndexOptions::default()).unwrap());
        let connection = Ok(ConnectedSource::new(name.into(), self.crosswalk.clone(), adapter));
        mediator.catalog().insert(CatalogEntry::new(name.into(), connection));
    }
}

fn runs_backwards(layout: &Layout) -> bool {
    let fields = layout.fields.iter().filter_map(|field| field.selector());
    let groups = layout.groups.iter().map(|group| &group.selector);
    let selectors = fields.chain(groups).chain([&layout.records]);
    let texts: Vec<_> = selectors.map(Selector::to_string).collect();
    let has = |sign| texts.iter().any(|text| text.contains(sign));
    !has(" like ") && !has("\"@") && !PLAIN_ONLY.contains(&layout.name.as_str())
}

/// Reads each field and each group from an element of its own.
fn use_plain_selectors(layout: &mut Layout) {
    let has_parts = !layout.parts.choices.is_empty();
    let mut plain = Layout::new(&layout.name, Vec::new());
    plain.parts = if has_parts { Selector::child("part") } else { Selector::default() };
    for (number, mut group) in layout.groups.drain(..).enumerate() {
        group.selector = Selector::child(&format!("group{number}"));
        plain.groups.push(group);
    }
    for (number, mut field) in layout.fields.drain(..).enumerate() {
        if field.origin != Origin::Parent {
            field.origin = Origin::Selected(Selector::child(&format!("field{number}")));
        }
        if let ValueKind::Date { normal, end } = &mut field.kind {
            *normal = Selector::default();
            *end = Selector::default();
        }
        field.pieces = None;
        field.later_pieces.clear();
        field.characters.clear();
        field.article = None;
        field.nonfiling = None;
        field.sort_by = None;
        field.authority = None;
        field.like = None;
        plain.fields.push(field);
    }
    *layout = plain;
}
