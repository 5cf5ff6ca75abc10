//! Dates as intervals of days, read from the ways that cataloguers write them.
//!
//! [`read`] takes ISO 8601, EDTF (the Extended Date/Time Format), and prose in seven languages.
//! It never guesses: a text is read whole or not at all.
//!
//! # How prose is read
//!
//! The example is `ca. late 17th century, May 4-6, 1950`.
//!
//! | Module | What it does | Result |
//! |---|---|---|
//! | `lexer` | Cuts the text into tokens | `Part Ordinal(17) Unit , May 4 - 6 , 1950` |
//! | `period` | Turns centuries into years | `Part Years(1600, 1699) , May 4 - 6 , 1950` |
//! | `parser` | Finds points and ranges | `Single(late 1600s)`, `Range(May 4, 6 1950)` |
//! | `item` | Fills in what is written once | `Range(May 4 1950, May 6 1950)` |
//! | `point` | Gives each point's days | `1650-01-01/1699-12-31`, `1950-05-04/1950-05-06` |
//!
//! `reader` runs these stages, and marks both intervals as approximate because of the `ca.`. The
//! words of all languages are in `words.table`, which `vocabulary` loads. `edtf` reads the forms
//! of EDTF that do not look like prose. The lexer asks `imprint` about the conventions of library
//! catalogues, and `timestamp` about times of day.

mod calendar;
mod edtf;
mod imprint;
mod item;
mod lexer;
mod parser;
mod period;
mod point;
#[cfg(test)]
mod published_tests;
mod reader;
mod scan;
#[cfg(test)]
mod tests;
mod timestamp;
mod token;
mod vocabulary;

pub use calendar::{Day, DayOrder, Interval};
pub use reader::{read, read_field_value, read_normal, read_with_order};
