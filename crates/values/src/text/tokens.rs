//! The words of typed text, and of the values that it is looked for in.
//!
//! They differ from other folded words in two ways: `&` is the word "and", and a compound such as
//! `O'Neill` takes one position.

use std::borrow::Cow;

use super::fold::{MAX_COMPOUND_WORDS, for_each_word};
use super::tokenizer::{Joint, MAX_WORD_BYTES};

/// A word, or a compound.
#[derive(Clone, Debug, PartialEq)]
pub struct Token {
    /// The word. For a compound it is all the parts run together.
    pub word: String,
    /// What stands before it.
    pub joint: Joint,
    /// Where each part but the first starts in `word`.
    cuts: Vec<usize>,
}

impl Token {
    /// The parts of a compound. Any other word is its only part.
    pub fn parts(&self) -> impl Iterator<Item = &str> {
        let starts = [0].into_iter().chain(self.cuts.iter().copied());
        let ends = self.cuts.iter().copied().chain([self.word.len()]);
        starts.zip(ends).map(|(start, end)| &self.word[start..end])
    }

    /// What else finds a compound: each part, and the first few parts run together.
    pub fn pieces(&self) -> impl Iterator<Item = &str> {
        let starts = self.cuts.iter().skip(1).map(|&cut| &self.word[..cut]);
        let parts = if self.cuts.is_empty() { None } else { Some(self.parts()) };
        parts.into_iter().flatten().chain(starts)
    }
}

/// The tokens of `text`.
///
/// ```
/// let tokens = proxenos_values::text::tokens("O'Neill's & Co.");
/// let words: Vec<_> = tokens.iter().map(|token| token.word.as_str()).collect();
/// assert_eq!(words, ["oneills", "and", "co"]);
/// assert!(tokens[0].pieces().eq(["o", "neill", "s", "oneill"]));
/// ```
pub fn tokens(text: &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    for_each_token(text, |token| tokens.push(token.clone()));
    tokens
}

/// Passes each of the [`tokens`] of `text` to `visit`. It allocates nothing for each.
pub fn for_each_token(text: &str, mut visit: impl FnMut(&Token)) {
    let text = if text.contains('&') { text.replace('&', " and ").into() } else { Cow::from(text) };
    let mut token = Token { word: String::new(), joint: Joint::Space, cuts: Vec::new() };
    for_each_word(&text, |word, joint| {
        let goes_on = joint == Joint::Elided
            && token.cuts.len() + 1 < MAX_COMPOUND_WORDS
            && token.word.len() + word.len() < MAX_WORD_BYTES;
        if token.word.is_empty() {
            token.joint = joint;
        } else if goes_on {
            token.cuts.push(token.word.len());
        } else {
            visit(&token);
            token.word.clear();
            token.cuts.clear();
            token.joint = joint;
        }
        token.word.push_str(word);
    });
    if !token.word.is_empty() {
        visit(&token);
    }
}
