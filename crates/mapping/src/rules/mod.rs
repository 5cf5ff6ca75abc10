//! The rules language. A crosswalk is parsed, checked against the ontology, and compiled into a
//! *layout* for the adapter and a *graph* for the rewriter.
//!
//! ```
//! use proxenos_mapping::ontology::Ontology;
//! use proxenos_mapping::path::Style;
//! use proxenos_mapping::rules::{RulesFile, Schemas, Scope};
//!
//! let text = "\
//! schema museum
//! record E22
//! group maker
//! field name in maker: P108i - E12 $production - P14 - E21 $maker per maker
//! field born in maker: $maker - P98i - E67 - P4 - E52
//!   date";
//! let schemas = Schemas::new(Ontology::crm()?)?;
//! let museum = schemas.compile(&RulesFile { name: "museum".into(), text: text.into() }, &[])?;
//!
//! // The layout tells the adapter what to read. It says nothing of the CRM.
//! assert_eq!(museum.layout.fields[1].group.as_deref(), Some("maker"));
//!
//! // The graph has one production for a record, and one person for each occurrence of the group.
//! let nodes = &museum.graph.nodes;
//! let named = |name| nodes.iter().find(|node| node.name.as_deref() == Some(name)).unwrap();
//! assert_eq!(named("production").scope, []);
//! assert_eq!(named("maker").scope, [Scope::Group("maker".into())]);
//!
//! // Each field also has its whole path from the record, for queries in this schema.
//! let born = &museum.fields[museum.find("born").unwrap()];
//! let style = Style { ontology: &schemas.vocabulary.ontology, labels: false, slot: None };
//! assert_eq!(
//!     born.lines[0].pattern.text(style),
//!     "E22 - P108i - E12 - P14 - E21 - P98i - E67 - P4 - E52",
//! );
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # The stages
//!
//! 1. `statements` cuts the file into statements.
//! 2. `declarations` parses each, with the help of `field`, `selector`, `join` and `kinds`.
//! 3. `compile` checks the declarations against each other, and builds the [`Crosswalk`].
//! 4. `tree_builder` reads the paths once for each case, and adds their nodes to the [`Graph`].
//! 5. `meaning` reads each field's [`Domain`] and [`Standing`] off that graph.
//!
//! [`Schemas`] holds the crosswalks that queries can use, and [`Vocabulary`] what they all share.

mod borrow;
mod case_index;
mod cases;
mod compile;
mod crosswalk;
mod declarations;
mod domain;
mod error;
mod field;
mod graph;
mod header;
mod ids;
mod join;
mod kinds;
mod limits;
mod meaning;
mod schemas;
mod selector;
mod statements;
#[cfg(test)]
mod tests;
mod tree_builder;
mod vocabulary;

pub use crosswalk::{
    Cardinality, Case, Constraint, Crosswalk, Field, Line, Standing, WHOLE_SOURCE_ID,
    collections_of, folded,
};
pub use domain::{Domain, LastStep};
pub use error::RulesError;
pub use graph::{Content, Edge, Graph, Identity, Node, Scope, Target};
pub use ids::{CaseId, FieldId, NodeId};
pub use schemas::{RulesFile, Schemas};
pub use vocabulary::{FallbackRelation, ReadingIndexes, Vocabulary};
