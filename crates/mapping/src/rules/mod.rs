//! The rules language: crosswalk files are parsed, checked against the ontology, and compiled once
//! into a layout for the adapter and a graph for the rewriter.

mod compile;
mod crosswalk;
mod declarations;
mod error;
mod field;
mod graph;
mod header;
mod ids;
mod join;
mod kinds;
mod lines;
mod schemas;
mod selector;
mod statements;
#[cfg(test)]
mod tests;
mod vocabulary;

pub use crosswalk::{Cardinality, Constraint, Crosswalk, Field, WHOLE, collections_of, folded};
pub use error::RulesError;
pub use graph::{Content, Edge, Graph, Node, Scope, Target};
pub use ids::{CaseId, FieldId, NodeId};
pub use schemas::{RulesFile, Schemas};
pub use vocabulary::Vocabulary;
