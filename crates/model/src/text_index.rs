//! What the mediator asks of an embedded index, to understand typed text and to complete it.

use std::ops::AddAssign;

use proxenos_values::language::{Language, Misspelling};

use crate::error::SourceError;
use crate::record::RecordNumber;
use crate::text_query::TextSearch;
use crate::zone::Zone;

/// How much text some records have.
#[derive(Clone, Copy, Debug, Default)]
pub struct TextTotals {
    /// The number of records.
    pub records: u64,
    /// For each zone, how many records have it, and how many words they have in it.
    pub zones: [(u64, u64); Zone::ALL.len()],
}

impl TextTotals {
    /// For each zone, its average length in the records that have it. With no such record it is a
    /// length that suits a title.
    pub fn average_lengths(&self) -> [f32; Zone::ALL.len()] {
        const USUAL_LENGTH: f32 = 6.0;
        self.zones.map(|(records, words)| match records {
            0 => USUAL_LENGTH,
            _ => words as f32 / records as f32,
        })
    }
}

impl AddAssign for TextTotals {
    fn add_assign(&mut self, other: Self) {
        self.records += other.records;
        for (total, (records, words)) in self.zones.iter_mut().zip(other.zones) {
            *total = (total.0 + records, total.1 + words);
        }
    }
}

/// The words of an index. All of them are folded, and none is from a private field.
///
/// Its methods block. One that takes `is_cancelled` fails soon after that returns true.
pub trait TextIndex: Send + Sync {
    /// How much text it has.
    fn totals(&self) -> Result<TextTotals, SourceError>;

    /// How many records have `word`.
    fn records_with(&self, word: &str) -> Result<u64, SourceError>;

    /// How many records have a maker who goes by `name`. Of several words, only the first and the
    /// last count.
    fn records_by(&self, name: &[&str]) -> Result<u64, SourceError>;

    /// The words that have `stem`, in the records that are in `language`.
    fn words_with_stem(&self, language: Language, stem: &str) -> Result<Vec<String>, SourceError>;

    /// The words that start with `prefix`, each with the number of records that have it.
    fn words_with_prefix(
        &self,
        prefix: &str,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Vec<(String, u64)>, SourceError>;

    /// The words with an umlaut for which `word` has `ae` or the like.
    fn words_with_umlaut(&self, word: &str) -> Result<Vec<String>, SourceError>;

    /// The words near a misspelt one, each with the number of records that have it.
    fn near_words(
        &self,
        misspelling: &Misspelling,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Vec<(String, u64)>, SourceError>;

    /// The first `limit` records that match, of all or of those `among`. Both lists are in
    /// ascending order.
    fn text_matches(
        &self,
        search: &TextSearch,
        among: Option<&[RecordNumber]>,
        limit: usize,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Vec<RecordNumber>, SourceError>;

    /// The keys of the commonest values that complete `text`, each with the number of its records.
    /// One value has the same key in every index.
    fn completions(
        &self,
        text: &str,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Vec<(String, u64)>, SourceError>;

    /// How many records have the value with this key.
    fn completion_count(&self, key: &str) -> Result<u64, SourceError>;

    /// The value with this key, as a record has it, and its zone.
    fn completion(&self, key: &str) -> Result<Option<(String, Zone)>, SourceError>;
}
