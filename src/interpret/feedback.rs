//! Learns from the best hits of a long question which other words bear on it.
//!
//! No record has all the words of a question, and the wanted ones often put it otherwise. So the
//! words that stand out in the best hits add to every hit's score. They never make a record a hit.
//! A short text gets no feedback, since it says just what it means.

use std::collections::BTreeMap;

use proxenos_index::text::word_shares;
use proxenos_model::{Term, TermSet};

use super::sources::Sources;
use super::terms::Forms;
use super::understanding::Understanding;

/// A text with fewer terms is short.
const MIN_TERMS: usize = 7;
/// How many of the best hits are read.
const HITS: usize = 10;
/// How many of their commonest words are weighed, and how many terms are made of those.
const CANDIDATES: usize = 60;
const TERMS: usize = 20;
/// The most that those terms add, as a share of what the typed ones can give.
const SHARE: f32 = 0.7;

/// The further terms for a search that requires `required`.
pub(super) fn terms(text: &Understanding, required: TermSet, sources: &Sources) -> Vec<Term> {
    if text.term_count() < MIN_TERMS || required == text.every_term() {
        return Vec::new();
    }
    let query = text.query(required);
    let scale: f32 = text.known_terms().into_iter().map(|term| query.terms[term].idf).sum();
    let hits = sources.best_hits(&sources.searches(query, &text.readings), HITS);

    let mut shares = BTreeMap::<String, f32>::new();
    for (rank, (record, zones)) in hits.iter().enumerate() {
        for (word, share) in word_shares(record, zones) {
            *shares.entry(word).or_default() += share / (rank + 2) as f32;
        }
    }
    let mut words: Vec<_> = shares.into_iter().collect();
    words.sort_by(|a, b| b.1.total_cmp(&a.1));
    words.truncate(CANDIDATES);

    // Words of one stem make one term.
    let mut families: Vec<(Forms, f32)> = Vec::new();
    for (word, share) in words {
        match families.iter_mut().find(|(forms, _)| forms.has(std::slice::from_ref(&word))) {
            Some((_, sum)) => *sum += share,
            None => families.push((Forms::of_family(&word, sources), share)),
        }
    }
    let weigh = |(forms, share): &(Forms, f32)| {
        let term = forms.term(0, sources.totals.records);
        Term { idf: term.idf * share, ..term }
    };
    let mut terms: Vec<_> = families.iter().map(weigh).collect();
    terms.sort_by(|a, b| b.idf.total_cmp(&a.idf));
    terms.truncate(TERMS);
    let sum: f32 = terms.iter().map(|term| term.idf).sum();
    for term in &mut terms {
        term.idf *= SHARE * scale / sum;
    }
    terms
}
