//! What a program needs to answer for a source itself.
//!
//! Implement [`Source`], and add it with
//! [`SourceDefinition::in_process`](crate::SourceDefinition::in_process). The mediator rewrites
//! each query into a [`Condition`] on the fields of the source's [`Layout`]. The adapter says how
//! well it can evaluate each part of that ([`Support`]), and returns pages of [`Record`]s. The
//! mediator rechecks what the adapter cannot evaluate, and merges the hits with other sources'.
//!
//! The simplest adapter evaluates nothing, and only lists its records:
//!
//! ```
//! use proxenos::adapter::*;
//! use proxenos::{Mediator, SearchRequest, SourceDefinition};
//!
//! struct Titles(&'static [&'static str]);
//!
//! #[async_trait]
//! impl Source for Titles {
//!     async fn describe(&self) -> Result<Description, SourceError> {
//!         Ok(Description::new("titles", self.capabilities()))
//!     }
//!
//!     fn capabilities(&self) -> Capabilities {
//!         Capabilities::default()
//!     }
//!
//!     async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
//!         Ok(vec![Support::Cannot; parts.len()])
//!     }
//!
//!     async fn native_query(&self, _: &Condition) -> Result<String, SourceError> {
//!         Ok("all titles".into())
//!     }
//!
//!     async fn search(&self, request: Request) -> Result<Response, SourceError> {
//!         let start = request.offset()?;
//!         let mut hits = Vec::new();
//!         for (index, title) in self.0.iter().enumerate().skip(start).take(request.limit) {
//!             let fields = vec![Field::new("title", vec![Value::text(*title)])];
//!             let record = Record::new(index.to_string(), Entry::new(fields));
//!             hits.push(Hit::unscored(record, index + 1));
//!         }
//!         let more = start + hits.len() < self.0.len();
//!         Ok(Response::new(hits, more, Count::exact(self.0.len()), "all titles".into()))
//!     }
//! }
//!
//! # #[tokio::main]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let titles = SourceDefinition::in_process("titles", |_| Titles(&["Harbour map", "Tide table"]));
//! let rules = "schema titles\nrecord E22\nfield title: P102 - E35";
//! let mediator = Mediator::builder().source(titles.rules(rules)).build().await?;
//!
//! let answer = mediator.search(&SearchRequest::new("dc.title = harbour")).await?;
//! assert_eq!(answer.total, 1);
//! assert_eq!(answer.hits[0].title, "Harbour map");
//! # Ok(())
//! # }
//! ```
//!
//! A record must have the layout's shape. If [`FieldLayout::group`] is set, the field goes in an
//! occurrence of that [`Group`], and is not found anywhere else. The built-in `dc` has its `title`
//! in a group, for instance.
//!
//! `examples/embed.rs` has an adapter that evaluates conditions with a [`Matcher`], and reads its
//! dates through the layout.
//!
//! # What is stable
//!
//! The items here are stable, except for those of their members whose types are not exported here.
//! A [`Condition`] is stable as a value to print or to give to a [`Matcher`]. Its variants are not,
//! since the query language grows.
//!
//! To translate conditions into another language, or to sort and count facets, depend on the same
//! version of `proxenos-adapter-api`. Or serve the gRPC adapter protocol, all of which is stable.

pub use proxenos_adapter_api::{
    Capabilities, Condition, Count, Cursor, Description, Entry, Field, FieldLayout, Group, Hit,
    Layout, Matcher, Record, Request, Response, Source, SourceError, Support, Value, async_trait,
};
