//! Compiles the parts of a request into SQL.
//!
//! | Module | From | To |
//! |---|---|---|
//! | `join_path` | a selector | joins and their conditions |
//! | `regex` | a test for blanks or for listed texts | a regular expression |
//! | `pushdown` | a test on one value | as much of it as SQL can decide |
//! | `lookup` | the rest of that test | a statement for the undecided values |
//! | `condition`, `identifiers` | a condition | a WHERE clause, and its lookups |
//! | `order_by` | a sort key | an item of ORDER BY |
//! | `facets` | a facet | statements with GROUP BY |
//!
//! `compiler` holds the state that these share while one request is compiled.

mod compiler;
mod condition;
mod facets;
mod identifiers;
mod join_path;
mod lookup;
mod order_by;
mod pushdown;
mod regex;
mod value_columns;

pub(crate) use compiler::Compiler;
pub(crate) use facets::FacetQuery;
pub(crate) use join_path::{JoinPlanner, NodeRef};
pub(crate) use lookup::Lookup;
