//! The pieces of a regular expression that match what lies around and between words.

use std::sync::LazyLock;

use super::alphabet::ALPHABET;
use super::alphabet::Category::{Ideograph, Ignored, Letter, Mark};

/// How a regular expression writes a class of characters, such as "any letter".
#[derive(Clone, Copy, PartialEq)]
pub enum Classes {
    /// By listing its characters. That is long, but means the same to every engine.
    Listed,
    /// As `\p{L}` and the like. These may differ from folding on rare signs and new characters, and
    /// a mask inside a word takes a ligature such as `æ` for one letter.
    Named,
}

pub(super) struct Syntax {
    pub classes: Classes,
    /// Opens a group.
    pub open: &'static str,
    /// Any number of the characters that folding drops.
    pub ignored: String,
    /// One character that ends a word of letters: a separator or an ideograph.
    pub boundary: String,
    /// Any number of characters that start no word.
    pub gap: String,
    /// One character that ends a word and starts none.
    pub separator: String,
    /// The inside of a bracket expression for marks, whether folding keeps or drops them.
    pub marks: String,
    /// One character that starts a word.
    pub word_start: String,
    /// Any number of characters that continue a word.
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
        Self {
            classes: Classes::Listed,
            open: "(?:",
            ignored: format!("[{}]*", ALPHABET.ranges(&[Ignored])),
            boundary: format!("[^{}]", ALPHABET.ranges(&[Letter, Ignored, Mark])),
            gap: format!("[^{}]*", ALPHABET.ranges(&[Letter, Ideograph])),
            separator: format!("[^{}]", ALPHABET.ranges(&[Letter, Ignored, Mark, Ideograph])),
            marks: ALPHABET.ranges(&[Ignored, Mark]),
            word_start: format!("[{}]", ALPHABET.ranges(&[Letter, Ideograph])),
            word_rest: format!("[{}]*", ALPHABET.ranges(&[Letter, Ignored, Mark])),
        }
    }

    /// U+02BC, the modifier apostrophe, is in `\p{L}` but separates words.
    fn named() -> Self {
        let commonly_ignored = "\u{AD}\u{2B9}-\u{2BB}\u{2BD}-\u{2BF}\u{300}-\u{36F}\
            \u{591}-\u{5BD}\u{640}\u{64B}-\u{65F}";
        Self {
            classes: Classes::Named,
            open: "(",
            ignored: format!("[{commonly_ignored}]*"),
            boundary: "([^\\p{L}\\p{N}\\p{M}]|[\u{2BC}\u{3005}-\u{9FFF}])".into(),
            gap: r"[^\p{L}\p{N}]*".into(),
            separator: "([^\\p{L}\\p{N}\\p{M}]|\u{2BC})".into(),
            marks: r"\p{M}".into(),
            word_start: r"[\p{L}\p{N}]".into(),
            word_rest: r"[\p{L}\p{N}\p{M}]*".into(),
        }
    }
}
