//! How one source stands: where it came from, and what is next due for it.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use tokio::time::Instant;

use crate::sources::{Opened, OwnRules, PreparedSource, SourceConfig};

/// A source that would not open is tried again after this, and then after twice as long each time.
const FIRST_RETRY: Duration = Duration::from_secs(2);
const LONGEST_RETRY: Duration = Duration::from_secs(300);
/// A failed harvest costs the repository something, so it is not repeated as eagerly.
const STALE_RETRY: Duration = Duration::from_secs(900);

pub(super) struct Slot {
    pub config: SourceConfig,
    /// `None` for a stored definition that the configuration no longer allows.
    pub prepared: Option<Arc<PreparedSource>>,
    pub is_configured: bool,
    /// The schema that it adds to those that can be asked in.
    pub own_rules: Option<OwnRules>,
    pub lease: Option<Lease>,
    /// That of its registration in a shared store.
    pub revision: i64,
    pub is_open: bool,
    pub stale: Option<String>,
    /// When it is next opened; `None` while that is under way, or if it never is.
    pub due: Option<Instant>,
    /// Held while it is opened, so that two refreshes end in the order that they began.
    pub turn: Arc<tokio::sync::Mutex<()>>,
    period: Option<Duration>,
    failures: u32,
}

pub(super) struct Lease {
    pub id: String,
    pub seconds: u32,
    pub ends: Instant,
}

impl Lease {
    /// Starts it now. `None` for no seconds.
    pub fn new(id: &str, seconds: u32) -> Option<Self> {
        let ends = Instant::now() + Duration::from_secs(seconds.into());
        (seconds > 0).then(|| Self { id: id.to_owned(), seconds, ends })
    }

    /// It only has to differ from the others, and is no secret.
    pub fn fresh_id() -> String {
        format!("{:016x}", RandomState::new().hash_one(SystemTime::now()))
    }
}

impl Slot {
    pub fn new(
        config: SourceConfig,
        prepared: Option<Arc<PreparedSource>>,
        is_configured: bool,
    ) -> Self {
        let own_rules = prepared.as_ref().and_then(|prepared| prepared.own_rules.clone());
        let (lease, is_open, stale, due, turn, period, failures) = Default::default();
        Self {
            config,
            prepared,
            is_configured,
            own_rules,
            lease,
            revision: 0,
            is_open,
            stale,
            due,
            turn,
            period,
            failures,
        }
    }

    pub fn holds(&self, prepared: &Arc<PreparedSource>) -> bool {
        self.prepared.as_ref().is_some_and(|own| Arc::ptr_eq(own, prepared))
    }

    pub fn opened(&mut self, opened: &Opened) {
        (self.is_open, self.failures, self.stale) = (true, 0, opened.stale.clone());
        self.period = opened.period;
        let wait = match self.stale {
            Some(_) => self.period.map(|period| period.min(STALE_RETRY)),
            None => self.period.map(|period| period.saturating_sub(opened.age)),
        };
        self.due = wait.map(|wait| Instant::now() + wait);
    }

    pub fn failed(&mut self, cause: &str) {
        let retry = FIRST_RETRY.saturating_mul(1 << self.failures.min(16)).min(LONGEST_RETRY);
        let wait = if self.is_open {
            self.period.map(|period| period.min(STALE_RETRY))
        } else {
            Some(retry)
        };
        self.stale = self.is_open.then(|| cause.to_owned());
        (self.failures, self.due) = (self.failures + 1, wait.map(|wait| Instant::now() + wait));
    }
}
