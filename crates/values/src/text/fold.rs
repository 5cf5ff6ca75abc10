//! Cuts text into words, folded for case and diacritics.

use std::ops::Range;

use unicode_normalization::char::{decompose_compatible, is_combining_mark};

/// Longer words are cut here, in queries and in records alike.
pub(super) const MAX_WORD_BYTES: usize = 200;

/// The folded words of `text`.
pub fn words(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    for_each_word(text, |word| words.push(word.to_owned()));
    words
}

/// The folded words of `text`, with a space between them: what `==` takes it for.
pub fn folded(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    for_each_word(text, |word| folded.extend([if folded.is_empty() { "" } else { " " }, word]));
    folded
}

/// The folded words of `text`, and the characters that each stands for.
pub fn placed_words(text: &str) -> (Vec<String>, Vec<Range<usize>>) {
    let chars: Vec<_> = text.chars().collect();
    let is_inside = |c: char| c.is_alphanumeric() || is_combining_mark(c) || is_ignored(c);
    let joins = |&a: &char, &b: &char| {
        is_inside(a)
            && is_inside(b)
            && (is_combining_mark(b) || !is_ideograph(a) && !is_ideograph(b))
    };
    let (mut words, mut places, mut start) = (Vec::new(), Vec::new(), 0);
    for run in chars.chunk_by(joins) {
        let mut cutter = Cutter::new(|word: &str, _| words.push(word.to_owned()));
        run.iter().for_each(|&c| cutter.push(c));
        cutter.separate();
        places.resize(words.len(), start..start + run.len());
        start += run.len();
    }
    (words, places)
}

/// Passes each folded word of `text` to `each`.
///
/// A word is a run of letters and digits. Chinese and Japanese are written without spaces, so
/// each of their characters is a word, and a query's run of them is searched as a phrase.
pub fn for_each_word(text: &str, mut each: impl FnMut(&str)) {
    let mut cutter = Cutter::new(|word: &str, _| each(word));
    text.chars().for_each(|c| cutter.push(c));
    cutter.separate();
}

/// Takes characters and emits words, each with whether it touches the one before.
pub(super) struct Cutter<F> {
    word: String,
    touches: bool,
    ideograph: bool,
    emit: F,
}

impl<F: FnMut(&str, bool)> Cutter<F> {
    pub fn new(emit: F) -> Self {
        Self { word: String::new(), touches: false, ideograph: false, emit }
    }

    pub fn push(&mut self, c: char) {
        match c {
            _ if c.is_ascii_alphanumeric() => self.letter(c.to_ascii_lowercase()),
            _ if c.is_ascii() => self.separate(),
            // The modifier apostrophe counts as a letter in Unicode, and is typed for `'`.
            '\u{2BC}' => self.separate(),
            // A fraction would decompose into digits that join the number before it.
            '¼'..='¾' | '⅐'..='⅞' => self.letter(c),
            _ if c.is_alphanumeric() || is_combining_mark(c) => {
                decompose_compatible(c, |part| part.to_lowercase().for_each(|c| self.folded(c)));
            }
            _ if is_ignored(c) => {}
            _ => self.separate(),
        }
    }

    fn folded(&mut self, c: char) {
        if is_ignored(c) {
        } else if is_combining_mark(c) {
            // Indic vowel signs and the Japanese voicing mark make another word.
            if !self.word.is_empty() && self.word.len() < MAX_WORD_BYTES {
                self.word.push(c);
            }
        } else if is_ideograph(c) {
            self.end_word();
            self.word.push(c);
            self.ideograph = true;
        } else if let Some(plain) = without_stroke(c) {
            plain.chars().for_each(|c| self.letter(c));
        } else if c.is_alphanumeric() {
            self.letter(c);
        }
    }

    /// Adds `c` to the word as it is.
    pub fn letter(&mut self, c: char) {
        if self.ideograph {
            self.end_word();
        }
        if self.word.len() < MAX_WORD_BYTES {
            self.word.push(c);
        }
    }

    pub fn separate(&mut self) {
        self.end_word();
        self.touches = false;
    }

    fn end_word(&mut self) {
        if !self.word.is_empty() {
            (self.emit)(&self.word, self.touches);
            self.word.clear();
            self.touches = true;
        }
        self.ideograph = false;
    }
}

/// Diacritics, Hebrew and Arabic vowel points, romanisation marks and invisible joiners.
pub(super) fn is_ignored(c: char) -> bool {
    matches!(c,
        '\u{AD}' | '\u{2B9}'..='\u{2BF}' | '\u{300}'..='\u{36F}' | '\u{591}'..='\u{5BD}'
        | '\u{5BF}' | '\u{5C1}' | '\u{5C2}' | '\u{5C7}' | '\u{640}' | '\u{64B}'..='\u{65F}'
        | '\u{670}' | '\u{1AB0}'..='\u{1AFF}' | '\u{1DC0}'..='\u{1DFF}' | '\u{200C}' | '\u{200D}'
        | '\u{2060}' | '\u{20D0}'..='\u{20FF}' | '\u{FE00}'..='\u{FE0F}' | '\u{FE20}'..='\u{FE2F}'
        | '\u{FEFF}' | '\u{E0100}'..='\u{E01EF}')
}

pub(super) fn is_ideograph(c: char) -> bool {
    matches!(c,
        '\u{3005}'..='\u{3007}' | '\u{3040}'..='\u{30FF}' | '\u{31F0}'..='\u{31FF}'
        | '\u{3400}'..='\u{9FFF}' | '\u{F900}'..='\u{FAFF}' | '\u{20000}'..='\u{323AF}')
}

/// The letters that Unicode does not decompose.
fn without_stroke(c: char) -> Option<&'static str> {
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
        assert_eq!(placed_words(text), (words(text), vec![2..8, 10..16, 16..17, 17..18]));
    }

    #[test]
    fn words_end_at_punctuation_and_at_each_ideograph() {
        assert_eq!(words("O'Neill's 1st—draft_2"), ["o", "neill", "s", "1st", "draft", "2"]);
        assert_eq!(words("map東京2020"), ["map", "東", "京", "2020"]);
        assert_eq!(words("हिन्दी भाषा").len(), 2);
        assert_ne!(words("か"), words("が"));
    }
}
