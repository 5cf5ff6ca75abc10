//! The pieces of a regular expression that match what lies around and between words.

use std::sync::LazyLock;

use super::alphabet::ALPHABET;
use super::alphabet::Category::{Ideograph, Ignored, Letter, Mark};
use super::characters::ELIDABLE_SIGNS;

/// How a regular expression writes a class of characters, such as "any letter".
#[derive(Clone, Copy, PartialEq)]
pub enum Classes {
    /// By listing its characters. That is long, but means the same to every engine.
    Listed,
    /// As `\p{L}` and the like. These may differ from folding on rare signs and new characters. A
    /// mask inside a word takes a ligature such as `æ` for one letter, and `12(3)` for one word.
    Named,
}

pub(super) struct Syntax {
    pub classes: Classes,
    /// Opens a group.
    pub open: &'static str,
    /// Any number of the characters that folding drops.
    pub ignored: String,
    /// Any number of those, and of the signs that may be left out inside a word.
    pub elided: String,
    /// One character that ends a word of letters: a separator or an ideograph.
    pub boundary: String,
    /// The same, except for `#`, `♯` and `+`, which may belong to a single letter.
    pub boundary_of_letter: String,
    /// Any number of characters that start no word.
    pub gap: String,
    /// One character that ends a word and starts none.
    pub separator: String,
    /// The same, except for `#`, `♯` and `+`.
    pub separator_of_letter: String,
    /// The inside of a bracket expression for marks, whether folding keeps or drops them.
    pub marks: String,
    /// One character that starts a word.
    pub word_start: String,
    /// Any number of characters that continue a word or a compound.
    pub word_rest: String,
}

impl Syntax {
    pub fn of(classes: Classes) -> &'static Self {
        static LISTED: LazyLock<Syntax> = LazyLock::new(Syntax::listed);
        static NAMED: LazyLock<Syntax> = LazyLock::new(Syntax::named);
        match classes {
            Classes::Listed => &LISTED,
            Classes::Named => &NAMED,
        }
    }

    fn listed() -> Self {
        let elidable = elidable_signs();
        let ignored = ALPHABET.ranges(&[Ignored]);
        let in_word = ALPHABET.ranges(&[Letter, Ignored, Mark]);
        let in_any_word = ALPHABET.ranges(&[Letter, Ignored, Mark, Ideograph]);
        Self {
            classes: Classes::Listed,
            open: "(?:",
            ignored: format!("[{ignored}]*"),
            elided: format!("[{elidable}{ignored}]*"),
            boundary: format!("[^{in_word}]"),
            boundary_of_letter: format!("[^{LETTER_SIGNS}{in_word}]"),
            gap: format!("[^{}]*", ALPHABET.ranges(&[Letter, Ideograph])),
            separator: format!("[^{in_any_word}]"),
            separator_of_letter: format!("[^{LETTER_SIGNS}{in_any_word}]"),
            marks: ALPHABET.ranges(&[Ignored, Mark]),
            word_start: format!("[{}]", ALPHABET.ranges(&[Letter, Ideograph])),
            word_rest: format!("[{elidable}{in_word}]*"),
        }
    }

    /// U+02BC, the modifier apostrophe, is in `\p{L}` but separates words.
    fn named() -> Self {
        let elidable = elidable_signs();
        let ignored = "\u{AD}\u{2B9}-\u{2BB}\u{2BD}-\u{2BF}\u{300}-\u{36F}\
            \u{591}-\u{5BD}\u{640}\u{64B}-\u{65F}";
        let in_word = r"\p{L}\p{N}\p{M}";
        let ideographs = "\u{E01}-\u{E30}\u{E32}\u{E33}\u{E40}-\u{E46}\u{3005}-\u{9FFF}";
        Self {
            classes: Classes::Named,
            open: "(",
            ignored: format!("[{ignored}]*"),
            elided: format!("[{elidable}{ignored}]*"),
            boundary: format!("([^{in_word}]|[\u{2BC}{ideographs}])"),
            boundary_of_letter: format!("([^{LETTER_SIGNS}{in_word}]|[\u{2BC}{ideographs}])"),
            gap: r"[^\p{L}\p{N}]*".into(),
            separator: format!("([^{in_word}]|\u{2BC})"),
            separator_of_letter: format!("([^{LETTER_SIGNS}{in_word}]|\u{2BC})"),
            marks: r"\p{M}".into(),
            word_start: r"[\p{L}\p{N}]".into(),
            word_rest: format!("[{elidable}{in_word}]*"),
        }
    }
}

const LETTER_SIGNS: &str = "#♯+";

/// The inside of a bracket expression for the signs that may be left out.
fn elidable_signs() -> String {
    ELIDABLE_SIGNS.replace('[', "\\[").replace(']', "\\]")
}
