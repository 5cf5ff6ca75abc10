//! What folding needs to know about single characters, beyond Unicode's own properties.

use std::collections::HashMap;
use std::sync::LazyLock;

use unicode_normalization::char::is_combining_mark;

/// The signs that may be typed or left out inside a word: apostrophes, what is typed for them and
/// for romanisation marks, an editor's brackets, Catalan's middle dot and Hebrew's geresh.
pub(super) const ELIDABLE_SIGNS: &str = "'\"`()[]´·ʼ׳״‘’”′″";

pub(super) fn is_elidable(c: char) -> bool {
    ELIDABLE_SIGNS.contains(c)
}

/// False for a character that always separates words.
pub(super) fn can_be_in_word(c: char) -> bool {
    c.is_alphanumeric() || is_combining_mark(c) || is_ignored(c)
}

/// Whether folding drops `c`: a diacritic, a Hebrew or Arabic vowel point, a romanisation mark or
/// an invisible joiner.
pub(super) fn is_ignored(c: char) -> bool {
    matches!(c,
        '\u{AD}' | '\u{2B9}'..='\u{2BF}' | '\u{300}'..='\u{36F}' | '\u{591}'..='\u{5BD}'
        | '\u{5BF}' | '\u{5C1}' | '\u{5C2}' | '\u{5C7}' | '\u{640}' | '\u{64B}'..='\u{65F}'
        | '\u{670}' | '\u{1AB0}'..='\u{1AFF}' | '\u{1DC0}'..='\u{1DFF}' | '\u{200C}' | '\u{200D}'
        | '\u{2060}' | '\u{20D0}'..='\u{20FF}' | '\u{FE00}'..='\u{FE0F}' | '\u{FE20}'..='\u{FE2F}'
        | '\u{FEFF}' | '\u{E0100}'..='\u{E01EF}')
}

/// Whether `c` is a word by itself, because its script is written without spaces: a Han character,
/// Japanese kana, or a letter of Thai, Lao, Burmese or Khmer.
///
/// A dictionary could cut these scripts into real words. But it cuts a short query otherwise than
/// the title that contains it, and no database can do the same.
pub(super) fn is_ideograph(c: char) -> bool {
    match c {
        '\u{E01}'..='\u{EFF}' | '\u{1000}'..='\u{109F}' | '\u{1780}'..='\u{17DF}' => {
            c.is_alphabetic() && !is_combining_mark(c)
        }
        '\u{3005}'..='\u{3007}' | '\u{3040}'..='\u{30FF}' | '\u{31F0}'..='\u{31FF}' => true,
        '\u{3400}'..='\u{9FFF}' | '\u{F900}'..='\u{FAFF}' | '\u{20000}'..='\u{323AF}' => true,
        _ => false,
    }
}

/// The simplified Chinese form of a traditional or a Japanese character. Any other stays as it is.
pub(super) fn simplified(c: char) -> char {
    static FORMS: LazyLock<HashMap<char, char>> = LazyLock::new(|| {
        let lines = include_str!("simplified.table").lines().filter(|line| !line.starts_with('#'));
        let pairs = lines.flat_map(str::split_whitespace).map(str::chars);
        pairs.filter_map(|mut pair| pair.next().zip(pair.next())).collect()
    });
    if c < '\u{3400}' { c } else { FORMS.get(&c).copied().unwrap_or(c) }
}

/// How to fold the letters and digits that Unicode does not decompose.
pub(super) fn plain_spelling(c: char) -> Option<&'static str> {
    let digit = |zero: char| {
        let value = c as usize - zero as usize;
        &"0123456789"[value..=value]
    };
    Some(match c {
        'ø' => "o",
        'ł' => "l",
        'ß' => "ss",
        'æ' => "ae",
        'œ' => "oe",
        'đ' | 'ð' => "d",
        'þ' => "th",
        'ħ' => "h",
        'ı' => "i",
        'ŧ' => "t",
        'ς' => "σ",
        // Arabic, Persian and Urdu keyboards give different forms of alef, kaf, heh and yeh.
        '\u{671}'..='\u{673}' => "\u{627}",
        '\u{6A9}' | '\u{6AA}' => "\u{643}",
        '\u{629}' | '\u{6BE}' | '\u{6C1}' | '\u{6C3}' | '\u{6D5}' => "\u{647}",
        '\u{649}' | '\u{6CC}' | '\u{6D2}' => "\u{64A}",
        // The digits of Arabic, Persian, Devanagari and Thai.
        '\u{660}'..='\u{669}' => digit('\u{660}'),
        '\u{6F0}'..='\u{6F9}' => digit('\u{6F0}'),
        '\u{966}'..='\u{96F}' => digit('\u{966}'),
        '\u{E50}'..='\u{E59}' => digit('\u{E50}'),
        _ => return None,
    })
}
