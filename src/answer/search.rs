//! The answer to a search.

use std::ops::Range;
use std::time::Duration;

use proxenos_rewrite::Grade;

use super::text::Interpretation;

/// One page of the merged answer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SearchResponse {
    /// The number of hits in all, with copies merged. It is the same on every page.
    pub total: u64,
    /// False if `total` may be too low or too high.
    pub total_is_exact: bool,
    /// Whether `total` may count a thing once for each source that has it.
    pub may_have_duplicates: bool,
    /// Whether hits may be missing, because some source is partial, timed out or failed.
    pub partial: bool,
    /// The hits of this page, in order.
    pub hits: Vec<Hit>,
    /// How each source fared, in the order of their names.
    pub sources: Vec<SourceStatus>,
    /// One for each that was asked for.
    pub facets: Vec<Facet>,
    /// The queries for keys that were run before the search itself.
    pub joins: Vec<JoinStep>,
    /// Empty on the last page.
    pub next_page_token: String,
    /// The schema that the hits are shown in.
    pub schema: String,
    /// The query in CRM terms.
    pub crm_query: String,
    /// How the request's text was understood, if it had any.
    pub interpretation: Option<Interpretation>,
}

/// A record that matches.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hit {
    /// The name of its source.
    pub source: String,
    /// Unique within that source.
    pub id: String,
    /// What to call it in a list, whatever the schema.
    pub title: String,
    /// Exact only if the query holds of it by exact clauses alone.
    pub grade: Grade,
    /// Higher is better. It compares hits of one search only.
    pub score: f64,
    /// In the schema's order. A field with no value is left out.
    pub fields: Vec<Field>,
    /// For people to read: which of the source's fields matched each clause.
    pub reason: String,
    /// The matching records of this one thing: this record, and then the copies that it stands for.
    pub holdings: Vec<Holding>,
    /// Where the query's words are, in at most five of its values.
    pub snippets: Vec<Snippet>,
    /// The records that it is a part of, outermost first.
    pub context: Vec<Heading>,
    /// The other sources whose records it matches by, through a join.
    pub contributors: Vec<String>,
}

/// A field of the schema that a record is shown in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Field {
    /// With no prefix: `title`.
    pub name: String,
    /// Plain text, as the source has it.
    pub values: Vec<String>,
    /// Related if the source has no such field, and the values come from a near one.
    pub grade: Grade,
}

/// One source's record of a thing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Holding {
    /// The name of the source.
    pub source: String,
    /// The record's id there.
    pub id: String,
}

/// A value, or a piece of a long one, in which words matched.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Snippet {
    /// A field of the schema shown. If that has none for the value, the source's own, with its prefix.
    pub field: String,
    /// Plain text.
    pub text: String,
    /// The matching runs of `text`, in order, counted in characters.
    pub highlights: Vec<Range<usize>>,
    /// Whether the value has more before `text`.
    pub cut_before: bool,
    /// Whether it has more after.
    pub cut_after: bool,
}

/// Another record of the same source.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Heading {
    /// Its id.
    pub id: String,
    /// What to call it.
    pub title: String,
}

/// One source's part in a search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SourceStatus {
    /// The source's name.
    pub name: String,
    /// The schema of its records. Empty if it could not be opened.
    pub schema: String,
    /// What came of asking it.
    pub state: SourceState,
    /// Its number of matches, including those that another source's copy stands for.
    pub total: u64,
    /// False if `total` may be too low, or is an estimate.
    pub total_is_exact: bool,
    /// Related if it was asked any clause as related. `None` if it was not asked.
    pub grade: Option<Grade>,
    /// How long it took.
    pub elapsed: Duration,
    /// For people to read: the cause of its state, and each clause that it could not answer exactly.
    pub reason: String,
    /// What it was asked, in its own language.
    pub native_query: String,
}

/// What came of asking a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SourceState {
    /// It answered in full, perhaps with no hit.
    Answered,
    /// It was not asked, because by its crosswalk none of its records could match.
    Skipped,
    /// Its hits are right, and it may have more.
    Partial,
    /// It had not answered by the deadline, and its request was cancelled.
    TimedOut,
    /// It could not be reached or read.
    Failed,
}

impl SourceState {
    /// Whether the source has given all the hits that it has.
    pub fn is_complete(self) -> bool {
        matches!(self, Self::Answered | Self::Skipped)
    }
}

/// Counts over all matches.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Facet {
    /// As it was asked for.
    pub name: String,
    /// What it counts.
    pub kind: FacetKind,
    /// Its values.
    pub values: Vec<FacetValue>,
    /// For people to read: why some counts are not exact. Empty if all are.
    pub note: String,
}

/// What a facet counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FacetKind {
    /// Each source's matches, copies included.
    Source,
    /// A field's commonest values, commonest first.
    Values,
    /// A date field's ranges of years, in order. A date is in each range that it overlaps.
    Years,
}

/// One value of a facet.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FacetValue {
    /// Plain text.
    pub text: String,
    /// How many hits have it.
    pub count: u64,
    /// Whether choosing it gives just that many hits.
    pub count_is_exact: bool,
    /// What to add to a request's filters to choose it. Empty for a source.
    pub filter: String,
    /// For a range of years, unless it is open at this end. A year BC is negative.
    pub first_year: Option<i32>,
    /// The last year of that range, unless it is open at this end.
    pub last_year: Option<i32>,
}

/// A query of one source for the keys that other queries need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct JoinStep {
    /// The number of the set that they are for. Other queries call it `#1`, `#2` and so on.
    pub set: usize,
    /// The source that was asked.
    pub source: String,
    /// For people to read: the condition on its fields.
    pub query: String,
    /// How many keys it gave.
    pub keys: usize,
    /// How often it was asked. A chain of links takes one request for each link.
    pub requests: usize,
    /// Whether this source needs the set, and went first because it had fewer matches. The set's own
    /// sources were then asked about these keys alone.
    pub is_candidates: bool,
    /// Why keys may be missing.
    pub fault: Option<String>,
}

/// What a streamed search tells before its page is ready.
pub(crate) enum SearchEvent {
    /// The query is valid, and these sources are being asked.
    Started { sources: Vec<String>, schema: String, interpretation: Option<Interpretation> },
    /// One source has answered, failed or been skipped. Some of its hits may yet be merged.
    Answered { status: SourceStatus, hits: Vec<Hit> },
}
