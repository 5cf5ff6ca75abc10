//! The embedded adapter: reads XML, RDF, tables and JSON into a local index, and searches it.
//!
//! `location` lists the files, `unpack` opens archives, `read` turns each into records as a layout directs, `index` holds
//! and searches them, and `cache` keeps the index until the files or the layout change. `outline`
//! and `survey` look at files for someone who is writing a crosswalk, and `document` lends the
//! readers to other adapters.
//!
//! This crate is a part of Proxenos and changes with it; it is not a stable Rust API.

mod cache;
mod error;
mod load;
mod source;
#[cfg(test)]
mod tests;

pub use error::OpenError;
pub use load::Progress;
pub use source::{FileSource, IndexOptions};
