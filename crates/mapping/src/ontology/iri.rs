//! The IRIs that the CRM's terms have had, in RDF written for any of its versions.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::{Class, NAMESPACE, Ontology, Property};

const IN_SEGMENT: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

/// What every namespace of the CRM has after its scheme. Versions are told apart by what follows.
const HOMES: [&str; 5] = [
    "www.cidoc-crm.org/",
    "cidoc-crm.org/",
    "erlangen-crm.org/",
    "purl.org/NET/cidoc-crm/",
    "purl.org/NET/crm-owl",
];
const ERLANGEN: &str = "http://erlangen-crm.org/current/";

/// The terms that RDF adds to the model, for intervals and for properties of properties.
const ENCODING: [&str; 5] = [
    "P82a_begin_of_the_begin",
    "P82b_end_of_the_end",
    "P01_has_domain",
    "P02_has_range",
    "P03_has_range_literal",
];

/// `text` as one part of an IRI's path.
pub fn segment(text: &str) -> String {
    match text {
        "." | ".." => text.replace('.', "%2E"),
        _ => utf8_percent_encode(text, IN_SEGMENT).to_string(),
    }
}

/// The code in an IRI of the CRM, and whether it is a property's inverse. Version 5 wrote
/// `P14F.carried_out_by` and `P14B.performed` for `P14_carried_out_by` and `P14i_performed`.
pub fn crm_code(iri: &str) -> Option<(&str, bool)> {
    let place = iri.strip_prefix("http://").or_else(|| iri.strip_prefix("https://"))?;
    let local = place
        .rsplit(['/', '#'])
        .next()
        .filter(|_| HOMES.iter().any(|home| place.starts_with(home)))?;
    // The extensions are published on the same site.
    let local = Some(local).filter(|local| {
        local.trim_start_matches(['E', 'P', 'C']).starts_with(|c: char| c.is_ascii_digit())
    })?;
    let starts_name = |at: usize| !local[at + 1..].starts_with(|c: char| c.is_ascii_digit());
    let end = local.match_indices(['_', '.']).find(|&(at, sign)| sign == "_" || starts_name(at));
    let code = &local[..end.map_or(local.len(), |(at, _)| at)];
    let inverse = code.strip_suffix(['i', 'I', 'B']);
    Some((inverse.or(code.strip_suffix('F')).unwrap_or(code), inverse.is_some()))
}

impl Ontology {
    /// The classes that an IRI stands for: two, for `E33_E41_Linguistic_Appellation`.
    pub fn classes_of(&self, iri: &str) -> Vec<Class> {
        let Some((code, _)) = crm_code(iri).filter(|(code, _)| code.starts_with('E')) else {
            return self.classes().filter(|class| class.iri(self) == iri).collect();
        };
        let second = iri.rsplit('/').next().and_then(|local| local.split('_').nth(1));
        let codes = [code].into_iter().chain(second.filter(|second| second.starts_with('E')));
        codes.filter_map(|code| Some(self.class(code)?.term)).collect()
    }

    pub fn property_of(&self, iri: &str) -> Option<Property> {
        let own = self.properties().find(|property| property.iri(self) == Some(iri));
        own.or_else(|| {
            let (code, is_inverse) = crm_code(iri)?;
            let property = self.property(code)?.term;
            Some(if is_inverse { property.inverse(self) } else { property })
        })
    }

    /// The commonest spellings of every term, to try on an endpoint that will not list its own.
    pub fn likely_iris(&self) -> Vec<String> {
        let mut locals: Vec<String> = ENCODING.map(String::from).into();
        for (code, spelling) in &self.class_codes {
            locals.extend(spelling.names.iter().map(|name| format!("{code}_{name}")));
        }
        for (code, spelling) in &self.property_codes {
            locals.extend(spelling.names.iter().map(|name| format!("{code}_{name}")));
            locals.extend(spelling.inverse_names.iter().map(|name| format!("{code}i_{name}")));
        }
        locals.extend(
            self.qualifiers()
                .map(|qualifier| format!("{}_{}", qualifier.code(self), qualifier.name(self))),
        );
        let spelt = locals.iter().flat_map(|local| {
            [NAMESPACE, ERLANGEN].map(|space| format!("{space}{}", local.replace(' ', "_")))
        });
        let own = self
            .classes()
            .map(|class| class.iri(self))
            .chain(self.properties().filter_map(|p| p.iri(self)));
        let mut iris: Vec<_> = spelt.chain(own.map(str::to_owned)).collect();
        iris.sort();
        iris.dedup();
        iris
    }
}
