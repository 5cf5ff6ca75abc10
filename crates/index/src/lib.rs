//! The embedded index: it stores records, evaluates conditions, scores, sorts and counts facets.
//!
//! ```
//! use proxenos_index::IndexWriter;
//! use proxenos_model::{
//!     Condition, Entry, Field, FieldLayout, Layout, Record, Request, Role, Test, TextMode, Value,
//! };
//!
//! let layout = Layout::new("maps", vec![FieldLayout::new("title")]);
//! let mut writer = IndexWriter::create(&layout, None)?; // No folder, so it is in memory.
//! for (order, id, title) in [(1, "a", "Harbour at dusk"), (2, "b", "The old bridge")] {
//!     let fields = vec![Field::new("title", vec![Value::text(title)])];
//!     let record = Record::new(id, Entry::new(fields));
//!     writer.add(&record, id, order)?;
//! }
//! let index = writer.finish()?;
//!
//! let test = Test::Text { mode: TextMode::All, term: "bridge".into(), stem: false };
//! let condition = Condition::Value { field: "title".into(), test, role: Role::Score(1.0) };
//! let response = index.search(&Request::new(condition, 10), &|| false)?;
//!
//! assert_eq!(response.total.value, 1);
//! assert_eq!(response.hits[0].record.id, "b");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! This crate is an internal part of Proxenos, not a stable API.
//!
//! # How a record is indexed
//!
//! The index uses tantivy's postings and positions, but not its queries. Those cannot say "in one
//! occurrence of a group" or "in one value of a field".
//!
//! ```text
//! the record                  doc  level    distance  terms, in the order of their positions
//!
//! title: Old Mill; Le moulin   7   ""       0         title: old mill ! le moulin $
//! maker                        8   "maker"  1         name:  ada vane $
//!   name: Ada Vane                                    born:  #START/END 1850 $
//!   born: 1850
//! maker                        9   "maker"  2         name:  tom reed $
//!   name: Tom Reed
//! ```
//!
//! - Each occurrence of a group is a *document* of its own, written straight after the record's.
//!   Its *level* is the group's name, and its *distance* leads back to the document that encloses
//!   it. So no maker here is called Reed and was born in 1850.
//! - A field's values share one run of positions. `!` ends each value but the last, and `$` ends
//!   the last. So no title here has both `old` and `moulin`. For words in any order, positions need
//!   to be read only in the documents that have a `!`.
//! - A date's interval is one more term, and so is a number.
//!
//! An index is built once and never changed, so it is merged into one segment with no deletions.
//!
//! # Modules
//!
//! - `writer` builds an index. `schema` and `terms` define its documents, and `store` keeps the
//!   records themselves.
//! - `index` is an open index, and `embedded` and `lookup` are what the mediator asks of it
//!   directly.
//! - `segment` and `postings` read tantivy's data, as lists of `matches`. `union` joins those.
//! - `integrity` checks the stored bytes before they are used.
//! - `cancellation` lets every long loop stop when its caller gives up, and `sort` is such a loop.
//! - `search` evaluates a condition, and cuts the page.
//! - `columns` holds the values by which records are sorted, counted and joined.
//! - [`text`] indexes, finds and scores typed text.
//! - [`score`] is BM25, for the index and for records from elsewhere.

mod cancellation;
mod columns;
mod embedded;
mod error;
mod index;
mod integrity;
mod lookup;
mod matches;
mod postings;
mod schema;
pub mod score;
mod search;
mod segment;
mod sort;
mod store;
mod terms;
#[cfg(test)]
mod tests;
pub mod text;
mod union;
mod writer;

pub use error::IndexError;
pub use index::Index;
pub use writer::IndexWriter;
