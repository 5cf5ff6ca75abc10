//! Cuts text into words, and folds them so that case and diacritics do not count.
//!
//! | Step | Text | Words |
//! |---|---|---|
//! | Cut at what is no letter or digit | `O'Neill's` | `o`, `neill`, `s` |
//! | Keep `#` and `++` after a single letter | `C# or C++` | `c#`, `or`, `c++` |
//! | Decompose (NFKD), and lower the case | `Oﬃce` | `office` |
//! | Drop diacritics | `Musée` | `musee` |
//! | Spell out what does not decompose | `Ærø` | `aero` |
//! | Make a word of each ideograph, in its simplified form | `map東京` | `map`, `东`, `京` |

use std::borrow::Cow;
use std::ops::Range;

use super::tokenizer::{Joint, MAX_WORD_BYTES, Tokenizer};

/// The most words in one [compound](Words::starting_at).
pub const MAX_COMPOUND_WORDS: usize = 6;

/// The folded words of `text`.
///
/// A word is a run of letters and digits. Chinese, Japanese and Thai are written without spaces, so
/// each of their characters is a word, and a run of them in a query is searched as a phrase.
///
/// ```
/// use proxenos_values::text;
///
/// assert_eq!(text::words("‘Straße’ in Ærø, 1910"), ["strasse", "in", "aero", "1910"]);
/// assert_eq!(text::words("京都"), ["京", "都"]);
/// ```
pub fn words(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    for_each_word(text, |word, _| words.push(word.to_owned()));
    words
}

/// The folded [`words`] of `text`, with spaces between them, except where a sign may be left out.
/// Texts that are the same in this form are one value of a facet.
///
/// ```
/// assert_eq!(proxenos_values::text::folded("O'Neill, Ada."), "oneill ada");
/// ```
pub fn folded(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    for_each_word(text, |word, joint| {
        if !folded.is_empty() && joint != Joint::Elided {
            folded.push(' ');
        }
        folded.push_str(word);
    });
    folded
}

/// Passes each of the folded [`words`] of `text` to `visit`, with the joint before it. It allocates
/// nothing for each word.
pub fn for_each_word(text: &str, visit: impl FnMut(&str, Joint)) {
    let mut tokenizer = Tokenizer::new(visit);
    for c in text.chars() {
        tokenizer.push(c);
    }
    tokenizer.finish();
}

/// The folded [`words`] of a value, and the joint before each. Phrases are looked for in these.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Words(Vec<(String, Joint)>);

impl Words {
    /// The words of `text`.
    pub fn of(text: &str) -> Self {
        let mut words = Vec::new();
        for_each_word(text, |word, joint| words.push((word.to_owned(), joint)));
        Self(words)
    }

    /// The words of `text`, and for each the characters (not bytes) of `text` that it came from. A
    /// snippet uses those to highlight a word as it was written.
    pub fn with_spans(text: &str) -> (Self, Vec<Range<usize>>) {
        let mut words = Vec::new();
        let mut tokenizer =
            Tokenizer::new(|word: &str, joint| words.push((word.to_owned(), joint)));
        let mut spans: Vec<Range<usize>> = Vec::new();
        for (position, c) in text.chars().enumerate() {
            tokenizer.push(c);
            // One character may start several words, as `㍻` does.
            let is_new_word = tokenizer.words_begun() > spans.len();
            spans.resize(tokenizer.words_begun(), position..position + 1);
            if let Some(span) = spans.last_mut()
                && !is_new_word
                && tokenizer.is_in_word()
            {
                span.end = position + 1;
            }
        }
        tokenizer.finish();
        // The signs of `C#` and `C++` end their word, so they have not been counted.
        for (span, (word, _)) in spans.iter_mut().zip(&words) {
            span.end += word.len() - word.trim_end_matches(['#', '+']).len();
        }
        (Self(words), spans)
    }

    /// How many words there are.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether the text had no letter and no digit.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The joint before the word at `position`. It is `None` past the last word.
    pub fn joint_before(&self, position: usize) -> Option<Joint> {
        self.0.get(position).map(|&(_, joint)| joint)
    }

    /// What one word of a query may match at the position `start`, each with the position after it.
    /// That is the word there, and each *compound*: words that only elidable signs part.
    ///
    /// ```
    /// use proxenos_values::text::Words;
    ///
    /// let words = Words::of("O'Neill's mill");
    /// let forms: Vec<_> = words.starting_at(0).collect();
    /// assert_eq!(forms, [("o".into(), 1), ("oneill".into(), 2), ("oneills".into(), 3)]);
    /// ```
    pub fn starting_at(&self, start: usize) -> impl Iterator<Item = (Cow<'_, str>, usize)> {
        let first = self.0.get(start).map(|(word, _)| (Cow::from(word), start + 1));
        std::iter::successors(first, move |(so_far, end)| {
            let (word, joint) = self.0.get(*end)?;
            let goes_on = *joint == Joint::Elided
                && end - start < MAX_COMPOUND_WORDS
                && so_far.len() + word.len() < MAX_WORD_BYTES;
            goes_on.then(|| (format!("{so_far}{word}").into(), end + 1))
        })
    }

    /// The forms in which a list of whole values may have this one: as [`folded`] gives it, and, if
    /// that differs, with a space for each elided sign.
    pub fn whole_forms(&self) -> Vec<String> {
        let mut joined = String::new();
        let mut parted = String::new();
        for (word, joint) in &self.0 {
            if !parted.is_empty() {
                parted.push(' ');
                if *joint != Joint::Elided {
                    joined.push(' ');
                }
            }
            joined.push_str(word);
            parted.push_str(word);
        }
        if joined == parted { vec![joined] } else { vec![joined, parted] }
    }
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
            ("台湾渔业", "臺灣漁業"),
            ("f# minor", "F♯ minor"),
            ("كتاب مكتبه علي 1402", "کتاب مكتبة على ۱۴۰۲"),
            ("한국", "\u{1112}\u{1161}\u{11AB}\u{1100}\u{116E}\u{11A8}"),
        ];
        for (plain, written) in pairs {
            assert_eq!(words(plain), words(written), "{written}");
        }
    }

    #[test]
    fn a_word_is_placed_by_the_characters_as_written() {
        let text = "😀 Muse\u{301}e, Straße東京 C++ a-b";
        let spans = vec![2..8, 10..16, 16..17, 17..18, 19..22, 23..24, 25..26];
        assert_eq!(Words::with_spans(text), (Words::of(text), spans));
    }

    #[test]
    fn words_end_at_punctuation_and_at_each_ideograph() {
        assert_eq!(words("O'Neill's 1st—draft_2"), ["o", "neill", "s", "1st", "draft", "2"]);
        assert_eq!(words("map東京2020"), ["map", "东", "京", "2020"]);
        assert_eq!(words("हिन्दी भाषा").len(), 2);
        assert_ne!(words("か"), words("が"));
        assert_eq!(words("ท่าน้ำ"), ["ท่", "า", "น้", "ำ"]);
    }

    #[test]
    fn a_sign_belongs_only_to_a_single_letter() {
        assert_eq!(words("C#, C++/CLI, A+B"), ["c#", "c++", "cli", "a", "b"]);
        assert_eq!(words("Box#12 #3"), ["box", "12", "3"]);
    }

    #[test]
    fn only_signs_inside_a_word_are_left_out() {
        assert_eq!(folded("Will[ia]m’s 'old' map(s), 1920's"), "williams old maps 1920s");
        assert_eq!(folded("12(3) 5'6\" 京(都)x"), "12 3 5 6 京 都 x");
    }
}
