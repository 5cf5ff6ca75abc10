//! Merges the sources' pages into one.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use proxenos_adapter_api::Hit;

/// The next hit of one source.
struct Head {
    score: f32,
    source: usize,
    position: usize,
}

/// The best `limit` hits, each as the position of its page and its position in that page.
///
/// Each source's own order is kept, and equal scores go to the earlier page. So the result depends
/// on the pages alone, and not on which arrived first.
pub fn merge(pages: &[&[Hit]], limit: usize) -> Vec<(usize, usize)> {
    let head = |source: usize, position: usize| {
        let score = pages[source].get(position)?.score;
        Some(Head { score: if score.is_nan() { 0.0 } else { score }, source, position })
    };
    let mut heads: BinaryHeap<_> = (0..pages.len()).filter_map(|source| head(source, 0)).collect();
    let best = std::iter::from_fn(|| {
        let Head { source, position, .. } = heads.pop()?;
        heads.extend(head(source, position + 1));
        Some((source, position))
    });
    best.take(limit).collect()
}

impl Ord for Head {
    fn cmp(&self, other: &Self) -> Ordering {
        self.score.total_cmp(&other.score).then(other.source.cmp(&self.source))
    }
}

impl PartialOrd for Head {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Head {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Head {}
