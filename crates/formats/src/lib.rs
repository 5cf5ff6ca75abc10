//! Reads MARC, XML, SGML, RDF, JSON, tables and workbooks into records. It builds no index.
//!
//! Every reader turns its format into the same kind of tree. The selectors of a
//! [`Layout`](proxenos_model::Layout) then take the fields from that tree, so no reader knows a
//! schema.
//!
//! ```
//! use proxenos_formats::{Location, survey};
//! use proxenos_model::{FieldLayout, Layout};
//!
//! let csv = "Title;Shelf\nHarbour at dusk;A1\nThe old bridge;B2\n";
//! let location = Location::Memory(vec![("prints.csv".into(), csv.as_bytes().into())]);
//! let layout = Layout::new("maps", vec![FieldLayout::new("title")]);
//!
//! let mut records = Vec::new();
//! let survey = survey(&location, &layout, &mut |record| records.push(record.clone()))?;
//!
//! assert_eq!(records[1].id, "prints.csv#2");
//! assert_eq!(records[1].content.values("title")[0].text, "The old bridge");
//! assert_eq!(survey.unmapped["Shelf"], 2); // No field reads this column.
//! # Ok::<(), proxenos_formats::ReadError>(())
//! ```
//!
//! This crate is an internal part of Proxenos, not a stable API.
//!
//! # Modules
//!
//! From bytes to records, in order:
//!
//! - `input` lists the files of a [`Location`], and opens archives and workbooks.
//! - `format` chooses the reader for a file, and `text` chooses its encoding and decodes it.
//! - `readers` has a module for each format, and the table that registers them. `reader` defines
//!   what a reader is. Start there to add a format.
//! - `flat` builds the tree of a record that is a list of named values, such as a table's row.
//! - `tree` holds a record as a tree, runs selectors on it, and extracts its fields.
//! - `context` gives each record its id, collects warnings, and passes the record to a `sink`.
//!
//! The entry points:
//!
//! - [`read_files`] passes the records of some files to a [`RecordSink`].
//! - [`detect_layout`] chooses the layout that fits some files.
//! - [`outline()`] and [`survey()`] describe files to someone who is writing a crosswalk.
//! - [`document`] reads single records, for adapters that have no files.
//! - [`check_rdf_xml`] and [`check_turtle`] refuse RDF that is too costly for others to parse.

mod context;
mod detect;
pub mod document;
mod error;
#[cfg(test)]
mod expansion_tests;
mod flat;
mod format;
mod input;
mod outline;
mod read;
mod reader;
mod readers;
mod resemblance;
mod sink;
mod survey;
#[cfg(test)]
mod testing;
mod text;
mod tree;
mod unmapped;

pub use detect::detect_layout;
pub use error::ReadError;
pub use input::{AllowanceSpent, DEFAULT_MAX_EXPANSION, InputFile, Location, unpack_all};
pub use outline::{Outline, OutlineField, outline};
pub use read::read_files;
pub use readers::{RdfTooLarge, check_rdf_xml, check_turtle};
pub use sink::{ParsedRecord, RecordIdentity, RecordSink, SinkClosed};
pub use survey::{Survey, survey};
pub use unmapped::{UnmappedPath, UnmappedPaths};
