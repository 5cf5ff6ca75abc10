//! The contract between the Proxenos mediator and its sources. To supply an adapter in process,
//! implement [`Source`].
//!
//! A source is opened with a [`Layout`], which names its fields. It is sent a [`Condition`] on
//! those fields inside a [`Request`], and returns [`Record`]s inside a [`Response`]. It needs to
//! know nothing of crosswalks or of the asker's schema.
//!
//! This source holds a few titles in memory. It lets [`Matcher`] evaluate the condition, where
//! another adapter would translate the condition into its server's language.
//!
//! ```
//! use proxenos_adapter_api::{
//!     Capabilities, Condition, Count, Description, Entry, Field, FieldLayout, Hit, Layout,
//!     Matcher, Record, Request, Response, Role, Source, SourceError, Support, Test, TextMode,
//!     Value, async_trait,
//! };
//!
//! struct Shelf {
//!     layout: Layout,
//!     records: Vec<Record>,
//! }
//!
//! #[async_trait]
//! impl Source for Shelf {
//!     async fn describe(&self) -> Result<Description, SourceError> {
//!         let mut description = Description::new("shelf", self.capabilities());
//!         description.records = Some(Count::exact(self.records.len()));
//!         Ok(description)
//!     }
//!
//!     fn capabilities(&self) -> Capabilities {
//!         Capabilities::default().with_all_exact().with_key_batch(1000)
//!     }
//!
//!     async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
//!         Ok(parts.iter().map(|part| Support::of_records(part)).collect())
//!     }
//!
//!     async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
//!         Ok(condition.to_string())
//!     }
//!
//!     async fn search(&self, request: Request) -> Result<Response, SourceError> {
//!         // This source offers no sorting and no facets, so it refuses a request for either.
//!         request.refuse_sort_and_facets()?;
//!         let offset = request.offset()?;
//!         let matcher = Matcher::new(&request.condition)?;
//!         let matches: Vec<_> =
//!             self.records.iter().filter(|record| matcher.matches(record)).collect();
//!
//!         let mut hits = Vec::new();
//!         for (position, &record) in matches.iter().enumerate().skip(offset).take(request.limit) {
//!             let mut record = record.clone();
//!             request.projection.apply(&mut record, &self.layout);
//!             // A hit's cursor is the offset at which the next hit is found.
//!             hits.push(Hit::unscored(record, position + 1));
//!         }
//!         let more = offset + hits.len() < matches.len();
//!         let native_query = self.native_query(&request.condition).await?;
//!         Ok(Response::new(hits, more, Count::exact(matches.len()), native_query))
//!     }
//! }
//!
//! fn book(id: &str, title: &str) -> Record {
//!     Record::new(id, Entry::new(vec![Field::new("title", vec![Value::text(title)])]))
//! }
//!
//! #[tokio::main(flavor = "current_thread")]
//! async fn main() -> Result<(), SourceError> {
//!     let shelf = Shelf {
//!         layout: Layout::new("books", vec![FieldLayout::new("title")]),
//!         records: vec![book("1", "Old Maps"), book("2", "Tides"), book("3", "Maps of Crete")],
//!     };
//!     let test = Test::Text { mode: TextMode::All, term: "maps".into(), stem: false };
//!     let condition = Condition::Value { field: "title".into(), test, role: Role::Filter };
//!     let mut request = Request::new(condition, 1);
//!
//!     let first_page = shelf.search(request.clone()).await?;
//!     assert_eq!(first_page.total, Count::exact(2));
//!     assert_eq!(first_page.hits[0].record.id, "1");
//!
//!     request.after = first_page.next_cursor();
//!     let second_page = shelf.search(request).await?;
//!     assert_eq!(second_page.hits[0].record.id, "3");
//!     assert!(!second_page.more);
//!     Ok(())
//! }
//! ```
//!
//! Later releases may add fields to the structs here. So make them with their constructors, as the
//! example does, and then assign to any other field.
//!
//! # What is here
//!
//! | Subject | Items |
//! |---|---|
//! | The adapter | [`Source`], [`SourceError`], and [`Options`] for its settings |
//! | What it can do | [`Description`], [`Capabilities`], [`Support`], [`SourceKind`] |
//! | What it is opened with | [`Layout`], [`FieldLayout`], [`selector`] |
//! | What it is asked | [`Request`], [`Condition`], [`Test`], [`comparison`], [`GraphPattern`] |
//! | What it answers | [`Response`], [`Hit`], [`Record`], [`Facet`] |
//! | What the right answer is | [`Matcher`], [`Predicate`], [`SortKey`], [`FacetCounter`] |
//!
//! The first two rows are defined in this crate's modules `source`, `description`, `kind` and
//! `options`. [`SourceError`] and the other rows are re-exported from `proxenos-model`.

mod description;
mod kind;
mod options;
mod source;

/// The attribute that an implementation of [`Source`] needs.
#[doc(no_inline)]
pub use async_trait::async_trait;
pub use description::{Capabilities, Description};
pub use kind::SourceKind;
pub use options::{OptionError, Options};
pub use proxenos_model::{
    Comparison, Condition, Count, Cursor, EmbeddedIndex, Entry, Facet, FacetCounter, FacetRequest,
    Field, FieldLayout, GraphPattern, Group, GroupLayout, Grouping, Heading, Hit, Hop, Join, Key,
    KeySetExpr, KeySetId, Keys, Layout, LoadReport, Matcher, Origin, Precedence, Predicate,
    Projection, Range, RankedMatch, Reading, Record, RecordNumber, Repeat, Request, Resemblance,
    Response, Role, SortKey, SortValue, SourceError, Statistics, Substitution, Test, TextMode,
    Texts, Value, ValueCount, ValueKind, Warning, Zone, Zones, comparison, id_order, read_years,
    selector, years,
};
pub use source::{Source, Support};
