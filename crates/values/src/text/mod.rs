//! What a word is, and when two are the same.

mod alphabet;
mod fold;
mod phrase;
mod regex;

pub use fold::{folded, for_each_word, placed_words, words};
pub use phrase::{Phrase, Word, escape, fits, unescape};
pub use regex::{Classes, Regex};
