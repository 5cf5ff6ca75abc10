//! Finds the documents in which one value of a field meets a predicate.
//!
//! Postings alone give the candidates and their scores. Positions then confirm them, where the
//! predicate could be met by words of different values, or out of order.

use proxenos_model::{Predicate, SourceError, Statistics};
use proxenos_values::text::Word;
use tantivy::DocId;
use tantivy::postings::TermInfo;
use tantivy::schema::Field;

use crate::estimate::narrowest;
use crate::matches::{
    Matches, {self},
};
use crate::score;
use crate::segment::Segment;
use crate::terms::{
    FIELD_END, NUMBER, VALUE_END, {self},
};

/// A predicate with its words looked up in the dictionary.
enum Lookup {
    All(Vec<Lookup>),
    Any(Vec<Lookup>),
    Not(Box<Lookup>),
    Run { slots: Vec<Slot>, at_start: bool, at_end: bool },
}

/// The terms that may stand at one position.
struct Slot {
    terms: Vec<TermInfo>,
    /// Its name in the statistics. Dates and numbers have none.
    word: Option<String>,
}

/// Which candidates need their positions read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Doubt {
    None,
    SeveralValues,
    Every,
}

pub(crate) struct ValueSearch<'a> {
    segment: &'a Segment,
    field: Field,
    lookup: Lookup,
    /// Without this, which documents match is all that is worked out.
    pub is_scored: bool,
}

impl<'a> ValueSearch<'a> {
    pub fn new(
        segment: &'a Segment,
        field: Field,
        wanted: &Predicate,
    ) -> Result<Self, SourceError> {
        Ok(Self { segment, field, lookup: Lookup::new(segment, field, wanted)?, is_scored: true })
    }

    pub fn run(
        &self,
        within: Option<&[(DocId, f32)]>,
        statistics: Option<&Statistics>,
    ) -> Result<Matches, SourceError> {
        let mut needed = Vec::new();
        self.lookup.each_needed(&mut |slot| needed.push(slot));
        let narrow =
            narrowest(self.segment, &needed, |slot| slot.frequency()).filter(|_| within.is_none());
        let narrowed = narrow
            .map(|slot| self.segment.holders(self.field, &slot.terms, None, 0.0))
            .transpose()?;
        let candidates =
            self.candidates(&self.lookup, narrowed.as_deref().or(within), statistics)?;
        let doubted = match self.lookup.doubt() {
            Doubt::None => return Ok(candidates),
            Doubt::SeveralValues => self.marked(VALUE_END, Some(&candidates))?,
            Doubt::Every => candidates.clone(),
        };
        let markers = self.segment.lookup(self.field, &[VALUE_END, FIELD_END])?;
        let ends = self.segment.positions(self.field, &markers, &doubted)?;
        let met = self.values(&self.lookup, &doubted, &ends)?;
        let confirmed = ends.iter().zip(met).filter(|(_, met)| *met).map(|(end, _)| (end.0, 0.0));
        let refuted = matches::difference(&doubted, &confirmed.collect::<Matches>());
        Ok(matches::difference(&candidates, &refuted))
    }

    /// Raises the score of each document by how many of the term's words stand side by side in it.
    pub fn reward_adjacency(&self, found: &mut Matches) -> Result<(), SourceError> {
        let mut words = Vec::new();
        self.lookup.each_slot(&mut |slot| words.extend(slot.word.is_some().then_some(slot)));
        if words.len() < 2 {
            return Ok(());
        }
        let mut adjacent = Vec::new();
        for pair in words.windows(2) {
            let has = |slot: &Slot, within: &[_]| {
                self.segment.holders(self.field, &slot.terms, Some(within), 0.0)
            };
            let both = has(pair[1], &has(pair[0], found)?)?;
            let mut docs: Vec<_> = self.runs(pair.iter().copied(), &both)?;
            docs.dedup_by_key(|&mut (doc, _)| doc);
            adjacent.extend(docs.into_iter().map(|(doc, _)| doc));
        }
        adjacent.sort_unstable();
        for same in adjacent.chunk_by(|a, b| a == b) {
            let place = found.partition_point(|&(doc, _)| doc < same[0]);
            found[place].1 *= score::adjacency(same.len(), words.len() - 1);
        }
        Ok(())
    }

    /// Adds the frequency of each word to `statistics`.
    pub fn count(&self, statistics: &mut Statistics) {
        self.lookup.each_slot(&mut |slot| {
            if let Some(word) = &slot.word {
                match statistics.words.get_mut(word) {
                    Some(count) => *count += slot.frequency(),
                    None => drop(statistics.words.insert(word.clone(), slot.frequency())),
                }
            }
        });
    }

    fn marked(
        &self,
        marker: &str,
        within: Option<&[(DocId, f32)]>,
    ) -> Result<Matches, SourceError> {
        let marker = self.segment.lookup(self.field, &[marker])?;
        self.segment.holders(self.field, &marker, within, 0.0)
    }

    fn candidates(
        &self,
        lookup: &Lookup,
        within: Option<&[(DocId, f32)]>,
        statistics: Option<&Statistics>,
    ) -> Result<Matches, SourceError> {
        let found = match lookup {
            Lookup::All(parts) => matches::conjunction(parts, within, |part, within| {
                self.candidates(part, within, statistics)
            })?,
            Lookup::Any(parts) => {
                let each = parts.iter().map(|part| self.candidates(part, within, statistics));
                Some(matches::union(each.collect::<Result<_, _>>()?))
            }
            Lookup::Not(_) => None,
            Lookup::Run { slots, .. } => matches::conjunction(slots, within, |slot, within| {
                self.scored(slot, within, statistics)
            })?,
        };
        found.map_or_else(|| self.marked(FIELD_END, within), Ok)
    }

    fn scored(
        &self,
        slot: &Slot,
        within: Option<&[(DocId, f32)]>,
        statistics: Option<&Statistics>,
    ) -> Result<Matches, SourceError> {
        if !self.is_scored || slot.word.is_none() || slot.terms.is_empty() {
            return self.segment.holders(self.field, &slot.terms, within, score::READING);
        }
        let shared = statistics.and_then(|s| Some((s.records, *s.words.get(slot.word.as_ref()?)?)));
        let (records, holders) = shared.unwrap_or((self.segment.records, slot.frequency()));
        let rarity = score::rarity(records, holders);
        let lengths = self.segment.lengths(self.field)?;
        let mut found = self.segment.documents(self.field, &slot.terms, within)?;
        for (doc, count) in &mut found {
            *count = score::word(rarity, *count, lengths.fieldnorm(*doc));
        }
        Ok(found)
    }

    /// For each value of `documents`, known by its marker in `ends`, whether it meets `lookup`.
    fn values(
        &self,
        lookup: &Lookup,
        documents: &[(DocId, f32)],
        ends: &[(DocId, u32)],
    ) -> Result<Vec<bool>, SourceError> {
        let mut met = vec![matches!(lookup, Lookup::All(_)); ends.len()];
        match lookup {
            Lookup::All(parts) | Lookup::Any(parts) => {
                let all = matches!(lookup, Lookup::All(_));
                for part in parts {
                    for (met, part) in met.iter_mut().zip(self.values(part, documents, ends)?) {
                        *met = if all { *met && part } else { *met || part };
                    }
                }
            }
            Lookup::Not(inner) => {
                met = self.values(inner, documents, ends)?.into_iter().map(|met| !met).collect();
            }
            Lookup::Run { slots, at_start, at_end } => {
                for (doc, start) in self.runs(slots, documents)? {
                    let value = ends.partition_point(|&end| end < (doc, start));
                    let first = start == 0 || value > 0 && ends[value - 1] == (doc, start - 1);
                    let last = ends.get(value) == Some(&(doc, start + slots.len() as u32));
                    if let Some(met) = met.get_mut(value) {
                        *met |= (first || !at_start) && (last || !at_end);
                    }
                }
            }
        }
        Ok(met)
    }

    /// Where the slots are filled one after another. A marker keeps a run inside one value.
    fn runs<'s>(
        &self,
        slots: impl IntoIterator<Item = &'s Slot>,
        documents: &[(DocId, f32)],
    ) -> Result<Vec<(DocId, u32)>, SourceError> {
        let mut starts = Vec::new();
        for (offset, slot) in (0..).zip(slots) {
            let positions = self.segment.positions(self.field, &slot.terms, documents)?;
            if offset == 0 {
                starts = positions;
            } else {
                starts.retain(|&(doc, at)| positions.binary_search(&(doc, at + offset)).is_ok());
            }
        }
        Ok(starts)
    }
}

impl Lookup {
    fn new(segment: &Segment, field: Field, predicate: &Predicate) -> Result<Self, SourceError> {
        let each = |parts: &[Predicate]| -> Result<Vec<_>, _> {
            parts.iter().map(|part| Self::new(segment, field, part)).collect()
        };
        let reading = |terms| Self::Run {
            slots: vec![Slot { terms, word: None }],
            at_start: false,
            at_end: false,
        };
        Ok(match predicate {
            Predicate::All(parts) => Self::All(each(parts)?),
            Predicate::Any(parts) => Self::Any(each(parts)?),
            Predicate::Not(inner) => Self::Not(Box::new(Self::new(segment, field, inner)?)),
            Predicate::Phrase(phrase) => {
                let slots = phrase.words.iter().map(|word| Slot::new(segment, field, word));
                let slots = slots.collect::<Result<_, _>>()?;
                Self::Run { slots, at_start: phrase.at_start, at_end: phrase.at_end }
            }
            Predicate::Date(range) => reading(segment.dates(field, range)?),
            Predicate::Number(range) => reading(segment.scan(field, NUMBER, |term| {
                terms::number(term).is_some_and(|number| range.admits(number, number))
            })?),
        })
    }

    fn doubt(&self) -> Doubt {
        let most = |parts: &[Self]| parts.iter().map(Self::doubt).max().unwrap_or(Doubt::None);
        match self {
            Self::All(parts) if parts.len() > 1 => most(parts).max(Doubt::SeveralValues),
            Self::All(parts) | Self::Any(parts) => most(parts),
            Self::Run { slots, at_start: false, at_end: false } if slots.len() == 1 => Doubt::None,
            Self::Run { .. } | Self::Not(_) => Doubt::Every,
        }
    }

    /// Visits the slots that every match fills.
    fn each_needed<'s>(&'s self, each: &mut impl FnMut(&'s Slot)) {
        match self {
            Self::All(parts) => parts.iter().for_each(|part| part.each_needed(each)),
            Self::Run { slots, .. } => slots.iter().for_each(each),
            Self::Any(_) | Self::Not(_) => {}
        }
    }

    fn each_slot<'s>(&'s self, each: &mut impl FnMut(&'s Slot)) {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|p| p.each_slot(each)),
            Self::Not(_) => {}
            Self::Run { slots, .. } => slots.iter().for_each(each),
        }
    }
}

impl Slot {
    fn new(segment: &Segment, field: Field, word: &Word) -> Result<Self, SourceError> {
        let terms = match word {
            Word::Plain(word) => segment.lookup(field, &[word])?,
            _ => segment.scan(field, word.prefix(), |t| terms::is_word(t) && word.matches(t))?,
        };
        Ok(Self { terms, word: Some(word.to_string()) })
    }

    fn frequency(&self) -> u64 {
        self.terms.iter().map(|term| u64::from(term.doc_freq)).sum()
    }
}
