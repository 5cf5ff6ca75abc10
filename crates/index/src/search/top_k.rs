//! Finds the matches that are in a *window* of the ranking, such as the 11th to the 20th, without
//! sorting them all. Of matches that tie, the one with the lower `tie_break` comes first.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use proxenos_model::{SortKey, SourceError};
use tantivy::DocId;

use crate::cancellation::{Cancellation, STEPS_PER_POLL};
use crate::columns::Column;
use crate::matches::Match;
use crate::sort::sort_window;

#[derive(Clone, Copy)]
struct Candidate {
    score: f32,
    tie_break: u64,
    doc: DocId,
}

impl Candidate {
    fn best_first(&self, other: &Self) -> Ordering {
        other.score.total_cmp(&self.score).then(self.tie_break.cmp(&other.tie_break))
    }
}

/// The matches in `window` when the highest score is first.
///
/// Candidates gather in a buffer. Each time it is full, its worse half is dropped, and the best of
/// those becomes the threshold. Most matches are then rejected by their score alone.
pub(super) fn order_by_score(
    found: &[Match],
    window: &Range<usize>,
    cancellation: &Cancellation,
    tie_break: impl Fn(DocId) -> u64,
) -> Result<Vec<Match>, SourceError> {
    let capacity = 2 * window.end + 16;
    let mut buffer = Vec::with_capacity(capacity.min(found.len()));
    let mut threshold = Candidate { score: f32::MIN, tie_break: 0, doc: 0 };
    for chunk in found.chunks(STEPS_PER_POLL) {
        cancellation.count(chunk.len())?;
        for &Match { doc, score } in chunk {
            if score < threshold.score {
                continue;
            }
            let candidate = Candidate { score, tie_break: tie_break(doc), doc };
            if candidate.best_first(&threshold).is_lt() {
                buffer.push(candidate);
            }
            if buffer.len() == capacity {
                let best_dropped = window.end..window.end + 1;
                sort_window(&mut buffer, &best_dropped, cancellation, Candidate::best_first)?;
                threshold = buffer[window.end];
                buffer.truncate(window.end);
            }
        }
    }
    sort_window(&mut buffer, window, cancellation, Candidate::best_first)?;
    let ordered = buffer[window.clone()].iter();
    Ok(ordered.map(|&Candidate { doc, score, .. }| Match { doc, score }).collect())
}

/// The matches in `window` when they are sorted by `keys`. `columns` has a column for each key.
pub(super) fn order_by_keys(
    found: &[Match],
    keys: &[SortKey],
    columns: &[Arc<Column>],
    window: &Range<usize>,
    cancellation: &Cancellation,
    tie_break: impl Fn(DocId) -> u64,
) -> Result<Vec<Match>, SourceError> {
    // One list holds the ranks of all matches, with `keys.len()` of them for each.
    let mut ranks = Vec::with_capacity(found.len() * keys.len());
    for entry in found {
        cancellation.count(keys.len())?;
        ranks.extend(columns.iter().map(|column| column.ranks_of(entry.doc).first().copied()));
    }
    let mut rows: Vec<_> = found.iter().zip(ranks.chunks(keys.len())).collect();
    sort_window(&mut rows, window, cancellation, |(a, a_ranks), (b, b_ranks)| {
        SortKey::compare_all(keys, a_ranks, b_ranks)
            .then_with(|| tie_break(a.doc).cmp(&tie_break(b.doc)))
    })?;
    Ok(rows[window.clone()].iter().map(|&(&entry, _)| entry).collect())
}
