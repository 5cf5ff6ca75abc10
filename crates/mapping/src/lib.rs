//! The ontology, CRM paths, the rules language and the export to RDF.

#![allow(missing_docs)]

pub mod diagnostic;
pub mod export;
pub mod ontology;
pub mod path;
pub mod rules;
#[cfg(test)]
mod testing;
pub mod thesaurus;
