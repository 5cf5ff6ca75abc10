//! Recognises the CRM's terms in RDF, under the IRIs that any of its versions gave them.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::{Class, NAMESPACE, Ontology, Property};

const ESCAPED_IN_SEGMENT: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

/// How a namespace of the CRM starts, after its scheme. The rest of it names the version.
const NAMESPACE_STARTS: [&str; 5] = [
    "www.cidoc-crm.org/",
    "cidoc-crm.org/",
    "erlangen-crm.org/",
    "purl.org/NET/cidoc-crm/",
    "purl.org/NET/crm-owl",
];
const ERLANGEN: &str = "http://erlangen-crm.org/current/";

/// The terms that the RDF encoding adds to the CRM, for intervals and properties of properties.
const ENCODING_TERMS: [&str; 5] = [
    "P82a_begin_of_the_begin",
    "P82b_end_of_the_end",
    "P01_has_domain",
    "P02_has_range",
    "P03_has_range_literal",
];

/// `text`, escaped so that it is one segment of an IRI's path.
pub(crate) fn path_segment(text: &str) -> String {
    match text {
        "." | ".." => text.replace('.', "%2E"),
        _ => utf8_percent_encode(text, ESCAPED_IN_SEGMENT).to_string(),
    }
}

/// The code in an IRI of the CRM, and whether the IRI is for the inverse of that property.
///
/// `P14i_performed` gives `("P14", true)`. So does `P14B.performed`, as version 5 wrote it; that
/// version wrote the forward direction as `P14F.carried_out_by`.
pub fn crm_code(iri: &str) -> Option<(&str, bool)> {
    let address = iri.strip_prefix("http://").or_else(|| iri.strip_prefix("https://"))?;
    if !NAMESPACE_STARTS.iter().any(|start| address.starts_with(start)) {
        return None;
    }
    let local = address.rsplit(['/', '#']).next()?;
    // The extensions are published on the same site, and their codes have other letters.
    if !starts_with_digit(local.trim_start_matches(['E', 'P', 'C'])) {
        return None;
    }
    // A dot before a digit is part of the code, as in `P14.1`.
    let name_start = local
        .match_indices(['_', '.'])
        .find(|&(offset, sign)| sign == "_" || !starts_with_digit(&local[offset + 1..]));
    let code = name_start.map_or(local, |(offset, _)| &local[..offset]);
    match code.strip_suffix(['i', 'I', 'B']) {
        Some(forward) => Some((forward, true)),
        None => Some((code.strip_suffix('F').unwrap_or(code), false)),
    }
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

impl Ontology {
    /// The classes that an IRI stands for. `E33_E41_Linguistic_Appellation` stands for two.
    pub fn classes_of(&self, iri: &str) -> Vec<Class> {
        let Some((code, _)) = crm_code(iri).filter(|(code, _)| code.starts_with('E')) else {
            return self.classes().filter(|class| class.iri(self) == iri).collect();
        };
        let second = iri.rsplit('/').next().and_then(|local| local.split('_').nth(1));
        let codes = [code].into_iter().chain(second.filter(|second| second.starts_with('E')));
        codes.filter_map(|code| Some(self.class(code)?.term)).collect()
    }

    /// The property that an IRI stands for, in the direction that the IRI names.
    pub fn property_of(&self, iri: &str) -> Option<Property> {
        if let Some(exact) = self.properties().find(|property| property.iri(self) == Some(iri)) {
            return Some(exact);
        }
        let (code, is_inverse) = crm_code(iri)?;
        let property = self.property(code)?.term;
        Some(if is_inverse { property.inverse(self) } else { property })
    }

    /// The commonest IRIs of every term, sorted. They are tried on a SPARQL endpoint that will not
    /// list the terms it uses.
    pub fn likely_iris(&self) -> Vec<String> {
        let mut locals: Vec<String> = ENCODING_TERMS.map(String::from).into();
        for (code, spelling) in &self.class_codes {
            locals.extend(spelling.names.iter().map(|name| format!("{code}_{name}")));
        }
        for (code, spelling) in &self.property_codes {
            locals.extend(spelling.names.iter().map(|name| format!("{code}_{name}")));
            locals.extend(spelling.inverse_names.iter().map(|name| format!("{code}i_{name}")));
        }
        for qualifier in self.qualifiers() {
            locals.push(format!("{}_{}", qualifier.code(self), qualifier.name(self)));
        }

        let mut iris = Vec::new();
        for local in locals {
            let local = local.replace(' ', "_");
            iris.push(format!("{NAMESPACE}{local}"));
            iris.push(format!("{ERLANGEN}{local}"));
        }
        // These add the terms of extensions, which have other namespaces.
        iris.extend(self.classes().map(|class| class.iri(self).to_owned()));
        iris.extend(self.properties().filter_map(|property| property.iri(self)).map(str::to_owned));
        iris.sort();
        iris.dedup();
        iris
    }
}
