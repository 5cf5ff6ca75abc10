//! The options of a search engine's index.

use proxenos_adapter_api::Options;

/// The settings of an OpenSearch or Elasticsearch source.
pub struct Settings {
    /// A member that differs in every document. It is the last sort key, so that `search_after`
    /// neither skips nor repeats a hit.
    pub(crate) tiebreak: String,
}

impl Settings {
    /// Takes the key `tiebreak` from `options`.
    pub fn new(options: &mut Options) -> Self {
        Self { tiebreak: options.text("tiebreak").unwrap_or_else(|| "_id".into()) }
    }
}
