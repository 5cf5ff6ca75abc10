//! Completes text that is still being typed, from the values of the embedded sources.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};

use proxenos_budget::IsCancelled;
use proxenos_model::{TextIndex, Zone};
use proxenos_values::text::tokens;

use crate::answer::{Suggestion, SuggestionKind};
use crate::error::Error;
use crate::request::SuggestRequest;
use crate::sources::Snapshot;

/// One value may have several keys, so this many keys are tried for each suggestion.
const KEYS_PER_SUGGESTION: usize = 3;

/// The values that most records have, of those that complete the text. This blocks.
///
/// An index that fails gives none, since a list of suggestions need not be whole.
pub fn suggest(
    request: &SuggestRequest,
    catalog: &Snapshot,
    is_cancelled: IsCancelled,
) -> Result<Vec<Suggestion>, Error> {
    if let Some(unknown) = request.sources.iter().find(|name| catalog.find(name).is_none()) {
        return Err(Error::no_source(unknown));
    }
    let mut kinds = Vec::new();
    for (id, source, _) in catalog.all_open() {
        let is_named = request.sources.is_empty() || request.sources.contains(&source.name);
        if is_named && catalog.entries[id].collections_of.is_none() {
            kinds.push(source.kind());
        }
    }
    let indexes: Vec<_> = kinds.iter().filter_map(|kind| kind.text_index()).collect();

    let typed = sorted_words(&request.text);
    let mut seen = HashSet::new();
    let mut suggestions = Vec::new();
    for (key, count) in commonest_keys(request, &indexes, is_cancelled) {
        if suggestions.len() == request.limit || is_cancelled() {
            break;
        }
        let value = indexes.iter().find_map(|index| index.completion(&key).ok()?);
        let Some((text, zone)) = value else { continue };
        let words = sorted_words(&text);
        // A key has only the start of a long value.
        let has_all = typed.iter().all(|start| words.iter().any(|word| word.starts_with(start)));
        if has_all && seen.insert((words, zone)) {
            suggestions.push(Suggestion { text, kind: kind(zone), count });
        }
    }
    if is_cancelled() { Err(Error::OutOfTime) } else { Ok(suggestions) }
}

fn commonest_keys(
    request: &SuggestRequest,
    indexes: &[&dyn TextIndex],
    is_cancelled: IsCancelled,
) -> Vec<(String, u64)> {
    let mut counts = BTreeMap::<String, u64>::new();
    for index in indexes.iter().take_while(|_| !is_cancelled()) {
        for (key, count) in index.completions(&request.text, is_cancelled).unwrap_or_default() {
            *counts.entry(key).or_default() += count;
        }
    }
    let mut keys: Vec<_> = counts.into_iter().collect();
    keys.sort_by_key(|&(_, count)| Reverse(count));
    keys.truncate(KEYS_PER_SUGGESTION * request.limit);
    // An index offers only its commonest, and may have some records for another's too.
    for (key, count) in keys.iter_mut().take_while(|_| !is_cancelled()) {
        *count = indexes.iter().filter_map(|index| index.completion_count(key).ok()).sum();
    }
    keys.sort_by_key(|&(_, count)| Reverse(count));
    keys
}

fn sorted_words(text: &str) -> Vec<String> {
    let mut words: Vec<_> = tokens(text).into_iter().map(|token| token.word).collect();
    words.sort_unstable();
    words
}

fn kind(zone: Zone) -> SuggestionKind {
    match zone {
        Zone::Maker => SuggestionKind::Person,
        Zone::Subject => SuggestionKind::Subject,
        Zone::Place => SuggestionKind::Place,
        _ => SuggestionKind::Title,
    }
}
