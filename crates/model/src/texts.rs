//! A list of whole values, such as the spellings of a concept.

use std::collections::HashSet;
use std::fmt;
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use proxenos_values::text::{Phrase, Word, Words};
use serde::{Deserialize, Serialize};

/// A longer list is printed as its first few texts and a count.
const MAX_PRINTED: usize = 24;
const PRINTED_OF_LONG_LIST: usize = 6;

/// The texts of a [`Test::OneOf`](crate::Test::OneOf). Clones share them, and fold them only once.
#[derive(Clone, Serialize, Deserialize)]
#[serde(from = "Vec<String>", into = "Vec<String>")]
pub struct Texts(Arc<(Vec<String>, OnceLock<HashSet<String>>)>);

impl Texts {
    /// Whether a value with these words is one of the texts.
    pub fn has(&self, words: &Words) -> bool {
        words.whole_forms().iter().any(|form| self.folded().contains(form))
    }

    /// An anchored phrase for each form of each text.
    pub fn phrases(&self) -> impl Iterator<Item = Phrase> {
        self.forms().map(|form| {
            let words = form.split(' ').map(|word| Word::Plain(word.to_owned()));
            Phrase::new(words.collect()).anchored()
        })
    }

    fn folded(&self) -> &HashSet<String> {
        self.0.1.get_or_init(|| self.forms().collect())
    }

    fn forms(&self) -> impl Iterator<Item = String> {
        let forms = self.iter().flat_map(|text| Words::of(text).whole_forms());
        forms.filter(|form| !form.is_empty())
    }
}

impl Deref for Texts {
    type Target = [String];

    fn deref(&self) -> &[String] {
        &self.0.0
    }
}

impl From<Vec<String>> for Texts {
    fn from(texts: Vec<String>) -> Self {
        Self(Arc::new((texts, OnceLock::new())))
    }
}

impl From<Texts> for Vec<String> {
    fn from(texts: Texts) -> Self {
        texts.to_vec()
    }
}

impl PartialEq for Texts {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || **self == **other
    }
}

impl fmt::Debug for Texts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.len() <= MAX_PRINTED {
            return f.debug_list().entries(self.iter()).finish();
        }
        let (printed, rest) = self.split_at(PRINTED_OF_LONG_LIST);
        f.debug_list().entries(printed).entry(&format_args!("and {} more", rest.len())).finish()
    }
}
