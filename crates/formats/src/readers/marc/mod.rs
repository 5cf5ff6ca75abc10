//! Reads the forms of MARC other than MARCXML. Each gives the tree that MARCXML would, so one
//! crosswalk serves them all. Only the structure is known here, and not what a tag means.

mod charsets;
mod iso2709;
mod json;
mod marc8;
mod mnemonic;
mod record;
#[cfg(test)]
mod tests;

pub(super) use iso2709::READER as ISO_2709_READER;
pub(super) use json::{convert_json, reads_marc};
pub(super) use mnemonic::READER as MNEMONIC_READER;
