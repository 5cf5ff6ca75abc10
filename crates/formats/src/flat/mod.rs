//! Builds the tree of a flat record: a list of named values, such as a table's row.

mod column;
mod headings;
mod row;

pub(crate) use column::{Column, split_prefix};
pub(crate) use headings::{HeadingMatch, match_heading, match_headings};
pub(crate) use row::{NewOccurrence, build_row};
