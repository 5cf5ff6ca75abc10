//! The mediator's limits and modes.

use std::time::Duration;

use proxenos_budget::Limits;
use proxenos_mapping::export::Base;

#[derive(Clone)]
pub(crate) struct Settings {
    /// What the IRIs of exported records start with.
    pub base: Base,
    /// The most keys in one set of a join. Past it, the answer is partial.
    pub max_join_keys: usize,
    /// The most calls that a server works on at once. It turns further ones away.
    pub max_searches: usize,
    /// The most slow searches that wait for a core. By default, half of `max_searches`.
    pub max_costly_searches: Option<usize>,
    /// A server sheds load to keep its heap under this many megabytes.
    pub max_memory_mb: usize,
    /// The most clauses in a query and its filters together.
    pub max_clauses: usize,
    /// The longest deadline that a request may ask for. With `None`, any is allowed.
    pub max_deadline: Option<Duration>,
    /// Whether the callers are the public, who see neither paths nor load warnings.
    pub is_public: bool,
    /// Whether the async runtime is ours, and not that of a program that embeds the mediator.
    pub owns_runtime: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            base: Base::default(),
            max_join_keys: 500_000,
            max_searches: 256,
            max_costly_searches: None,
            max_memory_mb: 640,
            max_clauses: 512,
            max_deadline: None,
            is_public: false,
            owns_runtime: false,
        }
    }
}

impl Settings {
    /// What a server's calls may use together.
    pub fn limits(&self) -> Limits {
        Limits {
            memory_bytes: self.max_memory_mb.saturating_mul(1 << 20),
            slow_calls: self.max_costly_searches.unwrap_or(self.max_searches.div_ceil(2)),
        }
    }
}
