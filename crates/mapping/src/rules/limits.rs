//! The limits that keep a compiled crosswalk in proportion to its text.

use std::cell::Cell;

use crate::diagnostic::Fault;

/// How deep groups, joins, kinds and nodes may nest. This bounds every recursion over them.
const MAX_DEPTH: usize = 128;
/// A file of any size may expand to this many bytes, and to a few more for each of its own.
const BASE_ALLOWANCE: usize = 2_000_000;
const ALLOWANCE_PER_BYTE: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// What the usual limits are multiplied by.
    pub factor: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { factor: 1 }
    }
}

impl Limits {
    /// Fails at `span` if `depth` levels of `what` are too many.
    pub fn check_depth<'a>(
        self,
        depth: usize,
        span: &'a str,
        what: &'static str,
    ) -> Result<(), Fault<'a>> {
        let limit = MAX_DEPTH.saturating_mul(self.factor);
        if depth > limit { Err(Fault::limit(span, what, limit)) } else { Ok(()) }
    }
}

/// Counts what the compiler copies, such as a path for each case or a `null` for each field. Those
/// are products, so a short file could otherwise fill the memory.
pub(super) struct Allowance {
    limit: usize,
    spent: Cell<usize>,
}

impl Allowance {
    pub fn for_file(text: &str, limits: Limits) -> Self {
        let usual = BASE_ALLOWANCE + ALLOWANCE_PER_BYTE * text.len();
        Self { limit: usual.saturating_mul(limits.factor), spent: Cell::new(0) }
    }

    /// Counts `copies` of `bytes` of text, and fails at `span` if that is too much.
    pub fn spend<'a>(&self, copies: usize, bytes: usize, span: &'a str) -> Result<(), Fault<'a>> {
        self.spent.set(self.spent.get().saturating_add(copies.saturating_mul(bytes)));
        if self.spent.get() > self.limit {
            let what = "bytes of rules, once they are written out for each case, field and route";
            return Err(Fault::limit(span, what, self.limit));
        }
        Ok(())
    }
}
