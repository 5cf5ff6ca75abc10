//! Runs the Turtle parser on small pieces of text, and checks its memory between them.
//!
//! The parser has no limits. It keeps each prefix resolved against the base, and a predicate in
//! full for each open bracket, so it can run out of memory before it gives one triple.

use oxrdf::Triple;
use oxttl::turtle::LowLevelTurtleParser;
use oxttl::{TurtleParser, TurtleSyntaxError};

use crate::input::{Allowance, AllowanceSpent};

/// A piece has at most this many brackets and IRIs, which each may make the parser hold an IRI.
const OPENINGS_PER_PIECE: usize = 32;
/// What the parser holds for an open bracket, besides the predicate.
const BYTES_PER_BRACKET: usize = 32;
/// Measuring the prefixes is free up to this many.
const ORDINARY_PREFIXES: usize = 1000;
/// The parser scans an unfinished token again for each piece. This many such bytes count as one.
const RESCANNED_PER_BYTE: u64 = 16;

pub(super) struct MeteredParser {
    parser: LowLevelTurtleParser,
    /// The longest prefix or base so far.
    longest_iri: usize,
    /// How many brackets may be open. Only the parser knows which have closed, or are in a literal,
    /// so all are counted.
    brackets: u64,
    /// The bytes fed since the parser last gave a triple or an error.
    pending_bytes: u64,
}

impl MeteredParser {
    pub fn new(parser: TurtleParser) -> Self {
        Self { parser: parser.low_level(), longest_iri: 0, brackets: 0, pending_bytes: 0 }
    }

    /// Gives the parser the start of `text`, and returns how many bytes that is. An empty text ends
    /// the input. Call [`Self::next`] until it returns `None` before feeding more.
    pub fn feed(
        &mut self,
        text: &[u8],
        allowance: &mut Allowance,
    ) -> Result<usize, AllowanceSpent> {
        let mut length = text.len();
        let openings =
            text.iter().enumerate().filter(|(_, byte)| matches!(byte, b'[' | b'(' | b'<'));
        for (count, (offset, &byte)) in openings.enumerate() {
            if count == OPENINGS_PER_PIECE {
                length = offset;
                break;
            }
            self.brackets += u64::from(byte != b'<');
        }
        self.check_memory(allowance)?;
        allowance.spend(self.pending_bytes / RESCANNED_PER_BYTE)?;
        self.pending_bytes += length as u64;
        if text.is_empty() {
            self.parser.end();
        } else {
            self.parser.extend_from_slice(&text[..length]);
        }
        Ok(length)
    }

    fn check_memory(&mut self, allowance: &mut Allowance) -> Result<(), AllowanceSpent> {
        let mut prefixes = 0_usize;
        let mut prefix_bytes = 0;
        for (_, iri) in self.parser.prefixes() {
            prefixes += 1;
            prefix_bytes += iri.len() as u64;
            self.longest_iri = self.longest_iri.max(iri.len());
        }
        self.longest_iri = self.longest_iri.max(self.parser.base_iri().map_or(0, str::len));
        allowance.spend(prefixes.saturating_sub(ORDINARY_PREFIXES) as u64)?;
        allowance.spend_on_name(self.longest_iri)?;
        let per_bracket = (self.longest_iri + BYTES_PER_BRACKET) as u64;
        allowance.check(self.brackets.saturating_mul(per_bracket).saturating_add(prefix_bytes))
    }

    /// The next triple or error in the text that has been fed.
    pub fn next(&mut self) -> Option<Result<Triple, TurtleSyntaxError>> {
        let statement = self.parser.parse_next()?;
        self.pending_bytes = 0;
        Some(statement)
    }
}
