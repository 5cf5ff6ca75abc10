//! The values that complete what a visitor has begun to type.
//!
//! Each is a term, so the dictionary sorts them and counts their records. The term is the value's
//! folded words, a tab and its zone. A name or a subject has one for each of several words that a
//! visitor may start with: `ada vane`, and `vane ada`.

use std::cmp::Reverse;
use std::sync::PoisonError;

use proxenos_model::{SourceError, Zone};
use proxenos_values::language::is_stop_word;
use proxenos_values::text::{main_heading, tokens};
use tantivy::DocSet;
use tantivy::schema::IndexRecordOption;
use xxhash_rust::xxh3::xxh3_64;

use super::bag::for_each_value;
use crate::cancellation::Cancellation;
use crate::error::damaged;
use crate::segment::Segment;

/// A longer value is not suggested.
const MAX_VALUE_BYTES: usize = 200;
/// Longer words are cut, and end in a hash. Whole titles would make the dictionary slow to build.
const MAX_KEY_BYTES: usize = 40;
const MAX_STARTS: usize = 4;
/// How many completions one index offers.
const OFFERED: usize = 100;
/// The completions of a prefix are kept if it has more terms than this. Few prefixes have.
const MAX_UNCACHED_TERMS: usize = 1000;

type Completions = Vec<(String, u64)>;

/// What is suggested of a value, if anything.
fn suggested(text: &str, zone: Zone) -> Option<&str> {
    let text = match zone {
        Zone::Title | Zone::Maker => text,
        Zone::Subject | Zone::Place => main_heading(text),
        _ => return None,
    };
    (text.len() <= MAX_VALUE_BYTES).then_some(text)
}

/// The terms of a value.
pub(super) fn keys(text: &str, zone: Zone) -> Vec<String> {
    let Some(text) = suggested(text, zone) else { return Vec::new() };
    let tokens = tokens(text);
    let mut words: Vec<_> = tokens.iter().map(|token| token.word.as_str()).collect();
    if zone == Zone::Maker {
        // One source gives a person's dates, and another does not.
        words.retain(|word| !word.starts_with(|c: char| c.is_ascii_digit()));
    }
    let mut starts: Vec<_> = (0..words.len()).filter(|&at| !is_stop_word(words[at])).collect();
    starts.truncate(if zone == Zone::Title { 1 } else { MAX_STARTS });
    if !words.is_empty() && starts.first() != Some(&0) {
        starts.push(0);
    }
    let key_from = |start: usize| {
        let whole = [&words[start..], &words[..start]].concat().join(" ");
        match cut(&whole) {
            cut if cut == whole => format!("{whole}\t{}", zone as u8),
            cut => format!("{cut}\t{}{:x}", zone as u8, xxh3_64(whole.as_bytes()) as u16),
        }
    };
    starts.into_iter().map(key_from).collect()
}

fn cut(words: &str) -> &str {
    &words[..words.floor_char_boundary(MAX_KEY_BYTES)]
}

impl Segment {
    pub fn completions(
        &self,
        text: &str,
        cancellation: &Cancellation,
    ) -> Result<Completions, SourceError> {
        let words: Vec<_> = tokens(text).into_iter().map(|token| token.word).collect();
        let words = words.join(" ");
        let prefix = cut(&words);
        if prefix.is_empty() {
            return Ok(Vec::new());
        }
        let cache = || self.completions.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = cache().get(prefix) {
            return Ok(known.clone());
        }

        let mut best = Completions::new();
        let keep_best = |found: &mut Completions| {
            found.sort_by_key(|&(_, count)| Reverse(count));
            found.truncate(OFFERED);
        };
        let mut terms = 0;
        let mut threshold = 0;
        self.scan_terms(self.schema.text.completions, prefix, cancellation, |key, term| {
            terms += 1;
            if u64::from(term.doc_freq) > threshold {
                best.push((key.to_owned(), term.doc_freq.into()));
            }
            if best.len() == 2 * OFFERED {
                keep_best(&mut best);
                threshold = best[OFFERED - 1].1;
            }
        })?;
        keep_best(&mut best);
        if terms > MAX_UNCACHED_TERMS {
            cache().insert(prefix.to_owned(), best.clone());
        }
        Ok(best)
    }

    /// A term has only folded words, so the value is read from the first record that has it.
    pub fn completion(&self, key: &str) -> Result<Option<(String, Zone)>, SourceError> {
        let field = self.schema.text.completions;
        let Some(term) = self.find_term(field, key)? else { return Ok(None) };
        let index = self.inverted_index(field)?;
        let postings = index.read_postings_from_terminfo(&term, IndexRecordOption::Basic);
        let record = self.record(postings.map_err(damaged)?.doc())?;
        let mut found = None;
        for_each_value(&record, &self.layout.zones, |value, zone| {
            if found.is_none() && keys(&value.text, zone).iter().any(|value_key| value_key == key) {
                found = suggested(&value.text, zone).map(|text| (text.to_owned(), zone));
            }
        });
        Ok(found)
    }
}
