//! A source's answer to a request.

use serde::{Deserialize, Serialize};

use crate::facet::Facet;
use crate::record::{Count, Record};
use crate::request::Cursor;

/// One page of matches.
///
/// Make one with [`Response::new`], and then set whichever other fields apply.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Response {
    /// The hits, in the order that was asked for.
    pub hits: Vec<Hit>,
    /// Whether more hits follow these.
    pub more: bool,
    /// The number of all matches, including those of earlier and later pages.
    pub total: Count,
    /// How many of those matches are in [`Request::withheld`](crate::Request::withheld).
    pub withheld: u64,
    /// The counts for each of [`Request::facets`](crate::Request::facets), in order.
    pub facets: Vec<Facet>,
    /// The query as the source ran it, in the source's language.
    pub native_query: String,
    /// The version of the data. When it changes, earlier cursors are stale.
    pub version: String,
    /// Why matches may be missing, if the source could search only a part of its data.
    pub incomplete: Option<String>,
}

impl Response {
    /// A complete answer with no facets, from a source that has no versions.
    pub fn new(hits: Vec<Hit>, more: bool, total: Count, native_query: String) -> Self {
        Self {
            hits,
            more,
            total,
            withheld: 0,
            facets: Vec::new(),
            native_query,
            version: String::new(),
            incomplete: None,
        }
    }

    /// Adds the counts that the request asked for.
    pub fn with_facets(self, facets: Vec<Facet>) -> Self {
        Self { facets, ..self }
    }

    /// Says why hits may be missing, or that none are.
    pub fn with_incomplete(self, incomplete: Option<String>) -> Self {
        Self { incomplete, ..self }
    }

    /// The cursor after which the next page starts, if there is a next page.
    pub fn next_cursor(&self) -> Option<Cursor> {
        if self.more { self.hits.last().map(|hit| hit.cursor.clone()) } else { None }
    }
}

/// A record that matches.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hit {
    /// The record, with the fields that the request's projection keeps.
    pub record: Record,
    /// Its score. Higher is better.
    pub score: f32,
    /// The position just after this hit. Every hit has one, because the merge of several sources
    /// may use only the start of a page.
    pub cursor: Cursor,
}

impl Hit {
    /// A hit with the source's score.
    pub fn new(record: Record, score: f32, cursor: impl ToString) -> Self {
        Self { record, score, cursor: Cursor(cursor.to_string()) }
    }

    /// A hit from a source that gives no scores.
    pub fn unscored(record: Record, cursor: impl ToString) -> Self {
        Self::new(record, 1.0, cursor)
    }
}
