//! All that has been worked out about one text so far.

use proxenos_model::{Sequence, TermSet, TextQuery, TextTotals};

use super::reading::Reading;
use super::sources::Sources;
use super::terms::Forms;
use super::typed::Typed;
use crate::answer::ReadingKind;

pub(super) struct Understanding {
    pub typed: Typed,
    /// For each typed word.
    pub forms: Vec<Forms>,
    /// For each typed word, the word that is taken to be meant, if that is another.
    pub corrections: Vec<Option<String>>,
    /// In the order of their terms.
    pub readings: Vec<Reading>,
    /// For each exclusion, what it excludes. A word excludes its other forms too.
    pub excluded: Vec<Vec<Sequence>>,
    totals: TextTotals,
}

impl Understanding {
    pub fn new(typed: Typed, sources: &Sources) -> Self {
        let mut excluded = Vec::new();
        for phrase in &typed.excluded {
            excluded.push(match phrase.words.as_slice() {
                [word] if !phrase.is_quoted => {
                    Forms::of_family(word, sources).sequences().cloned().collect()
                }
                _ => vec![phrase.words.clone()],
            });
        }
        Self {
            forms: forms_of_words(&typed, sources),
            corrections: vec![None; typed.words.len()],
            readings: Vec::new(),
            excluded,
            totals: sources.totals,
            typed,
        }
    }

    pub fn term_count(&self) -> usize {
        self.forms.len()
    }

    pub fn every_term(&self) -> TermSet {
        TextQuery::set_of(0..self.term_count())
    }

    pub fn reading_of(&self, term: usize) -> Option<&Reading> {
        self.readings.iter().find(|reading| reading.terms.contains(&term))
    }

    /// The terms that some record of an index may have, by their words or by a reading.
    pub fn known_terms(&self) -> Vec<usize> {
        let is_known = |&at: &usize| self.forms[at].records() > 0 || self.reading_of(at).is_some();
        (0..self.term_count()).filter(is_known).collect()
    }

    /// Whether a term is a type or a date. Those narrow a search, and say little of what is wanted.
    pub fn only_narrows(&self, term: usize) -> bool {
        let kind = self.reading_of(term).map(|reading| reading.kind);
        matches!(kind, Some(ReadingKind::Type | ReadingKind::Date))
    }

    /// The terms of which one is enough for a hit, if none is required.
    fn telling_terms(&self) -> TermSet {
        let known = self.known_terms().into_iter();
        match TextQuery::set_of(known.filter(|&term| !self.only_narrows(term))) {
            0 => self.every_term(),
            _ => TextQuery::set_of((0..self.term_count()).filter(|&at| !self.only_narrows(at))),
        }
    }

    /// The folded word that is meant at this position, if it may be a part of a name. All of
    /// "O'Neill" belongs to the name, but not the end of "Vane's".
    pub fn as_name(&self, term: usize) -> Option<&str> {
        let word = &self.typed.words[term];
        let whole = match word.equals.first().map(Vec::as_slice) {
            Some([whole]) if !word.is_possessive => whole,
            _ => word.variable()?,
        };
        Some(self.corrections[term].as_deref().unwrap_or(whole))
    }

    pub fn query(&self, required: TermSet) -> TextQuery {
        let mut wording = self.typed.wording.clone();
        let mut terms = Vec::new();
        for (at, word) in self.typed.words.iter().enumerate() {
            terms.push(self.forms[at].term(word.position, self.totals.records));
            if let Some(correction) = &self.corrections[at] {
                wording[word.position].clone_from(correction);
            }
        }
        TextQuery {
            terms,
            required,
            sufficient: if required == 0 { self.telling_terms() } else { self.every_term() },
            feedback: Vec::new(),
            complete: required | TextQuery::set_of(self.known_terms()),
            phrases: self.typed.phrases.iter().map(|phrase| phrase.words.clone()).collect(),
            excluded: self.excluded.concat(),
            wording,
            average_lengths: self.totals.average_lengths(),
        }
    }
}

/// Records may write one word as two, or two as one. A long text has enough words without those.
fn forms_of_words(typed: &Typed, sources: &Sources) -> Vec<Forms> {
    let mut forms: Vec<_> = typed.words.iter().map(|word| Forms::of_typed(word, sources)).collect();
    if !typed.is_short() {
        return forms;
    }
    let is_plain = |word: &&str| word.chars().all(char::is_alphabetic);
    for (at, typed_word) in typed.words.iter().enumerate() {
        let Some(word) = typed_word.variable().filter(is_plain) else { continue };
        forms[at].add_splits(word, sources);
        if let Some(next) = typed.words.get(at + 1)
            && next.position == typed_word.position + 1
            && let Some(next) = next.variable().filter(is_plain)
        {
            for neighbour in &mut forms[at..=at + 1] {
                neighbour.add_joined(&format!("{word}{next}"), sources);
            }
        }
    }
    forms
}
