//! Typed text: how it is indexed, found and scored.
//!
//! Typed words may be anywhere in a record. So the record's own document has all its words once
//! more, in one field, the *bag*. A position there also says which zone the word is in.
//!
//! ```text
//! title: Old mill          bag:   old@0/title mill@1/title ada@8/maker vane@9/maker
//! maker: Ada Vane          keys:  ~HASH  =HASH  @vane  @ada vane
//! ```
//!
//! - `bag` makes that field from a record, and `keys` the terms beside it.
//! - `stems` is the file that lists the words of each stem.
//! - `scorer` decides whether a record matches and how well, from the positions of its words.
//! - `search` gives it the positions from the postings, and `record` those of a live source's hit.
//! - `completion` holds the values that are suggested. `writer` puts it all in a document.

mod bag;
mod completion;
mod keys;

mod record;
mod scorer;
mod search;
mod stems;
mod writer;

pub(crate) use bag::{BagTokenizer, Lengths};
pub(crate) use keys::name as name_key;
pub use record::{score_of_record, word_shares};

pub(crate) use search::TextEvaluator;
pub(crate) use stems::{STEMS_FILE, Stems};
pub(crate) use writer::TextWriter;
