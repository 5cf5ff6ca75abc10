//! Limits how large a packed file may become, as a guard against decompression bombs.

use std::io;

use super::file::InputFile;

/// A file may unpack to this many times its size, plus [`ALLOWANCE`]. Catalogues reach about 50.
const MAX_RATIO: u64 = 200;
const ALLOWANCE: u64 = 64 << 20;

pub(super) fn max_unpacked_size(file: &InputFile) -> u64 {
    file.size.saturating_mul(MAX_RATIO).saturating_add(ALLOWANCE)
}

pub(super) fn too_large() -> io::Error {
    io::Error::other(format!(
        "it unpacks to over {MAX_RATIO} times its size; if that is right, unpack it first"
    ))
}
