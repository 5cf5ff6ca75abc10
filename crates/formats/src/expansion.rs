//! How far a packed file may grow.

use std::io;

use crate::location::InputFile;

/// A file may unpack to this many times its size, plus `ALLOWANCE`. Catalogues reach about 50.
const MAX_RATIO: u64 = 200;
const ALLOWANCE: u64 = 64 << 20;

pub fn most_unpacked(file: &InputFile) -> u64 {
    file.size.saturating_mul(MAX_RATIO).saturating_add(ALLOWANCE)
}

pub fn too_large() -> io::Error {
    io::Error::other(format!(
        "it unpacks to over {MAX_RATIO} times its size; if that is right, unpack it first"
    ))
}
