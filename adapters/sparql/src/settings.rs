//! The options of a SPARQL source.

use proxenos_adapter_api::Options;

/// The settings of a SPARQL source.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The named graphs to search, in place of the endpoint's default graph.
    pub(crate) graphs: Vec<String>,
}

impl Settings {
    /// Takes `graphs` from `options`.
    pub fn new(options: &mut Options) -> Self {
        Self { graphs: options.list("graphs") }
    }
}
