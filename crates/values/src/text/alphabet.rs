//! The inverse of folding: which characters are letters, marks or separators, and which fold to a
//! given text. For example, `Æ`, `æ` and `ǽ` all fold to `ae`.
//!
//! The tables are made by folding every character, so they cannot disagree with the folding.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use unicode_normalization::char::{is_combining_mark, is_public_assigned};

use super::characters::{can_be_in_word, is_ideograph, simplified};
use super::fold::words;

pub(super) static ALPHABET: LazyLock<Alphabet> = LazyLock::new(Alphabet::new);

/// What folding does with a character in the middle of a word.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Category {
    /// It ends the word.
    Separator,
    /// It is dropped.
    Ignored,
    /// It is part of the word before it, but cannot start one.
    Mark,
    Letter,
    /// It is a word by itself.
    Ideograph,
}

/// Consecutive characters of one category. Unassigned code points do not interrupt a run.
struct Run {
    category: Category,
    first: char,
    last: char,
}

pub(super) struct Alphabet {
    /// In the order of their code points.
    runs: Vec<Run>,
    /// For a piece of a folded word, the other characters that fold to it.
    pub spellings: BTreeMap<String, Vec<char>>,
}

impl Alphabet {
    fn new() -> Self {
        let mut runs: Vec<Run> = Vec::new();
        let mut spellings: BTreeMap<String, Vec<char>> = BTreeMap::new();
        // U+E000 stands for the whole private use area, whose characters are separators.
        let is_in_use = |&c: &char| c.is_alphanumeric() || is_public_assigned(c) || c == '\u{E000}';
        for c in ('\0'..='\u{33FFF}').chain('\u{E0000}'..='\u{E01EF}').filter(is_in_use) {
            let (category, folded) = classify(c);
            match runs.last_mut() {
                Some(run) if run.category == category => run.last = c,
                _ => runs.push(Run { category, first: c, last: c }),
            }
            if let Some(folded) = folded
                && !folded.chars().eq([c])
            {
                spellings.entry(folded).or_default().push(c);
            }
        }
        Self { runs, spellings }
    }

    /// The inside of a bracket expression for all characters of these categories: `0-9A-Z…`.
    pub fn ranges(&self, categories: &[Category]) -> String {
        let is_wanted = |run: &Run| categories.contains(&run.category);
        let mut text = String::new();
        for runs in self.runs.chunk_by(|a, b| is_wanted(a) == is_wanted(b)) {
            if is_wanted(&runs[0]) {
                text += &char_range(runs[0].first, runs[runs.len() - 1].last);
            }
        }
        text
    }
}

/// A range as a bracket expression writes it: `a`, `ab` or `a-c`.
pub(super) fn char_range(first: char, last: char) -> String {
    match last as u32 - first as u32 {
        0 => first.to_string(),
        1 => format!("{first}{last}"),
        _ => format!("{first}-{last}"),
    }
}

/// A character's category, and what it folds to if that is needed for [`Alphabet::spellings`].
fn classify(c: char) -> (Category, Option<String>) {
    // These are most of Unicode and do not decompose, so it saves time not to fold them.
    let is_unified_han = matches!(c,
        '\u{3400}'..='\u{9FFF}' | '\u{20000}'..='\u{2F7FF}' | '\u{30000}'..='\u{323AF}');
    if is_unified_han && c.is_alphanumeric() && is_ideograph(c) {
        let folded = simplified(c);
        return (Category::Ideograph, (folded != c).then(|| folded.to_string()));
    }
    if !can_be_in_word(c) {
        return (Category::Separator, None);
    }
    // Put the character between two letters, and see how many words come out.
    match &words(&format!("a{c}a"))[..] {
        [word] => match &word[1..word.len() - 1] {
            "" => (Category::Ignored, None),
            mark if mark.starts_with(is_combining_mark) => (Category::Mark, Some(mark.to_owned())),
            letters => (Category::Letter, Some(letters.to_owned())),
        },
        [_, _] => (Category::Separator, None),
        [_, ideograph, _] => (Category::Ideograph, Some(ideograph.clone())),
        _ => (Category::Ideograph, None),
    }
}
