//! What the mediator asks of the index, to understand typed text and to complete it.

use proxenos_model::{
    Condition, RecordNumber, SourceError, TextIndex, TextSearch, TextTotals, Zone,
};
use proxenos_values::language::{Language, Misspelling};
use tantivy::schema::Field;
use tantivy_fst::Automaton;

use crate::cancellation::{Cancellation, STEPS_PER_TERM};
use crate::error::damaged;
use crate::index::Index;
use crate::matches::Match;
use crate::schema::TextFields;
use crate::search::Evaluator;
use crate::segment::Segment;
use crate::text::{Lengths, TextEvaluator, name_key};

impl Index {
    /// What `look_up` finds in the segment. An empty index has nothing.
    fn in_segment<T: Default>(
        &self,
        look_up: impl FnOnce(&Segment) -> Result<T, SourceError>,
    ) -> Result<T, SourceError> {
        self.segment()?.map_or(Ok(T::default()), look_up)
    }

    fn doc_frequency(&self, field: fn(TextFields) -> Field, key: &str) -> Result<u64, SourceError> {
        self.in_segment(|segment| {
            let term = segment.find_term(field(segment.schema.text), key)?;
            Ok(term.map_or(0, |term| term.doc_freq.into()))
        })
    }
}

fn count_totals(segment: &Segment) -> TextTotals {
    let mut totals = TextTotals { records: segment.record_count, ..TextTotals::default() };
    for doc in 0..segment.reader.max_doc() {
        let lengths = Lengths(segment.zone_lengths(doc)).words();
        for ((records, words), length) in totals.zones.iter_mut().zip(lengths) {
            *records += u64::from(length > 0);
            *words += u64::from(length);
        }
    }
    totals
}

impl TextIndex for Index {
    fn totals(&self) -> Result<TextTotals, SourceError> {
        self.in_segment(|segment| Ok(*segment.text_totals.get_or_init(|| count_totals(segment))))
    }

    fn records_with(&self, word: &str) -> Result<u64, SourceError> {
        self.doc_frequency(|fields| fields.bag, word)
    }

    fn records_by(&self, name: &[&str]) -> Result<u64, SourceError> {
        self.doc_frequency(|fields| fields.keys, &name_key(name))
    }

    fn words_with_stem(&self, language: Language, stem: &str) -> Result<Vec<String>, SourceError> {
        self.stems.words(language, stem)
    }

    fn words_with_prefix(
        &self,
        prefix: &str,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Vec<(String, u64)>, SourceError> {
        let cancellation = Cancellation::new(is_cancelled);
        self.in_segment(|segment| {
            let mut words = Vec::new();
            segment.scan_terms(segment.schema.text.bag, prefix, &cancellation, |word, term| {
                words.push((word.to_owned(), term.doc_freq.into()));
            })?;
            Ok(words)
        })
    }

    fn words_with_umlaut(&self, word: &str) -> Result<Vec<String>, SourceError> {
        self.stems.words_with_umlaut(word)
    }

    fn near_words(
        &self,
        misspelling: &Misspelling,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Vec<(String, u64)>, SourceError> {
        let cancellation = Cancellation::new(is_cancelled);
        self.in_segment(|segment| {
            let dictionary = segment.inverted_index(segment.schema.text.bag)?.terms();
            let mut terms = dictionary.search(Near(misspelling)).into_stream().map_err(damaged)?;
            let mut words = Vec::new();
            while let Some((word, term)) = terms.next() {
                cancellation.count(STEPS_PER_TERM)?;
                words.push((String::from_utf8_lossy(word).into_owned(), term.doc_freq.into()));
            }
            Ok(words)
        })
    }

    fn text_matches(
        &self,
        search: &TextSearch,
        among: Option<&[RecordNumber]>,
        limit: usize,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Vec<RecordNumber>, SourceError> {
        let among: Option<Vec<_>> =
            among.map(|among| among.iter().map(|&doc| Match::unscored(doc)).collect());
        self.in_segment(|segment| {
            let evaluator = Evaluator::new(segment, is_cancelled);
            let text = TextEvaluator::new(&evaluator, search)?;
            let found = text.matches(&Condition::TRUE, among.as_deref(), limit)?;
            Ok(found.into_iter().map(|found| found.doc).collect())
        })
    }

    fn completions(
        &self,
        text: &str,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Vec<(String, u64)>, SourceError> {
        self.in_segment(|segment| segment.completions(text, &Cancellation::new(is_cancelled)))
    }

    fn completion_count(&self, key: &str) -> Result<u64, SourceError> {
        self.doc_frequency(|fields| fields.completions, key)
    }

    fn completion(&self, key: &str) -> Result<Option<(String, Zone)>, SourceError> {
        self.in_segment(|segment| segment.completion(key))
    }
}

/// Lets a term dictionary be walked with a [`Misspelling`].
struct Near<'a>(&'a Misspelling);

impl Automaton for Near<'_> {
    type State = u32;

    fn start(&self) -> u32 {
        self.0.start()
    }

    fn is_match(&self, state: &u32) -> bool {
        self.0.is_near(*state)
    }

    fn can_match(&self, state: &u32) -> bool {
        self.0.may_get_near(*state)
    }

    fn accept(&self, state: &u32, byte: u8) -> u32 {
        self.0.step(*state, byte)
    }
}
