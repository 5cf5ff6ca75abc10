//! The CIDOC CRM: its classes and properties, and what each entails.

mod extension;
mod iri;
mod table;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

pub use extension::{Extension, ExtensionError};
pub use iri::{crm_code, segment};
pub use table::TableError;

pub const NAMESPACE: &str = "http://www.cidoc-crm.org/cidoc-crm/";

/// The IRI that the official RDFS gives a term.
pub fn crm_iri(code: &str, name: &str) -> String {
    format!("{NAMESPACE}{code}_{}", name.replace(' ', "_"))
}

/// An extension's term may have a name and no code.
fn label(code: &str, name: &str) -> String {
    if code == name { code.to_owned() } else { format!("{code} {name}") }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Class(u16);

/// A property in one of its two directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Property(u16);

/// A property of a property, such as P14.1. It leads from a link to an E55 Type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Qualifier(u16);

/// `property` holds wherever the path `first - through - second` does.
#[derive(Clone, Copy, Debug)]
pub struct Shortcut {
    pub property: Property,
    pub first: Property,
    pub through: Class,
    pub second: Property,
}

/// What a code means, and the names it has had. An old code means one of today's terms.
pub struct Spelling<T> {
    pub term: T,
    pub names: Vec<String>,
    pub inverse_names: Vec<String>,
}

/// The terms that the meaning of a test rests on.
#[derive(Clone, Copy)]
pub struct Core {
    pub entity: Class,
    pub appellation: Class,
    pub identifier: Class,
    pub time_span: Class,
    pub kind: Class,
    pub primitive: Class,
    pub time_primitive: Class,
    pub number: Class,
    pub string: Class,
    pub collection: Class,
    pub part_of: Property,
    pub identified_by: Property,
    pub title: Property,
    pub has_type: Property,
    pub when: Property,
    pub within: Property,
    pub content: Property,
}

struct ClassEntry {
    code: String,
    name: String,
    iri: String,
    parents: Vec<Class>,
}

/// One for each direction.
struct PropertyEntry {
    code: String,
    /// Empty for the inverse of a property that leads to a literal.
    name: String,
    /// Empty for a direction that its ontology does not declare.
    iri: String,
    domain: Class,
    inverse: Property,
    parents: Vec<Property>,
}

struct QualifierEntry {
    code: String,
    name: String,
    of: Property,
}

/// For each term of a hierarchy, whether it is under each other.
#[derive(Default)]
struct Closure(Vec<Vec<bool>>);

pub struct Ontology {
    classes: Vec<ClassEntry>,
    properties: Vec<PropertyEntry>,
    qualifiers: Vec<QualifierEntry>,
    /// In both directions.
    shortcuts: Vec<Shortcut>,
    class_codes: HashMap<String, Spelling<Class>>,
    property_codes: HashMap<String, Spelling<Property>>,
    subclasses: Closure,
    subproperties: Closure,
    is_extended: bool,
    pub core: Core,
}

impl Closure {
    fn new(size: usize, parents: impl Fn(usize) -> Vec<usize>) -> Self {
        let rows = (0..size).map(|start| {
            let (mut above, mut pending) = (vec![false; size], vec![start]);
            while let Some(term) = pending.pop() {
                if !std::mem::replace(&mut above[term], true) {
                    pending.extend(parents(term));
                }
            }
            above
        });
        Self(rows.collect())
    }

    fn holds(&self, lower: u16, upper: u16) -> bool {
        self.0[usize::from(lower)][usize::from(upper)]
    }
}

impl Ontology {
    /// Works out entailment, once all terms are there.
    fn closed(self) -> Self {
        let (classes, properties) = (&self.classes, &self.properties);
        let subclasses = Closure::new(classes.len(), |class| {
            classes[class].parents.iter().map(|parent| parent.0.into()).collect()
        });
        let subproperties = Closure::new(properties.len(), |property| {
            properties[property].parents.iter().map(|parent| parent.0.into()).collect()
        });
        Self { subclasses, subproperties, ..self }
    }

    /// Whether a user's files have added terms to the CRM.
    pub(crate) fn is_extended(&self) -> bool {
        self.is_extended
    }

    /// By a code such as `E22`, in either case.
    pub fn class(&self, code: &str) -> Option<&Spelling<Class>> {
        self.class_codes.get(&code.to_ascii_uppercase())
    }

    /// By a code with no `i`.
    pub fn property(&self, code: &str) -> Option<&Spelling<Property>> {
        self.property_codes.get(&code.to_ascii_uppercase())
    }

    pub fn qualifier(&self, code: &str) -> Option<Qualifier> {
        let found = self.qualifiers.iter().position(|entry| entry.code.eq_ignore_ascii_case(code));
        found.map(|index| Qualifier(index as u16))
    }

    pub fn classes(&self) -> impl Iterator<Item = Class> + use<> {
        (0..self.classes.len() as u16).map(Class)
    }

    /// In both directions, where there are two.
    pub fn properties(&self) -> impl Iterator<Item = Property> {
        (0..self.properties.len() as u16).map(Property).filter(|p| !p.name(self).is_empty())
    }

    pub fn qualifiers(&self) -> impl Iterator<Item = Qualifier> + use<> {
        (0..self.qualifiers.len() as u16).map(Qualifier)
    }

    /// Whether every `class` is an `other`.
    pub fn is_a(&self, class: Class, other: Class) -> bool {
        self.subclasses.holds(class.0, other.0)
    }

    /// Whether a node that has all of `classes` is an `other`.
    pub fn any_is_a(&self, classes: &[Class], other: Class) -> bool {
        other == self.core.entity || classes.iter().any(|&class| self.is_a(class, other))
    }

    /// Whether the ontology has a class that is both.
    pub fn overlap(&self, a: Class, b: Class) -> bool {
        self.classes().any(|class| self.is_a(class, a) && self.is_a(class, b))
    }

    /// Whether every link of `property` is a link of `other`.
    pub fn entails(&self, property: Property, other: Property) -> bool {
        self.subproperties.holds(property.0, other.0)
    }

    /// The long paths that entail `property`.
    pub fn shortcuts(&self, property: Property) -> impl Iterator<Item = &Shortcut> {
        self.shortcuts.iter().filter(move |shortcut| self.entails(shortcut.property, property))
    }
}

/// The stated hierarchy, for the reference that the rewriter is tested against to reason from.
impl Ontology {
    pub fn superclasses(&self, class: Class) -> &[Class] {
        &class.entry(self).parents
    }

    pub fn superproperties(&self, property: Property) -> &[Property] {
        &property.entry(self).parents
    }

    pub fn all_shortcuts(&self) -> &[Shortcut] {
        &self.shortcuts
    }
}

impl Class {
    fn entry(self, ontology: &Ontology) -> &ClassEntry {
        &ontology.classes[usize::from(self.0)]
    }

    pub fn code(self, ontology: &Ontology) -> &str {
        &self.entry(ontology).code
    }

    /// Its code and its name.
    pub fn label(self, ontology: &Ontology) -> String {
        label(self.code(ontology), &self.entry(ontology).name)
    }

    pub fn iri(self, ontology: &Ontology) -> &str {
        &self.entry(ontology).iri
    }
}

impl Property {
    fn entry(self, ontology: &Ontology) -> &PropertyEntry {
        &ontology.properties[usize::from(self.0)]
    }

    pub fn code(self, ontology: &Ontology) -> &str {
        &self.entry(ontology).code
    }

    /// Empty for a direction that the CRM does not have.
    pub fn name(self, ontology: &Ontology) -> &str {
        &self.entry(ontology).name
    }

    pub fn label(self, ontology: &Ontology) -> String {
        label(self.code(ontology), self.name(ontology))
    }

    /// `None` for a direction that its ontology does not declare.
    pub fn iri(self, ontology: &Ontology) -> Option<&str> {
        Some(self.entry(ontology).iri.as_str()).filter(|iri| !iri.is_empty())
    }

    pub fn inverse(self, ontology: &Ontology) -> Self {
        self.entry(ontology).inverse
    }

    pub fn domain(self, ontology: &Ontology) -> Class {
        self.entry(ontology).domain
    }

    pub fn range(self, ontology: &Ontology) -> Class {
        self.inverse(ontology).domain(ontology)
    }
}

impl Qualifier {
    fn entry(self, ontology: &Ontology) -> &QualifierEntry {
        &ontology.qualifiers[usize::from(self.0)]
    }

    pub fn code(self, ontology: &Ontology) -> &str {
        &self.entry(ontology).code
    }

    pub fn label(self, ontology: &Ontology) -> String {
        format!("{} {}", self.code(ontology), self.name(ontology))
    }

    pub fn name(self, ontology: &Ontology) -> &str {
        &self.entry(ontology).name
    }

    /// The property whose links it describes.
    pub fn property(self, ontology: &Ontology) -> Property {
        self.entry(ontology).of
    }

    /// Whether a link of `property`, in either direction, may have it.
    pub fn fits(self, property: Property, ontology: &Ontology) -> bool {
        let of = self.property(ontology);
        ontology.entails(property, of) || ontology.entails(property.inverse(ontology), of)
    }
}
