//! What a word is, and when a search term matches it.
//!
//! Values and terms are both *folded*: cut into [`words`], in which case and diacritics do not
//! count. A term is parsed into [`Phrase`]s, which are then looked for among a value's words.
//!
//! ```
//! use proxenos_values::text::{self, Phrase};
//!
//! let value = text::words("Le Musée d'Orsay");
//! let phrase = Phrase::join(Phrase::parse("MUSEE d'ors*", false));
//! assert_eq!(phrase.starts_in(&value).next(), Some(1));
//! ```
//!
//! `fold` makes the words, `phrase` parses and matches terms, and `mask` matches `*` and `?`.
//!
//! A database cannot fold in the same way, so it is sent a [`Regex`] that matches the unfolded
//! text. `regex` writes that from the pieces in `syntax` and `spelling`, and those two ask
//! `alphabet` what folding does to each character.

mod alphabet;
mod fold;
mod mask;
mod phrase;
mod regex;
mod spelling;
mod syntax;

pub use fold::{folded, for_each_word, words, words_with_spans};
pub use mask::fits;
pub use phrase::{Phrase, Word, escape, unescape};
pub use regex::Regex;
pub use syntax::Classes;
