//! Finds the identifiers, dates, types and makers in typed text.
//!
//! Each reading is a CQL clause, so it is rewritten for each source as any query is. It is kept
//! only if some record meets it, or a live source may have one. A long text has such words only by
//! chance, and is not read.

use std::ops::Range;

use proxenos_mapping::concepts::{OwnTerms, SchemeId};
use proxenos_mapping::rules::ReadingIndexes;
use proxenos_values::date::{self, Interval};
use proxenos_values::identifier::{is_web_address, paddings, standard_spellings};
use proxenos_values::language::{introduces_date, introduces_maker, is_stop_word};
use proxenos_values::text::words;

use super::cql::quoted;
use super::reading::Reading;
use super::sources::Sources;
use super::understanding::Understanding;
use crate::answer::ReadingKind;
use crate::error::Error;

/// The most chunks or words in one reading.
const MAX_LENGTH: usize = 5;
/// The bonus of a reading, as a share of what the words can give. That of a reading of the whole
/// text outweighs an exact title, so works by a person come before those named after them.
const BONUS: f32 = 0.5;
const WHOLE_TEXT_BONUS: f32 = 1.0;
/// What a date gains by lying wholly inside the one that was typed.
const WITHIN_BONUS: f32 = 0.25;
/// A word is taken for a name if this share of the records that have it have it in a maker's name.
const MIN_NAME_SHARE: f32 = 0.3;
/// The same for a given name with a family name, which seldom meet by chance.
const MIN_FULL_NAME_SHARE: f32 = 0.02;
/// A number alone is a year only if it is one of these.
const YEARS: Range<u32> = 1000..2100;

pub(super) struct Reader<'a> {
    text: &'a mut Understanding,
    sources: &'a Sources<'a>,
    indexes: &'a ReadingIndexes,
}

/// Whether a reading is kept when no embedded record meets it.
#[derive(Clone, Copy, PartialEq)]
enum Doubt {
    Drop,
    KeepForLiveSources,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a mut Understanding, sources: &'a Sources<'a>) -> Self {
        Self { text, sources, indexes: &sources.catalog.schemas().vocabulary.readings }
    }

    /// Reads what can be told by its form alone.
    pub fn read_by_form(&mut self) -> Result<(), Error> {
        let all_chunks = 0..self.text.typed.chunks.len();
        // A web address has many words.
        self.read_identifier(all_chunks.clone())?;
        if !self.text.typed.is_short() {
            return Ok(());
        }
        for chunk in all_chunks.clone() {
            self.read_identifier(chunk..chunk + 1)?;
        }
        for chunks in runs(all_chunks.len()) {
            self.read_date(chunks)?;
        }
        for terms in runs(self.text.term_count()) {
            self.read_type(terms)?;
        }
        (0..self.text.term_count()).try_for_each(|term| self.read_initials(term))
    }

    /// Reads what may have been misspelt.
    pub fn read_corrected(&mut self) -> Result<(), Error> {
        if !self.text.typed.is_short() {
            return Ok(());
        }
        for term in 0..self.text.term_count() {
            if self.text.corrections[term].is_some() {
                self.read_type(term..term + 1)?;
            }
        }
        runs(self.text.term_count()).try_for_each(|terms| self.read_maker(terms))
    }

    fn read_identifier(&mut self, chunks: Range<usize>) -> Result<(), Error> {
        let Some(terms) = self.free_terms_of(chunks.clone()) else { return Ok(()) };
        let text = self.text.typed.text_of(chunks.clone());
        // "747" and "5th" are counts, unless they are all that was typed. "1820s" is a date.
        let digits = text.trim_end_matches(char::is_alphabetic);
        let is_small_number = digits.len() <= 4 && digits.parse::<u32>().is_ok();
        let is_alone = terms.len() == self.text.term_count();
        let is_count_or_date = is_small_number && (!is_alone || self.dates(&text).is_some());
        if is_count_or_date || chunks.len() > MAX_LENGTH || !looks_like_identifier(&text) {
            return Ok(());
        }
        let has_date = text.split(' ').any(|chunk| self.dates(chunk).is_some());
        let doubt = if has_date { Doubt::Drop } else { Doubt::KeepForLiveSources };
        let padded = if is_web_address(&text) { Vec::new() } else { paddings(&text) };
        let forms = [text.clone()].into_iter().chain(padded);
        let clauses = forms.map(|form| format!("{} = {}", self.indexes.identifier, quoted(&form)));
        let cql = clauses.collect::<Vec<_>>().join(" or ");
        self.add(ReadingKind::Identifier, terms, text, cql, doubt).map(drop)
    }

    fn dates(&self, text: &str) -> Option<Vec<Interval>> {
        if text.parse().is_ok_and(|number| !YEARS.contains(&number)) {
            return None;
        }
        date::read(text).filter(|intervals| !intervals.is_empty())
    }

    fn read_date(&mut self, chunks: Range<usize>) -> Result<(), Error> {
        let Some(terms) = self.free_terms_of(chunks.clone()) else { return Ok(()) };
        let typed = &self.text.typed;
        let text = typed.text_of(chunks.clone());
        let Some(dates) = self.dates(&text) else { return Ok(()) };
        // The reader of dates passes over words that it does not know, and those are no part of it.
        let shorter = [chunks.start + 1..chunks.end, chunks.start..chunks.end - 1];
        let says_the_same = |part| self.dates(&typed.text_of(part)).as_ref() == Some(&dates);
        if shorter.into_iter().any(says_the_same)
            || words(&text).first().is_some_and(|word| introduces_date(word))
        {
            return Ok(());
        }
        let index = &self.indexes.date;
        let cql = format!("{index} = {}", quoted(&text));
        let added = self.add(ReadingKind::Date, terms, text, cql, Doubt::KeepForLiveSources)?;
        if let (Some(added), [Interval { start, end, .. }]) = (added, dates.as_slice())
            && let Some((first, last)) = start.year().zip(end.year())
            && first > 0
        {
            let within = format!("{index} within \"{first:04} {last:04}\"");
            let conditions = self.sources.conditions(&within)?;
            self.text.readings[added].grades.push((conditions, WITHIN_BONUS));
        }
        Ok(())
    }

    fn read_type(&mut self, terms: Range<usize>) -> Result<(), Error> {
        let typed = &self.text.typed;
        // In "woman with a book" and "history of maps", the type is what the thing is about.
        let is_object = terms.start > 0 && typed.word_before(terms.start).is_some_and(is_stop_word);
        let chunks = self.chunks_of(&terms);
        if is_object || self.free_terms_of(chunks.clone()) != Some(terms.clone()) {
            return Ok(());
        }
        let correction = self.text.corrections[terms.start].clone();
        let text = correction.unwrap_or_else(|| typed.text_of(chunks));
        let concepts = &self.sources.catalog.schemas().concepts;
        let is_type = |id: SchemeId| {
            concepts.lexicon(id, &OwnTerms::default()).scheme().named(&text).is_some()
        };
        if SchemeId::named("type").is_some_and(is_type) {
            let cql = format!("{} = {}", self.indexes.kind, quoted(&text));
            self.add(ReadingKind::Type, terms, text, cql, Doubt::KeepForLiveSources)?;
        }
        Ok(())
    }

    /// The family name may follow the initials or stand before them.
    fn read_initials(&mut self, term: usize) -> Result<(), Error> {
        let word = &self.text.typed.words[term];
        let is_inside = term > 0 && term + 1 < self.text.term_count();
        let is_middle_initial = is_inside && word.words.concat().len() == 1;
        if !word.may_be_initials || is_middle_initial {
            return Ok(());
        }
        let masks: Vec<_> =
            word.words.concat().chars().map(|letter| format!("{letter}*")).collect();
        let masks = masks.join(" ");
        for other in [term + 1, term.wrapping_sub(1)] {
            let Some(family) = self.text.typed.words.get(other).and_then(|word| word.variable())
            else {
                continue;
            };
            let terms = term.min(other)..term.max(other) + 1;
            if !self.is_free(&terms) || family.starts_with(|c: char| c.is_ascii_digit()) {
                continue;
            }
            let index = &self.indexes.maker;
            let cql =
                format!("{index} adj \"{masks} {family}\" or {index} adj \"{family} {masks}\"");
            let text = self.text.typed.text_of(self.chunks_of(&terms));
            self.add(ReadingKind::Maker, terms, text, cql, Doubt::KeepForLiveSources)?;
        }
        Ok(())
    }

    fn read_maker(&mut self, terms: Range<usize>) -> Result<(), Error> {
        let typed = &self.text.typed;
        let name: Option<Vec<_>> = terms.clone().map(|term| self.text.as_name(term)).collect();
        let Some(name) = name else { return Ok(()) };
        if !self.is_free(&terms) {
            return Ok(());
        }
        let follows_by = typed.word_before(terms.start).is_some_and(introduces_maker);
        let is_marked = follows_by || typed.words[terms.end - 1].is_possessive;

        let made = self.sources.records_by(&name) as f32;
        let counts = name.iter().map(|word| self.sources.records_with(&[(*word).to_owned()]));
        let mentioned = counts.min().unwrap_or(0) as f32;
        let min_share = match name.len() {
            1 if !follows_by => MIN_NAME_SHARE,
            _ if is_marked => 0.0,
            _ => MIN_FULL_NAME_SHARE,
        };
        let is_known = made > 0.0 && made >= min_share * mentioned;
        // With no words to go by, all that follows "by" is taken for the name.
        let ends_text = (terms.end..self.text.term_count()).all(|at| !self.is_free(&(at..at + 1)));
        let is_guessed = follows_by && ends_text && self.sources.has_live();
        if is_known || is_guessed {
            let name = name.join(" ");
            let cql = format!("{} = {}", self.indexes.maker, quoted(&name));
            let doubt = if is_guessed { Doubt::KeepForLiveSources } else { Doubt::Drop };
            self.add(ReadingKind::Maker, terms, name, cql, doubt)?;
        }
        Ok(())
    }

    /// Returns the reading's position, if it is kept.
    fn add(
        &mut self,
        kind: ReadingKind,
        terms: Range<usize>,
        text: String,
        cql: String,
        doubt: Doubt,
    ) -> Result<Option<usize>, Error> {
        let conditions = match self.sources.conditions(&cql) {
            // It was only a guess that the words are a date or the like.
            Err(Error::Query(_)) => return Ok(None),
            other => other?,
        };
        let is_wanted = doubt == Doubt::KeepForLiveSources && self.sources.has_live();
        if !is_wanted && !self.sources.any_meets(&conditions) {
            return Ok(None);
        }
        let bonus = if terms.len() == self.text.term_count() { WHOLE_TEXT_BONUS } else { BONUS };
        let readings = &mut self.text.readings;
        let position = readings.partition_point(|earlier| earlier.terms.start < terms.start);
        let grades = vec![(conditions, bonus)];
        readings.insert(position, Reading { kind, terms, text, cql, grades });
        Ok(Some(position))
    }

    /// Whether these terms are plain words outside quotes, and have no reading yet.
    fn is_free(&self, terms: &Range<usize>) -> bool {
        let is_free = |at: usize| {
            let word = &self.text.typed.words[at];
            !word.is_quoted && !word.is_prefix && self.text.reading_of(at).is_none()
        };
        terms.clone().all(is_free)
    }

    /// The terms in `chunks`, if there are any and they are free.
    fn free_terms_of(&self, chunks: Range<usize>) -> Option<Range<usize>> {
        let words = &self.text.typed.words;
        let start = words.partition_point(|word| word.chunks.end <= chunks.start);
        let terms = start..words.partition_point(|word| word.chunks.start < chunks.end);
        (!terms.is_empty() && self.is_free(&terms)).then_some(terms)
    }

    fn chunks_of(&self, terms: &Range<usize>) -> Range<usize> {
        let words = &self.text.typed.words;
        words[terms.start].chunks.start..words[terms.end - 1].chunks.end
    }
}

/// Whether `text` is a standard number, or has a digit and is one chunk or only abbreviations.
fn looks_like_identifier(text: &str) -> bool {
    const MAX_LETTERS: usize = 4;
    let mut letters = text.split(|c: char| !c.is_alphabetic());
    let is_code = !text.contains(' ') || letters.all(|run| run.len() <= MAX_LETTERS);
    (is_code && text.contains(|c: char| c.is_ascii_digit())) || !standard_spellings(text).is_empty()
}

/// The runs of neighbours among `count` things, the longest first.
fn runs(count: usize) -> impl Iterator<Item = Range<usize>> {
    let lengths = (1..=count.min(MAX_LENGTH)).rev();
    lengths.flat_map(move |length| (0..=count - length).map(move |start| start..start + length))
}
