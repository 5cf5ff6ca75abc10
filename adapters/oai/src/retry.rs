//! Decides whether a failed request is repeated, and after what delay.

use std::time::Duration;

use proxenos_adapter_api::SourceError;
use proxenos_adapter_net::HttpError;

/// The delay for a repository that says that it is busy, but not for how long.
const BUSY_DELAY: Duration = Duration::from_secs(120);
/// Some repositories pace a harvester by answering every other request with 503 and `Retry-After`.
/// Such pauses are counted apart from failures.
const MAX_PAUSES: u32 = 10;
const MAX_PAUSE: Duration = Duration::from_secs(3600);

/// The attempts at one request so far.
pub(crate) struct Retries {
    max_failures: u32,
    failures: u32,
    pauses: u32,
}

impl Retries {
    pub fn new(max_failures: u32) -> Self {
        Self { max_failures, failures: 0, pauses: 0 }
    }

    /// How long to wait after `error`, or `None` to give up. Without `Retry-After`, the delay
    /// starts at one second and doubles.
    pub fn next_delay(&mut self, error: &HttpError) -> Option<Duration> {
        if !is_transient(error) {
            return None;
        }
        if let Some(pause) = error.retry_after {
            if pause > MAX_PAUSE || self.pauses >= MAX_PAUSES {
                return None;
            }
            self.pauses += 1;
            return Some(pause.max(Duration::from_secs(1)));
        }
        if self.failures >= self.max_failures {
            return None;
        }
        let backoff = Duration::from_secs(1 << self.failures);
        self.failures += 1;
        let is_busy = matches!(error.status, Some(429 | 503));
        Some(if is_busy { BUSY_DELAY } else { backoff })
    }
}

fn is_transient(error: &HttpError) -> bool {
    matches!(error.cause, SourceError::Unavailable(_))
        && matches!(error.status, None | Some(408 | 429 | 500..))
}
