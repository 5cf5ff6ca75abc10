//! The terms that say more of a record than its bag can: its whole titles, the names of its makers,
//! and the words that its parts inherit.

use proxenos_values::language::is_stop_word;
use proxenos_values::text::{for_each_token, tokens};
use xxhash_rust::xxh3::xxh3_64;

/// The key of a whole title. Stop words and the order of the words do not count.
pub(super) fn title<'w>(words: impl Iterator<Item = &'w str> + Clone) -> String {
    let has_content = words.clone().any(|word| !is_stop_word(word));
    let counted = words.filter(|word| !has_content || !is_stop_word(word));
    let hash = counted.fold(0_u32, |sum, word| sum.wrapping_add(xxh3_64(word.as_bytes()) as u32));
    format!("={hash:x}")
}

/// The keys of a title, with its subtitle and without.
pub(super) fn titles(text: &str) -> impl Iterator<Item = String> {
    let main = text.split_once([':', ';', '(']).map(|(main, _)| main);
    [text].into_iter().chain(main).map(|text| {
        let tokens = tokens(text);
        title(tokens.iter().map(|token| token.word.as_str()))
    })
}

/// The key of a word in the title of a record that has parts.
pub(super) fn inherited(word: &str) -> String {
    format!("^{word}")
}

/// The key of one word of a maker's name, or of the first and the last of several, in either order.
pub(crate) fn name(words: &[&str]) -> String {
    match words {
        [first, .., last] => format!("@{} {}", first.min(last), first.max(last)),
        _ => format!("@{}", words.concat()),
    }
}

/// The keys of a maker's name: the family name, alone and with each other word. Someone like
/// Rembrandt van Rijn, whose name has a particle, also goes by the first word.
pub(super) fn names(text: &str) -> Vec<String> {
    let words_of = |text: &str| {
        let mut words = Vec::new();
        for_each_token(text, |token| words.push(token.word.clone()));
        words
    };
    // Dates and qualifiers follow the name itself.
    let text = text.split(|c: char| c == '(' || c.is_ascii_digit()).next().unwrap_or_default();
    let words = words_of(text);
    let family = words_of(text.split(',').next().unwrap_or_default()).pop().unwrap_or_default();
    let others = words.iter().filter(|word| **word != family);
    let mut keys: Vec<_> = others.map(|word| name(&[word, &family])).collect();
    keys.push(name(&[&family]));
    if text.split(' ').any(|word| word.starts_with(char::is_lowercase)) {
        keys.extend(words.first().map(|first| name(&[first])));
    }
    keys
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_has_the_same_keys_inverted_or_not() {
        let sorted = |text| {
            let mut keys = names(text);
            keys.sort();
            keys
        };
        assert_eq!(sorted("Ada May Vane"), ["@ada vane", "@may vane", "@vane"]);
        assert!(sorted("Jan van Tarn").contains(&"@jan".to_owned()));
        assert_eq!(sorted("Vane, Ada May, 1850-1910 (engraver)"), sorted("Ada May Vane"));
    }
}
