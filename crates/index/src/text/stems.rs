//! The words of each stem, in a file beside the postings.
//!
//! Postings keep words as they are written, so that the typed form can rank first and a phrase can
//! be exact. This file leads from a stem to those words. It is a sorted set of keys:
//!
//! ```text
//! en:hors horse        a language, a stem, and a word that has it
//! en:hors horses
//! ae:mueller muller    a word with its umlaut written out, and as it folds
//! ```

use std::collections::{HashMap, HashSet};
use std::sync::OnceLock;

use proxenos_model::SourceError;
use proxenos_values::language::{Language, Languages, Votes, spelt_out_umlauts};
use tantivy::directory::{FileSlice, OwnedBytes};
use tantivy_fst::raw::Fst;
use tantivy_fst::{IntoStreamer, Map, Streamer};

use crate::error::{IndexError, damaged};

pub(crate) const STEMS_FILE: &str = "stems";
const UMLAUTS: &str = "ae";
/// The most words that are read for one stem.
const MAX_WORDS: usize = 64;
const MIN_STEMMED_LETTERS: usize = 3;

/// Gathers the words of the records, with the languages that they are in.
#[derive(Default)]
pub(super) struct StemsWriter {
    words: HashMap<Box<str>, Usage>,
    umlauts: HashSet<(String, String)>,
    /// Each record votes for the source's languages.
    votes: Votes,
}

#[derive(Clone, Copy, Default)]
struct Usage {
    languages: Languages,
    /// Whether a record has it whose own words show no language, so that the source's must serve.
    in_source_language: bool,
}

impl StemsWriter {
    /// `shown` are the languages that the record's words show, and `stated` those that it gives.
    /// A record may state the language of a book, and describe it in another.
    pub fn add_record<'w>(
        &mut self,
        words: impl Iterator<Item = &'w str>,
        shown: Languages,
        stated: Languages,
    ) {
        self.votes.add(shown);
        for word in words {
            if word.len() < MIN_STEMMED_LETTERS || !word.chars().all(|c| c.is_ascii_lowercase()) {
                continue;
            }
            let usage = match self.words.get_mut(word) {
                Some(usage) => usage,
                None => self.words.entry(word.into()).or_default(),
            };
            usage.languages |= shown;
            usage.languages |= stated;
            usage.in_source_language |= shown.is_empty();
        }
    }

    pub fn add_umlauts(&mut self, text: &str) {
        self.umlauts.extend(spelt_out_umlauts(text));
    }

    /// The bytes of the file.
    pub fn finish(self) -> Result<Vec<u8>, IndexError> {
        let mut of_source = self.votes.winners();
        if of_source.is_empty() {
            of_source = Language::DEFAULT.into();
        }
        let mut keys = Vec::with_capacity(self.words.len());
        for (word, mut usage) in self.words {
            if usage.in_source_language {
                usage.languages |= of_source;
            }
            for language in usage.languages.iter() {
                keys.push(prefix(language.code(), &language.stem(&word)) + &word);
            }
        }
        keys.extend(self.umlauts.iter().map(|(word, long)| prefix(UMLAUTS, long) + word));
        keys.sort_unstable();
        keys.dedup();
        let map = Map::from_iter(keys.iter().map(|key| (key, 0))).map_err(IndexError::failed)?;
        Ok(map.as_fst().to_vec())
    }
}

fn prefix(group: &str, stem: &str) -> String {
    format!("{group}:{stem} ")
}

/// The file, which is read when it is first needed.
pub(crate) struct Stems {
    file: FileSlice,
    keys: OnceLock<Result<Map<OwnedBytes>, SourceError>>,
}

impl Stems {
    pub fn new(file: FileSlice) -> Self {
        Self { file, keys: OnceLock::new() }
    }

    pub fn words(&self, language: Language, stem: &str) -> Result<Vec<String>, SourceError> {
        self.words_after(&prefix(language.code(), stem))
    }

    pub fn words_with_umlaut(&self, long: &str) -> Result<Vec<String>, SourceError> {
        self.words_after(&prefix(UMLAUTS, long))
    }

    fn words_after(&self, prefix: &str) -> Result<Vec<String>, SourceError> {
        let read = || {
            let bytes = self.file.read_bytes().map_err(damaged)?;
            Ok(Fst::new(bytes).map_err(damaged)?.into())
        };
        let keys = self.keys.get_or_init(read).as_ref().map_err(Clone::clone)?;
        let mut stream = keys.range().ge(prefix).into_stream();
        let mut words = Vec::new();
        while words.len() < MAX_WORDS
            && let Some((key, _)) = stream.next()
            && let Some(word) = key.strip_prefix(prefix.as_bytes())
        {
            words.push(String::from_utf8_lossy(word).into_owned());
        }
        Ok(words)
    }
}
