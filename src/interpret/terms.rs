//! The forms in which a record may have a typed word.

use std::cmp::Reverse;

use proxenos_index::score::idf;
use proxenos_model::{Form, Sequence, Term};
use proxenos_values::language::{is_stop_word, other_number, other_spellings, spelt_out_umlauts};

use super::sources::Sources;
use super::typed::TypedWord;

/// What another right spelling counts for, beside the typed one.
const SPELLING_WEIGHT: f32 = 0.9;
/// What another word of the same stem counts for.
const RELATIVE_WEIGHT: f32 = 0.8;
/// The most relatives of one word. The commonest are kept.
const MAX_RELATIVES: usize = 12;
/// The same for the words that start with a prefix.
const MAX_WITH_PREFIX: usize = 32;

/// The forms of one word, each with the number of records that have it. The typed one is first.
#[derive(Clone, Default)]
pub(super) struct Forms(Vec<(Form, u64)>);

impl Forms {
    pub fn of_typed(word: &TypedWord, sources: &Sources) -> Self {
        let mut forms = Self::default();
        for words in [&word.words].into_iter().chain(&word.equals) {
            forms.add(words.clone(), 1.0, sources);
        }
        if word.is_prefix {
            let mut words = Vec::from_iter(sources.words_with_prefix(&word.words[0]));
            words.sort_by_key(|&(_, records)| Reverse(records));
            for (whole, _) in words.into_iter().take(MAX_WITH_PREFIX) {
                forms.add(vec![whole], 1.0, sources);
            }
        }
        if let Some(folded) = word.variable() {
            forms.add_family(folded, 1.0, sources);
            for (_, long) in spelt_out_umlauts(&word.text) {
                forms.add(vec![long], SPELLING_WEIGHT, sources);
            }
        }
        forms
    }

    pub fn of_family(word: &str, sources: &Sources) -> Self {
        let mut forms = Self::default();
        forms.add_family(word, 1.0, sources);
        forms
    }

    /// Adds `word`, its other spellings, and the relatives of those.
    pub fn add_family(&mut self, word: &str, weight: f32, sources: &Sources) {
        let mut spellings = vec![word.to_owned()];
        spellings.extend(other_spellings(word));
        spellings.extend(sources.words_with_umlaut(word));
        self.add(vec![word.to_owned()], weight, sources);
        for spelling in &spellings {
            self.add(vec![spelling.clone()], weight * SPELLING_WEIGHT, sources);
        }

        if sources.has_live()
            && let Some(other) = other_number(word)
        {
            self.add(vec![other], weight * RELATIVE_WEIGHT, sources);
        }
        let relatives = spellings.iter().flat_map(|spelling| sources.relatives(spelling));
        // In Swedish, "Anders" has the stem "and".
        let relatives = relatives.filter(|relative| !is_stop_word(relative));
        let mut relatives: Vec<_> = relatives.map(|relative| vec![relative]).collect();
        relatives.sort_by_cached_key(|relative| Reverse(sources.records_with(relative)));
        for relative in relatives.into_iter().take(MAX_RELATIVES) {
            self.add(relative, weight * RELATIVE_WEIGHT, sources);
        }
    }

    /// Adds the ways in which records write `word` as two words: "Musik-Sammlung" for
    /// Musiksammlung.
    pub fn add_splits(&mut self, word: &str, sources: &Sources) {
        const MIN_PART_BYTES: usize = 3;
        let cuts = MIN_PART_BYTES..=word.len().saturating_sub(MIN_PART_BYTES);
        for (first, second) in cuts.filter_map(|cut| word.split_at_checked(cut)) {
            let words = vec![first.to_owned(), second.to_owned()];
            if !is_stop_word(first)
                && !is_stop_word(second)
                && sources.records_with(&words) > 0
                && let records @ 1.. = sources.records_with_phrase(&words)
            {
                self.0.push((Form { words, weight: SPELLING_WEIGHT }, records));
            }
        }
    }

    /// Adds a word that is this one and its neighbour run together, if a record has it.
    pub fn add_joined(&mut self, joined: &str, sources: &Sources) {
        let words = vec![joined.to_owned()];
        if sources.records_with(&words) > 0 {
            self.add(words, SPELLING_WEIGHT, sources);
        }
    }

    /// A form that no index has is kept only if it was typed, or a live source may have it.
    fn add(&mut self, words: Sequence, weight: f32, sources: &Sources) {
        if self.has(&words) {
            return;
        }
        let records = sources.records_with(&words);
        if records > 0 || self.0.is_empty() || sources.has_live() {
            self.0.push((Form { words, weight }, records));
        }
    }

    pub fn has(&self, words: &[String]) -> bool {
        self.sequences().any(|known| known == words)
    }

    pub fn sequences(&self) -> impl Iterator<Item = &Sequence> {
        self.0.iter().map(|(form, _)| &form.words)
    }

    /// About how many records have some form. Half of those with a rarer form are taken to have the
    /// commonest too.
    pub fn records(&self) -> u64 {
        let counts = || self.0.iter().map(|&(_, records)| records);
        let most = counts().max().unwrap_or(0);
        most + (counts().sum::<u64>() - most) / 2
    }

    /// The term at `position` in the wording, among this many records.
    pub fn term(&self, position: usize, all_records: u64) -> Term {
        let forms = self.0.iter().map(|(form, _)| form.clone()).collect();
        Term { forms, idf: idf(all_records, self.records()), position }
    }
}
