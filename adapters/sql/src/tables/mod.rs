//! What the adapter knows about a database's tables once a source is open.
//!
//! `catalog` reads the list of tables and their columns, which `table` describes. `tree` presents
//! a row and its joined rows as the tree that selectors walk, and `tree_builder` makes that tree
//! for a layout. `text_index` queries the full-text indexes that the user has declared.

mod bound_layout;
mod catalog;
mod table;
mod text_index;
mod tree;
mod tree_builder;

pub(crate) use bound_layout::BoundLayout;
pub(crate) use catalog::{Catalog, TableId};
pub(crate) use table::{ARRAY_SEPARATOR, Column, ColumnType, Table};
pub(crate) use text_index::{TEXT_INDEX_CAVEAT, TextIndex};
pub(crate) use tree::{Join, NodeId, NodeKind, ROOT, RecordTree};
pub(crate) use tree_builder::build_tree;
