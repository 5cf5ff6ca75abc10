//! Fetches records with no query: by id, by their links, or all in turn.

mod by_id;
mod hierarchy;
mod links;

pub use by_id::{FullRecord, each_record, full_record};
pub use hierarchy::{Relative, ancestors_of_hits};
