//! Notices damage to a stored index, before the damaged bytes are used.
//!
//! Each block of each file has a checksum. Reading all of a large index would take far longer than
//! opening it, so the checks are spread out:
//!
//! | When | What is checked |
//! |---|---|
//! | On opening | That each file is there and has its length; all of a file that was modified |
//! | When tantivy first reads a block | That block |
//! | Whenever a record is read | That record, which has a checksum of its own (see `store`) |
//!
//! Damage that is found later than on opening fails that call and all that follow, and the index
//! will not open again.

mod checksums;
mod damage;
mod directory;

pub(crate) use checksums::write_checksums;
pub(crate) use damage::Damage;
pub(crate) use directory::VerifiedDirectory;
