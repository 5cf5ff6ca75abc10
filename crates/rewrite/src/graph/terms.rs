//! The classes and properties that one graph uses.

use proxenos_mapping::ontology::{Class, Ontology, Property, crm_code};
use proxenos_mapping::path::Kind;
use proxenos_model::Hop;

/// Where RDF keeps the text of a name, besides P190.
pub const LABELS: [&str; 3] = [
    "http://www.w3.org/2000/01/rdf-schema#label",
    "http://www.w3.org/1999/02/22-rdf-syntax-ns#value",
    "http://www.w3.org/2004/02/skos/core#prefLabel",
];

/// The IRIs that a graph uses, with what each means in the CRM.
///
/// An expanded pattern names no others. That keeps it small, and shows before it is sent whether the
/// graph could match it at all.
pub struct GraphTerms {
    iris: Vec<String>,
    classes: Vec<(Class, String)>,
    properties: Vec<(Property, String)>,
    /// The kinds of the built-in vocabulary that it uses. Only an export from Proxenos has any.
    pub kinds: Vec<Kind>,
}

impl GraphTerms {
    /// Looks `iris` up in the ontology.
    pub fn new(iris: Vec<String>, ontology: &Ontology) -> Self {
        let mut classes = Vec::new();
        let mut properties = Vec::new();
        for iri in &iris {
            classes.extend(ontology.classes_of(iri).into_iter().map(|class| (class, iri.clone())));
            if let Some(property) = ontology.property_of(iri) {
                properties.push((property, iri.clone()));
            }
        }
        Self { iris, classes, properties, kinds: Vec::new() }
    }

    /// Whether any of them is a term of the CRM.
    pub fn has_crm(&self) -> bool {
        !self.classes.is_empty() || !self.properties.is_empty()
    }

    /// The IRIs of `class` and its subclasses.
    pub(super) fn classes_under(&self, class: Class, ontology: &Ontology) -> Vec<String> {
        let under = self.classes.iter().filter(|(used, _)| ontology.is_a(*used, class));
        under.map(|(_, iri)| iri.clone()).collect()
    }

    /// The links, forwards or backwards, whose property `accept` takes.
    pub(super) fn hops(&self, ontology: &Ontology, accept: impl Fn(Property) -> bool) -> Vec<Hop> {
        let mut hops = Vec::new();
        for (property, iri) in &self.properties {
            if accept(*property) {
                hops.push(Hop { property: iri.clone(), inverse: false });
            }
            if accept(property.inverse(ontology)) {
                hops.push(Hop { property: iri.clone(), inverse: true });
            }
        }
        hops
    }

    /// The links of a property that only the CRM's RDF encoding has, such as `P82a`.
    pub(super) fn encoding_hops(&self, code: &str, inverse: bool) -> Vec<Hop> {
        let mut hops = Vec::new();
        for iri in &self.iris {
            if let Some((found, is_inverse)) = crm_code(iri)
                && found == code
            {
                hops.push(Hop { property: iri.clone(), inverse: inverse != is_inverse });
            }
        }
        hops
    }

    /// The links of those [`LABELS`] that it uses.
    pub(super) fn label_hops(&self) -> Vec<Hop> {
        let used = LABELS.into_iter().filter(|label| self.iris.iter().any(|iri| iri == label));
        used.map(|label| Hop { property: label.into(), inverse: false }).collect()
    }
}
