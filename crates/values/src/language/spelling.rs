//! Other right ways to write a word.

use crate::text::folded;

/// Shorter words would meet by chance, as "prise" and "prize" do.
const MIN_LETTERS_BEFORE_SUFFIX: usize = 4;

/// The British spellings of an American word, or the American ones of a British word.
pub fn other_spellings(word: &str) -> Vec<String> {
    let lines = include_str!("spellings.table").lines().filter(|line| !line.starts_with('#'));
    let pairs = lines.flat_map(|line| line.split(' ')).filter_map(|pair| pair.split_once('/'));
    let respell = |(british, american)| {
        replaced(word, british, american).or_else(|| replaced(word, american, british))
    };
    pairs.filter_map(respell).collect()
}

fn replaced(word: &str, old: &str, new: &str) -> Option<String> {
    let Some(ending) = old.strip_suffix('$') else {
        return word.contains(old).then(|| word.replace(old, new));
    };
    let start = word.strip_suffix(ending)?;
    let is_safe = start.is_empty() || start.len() >= MIN_LETTERS_BEFORE_SUFFIX;
    is_safe.then(|| format!("{start}{}", new.trim_end_matches('$')))
}

/// Each word of `text` that has an umlaut: as it folds, and with the umlaut written out.
///
/// ```
/// let pairs = proxenos_values::language::spelt_out_umlauts("Ada Müller");
/// assert_eq!(pairs, [("muller".to_owned(), "mueller".to_owned())]);
/// ```
pub fn spelt_out_umlauts(text: &str) -> Vec<(String, String)> {
    const DIAERESIS: char = '\u{308}';
    let spell_out = |c: char| match c {
        'ä' | 'Ä' => Some("ae"),
        'ö' | 'Ö' | 'ø' | 'Ø' => Some("oe"),
        'ü' | 'Ü' => Some("ue"),
        'å' | 'Å' => Some("aa"),
        DIAERESIS => Some("e"),
        _ => None,
    };
    let mut pairs = Vec::new();
    if text.is_ascii() {
        return pairs;
    }
    for word in text.split(|c: char| !c.is_alphanumeric() && c != DIAERESIS) {
        if word.chars().all(|c| spell_out(c).is_none()) {
            continue;
        }
        let mut long = String::new();
        for c in word.chars() {
            match spell_out(c) {
                Some(letters) => long.push_str(letters),
                None => long.push(c),
            }
        }
        pairs.push((folded(word), folded(&long)));
    }
    pairs
}

/// A guess at the singular of an English plural, or at the plural of any other word. It serves for
/// a source whose words cannot be looked up.
pub fn other_number(word: &str) -> Option<String> {
    if word.len() < 3 || !word.bytes().all(|byte| byte.is_ascii_lowercase()) {
        return None;
    }
    let is_sibilant = |word: &str| ["ss", "x", "ch", "sh"].iter().any(|end| word.ends_with(end));
    let before_y = word.strip_suffix('y').filter(|start| !start.ends_with(['a', 'e', 'o']));
    Some(if let Some(start) = word.strip_suffix("ies") {
        format!("{start}y")
    } else if let Some(start) = word.strip_suffix("es").filter(|start| is_sibilant(start)) {
        start.to_owned()
    } else if is_sibilant(word) {
        format!("{word}es")
    } else if let Some(start) = word.strip_suffix('s') {
        start.to_owned()
    } else if let Some(start) = before_y {
        format!("{start}ies")
    } else {
        format!("{word}s")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn british_and_american_words_meet_and_short_ones_do_not() {
        assert_eq!(other_spellings("catalogues"), ["catalogs"]);
        assert_eq!(other_spellings("organized"), ["organised"]);
        assert_eq!(other_spellings("tyres"), ["tires"]);
        for word in ["prize", "four", "entire"] {
            assert_eq!(other_spellings(word), [""; 0], "{word}");
        }
    }

    #[test]
    fn a_singular_and_its_plural_give_each_other() {
        for (one, many) in [("horse", "horses"), ("church", "churches"), ("city", "cities")] {
            assert_eq!(other_number(one).as_deref(), Some(many));
            assert_eq!(other_number(many).as_deref(), Some(one));
        }
        assert_eq!(other_number("1820"), None);
    }
}
