//! A record as CIDOC CRM RDF: its crosswalk's graph, filled in with its values.

mod iri;
mod triples;

use std::collections::HashSet;
use std::io::{
    Write, {self},
};

pub use iri::{BadBase, Base};
pub use oxrdfio::RdfFormat;
use oxrdfio::{JsonLdProfileSet, RdfSerializer, WriterQuadSerializer};
use proxenos_model::Record;
pub use triples::Describer;

use crate::ontology::NAMESPACE;

pub const JSON_LD: RdfFormat = RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() };

const PREFIXES: [(&str, &str); 4] = [
    ("crm", NAMESPACE),
    ("dcterms", triples::DCTERMS),
    ("skos", triples::SKOS),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
];

/// Writes records one after another, and each kind once.
pub struct RdfWriter<W: Write> {
    serializer: WriterQuadSerializer<W>,
    kinds: HashSet<String>,
}

impl<W: Write> RdfWriter<W> {
    pub fn new(format: RdfFormat, out: W) -> io::Result<Self> {
        let mut serializer = RdfSerializer::from_format(format);
        for (prefix, iri) in PREFIXES {
            serializer = serializer.with_prefix(prefix, iri).map_err(io::Error::other)?;
        }
        Ok(Self { serializer: serializer.for_writer(out), kinds: HashSet::new() })
    }

    pub fn write(&mut self, describer: &Describer, record: &Record) -> io::Result<()> {
        let triples = describer.describe(record, &mut self.kinds);
        triples.iter().try_for_each(|triple| self.serializer.serialize_triple(triple))
    }

    pub fn finish(self) -> io::Result<W> {
        self.serializer.finish()
    }
}
