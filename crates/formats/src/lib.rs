//! Bytes to record trees: encodings, readers and selectors. No index.

#![allow(missing_docs)]

mod batch;
mod detect;
pub mod document;
mod error;
mod expansion;
mod location;
mod outline;
mod read;
mod survey;
mod unmapped;
mod unpack;
mod workbook;

pub use batch::read_all;
pub use detect::detect;
pub use error::ReadError;
pub use location::{InputFile, Location};
pub use outline::{Outline, OutlineField, outline};
pub use read::{NodeId, Place, Sink, Stop, View, extract};
pub use survey::{Survey, survey};
pub use unmapped::Unmapped;
pub use unpack::unpacked;
