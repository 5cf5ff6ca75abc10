//! What a word is, and when a search term matches it.
//!
//! Values and terms are both *folded*: cut into [`words`], in which case and diacritics do not
//! count. A term is parsed into [`Phrase`]s, which are then looked for among a value's words.
//!
//! ```
//! use proxenos_values::text::{Phrase, Words};
//!
//! let value = Words::of("Le Musée d'Orsay");
//! let phrase = Phrase::join(Phrase::parse("MUSEE d'ors*", false));
//! assert_eq!(phrase.find_in(&value).next(), Some(1..4));
//! assert!(Phrase::parse("dorsay", false)[0].occurs_in(&value));
//! ```
//!
//! `fold` makes the words with the `tokenizer`, `phrase` parses and matches terms, and `mask` matches
//! `*` and `?`. `markup` removes what is not text, `filing` gives the order of texts, and `tokens`
//! has the words of typed text.
//!
//! A database cannot fold in the same way, so it is sent a [`Regex`] that matches the unfolded
//! text. `regex` writes that from the pieces in `syntax` and `spelling`, and those two ask
//! `alphabet` what folding does to each character.

mod alphabet;
mod characters;
mod filing;
mod fold;
mod markup;
mod mask;
mod phrase;
mod regex;
mod spelling;
mod syntax;
mod tokenizer;
mod tokens;

pub use filing::{Filed, NONFILING_CONTROLS, filing_key, main_heading};
pub use fold::{MAX_COMPOUND_WORDS, Words, folded, for_each_word, words};
pub use markup::{without_authority_key, without_markup};
pub use mask::fits;
pub use phrase::{HEADING_END, Phrase, Word, escape, is_literal, unescape};
pub use regex::Regex;
pub use syntax::Classes;
pub use tokenizer::Joint;
pub use tokens::{Token, for_each_token, tokens};
