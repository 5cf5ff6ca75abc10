//! Corrects a word that few records or none have, to a near word of the sources.
//!
//! The other words decide among the near ones. After "lady of", `shallot` is Shalott, and not the
//! commoner "shallow".

use std::cmp::Reverse;

use proxenos_model::TextQuery;
use proxenos_values::language::Misspelling;

use super::sources::Sources;
use super::understanding::Understanding;

/// The most words of one text for which near words are looked up.
const MAX_CORRECTED: usize = 6;
/// The most near words that are tried with the other words.
const MAX_CANDIDATES: usize = 8;
/// A word that this many records have may itself be a cataloguer's slip.
const MAX_RARE: u64 = 2;
/// A rare word is corrected only to one that is this many times as common.
const MIN_GAIN: u64 = 10;
/// What the correction of a rare word counts for. The word may have been meant, so it comes first.
const DOUBTFUL_WEIGHT: f32 = 0.3;
/// Records with the other words are counted up to this many.
const MAX_COUNTED: usize = 20;

/// The better of two candidates is the greater.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    fits_other_words: bool,
    cost: Reverse<u8>,
    /// How many records have it with all the other words.
    company: usize,
    records: u64,
    word: String,
}

pub(super) fn correct(text: &mut Understanding, sources: &Sources) {
    let is_doubtful =
        |&term: &usize| text.forms[term].records() <= MAX_RARE && text.reading_of(term).is_none();
    let mut doubtful: Vec<_> = (0..text.term_count()).filter(is_doubtful).collect();
    doubtful.sort_by_key(|&term| text.forms[term].records());
    for term in doubtful.into_iter().take(MAX_CORRECTED) {
        let Some(word) = correction(text, term, sources) else { continue };
        let is_absent = text.forms[term].records() == 0;
        text.forms[term].add_family(&word, if is_absent { 1.0 } else { DOUBTFUL_WEIGHT }, sources);
        text.corrections[term] = Some(word);
    }
}

fn correction(text: &Understanding, term: usize, sources: &Sources) -> Option<String> {
    let typed = text.typed.words[term].variable()?;
    let misspelling = Misspelling::new(typed)?;
    let typed_records = text.forms[term].records();
    let others: Vec<_> = text.known_terms().into_iter().filter(|&other| other != term).collect();
    let company = |word: Option<&String>| {
        let mut query = text.query(TextQuery::set_of(others.iter().copied().chain([term])));
        if let Some(word) = word {
            query.terms[term].forms.truncate(1);
            query.terms[term].forms[0].words = vec![word.clone()];
        }
        sources.count(&sources.searches(query, &text.readings), MAX_COUNTED)
    };
    if typed_records > 0 && !others.is_empty() && company(None) > 0 {
        return None;
    }

    let mut candidates = Vec::new();
    for (word, records) in sources.near_words(&misspelling) {
        if let Some(cost) = misspelling.cost(&word)
            && records >= MIN_GAIN * typed_records
            && !text.forms[term].has(std::slice::from_ref(&word))
        {
            let cost = Reverse(cost);
            candidates.push(Candidate { fits_other_words: false, cost, company: 0, records, word });
        }
    }
    candidates.sort_by(|a, b| b.cmp(a));
    candidates.truncate(MAX_CANDIDATES);
    if !others.is_empty() {
        for candidate in &mut candidates {
            candidate.company = company(Some(&candidate.word));
            candidate.fits_other_words = candidate.company > 0;
        }
    }

    // Without the other words to vouch for it, a correction must be a small one.
    let best = candidates.into_iter().max()?;
    let is_close = best.cost.0 <= Misspelling::EDIT;
    let starts_alike = best.word.chars().next() == typed.chars().next();
    let is_likely = match (typed_records > 0, others.is_empty()) {
        (true, true) => is_close && starts_alike,
        (true, false) => false,
        (false, true) => is_close || starts_alike,
        (false, false) => is_close && starts_alike,
    };
    (best.fits_other_words || is_likely).then_some(best.word)
}
