//! An unstable sort that can be cancelled, and that can order just a part of its result.

use std::cmp::Ordering;
use std::ops::Range;

use proxenos_model::SourceError;

use crate::cancellation::{Cancellation, STEPS_PER_POLL};

/// A slice of up to this many items is left to the standard library, which cannot be interrupted.
const MAX_UNINTERRUPTED: usize = if cfg!(test) { 64 } else { 16_384 };
/// The pivot is the median of this many items.
const PIVOT_SAMPLE: usize = 31;

pub(crate) fn sort_by<T>(
    items: &mut [T],
    cancellation: &Cancellation,
    compare: impl Fn(&T, &T) -> Ordering,
) -> Result<(), SourceError> {
    sort_window(items, &(0..items.len()), cancellation, compare)
}

/// Makes `items[window]` what it would be if `items` were sorted. The lesser items are left before
/// it and the greater after it, in any order.
///
/// This is a quicksort that skips the parts outside the window.
pub(crate) fn sort_window<T>(
    items: &mut [T],
    window: &Range<usize>,
    cancellation: &Cancellation,
    compare: impl Fn(&T, &T) -> Ordering,
) -> Result<(), SourceError> {
    let mut unsorted = Vec::new();
    let mut next = Some(0..items.len());
    while let Some(part) = next {
        let wanted = window.start.max(part.start)..window.end.min(part.end);
        if !wanted.is_empty() {
            let slice = &mut items[part.clone()];
            if slice.len() <= MAX_UNINTERRUPTED {
                cancellation.count(slice.len())?;
                sort_short(slice, wanted.start - part.start..wanted.end - part.start, &compare);
            } else {
                let placed = split(slice, cancellation, &compare)?;
                unsorted.push(part.start..part.start + placed.start);
                unsorted.push(part.start + placed.end..part.end);
            }
        }
        next = unsorted.pop();
    }
    Ok(())
}

fn sort_short<T>(items: &mut [T], window: Range<usize>, compare: &impl Fn(&T, &T) -> Ordering) {
    if window.end < items.len() {
        items.select_nth_unstable_by(window.end, compare);
    }
    if window.start > 0 {
        items[..window.end].select_nth_unstable_by(window.start, compare);
    }
    items[window].sort_unstable_by(compare);
}

/// Splits `items` about a pivot. Returns the range of those that are now in their final places.
fn split<T>(
    items: &mut [T],
    cancellation: &Cancellation,
    compare: &impl Fn(&T, &T) -> Ordering,
) -> Result<Range<usize>, SourceError> {
    let stride = items.len() / PIVOT_SAMPLE;
    let mut sample: [usize; PIVOT_SAMPLE] = std::array::from_fn(|index| index * stride);
    sample.sort_unstable_by(|&a, &b| compare(&items[a], &items[b]));
    items.swap(0, sample[PIVOT_SAMPLE / 2]);

    let (head, rest) = items.split_at_mut(1);
    let pivot = &head[0];
    let less = move_to_front(rest, cancellation, |item| compare(item, pivot).is_lt())?;
    if less == 0 {
        // Many equal items would otherwise be placed one at a time.
        let equal = move_to_front(rest, cancellation, |item| compare(item, pivot).is_eq())?;
        return Ok(0..equal + 1);
    }
    items.swap(0, less);
    Ok(less..less + 1)
}

/// Returns how many items were moved.
fn move_to_front<T>(
    items: &mut [T],
    cancellation: &Cancellation,
    is_moved: impl Fn(&T) -> bool,
) -> Result<usize, SourceError> {
    let mut moved = 0;
    for start in (0..items.len()).step_by(STEPS_PER_POLL) {
        let end = items.len().min(start + STEPS_PER_POLL);
        cancellation.count(end - start)?;
        for index in start..end {
            // Swapping in either case avoids a branch that cannot be predicted.
            let step = usize::from(is_moved(&items[index]));
            items.swap(moved, index);
            moved += step;
        }
    }
    Ok(moved)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_is_that_of_a_full_sort() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let distinct = rng.choice([1, 3, 100, u32::MAX]).unwrap();
            let mut items: Vec<_> = (0..rng.usize(..1000)).map(|_| rng.u32(..distinct)).collect();
            let start = rng.usize(..=items.len());
            let window = start..rng.usize(start..=items.len());
            let mut sorted = items.clone();
            sorted.sort_unstable();
            sort_window(&mut items, &window, &Cancellation::new(&|| false), Ord::cmp).unwrap();
            assert_eq!(items[window.clone()], sorted[window]);
        }
    }
}
