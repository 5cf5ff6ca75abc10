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

/// The forms of one word, each with the number of records that have it. The typed one is first.
#[derive(Clone, Default)]
pub(super) struct Forms(Vec<(Form, u64)>);

impl Forms {
    pub fn of_typed(word: &TypedWord, sources: &Sources) -> Self {
        let mut forms = Self::default();
        for words in [&word.words].into_iter().chain(&word.equals) {
            forms.add(words.clone(), 1.0, sources);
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
