//! A predicate on a value, with its words, dates and numbers looked up in one field's dictionary.

use proxenos_model::{Predicate, SourceError, Statistics};
use proxenos_values::text::Word;
use tantivy::postings::TermInfo;
use tantivy::schema::Field;

use crate::segment::Segment;
use crate::terms::{self, NUMBER_PREFIX};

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
    },
}

/// The terms that may stand at one position of a phrase: for `br*`, they are `bridge` and `brook`.
pub(super) struct Slot {
    pub terms: Vec<TermInfo>,
    /// The query's word, as the statistics name it. It is `None` for a date or a number.
    pub word: Option<String>,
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
    ) -> Result<Self, SourceError> {
        let look_up_all = |parts: &[Predicate]| -> Result<Vec<_>, _> {
            parts.iter().map(|part| Self::new(segment, field, part)).collect()
        };
        Ok(match predicate {
            Predicate::All(parts) => Self::All(look_up_all(parts)?),
            Predicate::Any(parts) => Self::Any(look_up_all(parts)?),
            Predicate::Not(inner) => Self::Not(Box::new(Self::new(segment, field, inner)?)),
            Predicate::Phrase(phrase) => {
                let slots = phrase.words.iter().map(|word| Slot::for_word(segment, field, word));
                let slots = slots.collect::<Result<_, _>>()?;
                Self::Phrase { slots, at_start: phrase.at_start, at_end: phrase.at_end }
            }
            Predicate::Date(range) => Self::date_or_number(segment.date_terms(field, range)?),
            Predicate::Number(range) => {
                let is_in_range = |term: &str| {
                    terms::parse_number(term).is_some_and(|number| range.admits(number, number))
                };
                Self::date_or_number(segment.filter_terms(field, NUMBER_PREFIX, is_in_range)?)
            }
        })
    }

    fn date_or_number(terms: Vec<TermInfo>) -> Self {
        Self::Phrase { slots: vec![Slot { terms, word: None }], at_start: false, at_end: false }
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
            Self::Phrase { slots, at_start: false, at_end: false } if slots.len() == 1 => {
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
    pub fn for_each_word<'q>(&'q self, visit: &mut impl FnMut(&'q str, &'q Slot)) {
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
            if let Some(count) = statistics.words.get_mut(word) {
                *count += slot.doc_frequency();
            } else {
                statistics.words.insert(word.to_owned(), slot.doc_frequency());
            }
        });
    }
}

impl Slot {
    fn for_word(segment: &Segment, field: Field, word: &Word) -> Result<Self, SourceError> {
        let terms = match word {
            Word::Plain(word) => segment.find_terms(field, &[word])?,
            _ => {
                let is_match = |term: &str| terms::is_word(term) && word.matches(term);
                segment.filter_terms(field, word.prefix(), is_match)?
            }
        };
        Ok(Self { terms, word: Some(word.to_string()) })
    }

    /// How many documents have its terms. One that has two of them counts twice.
    pub fn doc_frequency(&self) -> u64 {
        self.terms.iter().map(|term| u64::from(term.doc_freq)).sum()
    }
}
