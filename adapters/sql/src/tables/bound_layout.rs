//! A layout whose names are resolved to a database's tables and columns.

use std::collections::HashMap;

use super::table::Column;
use super::text_index::TextIndex;
use super::tree::{NodeId, RecordTree};
use crate::dialect::Dialect;

/// Everything that compiling a request needs to know about the source.
pub(crate) struct BoundLayout {
    pub dialect: Dialect,
    pub tree: RecordTree,
    /// The column of the records' table that holds their ids.
    pub id_column: Column,
    /// By the node of the column that each covers.
    pub text_indexes: HashMap<NodeId, TextIndex>,
    /// False for a PostgreSQL database that is not in UTF-8. Its encoding cannot hold the regular
    /// expressions for words.
    pub supports_unicode: bool,
}
