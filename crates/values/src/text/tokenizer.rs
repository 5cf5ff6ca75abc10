//! Cuts a stream of characters into folded words, and says what stood between them.

use unicode_normalization::char::{decompose_compatible, is_combining_mark};

use super::characters::{is_elidable, is_ideograph, is_ignored, plain_spelling, simplified};

/// A longer word is truncated to about this length, in queries and in records alike.
pub(super) const MAX_WORD_BYTES: usize = 200;

/// What stands between a word and the one before it. Of several signs, the last kind here counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Joint {
    /// Nothing, as in `東京`.
    Adjacent,
    /// Only signs that may be left out, as in `O'Neill` and `Will[ia]m`.
    Elided,
    /// Any other separator, or the start of the text.
    Space,
    /// The dash before a subdivision of a heading: `--` or `—`.
    Dash,
}

/// Takes characters one by one, and emits each folded word with the joint before it. The last word
/// is emitted by [`Self::finish`].
pub(super) struct Tokenizer<F> {
    word: String,
    word_is_ideograph: bool,
    joint: Joint,
    /// The last character of the word before, or a space.
    previous_end: char,
    /// A `+` or `-` that was the latest character. It means more if it is doubled.
    first_of_pair: Option<char>,
    words_emitted: usize,
    emit: F,
}

impl<F: FnMut(&str, Joint)> Tokenizer<F> {
    pub fn new(emit: F) -> Self {
        Self {
            word: String::new(),
            word_is_ideograph: false,
            joint: Joint::Space,
            previous_end: ' ',
            first_of_pair: None,
            words_emitted: 0,
            emit,
        }
    }

    pub fn push(&mut self, c: char) {
        match self.first_of_pair.take() {
            Some('+') if c == '+' => return self.end_word_with("++"),
            Some('-') if c == '-' => return self.separate(Joint::Dash),
            Some(_) => self.separate(Joint::Space),
            None => {}
        }
        match c {
            _ if c.is_ascii_alphanumeric() => self.push_letter(c.to_ascii_lowercase()),
            ' ' => self.separate(Joint::Space),
            '#' | '♯' if is_single_letter(&self.word) => self.end_word_with("#"),
            '+' if is_single_letter(&self.word) => self.first_of_pair = Some(c),
            '-' => self.first_of_pair = Some(c),
            '—' => self.separate(Joint::Dash),
            _ if is_elidable(c) => self.separate(Joint::Elided),
            _ if c.is_ascii() => self.separate(Joint::Space),
            // A fraction would decompose into digits that join the number before it.
            '¼'..='¾' | '⅐'..='⅞' => self.push_letter(c),
            // These letters of Thai and Lao would each decompose into two words.
            '\u{E33}' | '\u{EB3}' | '\u{EDC}' | '\u{EDD}' => self.push_decomposed(c),
            _ if c.is_alphanumeric() || is_combining_mark(c) => decompose_compatible(c, |part| {
                for lower in part.to_lowercase() {
                    self.push_decomposed(lower);
                }
            }),
            _ if is_ignored(c) => {}
            _ => self.separate(Joint::Space),
        }
    }

    /// Adds a mask's `*` or `?` to the word.
    pub fn push_mask(&mut self, c: char) {
        if self.first_of_pair.take().is_some() {
            self.separate(Joint::Space);
        }
        self.push_letter(c);
    }

    /// How many words the characters so far are in.
    pub fn words_begun(&self) -> usize {
        self.words_emitted + usize::from(!self.word.is_empty())
    }

    /// Whether the latest character is in a word that may still go on.
    pub fn is_in_word(&self) -> bool {
        !self.word.is_empty() && self.first_of_pair.is_none()
    }

    pub fn finish(mut self) {
        self.end_word();
    }

    /// Takes a character that is already decomposed and in lower case.
    fn push_decomposed(&mut self, c: char) {
        if is_ignored(c) {
            return;
        }
        if is_combining_mark(c) {
            // Indic vowel signs and the Japanese voicing mark change the word, so they are kept.
            if self.word.is_empty() {
                self.separate(Joint::Space);
            } else if self.word.len() < MAX_WORD_BYTES {
                self.word.push(c);
            }
        } else if is_ideograph(c) {
            self.end_word();
            self.word.push(simplified(c));
            self.word_is_ideograph = true;
        } else if let Some(letters) = plain_spelling(c) {
            for letter in letters.chars() {
                self.push_letter(letter);
            }
        } else if c.is_alphanumeric() {
            self.push_letter(c);
        }
    }

    fn push_letter(&mut self, c: char) {
        if self.word_is_ideograph {
            self.end_word();
        }
        if self.word.len() < MAX_WORD_BYTES {
            self.word.push(c);
        }
    }

    fn end_word_with(&mut self, sign: &str) {
        self.word.push_str(sign);
        self.separate(Joint::Space);
    }

    fn separate(&mut self, joint: Joint) {
        self.end_word();
        // An ideograph is a whole word, so nothing is elided after it.
        let follows_ideograph = joint == Joint::Elided && self.previous_end == ' ';
        self.joint = self.joint.max(if follows_ideograph { Joint::Space } else { joint });
    }

    fn end_word(&mut self) {
        let (Some(first), Some(last)) = (self.word.chars().next(), self.word.chars().next_back())
        else {
            return;
        };
        if self.joint == Joint::Elided && !can_elide_between(self.previous_end, first) {
            self.joint = Joint::Space;
        }
        (self.emit)(&self.word, self.joint);
        self.words_emitted += 1;
        self.previous_end = if self.word_is_ideograph { ' ' } else { last };
        self.joint = Joint::Adjacent;
        self.word.clear();
        self.word_is_ideograph = false;
    }
}

/// Whether a sign between these folded characters may be left out. `12(3)` is not `123`.
pub(super) fn can_elide_between(before: char, after: char) -> bool {
    let are_digits = before.is_ascii_digit() && after.is_ascii_digit();
    !are_digits && !is_ideograph(before) && !is_ideograph(after) && !is_combining_mark(after)
}

/// Whether `#` or `++` would belong to this folded word. They do in `C#`, and not in `Box#12`.
pub(super) fn is_single_letter(word: &str) -> bool {
    matches!(word.as_bytes(), [letter] if letter.is_ascii_lowercase())
}
