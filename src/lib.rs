//! Proxenos answers one query from libraries, archives and museums, in whatever schema each has,
//! with the CIDOC CRM in the middle.

mod answer;
mod authoring;
mod cli;
mod config;
mod conformance;
mod error;
mod exec;
#[cfg(test)]
mod fuzz;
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
    ClauseExplanation, CrmClause, Explanation, Facet, FacetKind, FacetValue, FallbackRelation,
    Field, Heading, Hit, Holding, JoinStep, SearchResponse, Snippet, SourceExplanation,
    SourceState, SourceStatus,
};
pub use cli::run;
pub use error::{Error, QueryError};
pub use mediator::Mediator;
pub use proxenos_rewrite::{FieldChoice, Grade, TooComplex};
pub use request::{ExplainRequest, SearchRequest};
