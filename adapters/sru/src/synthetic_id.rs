//! Makes an id for a record that has none.
//!
//! A record's position in a result is no id, since it differs from query to query. A synthetic id
//! is the first words of the record's *anchor field*, and a hash of all its values:
//! `Harbour-map~0f3c9a7e5b21d486`. It is the same in every result, and a search for the words finds
//! the record again.

use proxenos_adapter_api::Entry;
use xxhash_rust::xxh3::xxh3_64;

const SEPARATOR: char = '~';
const MAX_WORDS: usize = 6;
const HASH_DIGITS: usize = 16;

pub(crate) fn make(content: &Entry, anchor_field: Option<&str>) -> String {
    let anchor = anchor_field.and_then(|field| content.all_values(field).first().copied());
    let words: Vec<_> = anchor
        .map_or("", |value| &value.text)
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .take(MAX_WORDS)
        .collect();

    let mut texts = Vec::new();
    content
        .for_each_field(&mut |field| texts.extend(field.values.iter().map(|value| &*value.text)));
    texts.sort_unstable();
    let hash = xxh3_64(texts.join("\n").as_bytes());
    format!("{}{SEPARATOR}{hash:0HASH_DIGITS$x}", words.join("-"))
}

/// The words of a synthetic id, still joined by hyphens. `None` for any other id.
pub(crate) fn anchor_words(id: &str) -> Option<&str> {
    let (words, hash) = id.rsplit_once(SEPARATOR)?;
    let is_hash = hash.len() == HASH_DIGITS && hash.chars().all(|c| c.is_ascii_hexdigit());
    is_hash.then_some(words)
}
