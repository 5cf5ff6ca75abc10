//! The three kinds of source, and what the mediator may rely on for each.

use std::sync::Arc;

use proxenos_model::{EmbeddedIndex, Projection, TextIndex};

/// Where a source's data is, and in what form.
///
/// The mediator does not match on this. It asks the methods below, so a new kind of source states
/// here what can be relied on.
#[derive(Clone)]
#[non_exhaustive]
pub enum SourceKind {
    /// Records in an index in this process.
    Embedded(Arc<dyn EmbeddedIndex>),
    /// Records that are searched where they are kept.
    Live,
    /// CRM data, which is asked [patterns](crate::GraphPattern) in place of tests on fields.
    Graph,
}

impl SourceKind {
    /// The index, which can be searched and joined without going through [`Source`](crate::Source).
    pub fn index(&self) -> Option<&Arc<dyn EmbeddedIndex>> {
        match self {
            Self::Embedded(index) => Some(index),
            Self::Live | Self::Graph => None,
        }
    }

    /// The words of the index, if it is asked typed text itself.
    #[doc(hidden)]
    pub fn text_index(&self) -> Option<&dyn TextIndex> {
        self.index()?.text()
    }

    /// Whether it honours every request in full: any condition, any page size, and facets that
    /// count selected values only. If so, the mediator neither splits a request nor rechecks its
    /// answer.
    pub fn honours_any_request(&self) -> bool {
        matches!(self, Self::Embedded(_))
    }

    /// Whether it scores by the statistics in a request, so that its scores compare with those of
    /// other sources. If not, the mediator scores its hits.
    pub fn has_comparable_scores(&self) -> bool {
        matches!(self, Self::Embedded(_))
    }

    /// Whether the records that it returns hold the fields that it was asked about, so that the
    /// mediator can recheck a condition on them. A graph's hits do not show why they matched.
    pub fn can_recheck(&self) -> bool {
        !matches!(self, Self::Graph)
    }

    /// Whether a record's id is an IRI, and its only global identifier.
    pub fn ids_are_iris(&self) -> bool {
        matches!(self, Self::Graph)
    }

    /// What to ask for when only keys and identifiers are wanted. Records are fetched whole, since
    /// any of their fields may be needed for a recheck.
    pub fn key_projection(&self) -> Projection {
        if self.can_recheck() { Projection::All } else { Projection::Keys }
    }
}
