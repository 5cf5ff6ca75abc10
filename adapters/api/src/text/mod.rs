//! What a word is, and when two are the same.

mod fold;
mod phrase;

pub use fold::{for_each_word, words};
pub use phrase::{Phrase, Word, escape, unescape};
