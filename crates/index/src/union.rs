//! The union of lists of matches, which takes them in one at a time.

use std::cmp::Ordering;
use std::mem;

use tantivy::DocId;

use crate::matches::{Match, Matches, combine_repeats};
use crate::score;

/// More lists than this are sorted all at once, and not merged list by list.
const MAX_MERGED_LISTS: usize = 6;
/// Lists may wait until they have this many entries in all.
const MIN_BATCH: usize = if cfg!(test) { 256 } else { 65_536 };
/// They may also wait while the result is this many times as long, since each merge copies it.
const MERGED_PER_PENDING: usize = 8;

/// The documents that are in any of some lists. A document's scores combine by [`score::any_of`].
///
/// Its memory does not grow with the number of lists: a long list is merged into the result when it
/// comes, and short ones in batches. Scores are always added in the order of the lists, so they
/// round alike however the batches fall.
#[derive(Default)]
pub(crate) struct Union {
    merged: Vec<PartialMatch>,
    /// The lists that have come since the last merge.
    pending: Vec<Matches>,
    pending_entries: usize,
}

impl Union {
    pub fn add(&mut self, list: Matches) {
        if list.is_empty() {
            return;
        }
        // The first two always wait, since a union of just two is quicker in place.
        let is_first_pair = self.merged.is_empty() && self.pending.len() < 2;
        let batch = MIN_BATCH.max(self.merged.len() / MERGED_PER_PENDING);
        if is_first_pair || self.pending_entries + list.len() <= batch {
            self.push_pending(list);
        } else {
            self.merge_pending();
            self.merged = merge(&self.merged, &list);
        }
    }

    fn push_pending(&mut self, mut list: Matches) {
        // A short list may be what is left of a long one, and still have its memory.
        if list.capacity() > 2 * list.len() && self.pending.len() >= 2 {
            list = list.as_slice().to_vec();
        }
        self.pending_entries += list.len();
        self.pending.push(list);
    }

    pub fn finish(mut self) -> Matches {
        if self.merged.is_empty() {
            match &mut self.pending[..] {
                [] => return Vec::new(),
                [only] => return mem::take(only),
                [left, right] => return union_of_two(mem::take(left), right),
                lists if lists.len() > MAX_MERGED_LISTS => return combine_repeats(sorted(lists)),
                _ => {}
            }
        }
        self.merge_pending();
        self.merged.into_iter().map(PartialMatch::finish).collect()
    }

    /// The same documents, each with the sum of its scores.
    pub fn finish_summed(mut self) -> Matches {
        self.merge_pending();
        self.merged.into_iter().map(|found| Match { doc: found.doc, score: found.sum }).collect()
    }

    fn merge_pending(&mut self) {
        let lists = mem::take(&mut self.pending);
        self.pending_entries = 0;
        if lists.len() > MAX_MERGED_LISTS {
            self.merged = merge_with_repeats(&self.merged, &sorted(&lists));
        } else {
            for list in lists {
                self.merged = merge(&self.merged, &list);
            }
        }
    }
}

/// All the entries by document. Those of one document stay in the order of the lists.
fn sorted(lists: &[Matches]) -> Vec<Match> {
    let mut all = lists.concat();
    all.sort_by_key(|entry| entry.doc);
    all
}

/// The commonest union is of a name and its variant, which mostly have the same documents. So the
/// start that both lists share is combined in place.
fn union_of_two(mut merged: Matches, right: &[Match]) -> Matches {
    let combine = |a: f32, b: f32| score::from_best_and_sum(a.max(b), a + b);
    let shared = merged.iter().zip(right).take_while(|(a, b)| a.doc == b.doc).count();
    for (a, b) in merged.iter_mut().zip(&right[..shared]) {
        a.score = combine(a.score, b.score);
    }

    let left = merged.split_off(shared);
    let right = &right[shared..];
    merged.reserve(left.len() + right.len());
    let mut i = 0;
    let mut j = 0;
    while i < left.len() && j < right.len() {
        let a = left[i];
        let b = right[j];
        merged.push(match a.doc.cmp(&b.doc) {
            Ordering::Equal => Match { doc: a.doc, score: combine(a.score, b.score) },
            Ordering::Less => a,
            Ordering::Greater => b,
        });
        // These steps have no branch, since which list is ahead cannot be predicted.
        i += usize::from(a.doc <= b.doc);
        j += usize::from(b.doc <= a.doc);
    }
    merged.extend_from_slice(&left[i..]);
    merged.extend_from_slice(&right[j..]);
    merged
}

/// A document with the best and the sum of its scores in the lists that have been merged so far.
#[derive(Clone, Copy)]
struct PartialMatch {
    doc: DocId,
    best: f32,
    sum: f32,
}

impl PartialMatch {
    fn new(Match { doc, score }: Match) -> Self {
        Self { doc, best: score, sum: score }
    }

    fn with(self, score: f32) -> Self {
        Self { doc: self.doc, best: self.best.max(score), sum: self.sum + score }
    }

    fn finish(self) -> Match {
        Match { doc: self.doc, score: score::from_best_and_sum(self.best, self.sum) }
    }
}

fn merge(left: &[PartialMatch], right: &[Match]) -> Vec<PartialMatch> {
    let mut merged = Vec::with_capacity(left.len() + right.len());
    let mut i = 0;
    let mut j = 0;
    while i < left.len() && j < right.len() {
        let a = left[i];
        let b = right[j];
        merged.push(match a.doc.cmp(&b.doc) {
            Ordering::Equal => a.with(b.score),
            Ordering::Less => a,
            Ordering::Greater => PartialMatch::new(b),
        });
        i += usize::from(a.doc <= b.doc);
        j += usize::from(b.doc <= a.doc);
    }
    merged.extend_from_slice(&left[i..]);
    merged.extend(right[j..].iter().copied().map(PartialMatch::new));
    merged
}

/// The same as [`merge`], but a document may repeat in `right`.
fn merge_with_repeats(left: &[PartialMatch], right: &[Match]) -> Vec<PartialMatch> {
    let mut merged: Vec<PartialMatch> = Vec::with_capacity(left.len() + right.len());
    let mut left = left.iter().copied().peekable();
    for &entry in right {
        while let Some(earlier) = left.next_if(|earlier| earlier.doc <= entry.doc) {
            merged.push(earlier);
        }
        match merged.last_mut() {
            Some(last) if last.doc == entry.doc => *last = last.with(entry.score),
            _ => merged.push(PartialMatch::new(entry)),
        }
    }
    merged.extend(left);
    merged
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn scores_are_those_of_all_the_lists_at_once() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..200 {
            let mut union = Union::default();
            let mut scores: BTreeMap<DocId, Vec<f32>> = BTreeMap::new();
            for _ in 0..rng.usize(..40) {
                let rarity = rng.choice([1, 3, 40, 40, 40, 40, 40, 40, 1000]).unwrap();
                let mut list = Vec::new();
                for doc in 0..300 {
                    if rng.u32(..rarity) == 0 {
                        let score = rng.f32() * 9.0;
                        list.push(Match { doc, score });
                        scores.entry(doc).or_default().push(score);
                    }
                }
                union.add(list);
            }
            let found: Vec<_> = union.finish().iter().map(|one| (one.doc, one.score)).collect();
            let expected = scores.into_iter().map(|(doc, scores)| (doc, score::any_of(scores)));
            assert_eq!(found, expected.collect::<Vec<_>>());
        }
    }

    #[test]
    fn memory_does_not_grow_with_the_number_of_lists() {
        let mut union = Union::default();
        for _ in 0..256 {
            union.add((0..1000).map(Match::unscored).collect());
            let pending: usize = union.pending.iter().map(Vec::capacity).sum();
            assert!(union.merged.capacity() + pending <= 3000);
        }
    }
}
