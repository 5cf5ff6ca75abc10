//! Columns: the values of each document, laid out for sorting, counting facets and joining.
//!
//! Which values a search sorts or counts by depends on the asker's schema. So columns are not
//! stored with the index. They are built when they are first needed, and cached.

mod builder;
mod cache;
mod column;
mod key_column;

pub(crate) use builder::{ColumnBuilder, PartialColumn};
pub(crate) use cache::{ColumnCache, KeyColumnCache};
pub(crate) use column::{Column, ColumnSpec};
