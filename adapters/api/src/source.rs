//! The trait that every adapter implements.

use async_trait::async_trait;
use proxenos_model::{Condition, Request, Response, SourceError, Statistics};
use serde::{Deserialize, Serialize};

use crate::description::{Capabilities, Description};
use crate::kind::SourceKind;

/// A source of records, opened with a [`Layout`](crate::Layout). The [crate's
/// documentation](crate) has a complete example.
///
/// The mediator cancels a call by dropping its future. The adapter should then stop the work behind
/// that call.
#[async_trait]
pub trait Source: Send + Sync {
    /// What the source holds and can do.
    async fn describe(&self) -> Result<Description, SourceError>;

    /// The optional parts of the contract that the source honours.
    fn capabilities(&self) -> Capabilities;

    /// The capabilities for one request. Override this if the source can sort or count by only some
    /// of its fields.
    fn capabilities_for(&self, _request: &Request) -> Capabilities {
        self.capabilities()
    }

    /// Where the source's data is, and in what form.
    fn kind(&self) -> SourceKind {
        SourceKind::Live
    }

    /// For an [embedded](SourceKind::Embedded) source, why any answer from its index may lack hits.
    /// Other sources say that in [`Response::incomplete`].
    fn caveat(&self) -> Option<String> {
        None
    }

    /// How well the source evaluates each of a query's parts, in the same order. A part is a
    /// [leaf](Condition::leaves), or an `or` of leaves.
    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError>;

    /// The query that the source would run for `condition`, in the source's language. `explain`
    /// shows it.
    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError>;

    /// One page of matches.
    async fn search(&self, request: Request) -> Result<Response, SourceError>;

    /// How common the condition's words are, if [`Capabilities::statistics`] is set.
    ///
    /// No search calls this, so an adapter gains nothing by implementing it. Only the conformance
    /// suite does. A search takes its word counts from embedded indexes alone, through
    /// [`EmbeddedIndex::count_words`](crate::EmbeddedIndex::count_words), and the mediator scores
    /// the hits of every other source itself.
    async fn statistics(&self, _condition: &Condition) -> Result<Statistics, SourceError> {
        Err(SourceError::Unsupported("term statistics".into()))
    }
}

/// How well an adapter evaluates a condition.
///
/// To *recheck* a condition, the mediator evaluates it on the records that the source returns.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Support {
    /// The source finds just what [`Matcher`](crate::Matcher) does.
    Exact,
    /// The source finds every match, and maybe other records. The mediator rechecks the condition,
    /// and never sends it under `not`.
    Superset,
    /// The source may miss matches, for this reason. The source's status then gives the reason.
    Approximate(String),
    /// The source may miss matches, for this reason, and may also find other records. The mediator
    /// treats the condition as it does a superset, and gives the reason too.
    Loose(String),
    /// The source cannot evaluate the condition. The mediator fetches records without it, and
    /// rechecks it.
    Cannot,
}

impl Support {
    /// The support of a source that evaluates every condition exactly, except for CRM patterns.
    pub fn of_records(condition: &Condition) -> Self {
        let has_pattern =
            condition.leaves().into_iter().any(|leaf| matches!(leaf, Condition::Pattern(_)));
        if has_pattern { Self::Cannot } else { Self::Exact }
    }
}
