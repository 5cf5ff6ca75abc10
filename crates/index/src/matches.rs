//! Sets of scored documents, in document order.

use std::cmp::Ordering;

use tantivy::DocId;

use crate::score;

pub(crate) type Matches = Vec<(DocId, f32)>;

/// More are sorted together, and not merged one by one.
const FEW_LISTS: usize = 6;

pub(crate) fn of(docs: &[DocId]) -> Matches {
    docs.iter().map(|&doc| (doc, 0.0)).collect()
}

pub(crate) fn has(list: &[(DocId, f32)], doc: DocId) -> bool {
    list.binary_search_by_key(&doc, |entry| entry.0).is_ok()
}

/// One entry for each document that is in any of `lists`.
pub(crate) fn union(mut lists: Vec<Matches>) -> Matches {
    lists.retain(|list| !list.is_empty());
    if lists.len() < 2 {
        return lists.pop().unwrap_or_default();
    }
    if let [a, b] = &mut lists[..] {
        return pair(a, b);
    }
    if lists.len() > FEW_LISTS {
        let mut all = lists.concat();
        all.sort_by_key(|&(doc, _)| doc);
        return folded(all);
    }
    let all = lists.iter().fold(Vec::new(), |so_far, list| merged(&so_far, list));
    all.into_iter().map(|(doc, best, sum)| (doc, score::best_and_rest(best, sum))).collect()
}

/// A name and its variant are the commonest union, and mostly have the same documents.
fn pair(a: &mut Matches, b: &[(DocId, f32)]) -> Matches {
    let both = |x: f32, y: f32| score::best_and_rest(x.max(y), x + y);
    let same = a.iter().zip(b).take_while(|(x, y)| x.0 == y.0).count();
    a.iter_mut().zip(&b[..same]).for_each(|(x, y)| x.1 = both(x.1, y.1));
    let (rest, b, mut i, mut j) = (a.split_off(same), &b[same..], 0, 0);
    let mut all = std::mem::take(a);
    all.reserve(rest.len() + b.len());
    while let (Some(&x), Some(&y)) = (rest.get(i), b.get(j)) {
        all.push(match x.0.cmp(&y.0) {
            Ordering::Equal => (x.0, both(x.1, y.1)),
            Ordering::Less => x,
            Ordering::Greater => y,
        });
        (i, j) = (i + usize::from(x.0 <= y.0), j + usize::from(y.0 <= x.0));
    }
    all.extend(rest[i..].iter().chain(&b[j..]));
    all
}

/// Each document with the best and the sum of its scores.
fn merged(a: &[(DocId, f32, f32)], b: &[(DocId, f32)]) -> Vec<(DocId, f32, f32)> {
    let (mut all, mut i, mut j) = (Vec::with_capacity(a.len() + b.len()), 0, 0);
    while let (Some(&x), Some(&(doc, score))) = (a.get(i), b.get(j)) {
        all.push(match x.0.cmp(&doc) {
            Ordering::Equal => (doc, x.1.max(score), x.2 + score),
            Ordering::Less => x,
            Ordering::Greater => (doc, score, score),
        });
        (i, j) = (i + usize::from(x.0 <= doc), j + usize::from(doc <= x.0));
    }
    all.extend_from_slice(&a[i..]);
    all.extend(b[j..].iter().map(|&(doc, score)| (doc, score, score)));
    all
}

/// Folds the repeats in a sorted list into one entry for each document.
pub(crate) fn folded(mut list: Matches) -> Matches {
    // Up to the first repeat, all stay where they are.
    let Some(first) = list.windows(2).position(|two| two[0].0 == two[1].0) else { return list };
    let (mut kept, mut at) = (first, first);
    while let Some(&(doc, score)) = list.get(at) {
        let same = 1 + list[at + 1..].iter().take_while(|next| next.0 == doc).count();
        let score = if same == 1 {
            score
        } else {
            score::either(list[at..at + same].iter().map(|own| own.1))
        };
        list[kept] = (doc, score);
        (kept, at) = (kept + 1, at + same);
    }
    list.truncate(kept);
    list
}

/// The entries of `a` for which `keep` gives a score, from their own and from that in `b`.
fn aligned(
    a: &[(DocId, f32)],
    b: &[(DocId, f32)],
    keep: impl Fn(f32, Option<f32>) -> Option<f32>,
) -> Matches {
    let (mut kept, mut at) = (Vec::with_capacity(a.len()), 0);
    for &(doc, score) in a {
        while b.get(at).is_some_and(|other| other.0 < doc) {
            at += 1;
        }
        if let Some(score) =
            keep(score, b.get(at).filter(|other| other.0 == doc).map(|other| other.1))
        {
            kept.push((doc, score));
        }
    }
    kept
}

pub(crate) fn intersection(a: &[(DocId, f32)], b: &[(DocId, f32)]) -> Matches {
    aligned(a, b, |score, other| Some(score + other?))
}

pub(crate) fn difference(a: &[(DocId, f32)], b: &[(DocId, f32)]) -> Matches {
    aligned(a, b, |score, other| other.is_none().then_some(score))
}

/// The entries of `a` that are in `b`, with the scores of `a`.
pub(crate) fn restricted(a: &[(DocId, f32)], b: &[(DocId, f32)]) -> Matches {
    aligned(a, b, |score, other| other.and(Some(score)))
}

/// Narrows `within` by each part in turn, adding their scores. Returns `None` if there is no part.
pub(crate) fn conjunction<P, E>(
    parts: impl IntoIterator<Item = P>,
    within: Option<&[(DocId, f32)]>,
    mut evaluate: impl FnMut(P, Option<&[(DocId, f32)]>) -> Result<Matches, E>,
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
