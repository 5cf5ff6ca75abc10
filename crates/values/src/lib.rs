//! What a catalogue value means: its words, its dates, its number, or the thing that it identifies.
//! This crate does no I/O.
//!
//! ```
//! use proxenos_values::{date, identifier, read_number, text};
//!
//! assert_eq!(text::words("Musée de Łódź"), ["musee", "de", "lodz"]);
//! assert_eq!(date::read("c.1801-10").unwrap()[0].to_string(), "1801-01-01/1810-12-31~");
//! assert_eq!(identifier::normal("ISBN 0-306-40615-2").unwrap(), "isbn:9780306406157");
//! assert_eq!(read_number("12,5"), Some(12.5));
//! ```
//!
//! It is an internal part of Proxenos, not a stable API.
//!
//! # The modules
//!
//! - [`text`] cuts text into folded words, and matches a search term against them.
//! - [`date`] reads dates as intervals of days.
//! - [`identifier`] gives URIs, handles, DOIs, ARKs and ISBNs a normal form.
//! - [`concept`] says which language, type or licence a value names.
//! - [`language`] has the stems, stop words and spellings that typed text needs.
//! - `number` holds [`read_number`].

pub mod concept;
pub mod date;
pub mod identifier;
pub mod language;
mod number;
pub mod text;

pub use number::read_number;
