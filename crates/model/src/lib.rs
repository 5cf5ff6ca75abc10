//! The data that the Proxenos crates share: records, layouts, conditions, requests and responses.
//!
//! A [`Layout`] says which fields a source's [`Record`]s have. A [`Condition`] is a query on those
//! fields, and [`Matcher`] defines which records it matches.
//!
//! ```
//! use proxenos_model::{Condition, Entry, Field, Matcher, Record, Role, Test, TextMode, Value};
//!
//! let title = Field::new("title", vec![Value::text("The Old Bridge")]);
//! let record = Record::new("1", Entry::new(vec![title]));
//!
//! let test = Test::Text { mode: TextMode::All, term: "bridge old".into(), stem: false };
//! let condition = Condition::Value { field: "title".into(), test, role: Role::Filter };
//!
//! assert_eq!(condition.to_string(), r#"title all "bridge old""#);
//! assert!(Matcher::new(&condition)?.matches(&record));
//! # Ok::<(), proxenos_model::SourceError>(())
//! ```
//!
//! This crate is an internal part of Proxenos, not a stable API. An adapter takes these types from
//! `proxenos-adapter-api`.
//!
//! # The modules
//!
//! | Subject | Modules |
//! |---|---|
//! | What a source holds | `record`, and `report` for how its loading went |
//! | Where its values are | `layout`, `field_layout`, [`selector`] |
//! | What it is asked | `condition`, `graph_pattern`, `value_test`, `texts`, [`comparison`], `keys` |
//! | One search | `request`, `response`, `facet`, `error` |
//! | What a search means | `matcher`, `predicate`, `order`, `facet` |
//! | An index in this process | `embedded` |
//! | Typed text | `zone`, `text_query`, `text_index` |

pub mod comparison;
mod condition;
mod display;
mod embedded;
mod error;
mod facet;
mod field_layout;
mod graph_pattern;
mod keys;
mod layout;
mod matcher;
mod order;
mod predicate;
mod record;
mod report;
mod request;
mod response;
pub mod selector;
mod text_index;
mod text_query;
mod texts;
mod value_test;
mod zone;

pub use comparison::{Comparison, Range};
pub use condition::{Condition, Key, Role};
pub use embedded::{EmbeddedIndex, RankedMatch};
pub use error::SourceError;
pub use facet::{Facet, FacetCounter, FacetRequest, Grouping, read_years, years};
pub use field_layout::{FieldLayout, Origin, ValueKind};
pub use graph_pattern::{GraphPattern, Hop, Repeat};
pub use keys::{KeySetExpr, KeySetId, Keys};
pub use layout::{GroupLayout, Heading, Join, Layout, Precedence, Substitution};
pub use matcher::Matcher;
pub use order::{SortKey, SortValue, id_order};
pub use predicate::Predicate;
pub use record::{Count, Entry, Field, Group, Reading, Record, RecordNumber, Value};
pub use report::{LoadReport, Resemblance, ValueCount, Warning};
pub use request::{Cursor, Projection, Request, Statistics};
pub use response::{Hit, Response};
pub use text_index::{TextIndex, TextTotals};
pub use text_query::{Form, Sequence, Term, TermSet, TextQuery, TextReading, TextSearch};
pub use texts::Texts;
pub use value_test::{Test, TextMode};
pub use zone::{Zone, Zones};
