//! The terms that say more of a record than its bag can: its whole titles, the names of its makers,
//! and the words that its parts inherit.

use proxenos_values::language::is_stop_word;
use proxenos_values::text::{for_each_token, tokens};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

/// Two keys of a whole title. In the first, stop words and the order of the words do not count.
pub(super) fn title(words: &[impl AsRef<str>]) -> [String; 2] {
    let mut loose = 0_u32;
    let mut exact = 0;
    for word in words.iter().map(AsRef::as_ref) {
        exact = xxh3_64_with_seed(word.as_bytes(), exact);
        if !is_stop_word(word) {
            loose = loose.wrapping_add(xxh3_64(word.as_bytes()) as u32);
        }
    }
    // Titles of stop words alone must not all be the same.
    let loose = if loose == 0 { exact as u32 } else { loose };
    [format!("~{loose:x}"), format!("={:x}", exact as u32)]
}

/// The keys of a title, of its main part, and of its subtitle.
pub(super) fn titles(text: &str) -> Vec<String> {
    let keys_of = |text: &str| {
        let words: Vec<_> = tokens(text).into_iter().map(|token| token.word).collect();
        title(&words)
    };
    let mut keys = Vec::from(keys_of(text));
    if let Some((main, subtitle)) = text.split_once([':', ';', '(']) {
        let [_, exact_subtitle] = keys_of(subtitle);
        keys.extend(keys_of(main));
        keys.push(exact_subtitle);
    }
    keys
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
