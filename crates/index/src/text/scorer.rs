//! Whether a record matches typed text, and how well.
//!
//! A term scores by BM25F: its occurrences in all zones are weighed and added up, and only then
//! saturated. So it gives at most its idf, and all terms give at most the sum of those, the
//! *scale*. Each bonus is a share of the scale. A record that has all the terms gets more than any
//! other can.

use proxenos_model::{Sequence, TermSet, TextQuery, TextSearch, Zone};

use super::bag::{GAP, Lengths, Position, offset, zone_number};
use crate::score::{length_factor, saturate};

/// What a word counts for in each zone, in the order of [`Zone::ALL`].
const ZONE_WEIGHTS: [f32; Zone::ALL.len()] = [3.0, 2.0, 1.5, 1.5, 1.5, 0.3, 0.7, 0.7];
/// The most that two neighbouring terms add, as a share of the lower idf.
const PAIR_BONUS: f32 = 0.3;
/// What it counts for that they are only near, and not side by side.
const NEAR_WEIGHT: f32 = 0.3;
/// For a value that has the whole text word for word.
const WORDING_BONUS: f32 = 0.15;
/// For a title that has just the text's words, and again for one that is the text word for word.
const TITLE_BONUS: f32 = 0.2;
/// For having every term in the form that was typed.
const AS_TYPED_BONUS: f32 = 0.1;
/// The same for a text of one term. Nothing else then tells "digital" from its relative "digit".
const LONE_AS_TYPED_BONUS: f32 = 0.5;
/// A reading counts in full if the other terms score this share of their idf, as they do in a title
/// or a subject. Otherwise a vast collection would lead every search for one of its many types.
const FULL_SUPPORT: f32 = 0.5;
/// What a word in an ancestor's title counts for, beside one of the record's own.
const INHERITED_WEIGHT: f32 = 0.5;

/// The words of one record.
pub(super) trait Positions {
    /// Where it has the word with this number in [`Scorer::words`], in order.
    fn of_word(&mut self, word: usize) -> &[Position];
}

/// What else is known of the record.
#[derive(Default)]
pub(super) struct Facts {
    pub lengths: Lengths,
    /// The terms that are in the titles of the records that it is a part of.
    pub inherited: TermSet,
    /// The readings that it meets, with one bit for each.
    pub readings: u32,
    /// Whether the text is one of its titles: loosely, and word for word.
    pub has_title: [bool; 2],
}

pub(super) struct Verdict {
    pub is_match: bool,
    pub score: f32,
}

/// The numbers of some words that follow one another.
type Numbered = Vec<usize>;
/// The offset of a word in a record, and what it counts for there.
type Occurrence = (u32, f32);

pub(super) struct Scorer<'s> {
    search: &'s TextSearch,
    /// Each word of the query, once.
    pub words: Vec<&'s str>,
    /// For each term and then each term of the feedback, its forms and their weights.
    forms: Vec<Vec<(Numbered, f32)>>,
    phrases: Vec<Numbered>,
    excluded: Vec<Numbered>,
    wording: Numbered,
    /// The terms that have no reading, and that some record has.
    plain_terms: TermSet,
    scale: f32,
    highest_score: f32,
    /// For each term, the weight of the best form that the current record has.
    best_forms: Vec<f32>,
    /// For each term, where the current record has it. This and `finder` are kept for their memory.
    occurrences: Vec<Vec<Occurrence>>,
    finder: Finder,
}

impl<'s> Scorer<'s> {
    pub fn new(search: &'s TextSearch) -> Self {
        let query = &*search.query;
        let mut words: Vec<&str> = Vec::new();
        let mut number = |sequence: &'s Sequence| -> Numbered {
            let number_word = |word: &'s String| {
                words.iter().position(|known| known == word).unwrap_or_else(|| {
                    words.push(word);
                    words.len() - 1
                })
            };
            sequence.iter().map(number_word).collect()
        };
        let mut forms = Vec::new();
        for term in query.terms.iter().chain(&query.feedback) {
            forms.push(term.forms.iter().map(|form| (number(&form.words), form.weight)).collect());
        }
        let read = search.readings.iter().flat_map(|reading| reading.terms.clone());
        let scale = query.terms.iter().map(|term| term.idf).sum();
        Self {
            search,
            best_forms: vec![0.0; forms.len()],
            occurrences: vec![Vec::new(); forms.len()],
            forms,
            phrases: query.phrases.iter().map(&mut number).collect(),
            excluded: query.excluded.iter().map(&mut number).collect(),
            wording: number(&query.wording),
            words,
            plain_terms: query.complete & !TextQuery::set_of(read),
            scale,
            highest_score: highest_score(search, scale),

            finder: Finder::default(),
        }
    }

    pub fn judge(&mut self, record: &mut impl Positions, facts: &Facts) -> Verdict {
        let query = &*self.search.query;
        let written = self.find_terms(record, facts.lengths);
        let (read, reading_bonus) = self.apply_readings(facts);
        let direct_terms = written | read;
        let has_terms = |wanted: TermSet| (direct_terms | facts.inherited) & wanted == wanted;

        let mut has = |words: &Numbered| !self.finder.find(words, record).is_empty();
        let is_match = has_terms(query.required)
            && (direct_terms & query.sufficient != 0 || query.terms.is_empty())
            && self.phrases.iter().all(&mut has)
            && !self.excluded.iter().any(&mut has);

        let mut bonus = 0.0;
        if self.wording.len() > 1 && written & query.complete == query.complete {
            bonus += if has(&self.wording) { WORDING_BONUS } else { 0.0 };
        }
        for has_title in facts.has_title {
            bonus += if has_title { TITLE_BONUS } else { 0.0 };
        }
        let is_as_typed = |&term: &usize| self.best_forms[term] == 1.0;
        let as_typed = TextQuery::set_of((0..query.terms.len()).filter(is_as_typed));
        if (as_typed | read) & query.complete == query.complete {
            bonus += if query.terms.len() == 1 { LONE_AS_TYPED_BONUS } else { AS_TYPED_BONUS };
        }
        let head_start = if has_terms(query.complete) { self.highest_score } else { 0.0 };
        let words = self.term_scores(read, reading_bonus, facts.inherited)
            + self.pair_scores()
            + self.feedback_scores();
        Verdict { is_match, score: head_start + words + bonus * self.scale }
    }

    /// Fills in the occurrences, and returns the terms that have any.
    fn find_terms(&mut self, record: &mut impl Positions, lengths: Lengths) -> TermSet {
        let averages = &self.search.query.average_lengths;
        let lengths = lengths.words();
        let zone_weight =
            |zone: usize| ZONE_WEIGHTS[zone] * length_factor(lengths[zone], averages[zone]);
        let terms = self.forms.iter().zip(&mut self.occurrences).zip(&mut self.best_forms);
        for ((forms, found), best_form) in terms {
            found.clear();
            *best_form = 0.0;
            for (words, weight) in forms {
                let starts = self.finder.find(words, record).iter();
                if starts.len() > 0 {
                    *best_form = weight.max(*best_form);
                }
                found.extend(starts.map(|&at| (offset(at), weight * zone_weight(zone_number(at)))));
            }
            // A compound may have several forms at one place, and the best of them counts.
            if forms.len() > 1 && found.len() > 1 {
                found.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
                found.dedup_by_key(|&mut (offset, _)| offset);
            }
        }
        let terms = 0..self.search.query.terms.len();
        TextQuery::set_of(terms.filter(|&term| !self.occurrences[term].is_empty()))
    }

    /// The terms that the record has by a reading, and the bonus for its readings.
    fn apply_readings(&self, facts: &Facts) -> (TermSet, f32) {
        let mut read = 0;
        let mut bonus = 0.0;
        for (number, reading) in self.search.readings.iter().enumerate() {
            // A pasted title may have a type or a date in it by chance, and must still come first.
            let is_in_title =
                facts.has_title[0] && reading.terms.len() < self.search.query.terms.len();
            if facts.readings & (1 << number) != 0 || is_in_title {
                read |= TextQuery::set_of(reading.terms.clone());
                bonus += reading.bonus;
            }
        }
        (read, bonus)
    }

    /// The share of its idf that a term scores by its words.
    fn term_share(&self, term: usize, inherited: TermSet) -> f32 {
        let is_inherited = inherited & (1 << term) != 0;
        let direct = frequency(&self.occurrences[term]);
        // Saturation alone would let a short value with a relative outrank the typed form.
        let form_factor = (1.0 + self.best_forms[term]) / 2.0;
        form_factor * saturate(if is_inherited { direct + INHERITED_WEIGHT } else { direct })
    }

    /// The scores of the terms. `read` are those that the record has by a reading, and they score
    /// in full, with `reading_bonus`, as far as the other terms bear that out.
    fn term_scores(&self, read: TermSet, reading_bonus: f32, inherited: TermSet) -> f32 {
        let (mut written, mut written_idf) = (0.0, 0.0);
        let (mut by_reading, mut by_words) = (reading_bonus * self.scale, 0.0);
        for (number, term) in self.search.query.terms.iter().enumerate() {
            let score = term.idf * self.term_share(number, inherited);
            if read & (1 << number) != 0 {
                by_reading += term.idf;
                by_words += score;
            } else if self.plain_terms & (1 << number) != 0 {
                written += score;
                written_idf += term.idf;
            } else {
                by_reading += score;
                by_words += score;
            }
        }
        let support = if written_idf > 0.0 { written / written_idf / FULL_SUPPORT } else { 1.0 };
        written + by_words + (by_reading - by_words) * support.min(1.0)
    }

    fn feedback_scores(&self) -> f32 {
        let query = &self.search.query;
        let terms = query.feedback.iter().zip(&self.occurrences[query.terms.len()..]);
        terms.map(|(term, found)| term.idf * saturate(frequency(found))).sum()
    }

    /// Two terms that were typed side by side score once more, where a value has them near.
    fn pair_scores(&self) -> f32 {
        let terms = self.search.query.terms.windows(2);
        let mut score = 0.0;
        for (pair, found) in terms.zip(self.occurrences.windows(2)) {
            let typed_distance = pair[1].position.saturating_sub(pair[0].position) as u32;
            let frequency = pair_frequency(&found[0], &found[1], typed_distance);
            score += PAIR_BONUS * pair[0].idf.min(pair[1].idf) * saturate(frequency);
        }
        score
    }
}

/// No record's scores and bonuses add up to more than this.
fn highest_score(search: &TextSearch, scale: f32) -> f32 {
    let readings: f32 = search.readings.iter().map(|reading| reading.bonus).sum();
    let feedback: f32 = search.query.feedback.iter().map(|term| term.idf).sum();
    let bonuses = PAIR_BONUS + WORDING_BONUS + 2.0 * TITLE_BONUS + LONE_AS_TYPED_BONUS;
    feedback + scale * (1.0 + bonuses + readings)
}

fn frequency(occurrences: &[Occurrence]) -> f32 {
    occurrences.iter().map(|&(_, weight)| weight).sum()
}

/// How often `second` is near `first`. It counts in full if it follows as closely as it was typed.
fn pair_frequency(first: &[Occurrence], mut second: &[Occurrence], typed_distance: u32) -> f32 {
    let mut frequency = 0.0;
    for &(at, weight) in first {
        while second.first().is_some_and(|&(other, _)| other + GAP < at) {
            second = &second[1..];
        }
        let near = second.iter().take_while(|&&(other, _)| other <= at + GAP);
        let closeness = near.map(|&(other, _)| match other.checked_sub(at) {
            Some(0) => 0.0,
            Some(distance) if distance <= typed_distance => 1.0,
            _ => NEAR_WEIGHT,
        });
        frequency += weight * closeness.fold(0.0, f32::max);
    }
    frequency
}

/// Finds words that follow one another.
#[derive(Default)]
struct Finder {
    starts: Vec<Position>,
    /// For each of the starts, the position of the latest word.
    ends: Vec<Position>,
}

impl Finder {
    /// The positions at which `words` start.
    fn find(&mut self, words: &[usize], record: &mut impl Positions) -> &[Position] {
        self.starts.clear();
        let Some((&first, rest)) = words.split_first() else { return &self.starts };
        self.starts.extend_from_slice(record.of_word(first));
        if !rest.is_empty() {
            self.ends.clone_from(&self.starts);
        }
        for (&previous, &word) in words.iter().zip(rest) {
            if self.starts.is_empty() {
                break;
            }
            let positions = record.of_word(word);
            let mut kept = 0;
            for index in 0..self.starts.len() {
                // The pieces of a compound share a position, so the next word may be at the same.
                let earliest = offset(self.ends[index]) + u32::from(word == previous);
                let later = &positions[positions.partition_point(|&at| offset(at) < earliest)..];
                if let Some(&next) = later.first()
                    && offset(next) <= offset(self.ends[index]) + 1
                {
                    self.starts[kept] = self.starts[index];
                    self.ends[kept] = next;
                    kept += 1;
                }
            }
            self.starts.truncate(kept);
        }
        &self.starts
    }
}
