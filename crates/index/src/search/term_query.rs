//! A predicate on a value, with its words, dates and numbers looked up in one field's dictionary.

use std::borrow::Cow;
use std::collections::BTreeMap;

use proxenos_model::{Predicate, SourceError, Statistics};
use proxenos_values::text::{Phrase, Word};
use tantivy::postings::TermInfo;
use tantivy::schema::Field;

use crate::cancellation::{Cancellation, STEPS_PER_TERM};
use crate::segment::Segment;
use crate::terms::{self, NUMBER_PREFIX, SPAN_PREFIX};

/// Once a query holds this many terms, its further masks and stems are looked up each time they are
/// used. Each may stand for most of the dictionary, and a query may have hundreds.
const MAX_HELD_TERMS: usize = if cfg!(test) { 2 } else { 100_000 };

pub(super) enum TermQuery {
    All(Vec<TermQuery>),
    Any(Vec<TermQuery>),
    Not(Box<TermQuery>),
    /// Slots that are filled one after another. A single word, date or number is a phrase too.
    Phrase {
        slots: Vec<Slot>,
        /// The phrase must start its value.
        at_start: bool,
        /// The phrase must end its value.
        at_end: bool,
        /// A heading's dash counts as the end.
        dash_ends: bool,
    },
}

/// The terms that may stand at one position of a phrase: for `br*`, they are `bridge` and `brook`.
pub(super) struct Slot {
    terms: SlotTerms,
    /// How many documents have its terms. One that has two of them counts twice.
    pub doc_frequency: u64,
    /// The query's word. It is `None` for a date or a number.
    pub word: Option<Word>,
}

enum SlotTerms {
    Held(Vec<TermInfo>),
    /// The terms that match the slot's word are too many to hold.
    Matching,
}

/// In which candidates the positions must be read, to be sure that one value matches.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum PositionCheck {
    /// In none, since one term anywhere in the field is a match.
    Never,
    /// In those with several values, since the terms may be in different ones.
    IfSeveralValues,
    /// In all, since the terms' order matters, or their absence.
    Always,
}

impl TermQuery {
    pub fn new(
        segment: &Segment,
        field: Field,
        predicate: &Predicate,
        cancellation: &Cancellation,
    ) -> Result<Self, SourceError> {
        Lookup { segment, field, cancellation, held_terms: 0 }.query(predicate)
    }

    fn date_or_number(terms: Vec<TermInfo>) -> Self {
        let slots = vec![Slot::new(terms, None)];
        Self::Phrase { slots, at_start: false, at_end: false, dash_ends: false }
    }

    pub fn position_check(&self) -> PositionCheck {
        let strictest = |parts: &[Self]| {
            parts.iter().map(Self::position_check).max().unwrap_or(PositionCheck::Never)
        };
        match self {
            Self::All(parts) if parts.len() > 1 => {
                strictest(parts).max(PositionCheck::IfSeveralValues)
            }
            Self::All(parts) | Self::Any(parts) => strictest(parts),
            Self::Phrase { slots, at_start: false, at_end: false, .. } if slots.len() == 1 => {
                PositionCheck::Never
            }
            Self::Phrase { .. } | Self::Not(_) => PositionCheck::Always,
        }
    }

    /// Appends the slots that every match fills.
    pub fn collect_required_slots<'q>(&'q self, out: &mut Vec<&'q Slot>) {
        match self {
            Self::All(parts) => {
                for part in parts {
                    part.collect_required_slots(out);
                }
            }
            Self::Phrase { slots, .. } => out.extend(slots),
            Self::Any(_) | Self::Not(_) => {}
        }
    }

    /// Visits, in the query's order, the slots of words that are not negated, each with its word.
    pub fn for_each_word<'q>(&'q self, visit: &mut impl FnMut(&'q Word, &'q Slot)) {
        match self {
            Self::All(parts) | Self::Any(parts) => {
                for part in parts {
                    part.for_each_word(visit);
                }
            }
            Self::Phrase { slots, .. } => {
                for slot in slots {
                    if let Some(word) = &slot.word {
                        visit(word, slot);
                    }
                }
            }
            Self::Not(_) => {}
        }
    }

    /// Adds the document frequency of each word to `statistics`.
    pub fn count_words(&self, statistics: &mut Statistics) {
        self.for_each_word(&mut |word, slot| {
            *statistics.words.entry(word.to_string()).or_default() += slot.doc_frequency;
        });
    }
}

impl Slot {
    fn new(terms: Vec<TermInfo>, word: Option<Word>) -> Self {
        let doc_frequency = terms.iter().map(|term| u64::from(term.doc_freq)).sum();
        Self { terms: SlotTerms::Held(terms), doc_frequency, word }
    }

    /// `field` must be the one that the query was made for.
    pub fn terms(
        &self,
        segment: &Segment,
        field: Field,
        cancellation: &Cancellation,
    ) -> Result<Cow<'_, [TermInfo]>, SourceError> {
        match (&self.terms, &self.word) {
            (SlotTerms::Held(terms), _) => Ok(Cow::Borrowed(terms)),
            (_, Some(word)) => expand(segment, field, word, cancellation).map(Cow::Owned),
            (_, None) => Ok(Cow::default()),
        }
    }

    /// For those of its terms that stand for a compound somewhere: the terms that say where, by how
    /// many words they span.
    pub fn compounds(
        &self,
        segment: &Segment,
        field: Field,
        cancellation: &Cancellation,
    ) -> Result<BTreeMap<u32, Vec<TermInfo>>, SourceError> {
        let mut by_span: BTreeMap<_, Vec<_>> = BTreeMap::new();
        let Some(word) = &self.word else { return Ok(by_span) };
        let end = if matches!(word, Word::Plain(_)) { "'" } else { "" };
        let prefix = format!("{SPAN_PREFIX}{}{end}", word.prefix());
        segment.scan_terms(field, &prefix, cancellation, |text, term| {
            if let Some((compound, span)) = terms::parse_span(text)
                && word.matches(compound)
            {
                by_span.entry(span).or_default().push(term.clone());
            }
        })?;
        Ok(by_span)
    }
}

/// Looks up the parts of one predicate.
struct Lookup<'a> {
    segment: &'a Segment,
    field: Field,
    cancellation: &'a Cancellation<'a>,
    /// How many terms the slots of words hold so far.
    held_terms: usize,
}

impl Lookup<'_> {
    fn query(&mut self, predicate: &Predicate) -> Result<TermQuery, SourceError> {
        let Self { segment, field, cancellation, .. } = *self;
        Ok(match predicate {
            Predicate::All(parts) => TermQuery::All(self.queries(parts)?),
            Predicate::Any(parts) => TermQuery::Any(self.queries(parts)?),
            Predicate::Not(inner) => TermQuery::Not(Box::new(self.query(inner)?)),
            Predicate::Phrase(phrase) => self.phrase(phrase)?,
            Predicate::OneOf(texts) => {
                let mut phrases = Vec::new();
                for phrase in texts.phrases() {
                    phrases.push(self.phrase(&phrase)?);
                }
                TermQuery::Any(phrases)
            }
            Predicate::Date(range) => {
                TermQuery::date_or_number(segment.date_terms(field, range, cancellation)?)
            }
            Predicate::Number(range) => {
                let is_in_range = |term: &str| {
                    terms::parse_number(term).is_some_and(|number| range.admits(number, number))
                };
                let terms =
                    segment.filter_terms(field, NUMBER_PREFIX, cancellation, is_in_range)?;
                TermQuery::date_or_number(terms)
            }
        })
    }

    fn phrase(&mut self, phrase: &Phrase) -> Result<TermQuery, SourceError> {
        let Phrase { at_start, at_end, dash_ends, .. } = *phrase;
        let slots: Vec<_> =
            phrase.words.iter().map(|word| self.slot(word)).collect::<Result<_, _>>()?;
        Ok(TermQuery::Phrase { slots, at_start, at_end, dash_ends })
    }

    fn queries(&mut self, parts: &[Predicate]) -> Result<Vec<TermQuery>, SourceError> {
        parts.iter().map(|part| self.query(part)).collect()
    }

    fn slot(&mut self, word: &Word) -> Result<Slot, SourceError> {
        let terms = expand(self.segment, self.field, word, self.cancellation)?;
        let term_count = terms.len();
        let mut slot = Slot::new(terms, Some(word.clone()));
        if term_count > 1 && self.held_terms >= MAX_HELD_TERMS {
            slot.terms = SlotTerms::Matching;
        } else {
            self.held_terms += term_count;
        }
        Ok(slot)
    }
}

/// The field's terms that match `word`.
fn expand(
    segment: &Segment,
    field: Field,
    word: &Word,
    cancellation: &Cancellation,
) -> Result<Vec<TermInfo>, SourceError> {
    cancellation.count(STEPS_PER_TERM)?;
    match word {
        Word::Plain(word) => Ok(Vec::from_iter(segment.find_term(field, word)?)),
        _ => {
            let is_match = |term: &str| terms::is_word(term) && word.matches(term);
            segment.filter_terms(field, word.prefix(), cancellation, is_match)
        }
    }
}
