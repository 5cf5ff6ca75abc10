//! The options by which a user corrects or completes a server's `explain` record.

use std::collections::BTreeMap;

use proxenos_adapter_api::{OptionError, Options};

use crate::version::Version;

/// The settings of an SRU source.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub(crate) version: Option<Version>,
    /// The server's name for the record schema to ask for.
    pub(crate) record_schema: Option<String>,
    /// The name of an index, by the name of the field that it searches.
    pub(crate) indexes: BTreeMap<String, String>,
    /// The index that searches all fields.
    pub(crate) any_index: Option<String>,
    /// The index that searches the records' ids.
    pub(crate) id_index: Option<String>,
}

impl Settings {
    /// Takes the keys `version`, `record_schema`, `index.FIELD`, `any_index` and `id_index` from
    /// `options`.
    pub fn new(options: &mut Options) -> Result<Self, OptionError> {
        Ok(Self {
            version: options.parsed("version", "1.1, 1.2 or 2.0")?,
            record_schema: options.text("record_schema"),
            indexes: options.table("index"),
            any_index: options.text("any_index"),
            id_index: options.text("id_index"),
        })
    }
}
