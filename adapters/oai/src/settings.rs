//! The options that say what to harvest.

use proxenos_adapter_api::Options;

/// The settings of an OAI-PMH source.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The repository's name for the format to harvest.
    pub(crate) metadata_prefix: Option<String>,
    /// The sets to harvest. If it is empty, the whole repository is harvested.
    pub(crate) sets: Vec<String>,
}

impl Settings {
    /// Takes the keys `metadata_prefix` and `sets` from `options`.
    pub fn new(options: &mut Options) -> Self {
        Self { metadata_prefix: options.text("metadata_prefix"), sets: options.list("sets") }
    }
}
