//! Proxenos answers one query from libraries, archives and museums, in whatever schema each has,
//! with the CIDOC CRM in the middle.
//!
//! ```
//! use proxenos::{ExplainRequest, Mediator, SearchRequest};
//!
//! # #[tokio::main]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let mediator = Mediator::builder().demo().build().await?;
//! let query = r#"dccap.title = "Folklore Music""#;
//!
//! // The query is in one schema, and sources in other schemas answer it.
//! let answer = mediator.search(&SearchRequest::new(query)).await?;
//! assert!(answer.sources.iter().any(|source| source.schema == "ead" && source.total > 0));
//!
//! let explanation = mediator.explain(&ExplainRequest::new(query)).await?;
//! assert_eq!(explanation.crm_query, r#"E78 - P102 - E35 = "Folklore Music""#);
//! # Ok(())
//! # }
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Build a mediator | [`MediatorBuilder`], [`SourceDefinition`] |
//! | Search | [`Mediator::search`] |
//! | See how a query is rewritten | [`Mediator::explain`] |
//! | Answer for a source yourself | [`adapter`] |
//! | Rewrite queries with no sources | the crate `proxenos-rewrite` |
//! | Call a server | the crate `proxenos-proto` |
//!
//! # The private modules, for maintainers
//!
//! - `config`, `builder` and `sources` define the sources, open them, and keep the list of them.
//! - `mediator` runs a call's stages in order: `plan` parses and rewrites, `exec` asks the sources
//!   and merges their hits, and `present` makes the `answer` to the `request`.
//! - `server` and `cli` are the ways in. Only they speak protobuf.
//! - `authoring` helps to write a crosswalk, and `conformance` tests an adapter.

pub mod adapter;
mod answer;
mod authoring;
mod builder;
mod cli;
mod config;
mod conformance;
mod error;
mod exec;
mod interpret;
mod mediator;
mod metrics;
mod plan;
mod present;
mod request;
mod server;
mod sources;
#[cfg(test)]
mod testing;

pub use answer::{
    ClauseExplanation, Correction, CrmClause, Explanation, Facet, FacetKind, FacetValue,
    FallbackRelation, Field, Heading, Hit, Holding, Interpretation, JoinStep, Reading, ReadingKind,
    SearchResponse, Snippet, SourceExplanation, SourceState, SourceStatus,
};
pub use builder::{BuildError, MediatorBuilder, SourceDefinition};
pub use cli::run;
pub use error::{Error, QueryError};
pub use mediator::Mediator;
pub use proxenos_rewrite::{FieldChoice, Grade, TooComplex};
pub use request::{ExplainRequest, SearchRequest};

/// Compiles and runs the examples in the manual's page on the library.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryManual;
