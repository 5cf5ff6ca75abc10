//! Decides which words a hit must have.
//!
//! The steps are: every word; every word that some record has; all but the commonest, then all but
//! the two commonest, while two thirds are left; and any one word. The first step that finds enough
//! records is taken.

use std::cmp::Reverse;

use proxenos_model::{TermSet, TextQuery};

use super::sources::Sources;
use super::understanding::Understanding;
use crate::answer::ReadingKind;

/// With fewer records than fill a first screen, the next step is tried.
const ENOUGH: usize = 10;

/// The terms that a hit must have. With none, it must have any one.
pub(super) fn required_terms(text: &Understanding, sources: &Sources) -> TermSet {
    // A single word cannot be given up, and a number is meant to find one thing.
    let is_number = |term| text.reading_of(term).is_some_and(|r| r.kind == ReadingKind::Identifier);
    let is_quoted = |&term: &usize| text.typed.words[term].is_quoted;
    let all = || 0..text.term_count();
    let is_fixed = |term| is_quoted(&term) || text.typed.words[term].is_stop_word();
    if text.term_count() < 2 || all().all(is_number) || all().all(is_fixed) {
        return text.every_term();
    }

    let count =
        |required| sources.count(&sources.searches(text.query(required), &text.readings), ENOUGH);
    let mut kept = text.known_terms();
    // The terms of a reading stay together, and rank as the rarest of them.
    let unit = |term: usize| text.reading_of(term).map_or(term..term + 1, |r| r.terms.clone());
    kept.sort_by_cached_key(|&term| {
        let records = unit(term).map(|term| text.forms[term].records()).min();
        (Reverse(is_quoted(&term)), text.only_narrows(term), records, term)
    });
    let fewest = (2 * kept.len()).div_ceil(3).max(1);
    let ends_unit = |&length: &usize| unit(kept[length - 1]).end == kept[length - 1] + 1;
    // A step is taken only if it finds more, so that no word is given up for nothing.
    let mut best = (text.every_term(), 0);
    let steps = (fewest..=kept.len()).rev().filter(ends_unit).map(|length| &kept[..length]);
    let any_word: &[usize] = &[];
    for step in steps.chain([any_word]) {
        let required = TextQuery::set_of(step.iter().copied());
        let found = count(required);
        // What a live source has is not known, so the last step may find more there.
        if found > best.1 || (step.is_empty() && sources.has_live()) {
            best = (required, found);
        }
        if found >= ENOUGH {
            break;
        }
    }
    best.0
}
