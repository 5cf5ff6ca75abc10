//! The request for one page of one source's matches.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::condition::Condition;
use crate::error::SourceError;
use crate::facet::FacetRequest;
use crate::field_layout::{FieldLayout, ValueKind};
use crate::graph_pattern::GraphPattern;
use crate::layout::Layout;
use crate::order::SortKey;
use crate::record::{Record, RecordNumber};
use crate::text_query::TextSearch;

/// A request for one page of matches.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Request {
    /// Which records match.
    pub condition: Condition,
    /// What to return of each record.
    pub projection: Projection,
    /// The order of the hits. With no key, the best score comes first. Ties must keep one order
    /// from page to page.
    pub sort: Vec<SortKey>,
    /// The page starts after the hit that carried this cursor.
    pub after: Option<Cursor>,
    /// The most hits to return.
    pub limit: usize,
    /// Whether the total is wanted. If not, the source may give a lower bound instead.
    pub count: bool,
    /// The facets to count, over all matches.
    pub facets: Vec<FacetRequest>,
    /// Word counts to score by instead of the source's, so that scores compare across sources. A
    /// search gives them only to a source with an [`EmbeddedIndex`](crate::EmbeddedIndex).
    pub statistics: Option<Statistics>,
    /// How long the mediator will wait, for a source that can pass a time limit on.
    pub timeout: Option<Duration>,
    /// The records to leave out of the hits and the facets, because their copies in another source
    /// stand for them. They are in ascending order. Only a source with an
    /// [`EmbeddedIndex`](crate::EmbeddedIndex) is given any.
    pub withheld: Arc<[RecordNumber]>,
    /// Whether ties are broken by [`id_order`](crate::id_order), and not by position in the files.
    /// That order is the same however the records are divided among sources. Only a source with an
    /// [`EmbeddedIndex`](crate::EmbeddedIndex) has to honour this.
    pub ties_by_id: bool,
    /// Typed text that a match must have too, and that alone gives its score. Only the embedded
    /// index is sent any, so it is no part of the adapter contract.
    #[doc(hidden)]
    #[serde(skip)]
    pub text: Option<Arc<TextSearch>>,
}

impl Request {
    /// Asks for the best `limit` matches with all their fields, and for the total.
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
            text: None,
        }
    }

    /// What the embedded index is asked, for people to read.
    #[doc(hidden)]
    pub fn describe(&self) -> String {
        match &self.text {
            None => self.condition.to_string(),
            Some(text) if self.condition.is_true() => text.to_string(),
            Some(text) => format!("{text}; {}", self.condition),
        }
    }

    /// Asks for only these parts of each record.
    pub fn with_projection(self, projection: Projection) -> Self {
        Self { projection, ..self }
    }

    /// Asks for the hits in this order.
    pub fn with_sort(self, sort: Vec<SortKey>) -> Self {
        Self { sort, ..self }
    }

    /// Asks for these counts too.
    pub fn with_facets(self, facets: Vec<FacetRequest>) -> Self {
        Self { facets, ..self }
    }

    /// Asks for the hits after this cursor, or from the start.
    pub fn with_after(self, after: Option<Cursor>) -> Self {
        Self { after, ..self }
    }

    /// Asks for at most this many hits.
    pub fn with_limit(self, limit: usize) -> Self {
        Self { limit, ..self }
    }

    /// Says whether the total is wanted.
    pub fn with_count(self, count: bool) -> Self {
        Self { count, ..self }
    }

    /// How many hits to skip, for a source that numbers its hits from 1 and uses those numbers as
    /// their cursors.
    pub fn offset(&self) -> Result<usize, SourceError> {
        match &self.after {
            Some(cursor) => cursor.0.parse().map_err(|_| cursor.unknown()),
            None => Ok(0),
        }
    }

    /// Fails if the request asks for an order or for facets. A source that offers neither calls
    /// this first.
    pub fn refuse_sort_and_facets(&self) -> Result<(), SourceError> {
        if !self.sort.is_empty() {
            return Err(SourceError::Unsupported("sorting".into()));
        }
        if !self.facets.is_empty() {
            return Err(SourceError::Unsupported("facets".into()));
        }
        Ok(())
    }
}

/// What to return of a record, besides its id.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Projection {
    /// Every field of the layout.
    All,
    /// The key fields, which hold the record's identities and links.
    Keys,
    /// These fields.
    Fields(Vec<Arc<str>>),
    /// For a source of CRM data: the name of each field, and a pattern whose
    /// [slot](GraphPattern::Slot) gives the field's values.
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

    /// Drops from `record` the fields that are not to be returned, and those that `layout` lacks.
    pub fn apply(&self, record: &mut Record, layout: &Layout) {
        record.content.retain(&|name| layout.field(name).is_ok_and(|field| self.keeps(field)));
    }
}

/// A position in a source's order of hits. Only the source that made it knows what it means.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cursor(pub String);

impl Cursor {
    /// The error with which a source refuses a cursor that it did not make.
    pub fn unknown(&self) -> SourceError {
        SourceError::Invalid(format!("{:?} is no cursor", self.0))
    }
}

/// How common the words of a query are, which is what BM25 needs to weigh them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Statistics {
    /// The number of records.
    pub records: u64,
    /// For each word, how often the searched fields hold it. The embedded index also keeps the
    /// lengths of those fields here, under keys that start with `$` or `#`.
    pub words: BTreeMap<String, u64>,
}

impl Statistics {
    /// Adds the counts of another source.
    pub fn add(&mut self, other: Self) {
        self.records += other.records;
        for (word, count) in other.words {
            *self.words.entry(word).or_default() += count;
        }
    }
}
