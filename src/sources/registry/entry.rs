//! The registry's record of one source: where it came from, its lease, and when it is next opened.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use tokio::sync::Mutex;
use tokio::time::Instant;

use crate::sources::definition::SourceConfig;
use crate::sources::error::OpenError;
use crate::sources::open::OpenedSource;
use crate::sources::prepare::PreparedSource;
use crate::sources::spec::CustomRules;
use crate::sources::store::Revision;

/// A source that did not open is tried again after this long, and the wait then doubles each time.
const FIRST_RETRY: Duration = Duration::from_secs(2);
const LONGEST_RETRY: Duration = Duration::from_secs(300);
/// A failed refresh waits longer, because a harvest costs the repository something.
const REFRESH_RETRY: Duration = Duration::from_secs(900);

pub(super) struct RegistryEntry {
    pub config: SourceConfig,
    /// `None` for a stored definition that the configuration no longer allows.
    pub prepared: Option<Arc<PreparedSource>>,
    /// Whether it is in the server's configuration, and was not registered.
    pub is_configured: bool,
    /// The schema that it adds to those that queries can be asked in.
    pub custom_rules: Option<CustomRules>,
    pub lease: Option<Lease>,
    pub revision: Revision,
    pub is_open: bool,
    /// Why its data is older than it should be.
    pub stale: Option<String>,
    /// When it is next opened. `None` while it is being opened, or if it never is again.
    pub next_open: Option<Instant>,
    /// Held while it is being opened, so that two refreshes end in the order in which they began.
    pub open_lock: Arc<Mutex<()>>,
    refresh_period: Option<Duration>,
    /// How many attempts in a row have failed to open it.
    failures: u32,
}

impl RegistryEntry {
    pub fn configured(prepared: Arc<PreparedSource>) -> Self {
        let config = prepared.spec.config.clone();
        Self { is_configured: true, ..Self::registered(config, Some(prepared)) }
    }

    pub fn registered(config: SourceConfig, prepared: Option<Arc<PreparedSource>>) -> Self {
        Self {
            config,
            custom_rules: prepared.as_ref().and_then(|source| source.spec.custom_rules.clone()),
            prepared,
            is_configured: false,
            lease: None,
            revision: Revision::default(),
            is_open: false,
            stale: None,
            next_open: None,
            open_lock: Arc::default(),
            refresh_period: None,
            failures: 0,
        }
    }

    /// False if the source has been replaced since `prepared` was taken from this entry.
    pub fn is_for(&self, prepared: &Arc<PreparedSource>) -> bool {
        self.prepared.as_ref().is_some_and(|current| Arc::ptr_eq(current, prepared))
    }

    pub fn record_success(&mut self, opened: &OpenedSource) {
        self.is_open = true;
        self.failures = 0;
        self.stale = opened.stale.clone();
        self.refresh_period = opened.refresh_period;
        if self.stale.is_some() {
            self.retry_refresh();
        } else {
            self.schedule(self.refresh_period.map(|period| period.saturating_sub(opened.age)));
        }
    }

    pub fn record_failure(&mut self, cause: &OpenError) {
        if self.is_open {
            self.stale = Some(cause.to_string());
            self.retry_refresh();
        } else {
            self.stale = None;
            let backoff = FIRST_RETRY.saturating_mul(1 << self.failures.min(16));
            self.schedule(Some(backoff.min(LONGEST_RETRY)));
        }
        self.failures += 1;
    }

    fn retry_refresh(&mut self) {
        self.schedule(self.refresh_period.map(|period| period.min(REFRESH_RETRY)));
    }

    fn schedule(&mut self, wait: Option<Duration>) {
        self.next_open = wait.map(|wait| Instant::now() + wait);
    }
}

/// A registration that ends unless it is renewed in time.
pub(super) struct Lease {
    pub id: String,
    pub seconds: u32,
    expires: Instant,
}

impl Lease {
    /// Starts a lease now. With 0 seconds there is no lease.
    pub fn start(id: &str, seconds: u32) -> Option<Self> {
        if seconds == 0 {
            return None;
        }
        let mut lease = Self { id: id.to_owned(), seconds, expires: Instant::now() };
        lease.renew();
        Some(lease)
    }

    /// An id only has to differ from the others. It is not a secret.
    pub fn new_id() -> String {
        format!("{:016x}", RandomState::new().hash_one(SystemTime::now()))
    }

    pub fn renew(&mut self) {
        self.expires = Instant::now() + Duration::from_secs(self.seconds.into());
    }

    pub fn has_lapsed(&self, now: Instant) -> bool {
        self.expires <= now
    }
}
