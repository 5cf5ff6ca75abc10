//! Writes a regular expression for every spelling of a run of folded letters.
//!
//! One character may spell several letters, as the ligature `æ` does. So the spellings are the
//! paths through a small graph, whose nodes are the positions between the letters. For `aer`:
//!
//! ```text
//! 0 --[Aaá…]--> 1 --[Eeé…]--> 2 --[Rrř…]--> 3
//! 0 ----------[Ææ…]---------> 2
//! ```
//!
//! The run is cut into *segments* at the positions that every path goes through, here at 2. Only a
//! segment's paths are written as alternatives: `([Aaá…][Eeé…]|[Ææ…])[Rrř…]`. Characters that
//! folding drops, and signs that may be left out, may come between two classes.

use std::ops::Range;

use super::alphabet::{ALPHABET, char_range};
use super::syntax::{Classes, Syntax};
use super::tokenizer::can_elide_between;

/// A longer segment has too many paths. It arises where ligatures overlap, as `⑪` does in
/// `11111111111`.
const MAX_SEGMENT_LETTERS: usize = 10;
/// Characters that fold to more letters than this are left out.
const MAX_LIGATURE_LETTERS: usize = 4;

/// The ends of a run at which its word may go on. A ligature may stick out of an open end: `æ`
/// spells the `a` of `a*`.
#[derive(Clone, Copy)]
pub(super) struct OpenEnds {
    pub start: bool,
    pub end: bool,
}

impl OpenEnds {
    pub const NEITHER: Self = Self { start: false, end: false };
    pub const BOTH: Self = Self { start: true, end: true };
}

/// The characters that spell the letters from one position up to the position `to`.
struct Edge {
    to: usize,
    /// In order.
    chars: Vec<char>,
}

/// The expression for all spellings of `run`, or `None` if there are too many.
pub(super) fn spell(run: &str, open: OpenEnds, syntax: &Syntax) -> Option<String> {
    spell_with(run, open, &joiners(run, syntax), syntax)
}

/// The same, where spaces and any signs may stand between the letters.
pub(super) fn spell_spaced(run: &str, syntax: &Syntax) -> Option<String> {
    let mut joiners = vec!["[^0-9A-Za-z]*"; run.chars().count()];
    *joiners.first_mut()? = "";
    spell_with(run, OpenEnds::BOTH, &joiners, syntax)
}

fn spell_with(run: &str, open: OpenEnds, joiners: &[&str], syntax: &Syntax) -> Option<String> {
    let graph = edges_by_position(run, open, syntax.classes);
    let mut text = String::new();
    let mut segment_start = 0;
    let mut segment_end = 0;
    for (position, edges) in graph.iter().enumerate() {
        for edge in edges {
            segment_end = segment_end.max(edge.to);
        }
        if segment_end - segment_start > MAX_SEGMENT_LETTERS {
            return None;
        }
        // No edge skips the next position, so the segment ends there.
        if segment_end == position + 1 {
            text += joiners[segment_start];
            text += &paths(&graph, segment_start..segment_end, joiners, syntax);
            segment_start = segment_end;
        }
    }
    Some(text)
}

/// For each letter of `run`, the expression for what may stand between it and the letter before.
fn joiners<'s>(run: &str, syntax: &'s Syntax) -> Vec<&'s str> {
    let mut joiners = vec![""];
    for (before, after) in run.chars().zip(run.chars().skip(1)) {
        let can_elide = can_elide_between(before, after);
        joiners.push(if can_elide { &syntax.elided } else { &syntax.ignored });
    }
    joiners
}

/// For each letter of `run`, the edges that start at it.
fn edges_by_position(run: &str, open: OpenEnds, classes: Classes) -> Vec<Vec<Edge>> {
    let mut offsets: Vec<usize> = run.char_indices().map(|(offset, _)| offset).collect();
    let length = offsets.len();
    offsets.push(run.len());

    let mut graph = Vec::with_capacity(length);
    for from in 0..length {
        let mut edges = Vec::new();
        for to in from + 1..=length.min(from + MAX_LIGATURE_LETTERS) {
            let open = OpenEnds { start: open.start && from == 0, end: open.end && to == length };
            let chars = chars_spelling(&run[offsets[from]..offsets[to]], open, classes);
            if !chars.is_empty() {
                edges.push(Edge { to, chars });
            }
        }
        graph.push(edges);
    }
    graph
}

/// The single characters that spell `letters`, in order.
fn chars_spelling(letters: &str, open: OpenEnds, classes: Classes) -> Vec<char> {
    let mut chars = Vec::new();
    if open.start || open.end {
        for (folded, spellings) in &ALPHABET.spellings {
            let covers_letters = match open {
                OpenEnds { start: true, end: true } => folded.contains(letters),
                OpenEnds { start: true, end: false } => folded.ends_with(letters),
                OpenEnds { start: false, .. } => folded.starts_with(letters),
            };
            if covers_letters {
                chars.extend(spellings);
            }
        }
    } else if let Some(spellings) = ALPHABET.spellings.get(letters) {
        chars.extend(spellings);
    }
    // Some engines see a character beyond U+FFFF as two. Those spellings are mathematical symbols.
    if classes == Classes::Named {
        chars.retain(|&c| c <= '\u{FFFF}');
    }
    // A single letter also spells itself.
    if let Ok(letter) = letters.parse::<char>() {
        chars.push(letter);
    }
    chars.sort_unstable();
    chars
}

/// The expression for all paths from the start of `span` to its end.
fn paths(graph: &[Vec<Edge>], span: Range<usize>, joiners: &[&str], syntax: &Syntax) -> String {
    let mut alternatives = Vec::new();
    for edge in &graph[span.start] {
        let mut path = bracket_expression(&edge.chars);
        if edge.to != span.end {
            path += joiners[edge.to];
            path += &paths(graph, edge.to..span.end, joiners, syntax);
        }
        alternatives.push(path);
    }
    let text = alternatives.join("|");
    if alternatives.len() == 1 { text } else { format!("{}{text})", syntax.open) }
}

/// Writes sorted characters as a class, such as `[Aaà-å]`.
fn bracket_expression(chars: &[char]) -> String {
    let runs = chars.chunk_by(|&a, &b| a as u32 + 1 == b as u32);
    let ranges: String = runs.map(|run| char_range(run[0], run[run.len() - 1])).collect();
    format!("[{ranges}]")
}
