//! Concepts: the language, type or licence that a value names, however it is spelt.
//!
//! A [`Scheme`] is one vocabulary, read from a table. A [`Lexicon`] adds the terms of one source to
//! it, and works in both directions. A facet asks which concepts a value means, and a search asks
//! how a concept may be spelt.
//!
//! ```
//! use proxenos_values::concept::{Depth, Lexicon, Scheme};
//!
//! let table = "concept Print\n  fr estampe\nconcept Etching\n  under Print\n  de Radierung";
//! let lexicon = Lexicon::new(Scheme::parse("type", table)?.into());
//!
//! let print = lexicon.scheme().named("Estampe.").unwrap();
//! assert_eq!(lexicon.scheme()[print].label, "Print");
//! let spellings = lexicon.spellings(print, Depth::WithNarrower);
//! assert_eq!(spellings.whole, ["Print", "Etching", "estampe", "Radierung"]);
//! # Ok::<(), proxenos_values::concept::TableError>(())
//! ```

mod lexicon;
mod scheme;
mod table;
mod template;

pub use lexicon::{Depth, Lexicon, Meaning, Spellings};
pub use scheme::{Concept, ConceptId, Scheme};
pub use table::TableError;
