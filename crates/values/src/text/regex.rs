//! Writes a phrase as a regular expression, for a source that cannot fold text as Proxenos does.
//!
//! The expression matches *unfolded* text. With its long character classes cut short, that of the
//! phrase `to be` is:
//!
//! ```text
//! (^|BOUNDARY)[MARKS]*   [Ttţ…]ELIDED[Ooø…]    the start of a word, and "to"
//! IGNORED(SEPARATOR GAP) [Bbḃ…]ELIDED[Eeé…]    the space between words, and "be"
//! IGNORED($|BOUNDARY)                          the end of a word
//! ```
//!
//! The names in capitals are the fields of [`Syntax`]. The `spelling` module writes the letters.
//!
//! An expression uses only what PostgreSQL, PCRE, ICU, XPath and Rust agree on: brackets, groups,
//! `|`, `*`, `?`, `^` and `$`. A term's words hold only letters, digits and a final `#` or `++`,
//! so they need no escaping.

use super::characters::is_ideograph;
use super::mask::MASK_SIGNS;
use super::phrase::{Phrase, Word};
use super::spelling::{OpenEnds, spell, spell_spaced};
use super::syntax::{Classes, Syntax};
use super::tokenizer::{MAX_WORD_BYTES, is_single_letter};

/// A regular expression that matches every text in which a phrase occurs.
pub struct Regex {
    /// The expression. It is to be searched for anywhere in a text, with case respected.
    pub text: String,
    /// Whether it matches no other text.
    pub exact: bool,
}

impl Regex {
    /// One inexact expression for all phrases that have these [letters](Phrase::letters), such as
    /// the ways to hyphenate an ISBN. It is `None` if that would be too long.
    pub fn of_letters(letters: &str, classes: Classes) -> Option<Self> {
        Some(Self { text: spell_spaced(letters, Syntax::of(classes))?, exact: false })
    }
}

impl Phrase {
    /// The regular expression for this phrase.
    ///
    /// It is inexact for a stem and for a very long word. With [`Classes::Listed`], it is also
    /// inexact for any mask but a `*` at the end of the phrase.
    ///
    /// ```
    /// use proxenos_values::text::{Classes, Phrase};
    ///
    /// let expression = Phrase::parse("aero", false)[0].regex(Classes::Named);
    /// assert!(expression.exact);
    ///
    /// let regex = regex::Regex::new(&expression.text).unwrap();
    /// assert!(regex.is_match("Map of Ærø"));
    /// assert!(!regex.is_match("Aeroplane"));
    /// ```
    pub fn regex(&self, classes: Classes) -> Regex {
        let syntax = Syntax::of(classes);
        // What follows a prefix is matched loosely: `12* x` takes `12(3) x` for two words.
        let closed_words = self.words.len().saturating_sub(usize::from(!self.at_end));
        let has_inner_mask =
            self.words.iter().take(closed_words).any(|word| matches!(word, Word::Masked(_)));
        match exact_expression(self, syntax) {
            Some(text) => Regex { text, exact: classes == Classes::Named || !has_inner_mask },
            None => Regex { text: superset_expression(self, syntax), exact: false },
        }
    }
}

/// A word of a phrase, with any final `*` taken off.
#[derive(Clone, Copy)]
struct WordPattern<'a> {
    letters: &'a str,
    /// It had a final `*`, so more letters may follow.
    is_prefix: bool,
}

impl<'a> WordPattern<'a> {
    /// Returns `None` for a stem, which no expression matches exactly.
    fn new(word: &'a Word) -> Option<Self> {
        match word {
            Word::Plain(letters) => Some(Self { letters, is_prefix: false }),
            Word::Masked(mask) => match mask.strip_suffix('*') {
                Some(letters) if !letters.is_empty() => Some(Self { letters, is_prefix: true }),
                _ => Some(Self { letters: mask, is_prefix: false }),
            },
            Word::Stem(_) => None,
        }
    }

    fn is_ideograph(self) -> bool {
        self.letters.starts_with(is_ideograph)
    }

    /// Whether it ends in `#` or `++`, after which no separator is needed.
    fn has_sign(self) -> bool {
        self.letters.ends_with(['#', '+'])
    }

    /// Whether a `#` or `++` after it would make it another word.
    fn could_take_sign(self) -> bool {
        !self.is_prefix && is_single_letter(self.letters)
    }

    /// The expression for the word's letters, if there is an exact one.
    fn expression(self, syntax: &Syntax) -> Option<String> {
        // Folding may have truncated the word.
        if self.letters.len() >= MAX_WORD_BYTES {
            return None;
        }
        if self.has_sign() {
            let letters = Self { letters: self.letters.trim_end_matches(['#', '+']), ..self };
            let sign = if self.letters.ends_with('#') { "[#♯]" } else { "[+][+]" };
            return Some(letters.expression(syntax)? + &syntax.ignored + sign);
        }
        if !self.letters.contains(MASK_SIGNS) {
            return spell(self.letters, OpenEnds { start: false, end: self.is_prefix }, syntax);
        }
        // A mask may stand for half of a ligature. Only the named classes may overlook that.
        match syntax.classes {
            Classes::Listed => None,
            Classes::Named => masked_expression(self.letters, syntax),
        }
    }
}

/// The expression that matches just what `phrase` does, if there is one.
fn exact_expression(phrase: &Phrase, syntax: &Syntax) -> Option<String> {
    let Syntax { open, boundary, gap, marks, word_start, .. } = syntax;
    let mut text = if phrase.at_start { format!("^{gap}") } else { String::new() };
    // A lone `*` asks only that the text has a word.
    if matches!(&phrase.words[..], [word] if word.is_lone_star()) && !phrase.at_end {
        return Some(text + word_start);
    }

    let mut previous = None;
    for word in &phrase.words {
        let word = WordPattern::new(word)?;
        if let Some(previous) = previous {
            text += &between_words(previous, word, syntax);
        } else if !phrase.at_start && !word.is_ideograph() {
            text += &format!("{open}^|{boundary})[{marks}]*");
        }
        text += &word.expression(syntax)?;
        previous = Some(word);
    }
    Some(text + &after_last_word(previous?, phrase, syntax))
}

fn between_words(first: WordPattern<'_>, second: WordPattern<'_>, syntax: &Syntax) -> String {
    let Syntax { open, ignored, gap, word_rest, .. } = syntax;
    if first.has_sign() {
        return gap.clone();
    }
    let end_of_first = if first.is_prefix { word_rest } else { ignored };
    // An ideograph needs no separator beside it.
    let optional = if first.is_ideograph() || second.is_ideograph() { "?" } else { "" };
    format!("{end_of_first}{open}{}){optional}", separators_after(first, syntax))
}

/// The expression for one or more characters that end `word` and start no other.
fn separators_after(word: WordPattern<'_>, syntax: &Syntax) -> String {
    let Syntax { open, gap, separator, separator_of_letter, .. } = syntax;
    if word.could_take_sign() {
        format!("[+]|{open}[+]?{separator_of_letter}|[+][#♯]){gap}")
    } else {
        format!("{separator}{gap}")
    }
}

fn after_last_word(word: WordPattern<'_>, phrase: &Phrase, syntax: &Syntax) -> String {
    let Syntax { open, ignored, boundary, boundary_of_letter, gap, marks, word_rest, .. } = syntax;
    if phrase.at_end {
        let end = if phrase.dash_ends { format!("{open}$|--|—)") } else { "$".to_owned() };
        if word.is_prefix {
            format!("{word_rest}{gap}{end}")
        } else if word.has_sign() {
            format!("{gap}{end}")
        } else {
            format!("{ignored}{open}{})?{end}", separators_after(word, syntax))
        }
    } else if word.is_prefix || word.has_sign() {
        String::new()
    } else if word.is_ideograph() {
        format!("{ignored}{open}$|[^{marks}])")
    } else if word.could_take_sign() {
        format!("{ignored}{open}$|{boundary_of_letter}|[+]$|[+][^+])")
    } else {
        format!("{ignored}{open}$|{boundary})")
    }
}

/// The expression for a word that has masks inside it, such as `col*r` or `wom?n`.
fn masked_expression(mask: &str, syntax: &Syntax) -> Option<String> {
    let Syntax { elided, word_start, word_rest, .. } = syntax;
    let mut text = String::new();
    // A word has at least one letter, even if its mask has only stars.
    if mask.trim_matches('*').is_empty() {
        text += word_start;
    }
    let mut pieces = mask.split_inclusive(MASK_SIGNS).peekable();
    while let Some(piece) = pieces.next() {
        text += &spell(piece.trim_end_matches(MASK_SIGNS), OpenEnds::NEITHER, syntax)?;
        if piece.ends_with('*') {
            text += word_rest;
        } else if piece.ends_with('?') {
            let after = if pieces.peek().is_some() { elided } else { "" };
            text += &format!("{elided}{word_start}{after}");
        }
    }
    Some(text)
}

/// An expression for the longest run of letters that every match has: the `colo` of `colo?r`.
fn superset_expression(phrase: &Phrase, syntax: &Syntax) -> String {
    let runs = phrase.words.iter().flat_map(|word| match word {
        Word::Stem(_) => vec![word.prefix()],
        Word::Plain(letters) | Word::Masked(letters) => {
            letters.split(['*', '?', '#', '+']).collect()
        }
    });
    let longest = runs.filter(|run| !run.is_empty()).max_by_key(|run| run.len());
    let expression = longest.and_then(|run| spell(run, OpenEnds::BOTH, syntax));
    expression.unwrap_or_else(|| syntax.word_start.clone())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::{Words, folded};

    const COMMON: &[&str] =
        &["a", "e", "s", "É", "e\u{301}", "ø", "o", "1", "Ж", "ж", " ", " ", ", ", "’", "-", "\n"];
    const RARE: &[&str] = &[
        "ss", "f", "i", "Æ", "ß", "ﬁ", "地", "図", "が", "か", "한", "국", "क", "ि", "\u{AD}", "ʼ",
        "½", "⑪", "Ⅱ", "𝐚", "。", "😀", "\u{200D}", "\u{3099}", "ｶ", "Ⓐ", "[", "]", "漁", "渔",
        "ท", "\u{E48}", "ำ", "ی", "ي", "۱", " ",
    ];

    const SIGNS: &[&str] = &["c", "C", "1", "#", "♯", "+", "+", " ", "-", "--", "—", "'", "("];

    /// A term's phrases: each by itself, joined into one, or joined and anchored at both ends.
    fn phrases(term: &str, form: usize) -> Vec<Phrase> {
        let phrases = Phrase::parse(term, false);
        match form {
            _ if phrases.is_empty() => phrases,
            0 => phrases,
            1 => vec![Phrase::join(phrases)],
            2 => vec![Phrase::join(phrases).anchored()],
            _ => vec![Phrase { dash_ends: true, ..Phrase::join(phrases).anchored() }],
        }
    }

    fn random_text(rng: &mut fastrand::Rng, pieces: &[&str], max_pieces: usize) -> String {
        (0..rng.usize(..=max_pieces)).map(|_| *rng.choice(pieces).unwrap()).collect()
    }

    /// Checks that expressions match as their phrases do, on random terms and values made of
    /// `pieces`. Returns how many of the expressions were inexact.
    fn compare_with_phrases(classes: Classes, pieces: &[&str], rounds: usize) -> usize {
        const MASKS: [&str; 8] = ["", "", "", "", "", "*", "*", "?"];
        let mut rng = fastrand::Rng::with_seed(4);
        let mut matches = 0;
        let mut inexact = 0;
        for _ in 0..rounds {
            let core = random_text(&mut rng, pieces, 4);
            let term = format!("{}{core}{}", MASKS[rng.usize(..6)], rng.choice(MASKS).unwrap());
            for phrase in phrases(&term, rng.usize(..4)) {
                let Regex { text, exact } = phrase.regex(classes);
                let regex = regex::Regex::new(&text).unwrap();
                inexact += usize::from(!exact);
                for attempt in 0..150 {
                    let middles = [core.clone(), folded(&core), random_text(&mut rng, pieces, 3)];
                    let before = random_text(&mut rng, pieces, 2);
                    let after = random_text(&mut rng, pieces, 2);
                    let value = format!("{before}{}{after}", middles[attempt % 3]);
                    let expected = phrase.occurs_in(&Words::of(&value));
                    matches += usize::from(expected);
                    if expected || exact {
                        assert_eq!(regex.is_match(&value), expected, "{phrase:?} in {value:?}");
                    }
                }
            }
        }
        assert!(matches > 10 * rounds, "{matches}");
        inexact
    }

    #[test]
    fn a_listed_expression_finds_just_what_the_phrase_does() {
        assert!(compare_with_phrases(Classes::Listed, &[COMMON, RARE].concat(), 100) > 5);
    }

    #[test]
    fn a_listed_expression_knows_the_signs_in_and_after_words() {
        compare_with_phrases(Classes::Listed, SIGNS, 100);
    }

    #[test]
    fn a_named_expression_does_so_in_ordinary_text() {
        assert_eq!(compare_with_phrases(Classes::Named, COMMON, 60), 0);
    }
}
