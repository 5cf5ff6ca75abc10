//! Lists of scored documents, and the set operations on them. The union is in `union`.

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

pub(crate) fn contains(list: &[Match], doc: DocId) -> bool {
    list.binary_search_by_key(&doc, |entry| entry.doc).is_ok()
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

/// The same as [`difference`], in place.
pub(crate) fn remove(list: &mut Matches, unwanted: &[Match]) {
    if unwanted.is_empty() {
        return;
    }
    let mut next = 0;
    list.retain(|entry| {
        while unwanted.get(next).is_some_and(|other| other.doc < entry.doc) {
            next += 1;
        }
        unwanted.get(next).is_none_or(|other| other.doc != entry.doc)
    });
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
