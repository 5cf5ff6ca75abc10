//! Joins the texts of an element that has other elements among them.

use proxenos_values::text::NONFILING_CONTROLS;

/// Builds one text in which each run of white space is one space.
///
/// A tag ends a word but leaves punctuation in place: `<a>Old</a><b>Mill</b>.` is `Old Mill.`
#[derive(Default)]
pub(super) struct MixedContent {
    text: String,
    /// Whether white space has come since the last character.
    after_space: bool,
    /// Whether a tag has come since the last character.
    after_tag: bool,
    /// The mark that is still to close the non-filing words at the text's start.
    closing_mark: Option<char>,
}

impl MixedContent {
    pub fn push_text(&mut self, text: &str) {
        self.text.reserve(text.len());
        for c in text.chars() {
            if c.is_whitespace() || (c.is_control() && !self.takes_as_mark(c)) {
                self.after_space = true;
                continue;
            }
            if (self.after_space && !self.text.is_empty())
                || (self.after_tag && self.would_join_words(c))
            {
                self.text.push(' ');
            }
            self.after_space = false;
            self.after_tag = false;
            self.text.push(c);
        }
    }

    pub fn push_tag(&mut self) {
        self.after_tag = true;
    }

    pub fn finish(self) -> String {
        self.text
    }

    /// Of all control characters, only the marks around a leading article are kept. The same codes
    /// elsewhere are mostly the remains of a wrong encoding.
    fn takes_as_mark(&mut self, c: char) -> bool {
        if self.text.is_empty() {
            let pair = NONFILING_CONTROLS.iter().find(|(open, _)| *open == c);
            self.closing_mark = pair.map(|&(_, close)| close);
            return pair.is_some();
        }
        self.closing_mark.take_if(|close| *close == c).is_some()
    }

    fn would_join_words(&self, next: char) -> bool {
        let starts_word = next.is_alphanumeric() || "([".contains(next);
        let ends_word = |last: char| last.is_alphanumeric() || ".,;:!?)]".contains(last);
        starts_word && self.text.ends_with(ends_word)
    }
}
