//! Deduplication: finds the copies of one thing in several sources.
//!
//! Two records are copies if they share a global identifier, such as a DOI or a handle. An identifier
//! counts in a source only if just one record there has it, so a link that many records share merges
//! nothing. Nor does one whose holders have different DOIs: a chapter is not its book.
//! The copy in the source that is first by name stands for the others.
//!
//! - `local` finds the copies among embedded sources, from their `overlap`, before any is searched.
//! - `remote` finds them where a live source has one, by a `lookup` of each page's identifiers.
//! - `page` puts hits on a page, and merges copies that only that page shows.

mod local;
mod lookup;
mod overlap;
mod page;
mod remote;

pub(super) use local::LocalCopies;
pub use overlap::OverlapCache;
pub use page::MergedHit;
pub(super) use page::PageHits;
pub(super) use remote::{DuplicateCount, RemoteCopies};
