//! The trait that every adapter implements.

use async_trait::async_trait;
use proxenos_model::{Condition, Count, LoadReport, Request, Response, SourceError, Statistics};
use serde::{Deserialize, Serialize};

use crate::kind::SourceKind;

/// A source of records, opened with a [`Layout`](crate::Layout).
///
/// Dropping a call's future cancels it, and the adapter should then stop the work behind it.
#[async_trait]
pub trait Source: Send + Sync {
    /// What the source holds and can do.
    async fn describe(&self) -> Result<Description, SourceError>;

    /// The optional parts of a request that it honours.
    fn capabilities(&self) -> Capabilities;

    /// The same for one request, where that depends on the fields that it sorts or counts by.
    fn capabilities_for(&self, _request: &Request) -> Capabilities {
        self.capabilities()
    }

    /// Where its data is, and in what form.
    fn kind(&self) -> SourceKind {
        SourceKind::Live
    }

    /// Why any answer from its embedded index may lack hits.
    fn caveat(&self) -> Option<String> {
        None
    }

    /// How well it evaluates each of a query's parts, in order. A part is a
    /// [leaf](Condition::leaves), or an `or` of leaves.
    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError>;

    /// The query it would run, in its own language.
    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError>;

    /// One page of matches.
    async fn search(&self, request: Request) -> Result<Response, SourceError>;

    /// How common the condition's words are, if [`Capabilities::statistics`] is set.
    async fn statistics(&self, _condition: &Condition) -> Result<Statistics, SourceError> {
        Err(SourceError::Unsupported("term statistics".into()))
    }
}

/// How well an adapter evaluates a condition.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Support {
    /// Just as [`Matcher`](crate::Matcher) does.
    Exact,
    /// It finds every match and maybe more. The mediator rechecks, and never sends it under `not`.
    Superset,
    /// Its own matching may miss records, for this reason, which the source's status then gives.
    Approximate(String),
    /// It may miss records, for this reason, and also finds others. The mediator rechecks.
    Loose(String),
    /// Not at all. The mediator fetches without the condition, and rechecks.
    Cannot,
}

impl Support {
    /// That of a source which evaluates all but CRM patterns exactly.
    pub fn of_records(condition: &Condition) -> Self {
        let is_pattern = |leaf: &&Condition| matches!(leaf, Condition::Pattern(_));
        if condition.leaves().iter().any(is_pattern) { Self::Cannot } else { Self::Exact }
    }
}

/// What a source holds and can do.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Description {
    /// The kind of adapter, such as `files`.
    pub adapter: String,
    /// Changes when the data does.
    pub version: String,
    /// How many records it has, if it knows.
    pub records: Option<Count>,
    /// The optional parts of a request that it honours.
    pub capabilities: Capabilities,
    /// For a source that loads its records.
    pub report: Option<LoadReport>,
    /// For a source that holds CRM data itself, the IRIs of its classes and properties. It is asked
    /// [patterns](crate::GraphPattern) made of them.
    pub terms: Option<Vec<String>>,
}

impl Description {
    /// For a source that is asked where it lives, and knows neither its size nor when it changes.
    pub fn live(adapter: &str, capabilities: Capabilities) -> Self {
        let (adapter, version) = (adapter.to_owned(), String::new());
        Self { adapter, version, records: None, capabilities, report: None, terms: None }
    }
}

/// The optional parts of the contract. A source refuses a request for one that it lacks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Capabilities {
    /// [`Source::support`] is exact for every condition on its fields, and need not be asked.
    pub all_exact: bool,
    /// [`Request::sort`]
    pub sort: bool,
    /// [`Request::facets`]
    pub facets: bool,
    /// [`Request::statistics`] and [`Source::statistics`]
    pub statistics: bool,
    /// [`Condition::KeyIn`], with at most this many keys at once.
    pub key_batch: Option<usize>,
    /// [`Key::Global`](crate::Key::Global)
    pub identifiers: bool,
}
