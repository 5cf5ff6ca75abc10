//! What a source says about itself.

use proxenos_model::{Count, LoadReport};
use serde::{Deserialize, Serialize};

/// What a source holds and can do.
///
/// Make one with [`Description::new`], and then set whichever other fields the source knows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Description {
    /// The kind of adapter, such as `files`.
    pub adapter: String,
    /// The version of the data, which changes when the data does.
    pub version: String,
    /// How many records the source has, if it knows.
    pub records: Option<Count>,
    /// The optional parts of the contract that it honours.
    pub capabilities: Capabilities,
    /// How the loading went, for a source that loads its records.
    pub report: Option<LoadReport>,
    /// For a source of CRM data, the IRIs of the classes and properties that it uses. It is sent
    /// [patterns](proxenos_model::GraphPattern) that are made of them.
    pub terms: Option<Vec<String>>,
}

impl Description {
    /// Describes a source that knows neither its size nor when its data changes.
    pub fn new(adapter: &str, capabilities: Capabilities) -> Self {
        Self {
            adapter: adapter.to_owned(),
            version: String::new(),
            records: None,
            capabilities,
            report: None,
            terms: None,
        }
    }
}

/// The optional parts of the contract. A source refuses a request for a part that it lacks.
///
/// The default offers none of them:
///
/// ```
/// use proxenos_adapter_api::Capabilities;
///
/// let capabilities = Capabilities::default().with_sort().with_key_batch(500);
/// assert!(capabilities.sort && !capabilities.facets);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Capabilities {
    /// The source evaluates every condition on its fields exactly, so its
    /// [`support`](crate::Source::support) need not be asked.
    pub all_exact: bool,
    /// It honours [`Request::sort`](crate::Request::sort).
    pub sort: bool,
    /// It honours [`Request::facets`](crate::Request::facets).
    pub facets: bool,
    /// It answers [`Source::statistics`](crate::Source::statistics), and can score by
    /// [`Request::statistics`](crate::Request::statistics).
    ///
    /// This has no effect on searches. The list of sources shows it, and the conformance suite
    /// tests it. A search exchanges word counts only with
    /// [embedded](crate::SourceKind::Embedded) sources, whatever this says.
    pub statistics: bool,
    /// It evaluates [`Condition::KeyIn`](crate::Condition::KeyIn), with at most this many keys at
    /// once.
    pub key_batch: Option<usize>,
    /// It looks records up by [`Key::Global`](crate::Key::Global).
    pub identifiers: bool,
}

impl Capabilities {
    /// Sets [`Self::all_exact`].
    pub const fn with_all_exact(self) -> Self {
        Self { all_exact: true, ..self }
    }

    /// Sets [`Self::sort`].
    pub const fn with_sort(self) -> Self {
        Self { sort: true, ..self }
    }

    /// Sets [`Self::facets`].
    pub const fn with_facets(self) -> Self {
        Self { facets: true, ..self }
    }

    /// Sets [`Self::statistics`].
    pub const fn with_statistics(self) -> Self {
        Self { statistics: true, ..self }
    }

    /// Sets [`Self::key_batch`].
    pub const fn with_key_batch(self, max_keys: usize) -> Self {
        Self { key_batch: Some(max_keys), ..self }
    }

    /// Sets [`Self::identifiers`].
    pub const fn with_identifiers(self) -> Self {
        Self { identifiers: true, ..self }
    }
}
