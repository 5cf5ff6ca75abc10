//! The CIDOC CRM: its classes and properties, and what each entails.
//!
//! A [`Class`], [`Property`] or [`Qualifier`] is a small id, and the [`Ontology`] holds what is
//! known of it. The two directions of a property, such as P108 and P108i, are two ids.
//!
//! ```
//! use proxenos_mapping::ontology::Ontology;
//!
//! let crm = Ontology::crm()?;
//! let class = |code| crm.class(code).unwrap().term;
//! let property = |code| crm.property(code).unwrap().term;
//!
//! // Every E21 Person is an E39 Actor.
//! assert!(crm.is_a(class("E21"), class("E39")));
//!
//! // What "was produced by" an event also "was brought into existence by" it.
//! let produced_by = property("P108").inverse(&crm);
//! assert_eq!(produced_by.label(&crm), "P108i was produced by");
//! assert_eq!(produced_by.range(&crm), class("E12"));
//! assert!(crm.entails(produced_by, property("P92").inverse(&crm)));
//!
//! // A code of an earlier version stands for one of today's terms.
//! assert_eq!(class("E40").label(&crm), "E74 Group");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `table` reads the CRM, `extension` adds a user's terms to it, and `iri` recognises its terms in
//! RDF.

mod extension;
mod iri;
mod table;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

pub use extension::{Extension, ExtensionError};
pub use iri::crm_code;
pub(crate) use iri::path_segment;
pub use table::TableError;

/// The namespace of the CRM's official RDFS.
pub(crate) const NAMESPACE: &str = "http://www.cidoc-crm.org/cidoc-crm/";

/// The IRI that the official RDFS gives a term.
pub fn crm_iri(code: &str, name: &str) -> String {
    format!("{NAMESPACE}{code}_{}", name.replace(' ', "_"))
}

/// A term's code and name. An extension's term may have its name as its code, and shows it once.
fn label(code: &str, name: &str) -> String {
    if code == name { code.to_owned() } else { format!("{code} {name}") }
}

/// A class, such as E22 Human-Made Object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Class(u16);

/// A property in one of its two directions, such as P108i was produced by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Property(u16);

/// A property of a property, such as P14.1 in the role of. It leads from a link to an E55 Type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Qualifier(u16);

/// A property that holds wherever the long path `first - through - second` does.
///
/// For example, `P24i - E8 - P22` (it changed owner in an acquisition by X) entails P51 (X is a
/// former or current owner).
#[derive(Clone, Copy, Debug)]
pub struct Shortcut {
    /// The property that the long path entails.
    pub property: Property,
    /// The first step of the long path.
    pub first: Property,
    /// The class of the node in its middle.
    pub through: Class,
    /// Its second step.
    pub second: Property,
}

/// What a code stands for, and the names that may be written after it.
pub struct Spelling<T> {
    /// The class or property. For a code of an earlier version, it is the term that replaced it.
    pub term: T,
    /// The current name, and then any former ones.
    pub(crate) names: Vec<String>,
    /// The same for the inverse of a property.
    pub(crate) inverse_names: Vec<String>,
}

/// The terms that the code refers to, since they define what it means to test a node's value.
#[derive(Clone, Copy)]
pub struct Core {
    /// E1 CRM Entity
    pub entity: Class,
    /// E41 Appellation
    pub appellation: Class,
    /// E42 Identifier
    pub identifier: Class,
    /// E52 Time-Span
    pub time_span: Class,
    /// E55 Type
    pub kind: Class,
    /// E59 Primitive Value
    pub primitive: Class,
    /// E61 Time Primitive
    pub time_primitive: Class,
    /// E60 Number
    pub number: Class,
    /// E62 String
    pub string: Class,
    /// E78 Curated Holding
    pub collection: Class,
    /// P46i forms part of
    pub part_of: Property,
    /// P1 is identified by
    pub identified_by: Property,
    /// P102 has title
    pub title: Property,
    /// P2 has type
    pub has_type: Property,
    /// P4 has time-span
    pub when: Property,
    /// P82 at some time within
    pub within: Property,
    /// P190 has symbolic content
    pub content: Property,
}

struct ClassEntry {
    code: String,
    name: String,
    iri: String,
    parents: Vec<Class>,
}

/// One direction of a property. Its range is the domain of its inverse.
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
    /// The property whose links it describes.
    property: Property,
}

/// The reflexive and transitive closure of a hierarchy, as a matrix.
#[derive(Default)]
struct Closure {
    /// `is_under[lower][upper]`
    is_under: Vec<Vec<bool>>,
}

/// The CRM, with any extensions that a user has added.
pub struct Ontology {
    classes: Vec<ClassEntry>,
    properties: Vec<PropertyEntry>,
    qualifiers: Vec<QualifierEntry>,
    /// Each shortcut is here twice, once for each direction.
    shortcuts: Vec<Shortcut>,
    /// By code, in upper case.
    class_codes: HashMap<String, Spelling<Class>>,
    property_codes: HashMap<String, Spelling<Property>>,
    subclasses: Closure,
    subproperties: Closure,
    is_extended: bool,
    /// The terms that the code refers to.
    pub core: Core,
}

impl Closure {
    /// Searches upwards from each term. An extension's equivalent terms may form a cycle.
    fn new(terms: usize, parents: impl Fn(usize) -> Vec<usize>) -> Self {
        let mut is_under = vec![vec![false; terms]; terms];
        for (lower, row) in is_under.iter_mut().enumerate() {
            let mut pending = vec![lower];
            while let Some(upper) = pending.pop() {
                if !row[upper] {
                    row[upper] = true;
                    pending.extend(parents(upper));
                }
            }
        }
        Self { is_under }
    }
}

impl Ontology {
    /// Works out the subclass and subproperty relations. Call it after terms have been added.
    fn compute_closures(&mut self) {
        self.subclasses = Closure::new(self.classes.len(), |class| {
            self.classes[class].parents.iter().map(|parent| parent.index()).collect()
        });
        self.subproperties = Closure::new(self.properties.len(), |property| {
            self.properties[property].parents.iter().map(|parent| parent.index()).collect()
        });
    }

    /// Whether a user's files have added terms to the CRM.
    pub(crate) fn is_extended(&self) -> bool {
        self.is_extended
    }

    /// Looks up a class by its code, such as `E22` or `e22`.
    pub fn class(&self, code: &str) -> Option<&Spelling<Class>> {
        self.class_codes.get(&code.to_ascii_uppercase())
    }

    /// Looks up a property by its code without the `i`, such as `P108`.
    pub fn property(&self, code: &str) -> Option<&Spelling<Property>> {
        self.property_codes.get(&code.to_ascii_uppercase())
    }

    /// Looks up a property of a property by its code, such as `P14.1`.
    pub fn qualifier(&self, code: &str) -> Option<Qualifier> {
        self.qualifiers().find(|qualifier| qualifier.code(self).eq_ignore_ascii_case(code))
    }

    /// All classes.
    pub fn classes(&self) -> impl Iterator<Item = Class> + use<> {
        (0..self.classes.len() as u16).map(Class)
    }

    /// All properties, in each direction that a path can take.
    pub fn properties(&self) -> impl Iterator<Item = Property> {
        self.property_directions().filter(|property| !property.name(self).is_empty())
    }

    /// All directions of all properties, even those that would start at a literal.
    fn property_directions(&self) -> impl Iterator<Item = Property> + use<> {
        (0..self.properties.len() as u16).map(Property)
    }

    /// All properties of properties.
    pub fn qualifiers(&self) -> impl Iterator<Item = Qualifier> + use<> {
        (0..self.qualifiers.len() as u16).map(Qualifier)
    }

    /// Whether every `class` is an `other`.
    pub fn is_a(&self, class: Class, other: Class) -> bool {
        self.subclasses.is_under[class.index()][other.index()]
    }

    /// Whether a node that has all of `classes` is an `other`. Any node is an E1.
    pub fn any_is_a(&self, classes: &[Class], other: Class) -> bool {
        other == self.core.entity || classes.iter().any(|&class| self.is_a(class, other))
    }

    /// Whether some class is a subclass of both.
    pub fn overlap(&self, a: Class, b: Class) -> bool {
        self.classes().any(|class| self.is_a(class, a) && self.is_a(class, b))
    }

    /// Whether every link of `property` is a link of `other`.
    pub fn entails(&self, property: Property, other: Property) -> bool {
        self.subproperties.is_under[property.index()][other.index()]
    }

    /// The shortcuts whose long paths entail `property`.
    pub fn shortcuts(&self, property: Property) -> impl Iterator<Item = &Shortcut> {
        self.shortcuts.iter().filter(move |shortcut| self.entails(shortcut.property, property))
    }
}

/// The hierarchy as it is stated. The tests give it to a SPARQL engine, which reasons from it
/// independently of the rewriter.
impl Ontology {
    /// The direct superclasses of `class`.
    pub fn superclasses(&self, class: Class) -> &[Class] {
        &class.entry(self).parents
    }

    /// The direct superproperties of `property`.
    pub fn superproperties(&self, property: Property) -> &[Property] {
        &property.entry(self).parents
    }

    /// All shortcuts, in both directions.
    pub fn all_shortcuts(&self) -> &[Shortcut] {
        &self.shortcuts
    }
}

impl Class {
    fn index(self) -> usize {
        self.0.into()
    }

    fn entry(self, ontology: &Ontology) -> &ClassEntry {
        &ontology.classes[self.index()]
    }

    /// Its code, such as `E21`.
    pub fn code(self, ontology: &Ontology) -> &str {
        &self.entry(ontology).code
    }

    /// Its code and name, such as `E21 Person`.
    pub fn label(self, ontology: &Ontology) -> String {
        label(self.code(ontology), &self.entry(ontology).name)
    }

    /// Its IRI in the official RDFS, or in the extension that declares it.
    pub fn iri(self, ontology: &Ontology) -> &str {
        &self.entry(ontology).iri
    }
}

impl Property {
    fn index(self) -> usize {
        self.0.into()
    }

    fn entry(self, ontology: &Ontology) -> &PropertyEntry {
        &ontology.properties[self.index()]
    }

    /// Its code, such as `P108i`.
    pub fn code(self, ontology: &Ontology) -> &str {
        &self.entry(ontology).code
    }

    /// Its name, such as `was produced by`. It is empty for a direction that the CRM lacks.
    pub fn name(self, ontology: &Ontology) -> &str {
        &self.entry(ontology).name
    }

    /// Its code and name.
    pub fn label(self, ontology: &Ontology) -> String {
        label(self.code(ontology), self.name(ontology))
    }

    /// Its IRI, or `None` for a direction that its ontology does not declare.
    pub fn iri(self, ontology: &Ontology) -> Option<&str> {
        let iri = &self.entry(ontology).iri;
        if iri.is_empty() { None } else { Some(iri) }
    }

    /// The other direction. A symmetric property is its inverse.
    pub fn inverse(self, ontology: &Ontology) -> Self {
        self.entry(ontology).inverse
    }

    /// The class of the node that a link starts at.
    pub fn domain(self, ontology: &Ontology) -> Class {
        self.entry(ontology).domain
    }

    /// The class of the node that a link leads to.
    pub fn range(self, ontology: &Ontology) -> Class {
        self.inverse(ontology).domain(ontology)
    }
}

impl Qualifier {
    fn entry(self, ontology: &Ontology) -> &QualifierEntry {
        &ontology.qualifiers[usize::from(self.0)]
    }

    /// Its code, such as `P14.1`.
    pub fn code(self, ontology: &Ontology) -> &str {
        &self.entry(ontology).code
    }

    /// Its name, such as `in the role of`.
    pub fn name(self, ontology: &Ontology) -> &str {
        &self.entry(ontology).name
    }

    /// Its code and name.
    pub fn label(self, ontology: &Ontology) -> String {
        format!("{} {}", self.code(ontology), self.name(ontology))
    }

    /// The property whose links it describes.
    pub fn property(self, ontology: &Ontology) -> Property {
        self.entry(ontology).property
    }

    /// Whether it may describe a link of `property`, in either direction.
    pub fn fits(self, property: Property, ontology: &Ontology) -> bool {
        let described = self.property(ontology);
        ontology.entails(property, described)
            || ontology.entails(property.inverse(ontology), described)
    }
}
