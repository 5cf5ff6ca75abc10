//! What a caller asks the mediator.

use std::time::Duration;

use proxenos_mapping::export::RdfFormat;
use proxenos_rewrite::Grade;

/// The forms of a record that are not schemas: its source's own, and CIDOC CRM RDF.
pub(crate) const NATIVE: &str = "native";
pub(crate) const CRM: &str = "crm";

/// A request for one page of hits. Start from [`SearchRequest::new`], and set the fields you need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SearchRequest {
    /// CQL, in which each schema is a context set and a clause may be a CRM path.
    pub query: String,
    /// What a visitor typed, in at most 2,000 characters. A hit must meet `query` too, unless that
    /// is empty. The text alone gives the scores.
    pub text: String,
    /// The schema to show hits in. If empty, it is that of the query's first field, or Dublin Core.
    pub schema: String,
    /// The lowest grade of match to accept; related at first.
    pub lowest_grade: Grade,
    /// The most hits to return: 20 at first, and at most 1,000. With 0 the hits are only counted.
    pub limit: usize,
    /// How many hits to pass over, at most 100,000. They are all fetched, so a page token is cheaper.
    pub offset: usize,
    /// The [`next_page_token`](crate::SearchResponse::next_page_token) of the page before.
    pub page_token: String,
    /// How long to wait for the sources, in place of the mediator's own deadline.
    pub deadline: Option<Duration>,
    /// `relevance`, or fields such as `-date,title`. If empty, the query's `sortBy` or relevance.
    pub sort: String,
    /// What to count over all matches: `source`, or a field. At most 16.
    pub facets: Vec<String>,
    /// The most values of a text facet: 10 at first, and at most 1,000.
    pub facet_limit: usize,
    /// Queries that a hit must also meet. They add nothing to its score. At most 32.
    pub filters: Vec<String>,
    /// The names of the sources to ask. If empty, all are asked.
    pub sources: Vec<String>,
    /// Shows each source's copy of a thing as a hit of its own.
    pub keep_duplicates: bool,
    /// Leaves out each hit's reason, snippets and context.
    pub brief: bool,
}

impl SearchRequest {
    /// The first 20 hits of `query`, by relevance, from all sources.
    pub fn new(query: impl Into<String>) -> Self {
        Self {
            query: query.into(),
            text: String::new(),
            schema: String::new(),
            lowest_grade: Grade::Related,
            limit: 20,
            offset: 0,
            page_token: String::new(),
            deadline: None,
            sort: String::new(),
            facets: Vec::new(),
            facet_limit: 10,
            filters: Vec::new(),
            sources: Vec::new(),
            keep_duplicates: false,
            brief: false,
        }
    }

    /// The first 20 hits of what a visitor typed.
    pub fn of_text(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::new("") }
    }
}

/// A request for the values that complete some text.
pub(crate) struct SuggestRequest {
    pub text: String,
    pub limit: usize,
    /// As in [`SearchRequest`].
    pub sources: Vec<String>,
}

/// A request to show how a query is rewritten.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExplainRequest {
    /// As in [`SearchRequest`].
    pub query: String,
    /// As in [`SearchRequest`].
    pub lowest_grade: Grade,
}

impl ExplainRequest {
    /// Explains `query`, with related matches allowed.
    pub fn new(query: impl Into<String>) -> Self {
        Self { query: query.into(), lowest_grade: Grade::Related }
    }
}

/// A request for one record.
pub(crate) struct RecordRequest {
    pub source: String,
    pub id: String,
    pub form: RecordForm,
    /// Where to go on in the list of its parts. Empty for the start.
    pub parts_token: String,
}

pub(crate) enum RecordForm {
    /// In its source's own schema, with its groups.
    Native,
    Schema(String),
    Rdf(RdfFormat),
}
