//! Adds the classes and properties of RDFS or OWL files to the CRM.

use std::collections::{BTreeMap, BTreeSet};

use oxrdf::{NamedOrBlankNode, Term};
use oxrdfio::{RdfFormat, RdfParser};

use super::{Class, ClassEntry, Ontology, Property, PropertyEntry, Spelling, crm_code};

const MAX_TERMS: usize = 5000;

/// The content of an RDF/XML or Turtle file, and what errors call it.
pub struct Extension {
    pub name: String,
    pub content: Vec<u8>,
}

#[derive(Debug, thiserror::Error)]
pub enum ExtensionError {
    #[error("{file}: {cause}")]
    Syntax { file: String, cause: String },
    #[error("{0} declares no class or property of its own")]
    Empty(String),
    #[error("<{iri}> would have the code {code}, which another term has")]
    CodeTaken { iri: String, code: String },
    #[error("the extensions declare more than {MAX_TERMS} terms")]
    TooLarge,
}

/// What the files say of one IRI.
#[derive(Default)]
struct Declared {
    is_class: bool,
    is_property: bool,
    holds_literals: bool,
    parents: Vec<String>,
    domain: Option<String>,
    range: Option<String>,
    inverse: Option<String>,
}

fn local_name(iri: &str) -> &str {
    iri.rsplit(['/', '#', ':']).next().unwrap_or_default()
}

fn is_crm(iri: &str) -> bool {
    crm_code(iri).is_some()
}

/// `D2_Digitization_Process` has a code and a name. `Fund` is its own code.
fn code_and_name(iri: &str) -> (String, String) {
    let local = local_name(iri);
    let is_code = |code: &str| {
        let letters = code.trim_end_matches('i').trim_end_matches(|c: char| c.is_ascii_digit());
        letters.len() < code.trim_end_matches('i').len() && letters.chars().all(char::is_alphabetic)
    };
    match local.split_once('_').filter(|(code, _)| is_code(code)) {
        Some((code, name)) => (code.to_owned(), name.replace('_', " ")),
        None => {
            let code = local.replace(|c: char| !c.is_ascii_alphanumeric(), "");
            (code.clone(), code)
        }
    }
}

fn read(file: &Extension, terms: &mut BTreeMap<String, Declared>) -> Result<(), ExtensionError> {
    let content = file.content.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&file.content);
    let start = content.trim_ascii_start();
    let is_xml = [&b"<?"[..], b"<!", b"<rdf:"].iter().any(|mark| start.starts_with(mark));
    let parser = RdfParser::from_format(if is_xml { RdfFormat::RdfXml } else { RdfFormat::Turtle });
    let mut declares = false;
    for statement in parser.lenient().for_slice(content) {
        let statement = statement.map_err(|error| ExtensionError::Syntax {
            file: file.name.clone(),
            cause: error.to_string(),
        })?;
        // Restrictions and unions are blank nodes, and say nothing that a path could use.
        let (NamedOrBlankNode::NamedNode(subject), Term::NamedNode(object)) =
            (statement.subject, statement.object)
        else {
            continue;
        };
        if is_crm(subject.as_str()) {
            continue;
        }
        let (term, object) =
            (terms.entry(subject.into_string()).or_default(), object.into_string());
        match (local_name(statement.predicate.as_str()), local_name(&object)) {
            ("type", "Class") => term.is_class = true,
            ("type", "Property" | "ObjectProperty") => term.is_property = true,
            ("type", "DatatypeProperty") => (term.is_property, term.holds_literals) = (true, true),
            ("subClassOf" | "equivalentClass", _) => term.parents.push(object),
            ("subPropertyOf" | "equivalentProperty", _) => term.parents.push(object),
            ("domain", _) => term.domain = Some(object),
            ("range", "Literal" | "langString") => term.holds_literals = true,
            ("range", _) if object.contains("/XMLSchema#") => term.holds_literals = true,
            ("range", _) => term.range = Some(object),
            ("inverseOf", _) => term.inverse = Some(object),
            _ => {}
        }
        declares |= term.is_class || term.is_property;
    }
    if declares { Ok(()) } else { Err(ExtensionError::Empty(file.name.clone())) }
}

/// The terms being added, by IRI.
#[derive(Default)]
struct Added<'t> {
    classes: BTreeMap<&'t str, Class>,
    properties: BTreeMap<&'t str, Property>,
    /// Those that are referred to, and declared nowhere.
    missing: BTreeSet<String>,
}

impl Added<'_> {
    fn class(&mut self, iri: &str, ontology: &Ontology) -> Option<Class> {
        let in_crm = || ontology.class(&code_and_name(iri).0).filter(|_| is_crm(iri));
        let found = self.classes.get(iri).copied().or_else(|| Some(in_crm()?.term));
        self.note(iri, found)
    }

    fn property(&mut self, iri: &str, ontology: &Ontology) -> Option<Property> {
        let code = code_and_name(iri).0;
        let in_crm = ontology.property(code.trim_end_matches('i')).filter(|_| is_crm(iri));
        let in_crm =
            in_crm.map(|p| if code.ends_with('i') { p.term.inverse(ontology) } else { p.term });
        let found = self.properties.get(iri).copied().or(in_crm);
        self.note(iri, found)
    }

    fn note<T>(&mut self, iri: &str, found: Option<T>) -> Option<T> {
        if found.is_none() && !iri.starts_with("http://www.w3.org/") {
            self.missing.insert(iri.to_owned());
        }
        found
    }
}

impl Ontology {
    /// The files may refer to each other, in any order. Also returns the terms that they refer to
    /// and none declares: what lies under only those is not found by a query for a CRM term.
    pub fn extended(mut self, files: &[Extension]) -> Result<(Self, Vec<String>), ExtensionError> {
        if files.is_empty() {
            return Ok((self, Vec::new()));
        }
        self.is_extended = true;
        let mut terms = BTreeMap::new();
        files.iter().try_for_each(|file| read(file, &mut terms))?;
        if terms.len() > MAX_TERMS {
            return Err(ExtensionError::TooLarge);
        }
        let mut added = Added::default();
        for (iri, _) in terms.iter().filter(|(_, term)| term.is_class) {
            added.classes.insert(iri, self.add_class(iri)?);
        }
        // Either direction may be the one that declares the pair. A code with `i` is the inverse.
        let mut properties: Vec<_> = terms.iter().filter(|(_, term)| term.is_property).collect();
        properties.sort_by_key(
            |(iri, _)| matches!(code_and_name(iri), (c, n) if c != n && c.ends_with('i')),
        );
        for &(iri, term) in &properties {
            if added.properties.contains_key(iri.as_str()) {
                continue;
            }
            let names_it = properties.iter().find(|(_, other)| other.inverse.as_ref() == Some(iri));
            let inverse = term.inverse.as_ref().or(names_it.map(|other| other.0));
            let inverse = inverse.filter(|&other| other != iri && !is_crm(other));
            let property =
                self.add_property(iri, inverse.map(String::as_str), term.holds_literals)?;
            added.properties.insert(iri, property);
            added.properties.extend(inverse.map(|iri| (iri.as_str(), property.inverse(&self))));
        }
        for (iri, term) in &terms {
            self.relate(iri, term, &mut added);
        }
        Ok((self.closed().inheriting(&added), added.missing.into_iter().collect()))
    }

    fn check_free(&self, iri: &str, code: &str) -> Result<(), ExtensionError> {
        match self.class(code).is_some() || self.property(code).is_some() || code.is_empty() {
            true => Err(ExtensionError::CodeTaken { iri: iri.to_owned(), code: code.to_owned() }),
            false => Ok(()),
        }
    }

    fn add_class(&mut self, iri: &str) -> Result<Class, ExtensionError> {
        let ((code, name), term) = (code_and_name(iri), Class(self.classes.len() as u16));
        self.check_free(iri, &code)?;
        let spelling = Spelling { term, names: vec![name.clone()], inverse_names: Vec::new() };
        self.class_codes.insert(code.to_ascii_uppercase(), spelling);
        self.classes.push(ClassEntry {
            code,
            name,
            iri: iri.to_owned(),
            parents: vec![self.core.entity],
        });
        Ok(term)
    }

    fn add_property(
        &mut self,
        iri: &str,
        inverse_iri: Option<&str>,
        holds_literals: bool,
    ) -> Result<Property, ExtensionError> {
        let (code, name) = code_and_name(iri);
        let (inverse_code, inverse_name) = match inverse_iri {
            Some(iri) => code_and_name(iri),
            None if holds_literals => (format!("{code}i"), String::new()),
            None => (format!("{code}i"), format!("inverse of {name}")),
        };
        let (forward, backward) =
            (Property(self.properties.len() as u16), Property(self.properties.len() as u16 + 1));
        let mut spell = |code: &str, term, names: [&String; 2]| {
            self.check_free(iri, code)?;
            let [names, inverse_names] =
                names.map(|n| Vec::from_iter((!n.is_empty()).then(|| n.clone())));
            self.property_codes
                .insert(code.to_ascii_uppercase(), Spelling { term, names, inverse_names });
            Ok(())
        };
        spell(&code, forward, [&name, &inverse_name])?;
        if inverse_code != format!("{code}i") {
            spell(&inverse_code, backward, [&inverse_name, &name])?;
        }
        let range = if holds_literals { self.core.string } else { self.core.entity };
        let entry = |code, name, iri: &str, domain, inverse| PropertyEntry {
            code,
            name,
            iri: iri.to_owned(),
            domain,
            inverse,
            parents: Vec::new(),
        };
        self.properties.push(entry(code, name, iri, self.core.entity, backward));
        self.properties.push(entry(
            inverse_code,
            inverse_name,
            inverse_iri.unwrap_or_default(),
            range,
            forward,
        ));
        Ok(forward)
    }

    fn relate(&mut self, iri: &str, term: &Declared, added: &mut Added) {
        if let Some(&class) = added.classes.get(iri) {
            let parents: Vec<_> =
                term.parents.iter().filter_map(|iri| added.class(iri, self)).collect();
            self.classes[usize::from(class.0)].parents.extend(parents);
        }
        let Some(&property) = added.properties.get(iri) else { return };
        let inverse = property.inverse(self);
        for parent in &term.parents {
            if let Some(parent) = added.property(parent, self) {
                let inverse_parent = parent.inverse(self);
                self.properties[usize::from(property.0)].parents.push(parent);
                self.properties[usize::from(inverse.0)].parents.push(inverse_parent);
            }
        }
        for (direction, class) in [(property, &term.domain), (inverse, &term.range)] {
            if let Some(class) = class.as_ref().and_then(|iri| added.class(iri, self)) {
                self.properties[usize::from(direction.0)].domain = class;
            }
        }
    }

    /// A property that states no domain or range has the narrowest of those above it.
    fn inheriting(mut self, added: &Added) -> Self {
        let directions = added.properties.values().flat_map(|&p| [p, p.inverse(&self)]);
        for property in directions.collect::<Vec<_>>() {
            let all = (0..self.properties.len() as u16).map(Property);
            let domains =
                all.filter(|&above| self.entails(property, above)).map(|p| p.domain(&self));
            let narrower = |known, other| if self.is_a(other, known) { other } else { known };
            self.properties[usize::from(property.0)].domain =
                domains.fold(property.domain(&self), narrower);
        }
        self
    }
}
