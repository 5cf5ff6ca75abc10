//! One search of one source, and its answer.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::condition::Condition;
use crate::error::SourceError;
use crate::facet::{Facet, FacetRequest};
use crate::graph_pattern::GraphPattern;
use crate::layout::{FieldLayout, Layout, ValueKind};
use crate::order::SortKey;
use crate::record::{Count, Record, RecordNumber};

/// A request for one page of matches.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Request {
    /// Which records match.
    pub condition: Condition,
    /// What to return of each.
    pub projection: Projection,
    /// The order; with no key, by descending score. Ties keep one order from page to page.
    pub sort: Vec<SortKey>,
    /// Continue after the hit that carried this cursor.
    pub after: Option<Cursor>,
    /// The most hits to return.
    pub limit: usize,
    /// Whether the total is wanted. If not, a source may give a lower bound in its place.
    pub count: bool,
    /// What to count over all matches.
    pub facets: Vec<FacetRequest>,
    /// Statistics to score by in place of the source's own, so that scores compare across sources.
    pub statistics: Option<Statistics>,
    /// How long the mediator will wait, for a source that can pass a time limit on.
    pub timeout: Option<Duration>,
    /// For an [`EmbeddedIndex`](crate::EmbeddedIndex) source: records, in order, to leave out of the hits and
    /// the facets, since another source's copy stands for them.
    pub withheld: Arc<[RecordNumber]>,
    /// For an [`EmbeddedIndex`](crate::EmbeddedIndex) source: ties go by [`id_order`](crate::id_order), which
    /// is the same however the records are divided among sources, and not by place in the files.
    pub ties_by_id: bool,
}

impl Request {
    /// The best `limit` matches, whole.
    pub fn new(condition: Condition, limit: usize) -> Self {
        Self {
            condition,
            projection: Projection::All,
            sort: Vec::new(),
            after: None,
            limit,
            count: true,
            facets: Vec::new(),
            statistics: None,
            timeout: None,
            withheld: Arc::default(),
            ties_by_id: false,
        }
    }

    /// Where to start, for a source whose cursors count the hits before them.
    pub fn offset(&self) -> Result<usize, SourceError> {
        self.after.as_ref().map_or(Ok(0), |cursor| cursor.0.parse().map_err(|_| cursor.unknown()))
    }

    /// Fails if it asks for an order or for facets, for a source that has neither.
    pub fn plain(&self) -> Result<(), SourceError> {
        match (self.sort.is_empty(), self.facets.is_empty()) {
            (true, true) => Ok(()),
            (false, _) => Err(SourceError::Unsupported("sorting".into())),
            (_, false) => Err(SourceError::Unsupported("facets".into())),
        }
    }
}

/// What to return of a record, besides its id.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Projection {
    /// Every field of the layout.
    All,
    /// Its identities and links.
    Keys,
    /// These fields.
    Fields(Vec<Arc<str>>),
    /// For a source that holds CRM data itself: each field, and the pattern whose slot is its value.
    Paths(Arc<[(Arc<str>, GraphPattern)]>),
}

impl Projection {
    /// Whether the field is to be returned.
    pub fn keeps(&self, field: &FieldLayout) -> bool {
        match self {
            Self::All | Self::Paths(_) => true,
            Self::Keys => matches!(field.kind, ValueKind::Key { .. }),
            Self::Fields(fields) => fields.contains(&field.name),
        }
    }

    /// Drops from `record` what is not to be returned, and whatever `layout` does not have.
    pub fn apply(&self, record: &mut Record, layout: &Layout) {
        record.content.retain(&|name| layout.field(name).is_ok_and(|field| self.keeps(field)));
    }
}

/// A place in a source's order. Only the source that made it knows what it means.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cursor(pub String);

impl Cursor {
    /// The error for one that the source did not make.
    pub fn unknown(&self) -> SourceError {
        SourceError::Invalid(format!("{:?} is no cursor", self.0))
    }
}

/// How common the words of a query are.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Statistics {
    /// The number of records.
    pub records: u64,
    /// For each word, how often the searched fields hold it.
    pub words: BTreeMap<String, u64>,
}

impl Statistics {
    /// Adds those of another source.
    pub fn add(&mut self, other: Self) {
        self.records += other.records;
        other
            .words
            .into_iter()
            .for_each(|(word, count)| *self.words.entry(word).or_default() += count);
    }
}

/// One page of matches.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Response {
    /// In the order asked for.
    pub hits: Vec<Hit>,
    /// Whether more hits follow these.
    pub more: bool,
    /// All matches, on every page.
    pub total: Count,
    /// How many of those are in [`Request::withheld`].
    pub withheld: u64,
    /// One for each that was asked for.
    pub facets: Vec<Facet>,
    /// The query as the source ran it, in its own language.
    pub native_query: String,
    /// Changes when the data does, which makes cursors stale.
    pub version: String,
    /// Why matches may be missing, if the source could search only a part of its data.
    pub incomplete: Option<String>,
}

impl Response {
    /// Where the next page starts, if there is one.
    pub fn next_cursor(&self) -> Option<Cursor> {
        if self.more { self.hits.last().map(|hit| hit.cursor.clone()) } else { None }
    }

    /// A whole answer with no facets, from a source that has no versions.
    pub fn new(hits: Vec<Hit>, more: bool, total: Count, native_query: String) -> Self {
        let (facets, version) = Default::default();
        Self { hits, more, total, withheld: 0, facets, native_query, version, incomplete: None }
    }
}

/// A matching record.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hit {
    /// As projected.
    pub record: Record,
    /// Higher is better.
    pub score: f32,
    /// Continues after this hit, since a merge may use only the start of a page.
    pub cursor: Cursor,
}

impl Hit {
    /// From a source that gives no scores.
    pub fn unscored(record: Record, cursor: impl ToString) -> Self {
        Self { record, score: 1.0, cursor: Cursor(cursor.to_string()) }
    }
}
