//! Cuts text into words, and folds them so that case and diacritics do not count.
//!
//! | Step | Text | Words |
//! |---|---|---|
//! | Cut at what is no letter or digit | `O'Neill's` | `o`, `neill`, `s` |
//! | Decompose (NFKD), and lower the case | `Oﬃce` | `office` |
//! | Drop diacritics | `Musée` | `musee` |
//! | Spell out what does not decompose | `Ærø` | `aero` |
//! | Make a word of each ideograph | `map東京` | `map`, `東`, `京` |

use std::ops::Range;

use unicode_normalization::char::{decompose_compatible, is_combining_mark};

/// A longer word is truncated to about this length, in queries and in records alike.
pub(super) const MAX_WORD_BYTES: usize = 200;

/// The folded words of `text`.
///
/// A word is a run of letters and digits. Chinese and Japanese are written without spaces, so each
/// of their characters is a word, and a run of them in a query is searched as a phrase.
///
/// ```
/// use proxenos_values::text;
///
/// assert_eq!(text::words("‘Straße’ in Ærø, 1910"), ["strasse", "in", "aero", "1910"]);
/// assert_eq!(text::words("東京"), ["東", "京"]);
/// ```
pub fn words(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    for_each_word(text, |word| words.push(word.to_owned()));
    words
}

/// The folded [`words`] of `text`, joined by spaces. This is the form that `==` compares.
///
/// ```
/// assert_eq!(proxenos_values::text::folded("Maps, Early."), "maps early");
/// ```
pub fn folded(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    for_each_word(text, |word| {
        if !folded.is_empty() {
            folded.push(' ');
        }
        folded.push_str(word);
    });
    folded
}

/// The folded [`words`] of `text`, and for each the characters (not bytes) of `text` that it came
/// from. A snippet uses those to highlight a word as it was written.
pub fn words_with_spans(text: &str) -> (Vec<String>, Vec<Range<usize>>) {
    let chars: Vec<_> = text.chars().collect();
    let mut words = Vec::new();
    let mut spans = Vec::new();
    let mut start = 0;
    for run in chars.chunk_by(|&a, &b| are_in_one_word(a, b)) {
        let mut tokenizer = Tokenizer::new(|word: &str, _| words.push(word.to_owned()));
        for &c in run {
            tokenizer.push(c);
        }
        tokenizer.push_separator();
        // A run may give no word, or several. They all have the run's span.
        spans.resize(words.len(), start..start + run.len());
        start += run.len();
    }
    (words, spans)
}

fn are_in_one_word(first: char, second: char) -> bool {
    can_be_in_word(first)
        && can_be_in_word(second)
        && (is_combining_mark(second) || !(is_ideograph(first) || is_ideograph(second)))
}

/// Passes each of the folded [`words`] of `text` to `visit`, with no allocation for each word.
pub fn for_each_word(text: &str, mut visit: impl FnMut(&str)) {
    let mut tokenizer = Tokenizer::new(|word: &str, _| visit(word));
    for c in text.chars() {
        tokenizer.push(c);
    }
    tokenizer.push_separator();
}

/// Takes characters one by one, and emits folded words.
///
/// `emit` gets each word, and whether it is *adjacent* to the one before: whether no separator came
/// between them, as in `東京`. The last word is emitted by a final [`Self::push_separator`].
pub(super) struct Tokenizer<F> {
    word: String,
    word_is_adjacent: bool,
    word_is_ideograph: bool,
    emit: F,
}

impl<F: FnMut(&str, bool)> Tokenizer<F> {
    pub fn new(emit: F) -> Self {
        Self { word: String::new(), word_is_adjacent: false, word_is_ideograph: false, emit }
    }

    pub fn push(&mut self, c: char) {
        match c {
            _ if c.is_ascii_alphanumeric() => self.push_letter(c.to_ascii_lowercase()),
            _ if c.is_ascii() => self.push_separator(),
            // Unicode counts the modifier apostrophe as a letter, but people type it for `'`.
            '\u{2BC}' => self.push_separator(),
            // A fraction would decompose into digits that join the number before it.
            '¼'..='¾' | '⅐'..='⅞' => self.push_letter(c),
            _ if c.is_alphanumeric() || is_combining_mark(c) => decompose_compatible(c, |part| {
                for lower in part.to_lowercase() {
                    self.push_decomposed(lower);
                }
            }),
            _ if is_ignored(c) => {}
            _ => self.push_separator(),
        }
    }

    /// Takes a character that is already decomposed and in lower case.
    fn push_decomposed(&mut self, c: char) {
        if is_ignored(c) {
            return;
        }
        if is_combining_mark(c) {
            // Indic vowel signs and the Japanese voicing mark change the word, so they are kept.
            if !self.word.is_empty() && self.word.len() < MAX_WORD_BYTES {
                self.word.push(c);
            }
        } else if is_ideograph(c) {
            self.end_word();
            self.word.push(c);
            self.word_is_ideograph = true;
        } else if let Some(letters) = plain_spelling(c) {
            for letter in letters.chars() {
                self.push_letter(letter);
            }
        } else if c.is_alphanumeric() {
            self.push_letter(c);
        }
    }

    /// Adds `c` to the word without folding it.
    pub fn push_letter(&mut self, c: char) {
        if self.word_is_ideograph {
            self.end_word();
        }
        if self.word.len() < MAX_WORD_BYTES {
            self.word.push(c);
        }
    }

    pub fn push_separator(&mut self) {
        self.end_word();
        self.word_is_adjacent = false;
    }

    fn end_word(&mut self) {
        if !self.word.is_empty() {
            (self.emit)(&self.word, self.word_is_adjacent);
            self.word.clear();
            self.word_is_adjacent = true;
        }
        self.word_is_ideograph = false;
    }
}

/// False for a character that always separates words.
pub(super) fn can_be_in_word(c: char) -> bool {
    c.is_alphanumeric() || is_combining_mark(c) || is_ignored(c)
}

/// Whether folding drops `c`: a diacritic, a Hebrew or Arabic vowel point, a romanisation mark or
/// an invisible joiner.
fn is_ignored(c: char) -> bool {
    matches!(c,
        '\u{AD}' | '\u{2B9}'..='\u{2BF}' | '\u{300}'..='\u{36F}' | '\u{591}'..='\u{5BD}'
        | '\u{5BF}' | '\u{5C1}' | '\u{5C2}' | '\u{5C7}' | '\u{640}' | '\u{64B}'..='\u{65F}'
        | '\u{670}' | '\u{1AB0}'..='\u{1AFF}' | '\u{1DC0}'..='\u{1DFF}' | '\u{200C}' | '\u{200D}'
        | '\u{2060}' | '\u{20D0}'..='\u{20FF}' | '\u{FE00}'..='\u{FE0F}' | '\u{FE20}'..='\u{FE2F}'
        | '\u{FEFF}' | '\u{E0100}'..='\u{E01EF}')
}

/// Whether `c` is a word by itself: a Han character, or Japanese kana.
pub(super) fn is_ideograph(c: char) -> bool {
    matches!(c,
        '\u{3005}'..='\u{3007}' | '\u{3040}'..='\u{30FF}' | '\u{31F0}'..='\u{31FF}'
        | '\u{3400}'..='\u{9FFF}' | '\u{F900}'..='\u{FAFF}' | '\u{20000}'..='\u{323AF}')
}

/// How to fold the letters that Unicode does not decompose.
fn plain_spelling(c: char) -> Option<&'static str> {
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
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_word_fold_together() {
        let pairs = [
            ("musee", "Musée"),
            ("musee", "MUSE\u{301}E"),
            ("lodz", "Łódź"),
            ("strasse", "Straße"),
            ("aero", "Ærø"),
            ("the bridge", "‘The Bridge’"),
            ("istanbul", "İstanbul"),
            ("οδοσ", "Οδός"),
            ("office", "Oﬃce"),
            ("hawaii", "Hawaiʻi"),
            ("が", "か\u{3099}"),
            ("한국", "\u{1112}\u{1161}\u{11AB}\u{1100}\u{116E}\u{11A8}"),
        ];
        for (plain, written) in pairs {
            assert_eq!(words(plain), words(written), "{written}");
        }
    }

    #[test]
    fn a_word_is_placed_by_the_characters_as_written() {
        let text = "😀 Muse\u{301}e, Straße東京";
        assert_eq!(words_with_spans(text), (words(text), vec![2..8, 10..16, 16..17, 17..18]));
    }

    #[test]
    fn words_end_at_punctuation_and_at_each_ideograph() {
        assert_eq!(words("O'Neill's 1st—draft_2"), ["o", "neill", "s", "1st", "draft", "2"]);
        assert_eq!(words("map東京2020"), ["map", "東", "京", "2020"]);
        assert_eq!(words("हिन्दी भाषा").len(), 2);
        assert_ne!(words("か"), words("が"));
    }
}
