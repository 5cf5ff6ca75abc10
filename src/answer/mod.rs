//! What the mediator answers, as plain data. `server::wire` turns these types into protobuf.

mod explain;
mod record;
mod schema;
mod search;
mod text;

pub use explain::{ClauseExplanation, CrmClause, Explanation, FallbackRelation, SourceExplanation};
pub(crate) use record::{Link, Occurrence, ShownRecord};
pub(crate) use schema::{SchemaFieldInfo, SchemaInfo};
pub(crate) use search::SearchEvent;
pub use search::{
    Facet, FacetKind, FacetValue, Field, Heading, Hit, Holding, JoinStep, SearchResponse, Snippet,
    SourceState, SourceStatus,
};
pub use text::{Correction, Interpretation, Reading, ReadingKind};
pub(crate) use text::{Suggestion, SuggestionKind};
