//! Records, layouts, conditions and requests: the data that all other crates share.

pub mod comparison;
mod condition;
mod embedded;
mod error;
mod facet;
mod graph_pattern;
mod keys;
mod layout;
mod matcher;
mod order;
mod predicate;
mod record;
mod report;
mod request;
pub mod selector;
mod value_test;

pub use comparison::{Comparison, Range};
pub use condition::{Condition, Key, Role};
pub use embedded::{EmbeddedIndex, RankedMatch};
pub use error::SourceError;
pub use facet::{Facet, FacetCounter, FacetRequest, read_years, years};
pub use graph_pattern::{GraphPattern, Hop, Repeat};
pub use keys::{KeySetExpr, KeySetId, Keys};
pub use layout::{FieldLayout, GroupLayout, Heading, Join, Layout, Origin, ValueKind};
pub use matcher::Matcher;
pub use order::{SortKey, SortValue, id_order};
pub use predicate::Predicate;
pub use record::{Count, Entry, Field, Group, Reading, Record, RecordNumber, Value};
pub use report::{LoadReport, Warning};
pub use request::{Cursor, Hit, Projection, Request, Response, Statistics};
pub use value_test::{Test, TextMode};
