//! The trait by which the mediator recognises, configures and opens one kind of source.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use proxenos_adapter_api::{LoadReport, OptionError, Options, Source, SourceError};
use proxenos_adapter_files::{FileSource, Progress};
use proxenos_mapping::rules::Crosswalk;
use proxenos_rewrite::GraphMapping;

use super::context::OpenContext;
use super::location::Located;
use crate::sources::definition::Address;
use crate::sources::environment::Environment;
use crate::sources::error::OpenError;
use crate::sources::spec::{CustomRules, SourceSpec};

pub const DAY: Duration = Duration::from_secs(24 * 3600);
/// How many searches run at once on an index in this process.
pub const MAX_CONCURRENT_EMBEDDED: usize = 64;

/// One kind of source. A value of it holds the adapter's settings for one source.
///
/// The first five methods are required.
#[async_trait]
pub(in crate::sources) trait AdapterFactory: Send + Sync {
    /// The URL schemes to suggest to a user who has written an unknown one.
    fn schemes() -> &'static [&'static str]
    where
        Self: Sized;

    /// Where to connect, if `address` is for this adapter.
    fn locate(address: &Address) -> Located
    where
        Self: Sized;

    /// Takes the adapter's settings from `options`. A key that nothing takes is an error.
    fn configure(options: &mut Options) -> Result<Self, OptionError>
    where
        Self: Sized;

    /// What messages call its protocol.
    fn protocol(&self) -> &'static str;

    /// Connects to the source, and learns which of the candidate schemas it has. A call that waits
    /// for the source belongs in [`OpenContext::with_timeout`].
    async fn open(&self, context: &OpenContext<'_>) -> Result<OpenedAdapter, SourceError>;

    /// The limits of a source whose options set none.
    fn defaults(&self) -> Defaults {
        Defaults::default()
    }

    /// A database's schema is detected by its tables, and its URL has stricter checks.
    fn is_database(&self) -> bool {
        false
    }

    /// Whether the source may supply its crosswalk when it is opened.
    fn can_bring_rules(&self) -> bool {
        false
    }

    /// Set for an adapter that also locates plain `https://` URLs. Those adapters are
    /// [probed](Self::probe) in turn, lowest number first.
    fn probe_order() -> Option<u8>
    where
        Self: Sized,
    {
        None
    }

    /// Succeeds if the source speaks this adapter's protocol.
    async fn probe(&self, _context: &OpenContext<'_>) -> Result<(), SourceError> {
        Ok(())
    }

    /// Whether to probe even when the location names the protocol.
    fn always_probes(&self) -> bool {
        false
    }

    /// Whether an earlier run stored the source's records, so that it can open with no probe.
    fn has_stored_copy(&self, _context: &OpenContext<'_>) -> bool {
        false
    }

    /// Opens a source of files, and blocks while its index is built. For such a source the mediator
    /// calls this in place of [`open`](Self::open), on a thread that may block.
    fn load(
        &self,
        _spec: &SourceSpec,
        _environment: &Environment,
        _progress: Option<&dyn Progress>,
    ) -> Result<OpenedAdapter, OpenError> {
        Err(OpenError::NotFiles)
    }
}

/// The values of the options `scan_limit`, `max_concurrent` and `refresh_seconds`, if not given.
#[derive(Clone, Copy)]
pub struct Defaults {
    pub scan_limit: usize,
    pub max_concurrent: usize,
    /// `None` stands for never.
    pub refresh_period: Option<Duration>,
}

impl Default for Defaults {
    fn default() -> Self {
        Self { scan_limit: 10_000, max_concurrent: 8, refresh_period: None }
    }
}

/// What a factory has opened.
pub struct OpenedAdapter {
    pub adapter: Arc<dyn Source>,
    pub crosswalk: Arc<Crosswalk>,
    /// Set for a source that holds CRM data itself.
    pub graph: Option<Arc<GraphMapping>>,
    /// Set if the source supplied its crosswalk.
    pub brought_rules: Option<CustomRules>,
    /// Set for a source that was read into an index.
    pub load: Option<LoadSummary>,
    /// Why its data is older than it should be.
    pub stale: Option<String>,
    /// How old its data is.
    pub age: Duration,
    /// Replaces [`Defaults::refresh_period`], where that depends on what the source holds.
    pub refresh_period: Option<Duration>,
    /// A limit on concurrent searches that the option `max_concurrent` does not change.
    pub fixed_max_concurrent: Option<usize>,
}

impl OpenedAdapter {
    /// A source that is searched where it is.
    pub fn new(adapter: Arc<dyn Source>, crosswalk: Arc<Crosswalk>) -> Self {
        Self {
            adapter,
            crosswalk,
            graph: None,
            brought_rules: None,
            load: None,
            stale: None,
            age: Duration::ZERO,
            refresh_period: None,
            fixed_max_concurrent: None,
        }
    }

    /// A source whose records are in `index`.
    pub fn indexed(adapter: Arc<dyn Source>, index: &FileSource, spec: &SourceSpec) -> Self {
        let load = LoadSummary { records: index.records(), report: index.report().clone() };
        Self { load: Some(load), ..Self::new(adapter, spec.candidates[index.layout()].clone()) }
    }
}

/// How reading a source into an index went.
pub struct LoadSummary {
    pub records: u64,
    pub report: LoadReport,
}
