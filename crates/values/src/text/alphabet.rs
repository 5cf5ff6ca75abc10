//! The folding of text, turned round: which characters play each part, and which spell each letter.
//!
//! It is worked out by running the folding itself, so the two cannot drift apart.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use unicode_normalization::char::{is_combining_mark, is_public_assigned};

use super::fold::{is_ideograph, is_ignored, words};

/// What a character does in the middle of a word.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Separator,
    Ignored,
    /// Part of the word before it, if there is one.
    Mark,
    Letter,
    /// A word of its own.
    Ideograph,
}

pub(super) struct Alphabet {
    /// In order, with none for a code point that is unassigned.
    runs: Vec<(Role, char, char)>,
    /// For a piece of a folded word, the other characters that fold to it.
    pub spellings: BTreeMap<String, Vec<char>>,
}

pub(super) static ALPHABET: LazyLock<Alphabet> = LazyLock::new(Alphabet::new);

impl Alphabet {
    fn new() -> Self {
        let mut alphabet = Self { runs: Vec::new(), spellings: BTreeMap::new() };
        let in_use = |c: &char| c.is_alphanumeric() || is_public_assigned(*c) || *c == '\u{E000}';
        for c in ('\0'..='\u{33FFF}').chain('\u{E0000}'..='\u{E01EF}').filter(in_use) {
            let (role, folded) = classify(c);
            match alphabet.runs.last_mut() {
                Some((same, _, last)) if *same == role => *last = c,
                _ => alphabet.runs.push((role, c, c)),
            }
            if let Some(folded) = folded.filter(|folded| !folded.chars().eq([c])) {
                alphabet.spellings.entry(folded).or_default().push(c);
            }
        }
        alphabet
    }

    /// The inside of a bracket expression for the characters with one of `roles`.
    pub fn ranges(&self, roles: &[Role]) -> String {
        let wanted = |run: &(Role, char, char)| roles.contains(&run.0);
        let joined = self.runs.chunk_by(|a, b| wanted(a) == wanted(b));
        let ends = joined.filter(|runs| wanted(&runs[0])).map(|r| (r[0].1, r[r.len() - 1].2));
        ends.map(|(first, last)| range(first, last)).collect()
    }
}

pub(super) fn range(first: char, last: char) -> String {
    match last as u32 - first as u32 {
        0 => first.to_string(),
        1 => format!("{first}{last}"),
        _ => format!("{first}-{last}"),
    }
}

fn classify(c: char) -> (Role, Option<String>) {
    match c {
        // Most of Unicode, and it folds to itself.
        '\u{3400}'..='\u{9FFF}' | '\u{20000}'..='\u{2F7FF}' | '\u{30000}'..='\u{323AF}'
            if c.is_alphanumeric() && is_ideograph(c) =>
        {
            return (Role::Ideograph, None);
        }
        _ if !c.is_alphanumeric() && !is_combining_mark(c) && !is_ignored(c) => {
            return (Role::Separator, None);
        }
        _ => {}
    }
    match &words(&format!("a{c}a"))[..] {
        [word] => match &word[1..word.len() - 1] {
            "" => (Role::Ignored, None),
            inner if inner.starts_with(is_combining_mark) => (Role::Mark, Some(inner.to_owned())),
            inner => (Role::Letter, Some(inner.to_owned())),
        },
        [_, _] => (Role::Separator, None),
        [_, ideograph, _] => (Role::Ideograph, Some(ideograph.clone())),
        _ => (Role::Ideograph, None),
    }
}
