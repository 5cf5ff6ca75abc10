//! Limits how much one file may grow while it is read.
//!
//! Compression, shared strings, entities and prefixes each let a few bytes stand for many. Separate
//! limits would multiply when one is nested in another, so all draw on one allowance. Its form is
//! that of Expat's limit on amplification: a ratio, and a fixed amount for small files.

use std::io;

/// By default a file may grow to this many times its size, plus 64 MB. Catalogues reach about 50.
pub const DEFAULT_MAX_EXPANSION: u64 = 200;
pub(super) const RESERVE: u64 = 64 << 20;

/// Using an IRI or an id again is free up to this length, which real ones stay below.
const ORDINARY_NAME_BYTES: usize = 1024;

/// A file has used up its allowance.
#[derive(Debug, thiserror::Error)]
#[error("it expands to over {ratio} times its size")]
pub struct AllowanceSpent {
    ratio: u64,
}

impl AllowanceSpent {
    /// The error as it is worded for an archive or a workbook.
    pub(super) fn while_unpacking(self) -> io::Error {
        let ratio = self.ratio;
        io::Error::other(format!(
            "it unpacks to over {ratio} times its size; if that is right, unpack it first"
        ))
    }
}

/// How many more bytes may be made from a file and from all the files inside it.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    ratio: u64,
    bytes_left: u64,
}

impl Allowance {
    pub fn new(file_size: u64, ratio: u64) -> Self {
        Self { ratio, bytes_left: file_size.saturating_mul(ratio).saturating_add(RESERVE) }
    }

    /// An allowance for a part whose size has been paid for.
    pub fn with_bytes_left(self, bytes_left: u64) -> Self {
        Self { bytes_left, ..self }
    }

    /// `limit`, raised as many times as the user has raised the ratio.
    pub fn scaled(self, limit: usize) -> usize {
        let factor = (self.ratio / DEFAULT_MAX_EXPANSION).max(1);
        limit.saturating_mul(factor.try_into().unwrap_or(usize::MAX))
    }

    pub fn bytes_left(self) -> u64 {
        self.bytes_left
    }

    /// Fails unless `bytes` are left. It is for memory that is soon given back.
    pub fn check(self, bytes: u64) -> Result<(), AllowanceSpent> {
        if bytes > self.bytes_left { Err(AllowanceSpent { ratio: self.ratio }) } else { Ok(()) }
    }

    /// Takes `bytes`, or nothing if fewer are left.
    pub fn spend(&mut self, bytes: u64) -> Result<(), AllowanceSpent> {
        self.check(bytes)?;
        self.bytes_left -= bytes;
        Ok(())
    }

    /// Pays for work that has been done. If too little is left it takes all, so that the next file
    /// of an archive cannot do the same work again.
    pub fn settle(&mut self, bytes: u64) -> Result<(), AllowanceSpent> {
        let result = self.check(bytes);
        self.bytes_left = self.bytes_left.saturating_sub(bytes);
        result
    }

    /// The least of `limit` and the bytes that are left.
    pub fn cap(self, limit: usize) -> usize {
        self.bytes_left.min(limit as u64) as usize
    }

    /// Pays for the work of copying a name of `length` bytes once more.
    pub fn spend_on_name(&mut self, length: usize) -> Result<(), AllowanceSpent> {
        self.spend(length.saturating_sub(ORDINARY_NAME_BYTES) as u64)
    }
}
