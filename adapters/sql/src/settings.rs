//! The options of a SQL source, which add to its crosswalk or override it.

use std::collections::BTreeMap;

use proxenos_adapter_api::Options;

/// The settings of a SQL source.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The table or view of the records, in place of the crosswalk's.
    pub(crate) table: Option<String>,
    /// The column of that table that holds the ids.
    pub(crate) key: Option<String>,
    /// By the name of a join, the table or view to use in place of the crosswalk's.
    pub(crate) tables: BTreeMap<String, String>,
    /// By `Column` or `Join.Column`, the text index that covers the column.
    pub(crate) text_indexes: BTreeMap<String, String>,
}

impl Settings {
    /// Takes `table`, `key`, `tables.*` and `text_index.*` from `options`.
    pub fn new(options: &mut Options) -> Self {
        Self {
            table: options.text("table"),
            key: options.text("key"),
            tables: options.table("tables"),
            text_indexes: options.table("text_index"),
        }
    }
}
