//! The CIDOC CRM, paths through it, the crosswalks that map a schema to it, and the export to RDF.
//!
//! This crate is an internal part of Proxenos, and not a stable API.
//!
//! A *crosswalk* states the CRM tree that a record stands for, with one line for each field:
//!
//! ```
//! use proxenos_mapping::ontology::Ontology;
//! use proxenos_mapping::path::Style;
//! use proxenos_mapping::rules::{RulesFile, Schemas};
//!
//! let mut schemas = Schemas::new(Ontology::crm()?)?;
//! let text = "schema museum\nrecord E22\nfield name: P102 - E35";
//! let museum = schemas.add(RulesFile { name: "museum.rules".into(), text: text.into() })?;
//!
//! let name = &museum.fields[museum.find("name").unwrap()];
//! let style = Style { ontology: &schemas.vocabulary.ontology, labels: true, slot: None };
//! assert_eq!(
//!     name.lines[0].pattern.text(style),
//!     "E22 Human-Made Object - P102 has title - E35 Title",
//! );
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # The modules, in reading order
//!
//! - [`ontology`] has the CRM's classes and properties, and says what each entails.
//! - [`path`] parses a CRM path, checks its types and turns it into a pattern.
//! - [`rules`] compiles a crosswalk, and keeps the schemas that a query can use.
//! - [`concepts`] has the languages, types and licences, and the tests that find them.
//! - [`export`] writes a record as RDF.
//! - [`thesaurus`] holds a user's SKOS vocabularies, gazetteers and `owl:sameAs` links.
//! - [`diagnostic`] reports a mistake in a query or a rules file, with its position.

pub mod concepts;
pub mod diagnostic;
pub mod export;
pub mod ontology;
pub mod path;
mod rdf_syntax;
pub mod rules;
#[cfg(test)]
mod testing;
pub mod thesaurus;

pub use rdf_syntax::{is_rdf_xml, strip_bom};
