//! Adds the classes and properties of a user's RDFS or OWL files to the CRM.
//!
//! After `:X1_Fund a owl:Class; rdfs:subClassOf crm:E74_Group`, a path or a crosswalk may write
//! `X1`, and a query for an E74 finds it.

use std::collections::{BTreeMap, BTreeSet};

use oxrdf::{NamedOrBlankNode, Term};
use oxrdfio::RdfParser;

use super::{Class, ClassEntry, Ontology, Property, PropertyEntry, Spelling, crm_code};
use crate::rdf_syntax::{detect_format, strip_bom};

const MAX_TERMS: usize = 5000;

/// A file that extends the CRM.
pub struct Extension {
    /// What error messages call it.
    pub name: String,
    /// RDF/XML or Turtle.
    pub content: Vec<u8>,
}

/// Why the CRM could not be extended.
#[derive(Debug, thiserror::Error)]
pub enum ExtensionError {
    /// A file is not RDF.
    #[error("{file}: {cause}")]
    Syntax {
        /// The file's name.
        file: String,
        /// The parser's message.
        cause: String,
    },
    /// The named file adds nothing.
    #[error("{0} declares no class or property of its own")]
    Empty(String),
    /// A path could not tell a new term from another.
    #[error("<{iri}> would have the code {code}, which another term has")]
    CodeTaken {
        /// The new term.
        iri: String,
        /// The code that its IRI gives it.
        code: String,
    },
    /// The files have too many terms. The closures grow with the square of that number.
    #[error("the extensions declare more than {MAX_TERMS} terms")]
    TooLarge,
}

/// What the files say about one IRI. The strings are IRIs too.
#[derive(Default)]
struct Declaration {
    is_class: bool,
    is_property: bool,
    has_literal_range: bool,
    parents: Vec<String>,
    domain: Option<String>,
    range: Option<String>,
    inverse: Option<String>,
}

/// By IRI.
type Declarations = BTreeMap<String, Declaration>;

fn local_name(iri: &str) -> &str {
    iri.rsplit(['/', '#', ':']).next().unwrap_or_default()
}

fn is_crm(iri: &str) -> bool {
    crm_code(iri).is_some()
}

/// Whether `text` is letters, then digits, and perhaps an `i`.
fn is_code(text: &str) -> bool {
    let forward = text.trim_end_matches('i');
    let letters = forward.trim_end_matches(|c: char| c.is_ascii_digit());
    letters.len() < forward.len() && letters.chars().all(char::is_alphabetic)
}

/// `D2_Digitization_Process` has a code and a name. `Fund` has no code, so it serves as both.
fn code_and_name(iri: &str) -> (String, String) {
    let local = local_name(iri);
    match local.split_once('_') {
        Some((code, name)) if is_code(code) => (code.to_owned(), name.replace('_', " ")),
        _ => {
            let code = local.replace(|c: char| !c.is_ascii_alphanumeric(), "");
            (code.clone(), code)
        }
    }
}

/// Whether the IRI has a code such as `XP1i`, which marks the inverse of a pair.
fn has_inverse_code(iri: &str) -> bool {
    let (code, name) = code_and_name(iri);
    code != name && code.ends_with('i')
}

fn read(file: &Extension, declarations: &mut Declarations) -> Result<(), ExtensionError> {
    let content = strip_bom(&file.content);
    let mut declares_term = false;
    for statement in RdfParser::from_format(detect_format(content)).lenient().for_slice(content) {
        let statement = statement.map_err(|error| ExtensionError::Syntax {
            file: file.name.clone(),
            cause: error.to_string(),
        })?;
        // Restrictions and unions are blank nodes, and say nothing that a path could use.
        let NamedOrBlankNode::NamedNode(subject) = statement.subject else { continue };
        let Term::NamedNode(object) = statement.object else { continue };
        if is_crm(subject.as_str()) {
            continue;
        }
        let term = declarations.entry(subject.into_string()).or_default();
        term.add_statement(statement.predicate.as_str(), object.into_string());
        declares_term |= term.is_class || term.is_property;
    }
    if declares_term { Ok(()) } else { Err(ExtensionError::Empty(file.name.clone())) }
}

impl Declaration {
    fn add_statement(&mut self, predicate: &str, object: String) {
        match (local_name(predicate), local_name(&object)) {
            ("type", "Class") => self.is_class = true,
            ("type", "Property" | "ObjectProperty") => self.is_property = true,
            ("type", "DatatypeProperty") => {
                self.is_property = true;
                self.has_literal_range = true;
            }
            ("subClassOf" | "equivalentClass", _) => self.parents.push(object),
            ("subPropertyOf" | "equivalentProperty", _) => self.parents.push(object),
            ("domain", _) => self.domain = Some(object),
            ("range", "Literal" | "langString") => self.has_literal_range = true,
            ("range", _) if object.contains("/XMLSchema#") => self.has_literal_range = true,
            ("range", _) => self.range = Some(object),
            ("inverseOf", _) => self.inverse = Some(object),
            _ => {}
        }
    }
}

/// The terms that have been added, by IRI.
#[derive(Default)]
struct NewTerms<'d> {
    classes: BTreeMap<&'d str, Class>,
    properties: BTreeMap<&'d str, Property>,
    /// The IRIs that the files refer to, and that nothing declares.
    undeclared: BTreeSet<String>,
}

impl NewTerms<'_> {
    /// The new class or the CRM's class that `iri` refers to.
    fn resolve_class(&mut self, iri: &str, ontology: &Ontology) -> Option<Class> {
        if let Some(&class) = self.classes.get(iri) {
            return Some(class);
        }
        let (code, _) = code_and_name(iri);
        if is_crm(iri)
            && let Some(spelling) = ontology.class(&code)
        {
            return Some(spelling.term);
        }
        self.note_undeclared(iri);
        None
    }

    /// The new property or the CRM's property that `iri` refers to.
    fn resolve_property(&mut self, iri: &str, ontology: &Ontology) -> Option<Property> {
        if let Some(&property) = self.properties.get(iri) {
            return Some(property);
        }
        let (code, _) = code_and_name(iri);
        if is_crm(iri)
            && let Some(spelling) = ontology.property(code.trim_end_matches('i'))
        {
            let forward = spelling.term;
            return Some(if code.ends_with('i') { forward.inverse(ontology) } else { forward });
        }
        self.note_undeclared(iri);
        None
    }

    /// The W3C's terms, such as `owl:Thing`, need no declaration.
    fn note_undeclared(&mut self, iri: &str) {
        if !iri.starts_with("http://www.w3.org/") {
            self.undeclared.insert(iri.to_owned());
        }
    }
}

impl Ontology {
    /// Adds the terms of `files`, which may refer to each other in any order.
    ///
    /// Also returns the IRIs that the files refer to and do not declare. A query for a CRM term
    /// does not find a term that is only under those.
    pub fn extended(mut self, files: &[Extension]) -> Result<(Self, Vec<String>), ExtensionError> {
        if files.is_empty() {
            return Ok((self, Vec::new()));
        }
        self.is_extended = true;
        let mut declarations = Declarations::new();
        for file in files {
            read(file, &mut declarations)?;
        }
        if declarations.len() > MAX_TERMS {
            return Err(ExtensionError::TooLarge);
        }

        let mut new = NewTerms::default();
        for (iri, _) in declarations.iter().filter(|(_, term)| term.is_class) {
            new.classes.insert(iri, self.add_class(iri)?);
        }
        self.add_properties(&declarations, &mut new)?;
        for (iri, declaration) in &declarations {
            self.link_class(iri, declaration, &mut new);
            self.link_property(iri, declaration, &mut new);
        }
        self.compute_closures();
        for &property in new.properties.values() {
            self.inherit_domain(property);
            self.inherit_domain(property.inverse(&self));
        }
        Ok((self, new.undeclared.into_iter().collect()))
    }

    fn check_code_is_free(&self, iri: &str, code: &str) -> Result<(), ExtensionError> {
        if code.is_empty() || self.class(code).is_some() || self.property(code).is_some() {
            return Err(ExtensionError::CodeTaken { iri: iri.to_owned(), code: code.to_owned() });
        }
        Ok(())
    }

    fn add_class(&mut self, iri: &str) -> Result<Class, ExtensionError> {
        let (code, name) = code_and_name(iri);
        self.check_code_is_free(iri, &code)?;
        let term = Class(self.classes.len() as u16);
        let spelling = Spelling { term, names: vec![name.clone()], inverse_names: Vec::new() };
        self.class_codes.insert(code.to_ascii_uppercase(), spelling);
        let parents = vec![self.core.entity];
        self.classes.push(ClassEntry { code, name, iri: iri.to_owned(), parents });
        Ok(term)
    }

    /// Adds each property together with its inverse. Either one may have the `owl:inverseOf`.
    fn add_properties<'d>(
        &mut self,
        declarations: &'d Declarations,
        new: &mut NewTerms<'d>,
    ) -> Result<(), ExtensionError> {
        let mut properties: Vec<_> =
            declarations.iter().filter(|(_, term)| term.is_property).collect();
        // The first of a pair becomes its forward direction, so the codes with an `i` go last.
        properties.sort_by_key(|(iri, _)| has_inverse_code(iri));
        for &(iri, term) in &properties {
            if new.properties.contains_key(iri.as_str()) {
                continue;
            }
            let partner = properties.iter().find(|(_, other)| other.inverse.as_ref() == Some(iri));
            let inverse_iri = term.inverse.as_ref().or(partner.map(|&(iri, _)| iri));
            let inverse_iri =
                inverse_iri.map(String::as_str).filter(|&other| other != iri && !is_crm(other));
            let property = self.add_property(iri, inverse_iri, term.has_literal_range)?;
            new.properties.insert(iri, property);
            if let Some(inverse_iri) = inverse_iri {
                new.properties.insert(inverse_iri, property.inverse(self));
            }
        }
        Ok(())
    }

    /// Adds both directions of a property, and returns the forward one.
    fn add_property(
        &mut self,
        iri: &str,
        inverse_iri: Option<&str>,
        has_literal_range: bool,
    ) -> Result<Property, ExtensionError> {
        let (code, name) = code_and_name(iri);
        let (inverse_code, inverse_name) = match inverse_iri {
            Some(iri) => code_and_name(iri),
            None if has_literal_range => (format!("{code}i"), String::new()),
            None => (format!("{code}i"), format!("inverse of {name}")),
        };
        let forward = Property(self.properties.len() as u16);
        let backward = Property(forward.0 + 1);

        self.check_code_is_free(iri, &code)?;
        self.add_property_code(&code, forward, &name, &inverse_name);
        // The parser of paths knows the suffix `i`. Any other code for the inverse needs an entry.
        if inverse_code != format!("{code}i") {
            self.check_code_is_free(iri, &inverse_code)?;
            self.add_property_code(&inverse_code, backward, &inverse_name, &name);
        }
        self.properties.push(PropertyEntry {
            code,
            name,
            iri: iri.to_owned(),
            domain: self.core.entity,
            inverse: backward,
            parents: Vec::new(),
        });
        self.properties.push(PropertyEntry {
            code: inverse_code,
            name: inverse_name,
            iri: inverse_iri.unwrap_or_default().to_owned(),
            domain: if has_literal_range { self.core.string } else { self.core.entity },
            inverse: forward,
            parents: Vec::new(),
        });
        Ok(forward)
    }

    fn add_property_code(&mut self, code: &str, term: Property, name: &str, inverse_name: &str) {
        let as_list = |name: &str| if name.is_empty() { Vec::new() } else { vec![name.to_owned()] };
        let spelling =
            Spelling { term, names: as_list(name), inverse_names: as_list(inverse_name) };
        self.property_codes.insert(code.to_ascii_uppercase(), spelling);
    }

    /// Gives a new class its superclasses.
    fn link_class(&mut self, iri: &str, declaration: &Declaration, new: &mut NewTerms) {
        let Some(&class) = new.classes.get(iri) else { return };
        for parent in &declaration.parents {
            if let Some(parent) = new.resolve_class(parent, self) {
                self.classes[class.index()].parents.push(parent);
            }
        }
    }

    /// Gives a new property its superproperties, its domain and its range.
    fn link_property(&mut self, iri: &str, declaration: &Declaration, new: &mut NewTerms) {
        let Some(&property) = new.properties.get(iri) else { return };
        let inverse = property.inverse(self);
        for parent in &declaration.parents {
            if let Some(parent) = new.resolve_property(parent, self) {
                let inverse_parent = parent.inverse(self);
                self.properties[property.index()].parents.push(parent);
                self.properties[inverse.index()].parents.push(inverse_parent);
            }
        }
        let ends = [(property, &declaration.domain), (inverse, &declaration.range)];
        for (direction, class) in ends {
            if let Some(class) = class.as_ref().and_then(|iri| new.resolve_class(iri, self)) {
                self.properties[direction.index()].domain = class;
            }
        }
    }

    /// Narrows a property's domain to the narrowest among its superproperties. That gives a domain
    /// to a property that states none.
    fn inherit_domain(&mut self, property: Property) {
        let mut narrowest = property.domain(self);
        for upper in self.property_directions() {
            if self.entails(property, upper) && self.is_a(upper.domain(self), narrowest) {
                narrowest = upper.domain(self);
            }
        }
        self.properties[property.index()].domain = narrowest;
    }
}
