//! Lists of scored documents, and the set operations on them.

use std::cmp::Ordering;

use tantivy::DocId;

use crate::score;

#[derive(Clone, Copy)]
pub(crate) struct Match {
    pub doc: DocId,
    pub score: f32,
}

impl Match {
    pub fn unscored(doc: DocId) -> Self {
        Self { doc, score: 0.0 }
    }
}

/// A list in document order, with no document twice.
pub(crate) type Matches = Vec<Match>;

/// A union of more lists than this is sorted all at once, and not merged list by list.
const MAX_MERGED_LISTS: usize = 6;

pub(crate) fn contains(list: &[Match], doc: DocId) -> bool {
    list.binary_search_by_key(&doc, |entry| entry.doc).is_ok()
}

/// The documents that are in any of `lists`. A document's scores combine by [`score::any_of`].
pub(crate) fn union(mut lists: Vec<Matches>) -> Matches {
    lists.retain(|list| !list.is_empty());
    match &mut lists[..] {
        [] => Vec::new(),
        [only] => std::mem::take(only),
        [left, right] => union_of_two(std::mem::take(left), right),
        lists if lists.len() <= MAX_MERGED_LISTS => {
            let merged = lists.iter().fold(Vec::new(), |merged, list| merge(&merged, list));
            merged.into_iter().map(PartialMatch::finish).collect()
        }
        lists => {
            let mut all = lists.concat();
            all.sort_by_key(|entry| entry.doc);
            combine_repeats(all)
        }
    }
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

/// Turns a sorted list in which documents repeat into one in which they do not. It works in place.
pub(crate) fn combine_repeats(mut list: Vec<Match>) -> Matches {
    // The entries before the first repeat stay where they are.
    let first_repeat = list.windows(2).position(|pair| pair[0].doc == pair[1].doc);
    let Some(first_repeat) = first_repeat else { return list };
    let mut read = first_repeat;
    let mut write = first_repeat;
    while let Some(&Match { doc, mut score }) = list.get(read) {
        let repeats = 1 + list[read + 1..].iter().take_while(|next| next.doc == doc).count();
        if repeats > 1 {
            score = score::any_of(list[read..read + repeats].iter().map(|entry| entry.score));
        }
        list[write] = Match { doc, score };
        write += 1;
        read += repeats;
    }
    list.truncate(write);
    list
}

/// Calls `combine` with each score of `left`, and with the same document's score in `right`, if it
/// is there. Keeps the documents for which that returns a score.
fn left_join(
    left: &[Match],
    right: &[Match],
    combine: impl Fn(f32, Option<f32>) -> Option<f32>,
) -> Matches {
    let mut joined = Vec::with_capacity(left.len());
    let mut next = 0;
    for &Match { doc, score } in left {
        while right.get(next).is_some_and(|other| other.doc < doc) {
            next += 1;
        }
        let other = right.get(next).filter(|other| other.doc == doc);
        if let Some(score) = combine(score, other.map(|other| other.score)) {
            joined.push(Match { doc, score });
        }
    }
    joined
}

/// The documents that are in both lists, with the sum of their scores.
fn intersection(left: &[Match], right: &[Match]) -> Matches {
    left_join(left, right, |score, other| Some(score + other?))
}

/// The entries of `left` whose documents are not in `right`.
pub(crate) fn difference(left: &[Match], right: &[Match]) -> Matches {
    left_join(left, right, |score, other| other.is_none().then_some(score))
}

/// The entries of `left` whose documents are in `right`. The scores of `right` are ignored.
pub(crate) fn restrict(left: &[Match], right: &[Match]) -> Matches {
    left_join(left, right, |score, other| other.is_some().then_some(score))
}

/// The documents that match all `parts`, with the sum of their scores, or `None` if there is no
/// part. The first part is evaluated `within`, and each later one among the matches so far.
pub(crate) fn conjunction<P, E>(
    parts: impl IntoIterator<Item = P>,
    within: Option<&[Match]>,
    mut evaluate: impl FnMut(P, Option<&[Match]>) -> Result<Matches, E>,
) -> Result<Option<Matches>, E> {
    let mut found: Option<Matches> = None;
    for part in parts {
        let next = evaluate(part, found.as_deref().or(within))?;
        found = Some(match found {
            Some(found) => intersection(&next, &found),
            None => next,
        });
    }
    Ok(found)
}
