//! The adapter for files: it reads XML, RDF, JSON, tables and workbooks into a local index, and
//! searches that.
//!
//! The readers are in `proxenos-formats`, and the index is in `proxenos-index`. This crate joins
//! them, keeps the index between runs, and puts it behind the adapter contract.
//!
//! ```
//! use proxenos_adapter_api::{
//!     Condition, FieldLayout, Layout, Request, Role, Source, Test, TextMode,
//! };
//! use proxenos_adapter_files::{FileSource, IndexOptions};
//! use proxenos_formats::Location;
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let folder = tempfile::tempdir()?;
//! std::fs::write(folder.path().join("maps.csv"), "title\nHarbour chart\nCounty map\n")?;
//! std::fs::write(folder.path().join("prints.jsonl"), r#"{"title": "The old bridge"}"#)?;
//!
//! let location = Location::Path(folder.path().into());
//! let layout = Layout::new("maps", vec![FieldLayout::new("title")]);
//! let source = FileSource::open(&location, &[layout], IndexOptions::default())?;
//! assert_eq!(source.records(), 3);
//!
//! let test = Test::Text { mode: TextMode::All, term: "map".into(), stem: false };
//! let condition = Condition::Value { field: "title".into(), test, role: Role::Score(1.0) };
//! let response = source.search(Request::new(condition, 10)).await?;
//! assert_eq!(response.hits[0].record.id, "maps.csv#2");
//! # Ok(())
//! # }
//! ```
//!
//! This crate is an internal part of Proxenos, not a stable API.
//!
//! # Modules
//!
//! - `source` opens a [`FileSource`], and implements the contract.
//! - `choice` chooses the layout, or names a format that is not read.
//! - `load` reads the files into a new index, and `field_report` notes how well the layout fits.
//! - `cache` keeps the index on disk until the files or the layout change.

mod cache;
mod choice;
mod error;
mod field_report;
mod load;
mod source;
#[cfg(test)]
mod tests;

pub use error::OpenError;
pub use load::Progress;
pub use source::{FileSource, IndexOptions};
