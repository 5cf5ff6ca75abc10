//! Exports a record as CIDOC CRM RDF, by filling in its crosswalk's graph with its values.
//!
//! ```
//! use proxenos_mapping::export::{Base, RecordExporter, RdfFormat, RdfWriter};
//! use proxenos_mapping::ontology::Ontology;
//! use proxenos_mapping::rules::{RulesFile, Schemas};
//! use proxenos_model::{Entry, Field, Record, Value};
//!
//! let schemas = Schemas::new(Ontology::crm()?)?;
//! let text = "schema museum\nrecord E22\nfield name: P102 - E35";
//! let crosswalk = schemas.compile(&RulesFile { name: "museum".into(), text: text.into() }, &[])?;
//!
//! let name = Field::new("name", vec![Value::text("Jug")]);
//! let content = Entry::new(vec![name]);
//! let record = Record::new("7", content);
//!
//! let base: Base = "http://example.org/".parse()?;
//! let exporter = RecordExporter::new("leeds", &crosswalk, &schemas, &base);
//! let mut writer = RdfWriter::new(RdfFormat::Turtle, Vec::new())?;
//! writer.write(&exporter, &record)?;
//! let turtle = String::from_utf8(writer.finish()?)?;
//!
//! let expected = r#"
//!     <http://example.org/leeds/7> a crm:E22_Human-Made_Object ;
//!         crm:P102_has_title <http://example.org/leeds/7/name,1> .
//!     <http://example.org/leeds/7/name,1> a crm:E35_Title ;
//!         crm:P190_has_symbolic_content "Jug" ."#;
//! let statements = turtle.lines().filter(|line| !line.starts_with("@prefix"));
//! assert!(statements.map(str::trim).eq(expected.trim().lines().map(str::trim)), "{turtle}");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `iri` names the nodes, `instance` finds the instances of a node that a record has, and `triples`
//! writes the statements about them.

mod instance;
mod iri;
mod triples;

use std::collections::HashSet;
use std::io::{self, Write};

pub use iri::{BadBase, Base};
pub use oxrdfio::RdfFormat;
use oxrdfio::{JsonLdProfileSet, RdfSerializer, WriterQuadSerializer};
use proxenos_model::Record;
pub use triples::{RecordExporter, SKOS};

use crate::ontology::NAMESPACE;

/// JSON-LD with no profile.
pub const JSON_LD: RdfFormat = RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() };

const PREFIXES: [(&str, &str); 4] = [
    ("crm", NAMESPACE),
    ("dcterms", triples::DCTERMS),
    ("skos", triples::SKOS),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
];

/// Writes records to one RDF document. A kind is described once, however many records use it.
pub struct RdfWriter<W: Write> {
    serializer: WriterQuadSerializer<W>,
    described_kinds: HashSet<String>,
}

impl<W: Write> RdfWriter<W> {
    /// Starts a document.
    pub fn new(format: RdfFormat, out: W) -> io::Result<Self> {
        let mut serializer = RdfSerializer::from_format(format);
        for (prefix, iri) in PREFIXES {
            serializer = serializer.with_prefix(prefix, iri).map_err(io::Error::other)?;
        }
        Ok(Self { serializer: serializer.for_writer(out), described_kinds: HashSet::new() })
    }

    /// Writes a record of the exporter's source.
    pub fn write(&mut self, exporter: &RecordExporter, record: &Record) -> io::Result<()> {
        for triple in exporter.describe(record, &mut self.described_kinds) {
            self.serializer.serialize_triple(&triple)?;
        }
        Ok(())
    }

    /// Ends the document, and returns the output.
    pub fn finish(self) -> io::Result<W> {
        self.serializer.finish()
    }
}
