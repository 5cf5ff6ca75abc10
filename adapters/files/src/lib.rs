//! The embedded adapter: reads XML, RDF, CSV and JSON files into a local index, and searches it.
//!
//! `location` lists the files, `read` turns each into records as a layout directs, `index` holds
//! and searches them, and `cache` keeps the index until the files or the layout change.
//!
//! This crate is a part of Proxenos and changes with it; it is not a stable Rust API.

mod cache;
mod detect;
mod error;
mod index;
mod load;
mod location;
mod read;
mod source;
#[cfg(test)]
mod tests;

pub use error::OpenError;
pub use load::Progress;
pub use location::Location;
pub use source::{FileSource, Options};
