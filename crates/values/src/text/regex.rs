//! A phrase as a regular expression on unfolded text, for sources that cannot fold as we do.
//!
//! It keeps to what PostgreSQL, PCRE, ICU, XPath and Rust agree on: brackets, groups, `|`, `*`,
//! `?`, `^` and `$`. A term's words are letters and digits, so none of its signs gets in.

use std::sync::LazyLock;

use super::alphabet::{ALPHABET, Role, range};
use super::fold::{MAX_WORD_BYTES, is_ideograph};
use super::phrase::{Phrase, Word};

/// A run of letters that ligatures overlap in, such as `111111111`, has too many spellings past this.
const MAX_TANGLE: usize = 10;

/// How an expression writes "a letter".
#[derive(Clone, Copy, PartialEq)]
pub enum Classes {
    /// By listing them. That is long, and means the same everywhere.
    Listed,
    /// As `\p{L}` and the like, which some rare signs and newer characters may escape. A mask
    /// inside a word takes a ligature such as `æ` for one letter.
    Named,
}

/// Finds every text that a phrase occurs in.
pub struct Regex {
    /// To be searched for, with case respected.
    pub text: String,
    /// It finds no others.
    pub exact: bool,
}

/// The pieces that stand round and between words.
struct Syntax {
    open: &'static str,
    ignored: String,
    /// What does not go on with a word of letters.
    boundary: String,
    /// What starts no word.
    filler: String,
    separator: String,
    marks: String,
    word_start: String,
    in_word: String,
}

static LISTED: LazyLock<Syntax> = LazyLock::new(|| {
    use Role::{Ideograph, Ignored, Letter, Mark};
    let of = |roles: &[Role]| ALPHABET.ranges(roles);
    Syntax {
        open: "(?:",
        ignored: format!("[{}]*", of(&[Ignored])),
        boundary: format!("[^{}]", of(&[Letter, Ignored, Mark])),
        filler: format!("[^{}]*", of(&[Letter, Ideograph])),
        separator: format!("[^{}]", of(&[Letter, Ignored, Mark, Ideograph])),
        marks: of(&[Ignored, Mark]),
        word_start: format!("[{}]", of(&[Letter, Ideograph])),
        in_word: format!("[{}]*", of(&[Letter, Ignored, Mark])),
    }
});

static NAMED: LazyLock<Syntax> = LazyLock::new(|| {
    Syntax {
    open: "(",
    ignored: "[\u{AD}\u{2B9}-\u{2BB}\u{2BD}-\u{2BF}\u{300}-\u{36F}\u{591}-\u{5BD}\u{640}\u{64B}-\u{65F}]*".into(),
    boundary: "([^\\p{L}\\p{N}\\p{M}]|[\u{2BC}\u{3005}-\u{9FFF}])".into(),
    filler: r"[^\p{L}\p{N}]*".into(),
    separator: "([^\\p{L}\\p{N}\\p{M}]|\u{2BC})".into(),
    marks: r"\p{M}".into(),
    word_start: r"[\p{L}\p{N}]".into(),
    in_word: r"[\p{L}\p{N}\p{M}]*".into(),
}
});

impl Phrase {
    /// It finds too much for a stem, and with listed classes for a mask that does not end its word.
    pub fn regex(&self, classes: Classes) -> Regex {
        let writer =
            Writer { syntax: if classes == Classes::Listed { &LISTED } else { &NAMED }, classes };
        let exact = writer.exactly(self).map(|text| Regex { text, exact: true });
        exact.unwrap_or_else(|| Regex { text: writer.loosely(self), exact: false })
    }
}

struct Writer {
    syntax: &'static Syntax,
    classes: Classes,
}

impl Writer {
    fn exactly(&self, phrase: &Phrase) -> Option<String> {
        let Syntax { open, ignored, boundary, filler, separator, marks, word_start, in_word } =
            self.syntax;
        let start = if phrase.at_start { format!("^{filler}") } else { String::new() };
        if matches!(&phrase.words[..], [Word::Masked(mask)] if mask == "*") && !phrase.at_end {
            return Some(start + word_start);
        }
        let mut text = start;
        // Whether the word before is an ideograph, and whether it may run on.
        let mut before: Option<(bool, bool)> = None;
        for word in &phrase.words {
            let (letters, runs_on) = match word {
                Word::Plain(letters) => (letters.as_str(), false),
                Word::Masked(mask) => {
                    match mask.strip_suffix('*').filter(|start| !start.is_empty()) {
                        Some(start) => (start, true),
                        None => (mask.as_str(), false),
                    }
                }
                Word::Stem(_) => return None,
            };
            // A mask may stand for half a ligature, which only the named classes let pass.
            let is_masked = letters.contains(['*', '?']);
            if is_masked && self.classes == Classes::Listed || letters.len() >= MAX_WORD_BYTES {
                return None;
            }
            let ideograph = letters.starts_with(is_ideograph);
            match before {
                None if phrase.at_start || ideograph => {}
                None => text += &format!("{open}^|{boundary})[{marks}]*"),
                Some((other, ran_on)) => {
                    let optional = if other || ideograph { "?" } else { "" };
                    text += if ran_on { in_word } else { ignored };
                    text += &format!("{open}{separator}{filler}){optional}");
                }
            }
            text += &if is_masked {
                self.masked(letters)?
            } else {
                self.letters(letters, false, runs_on)?
            };
            before = Some((ideograph, runs_on));
        }
        Some(match before? {
            (_, true) if phrase.at_end => format!("{text}{in_word}{filler}$"),
            (_, true) => text,
            _ if phrase.at_end => format!("{text}{ignored}{open}{separator}{filler})?$"),
            (true, _) => format!("{text}{ignored}{open}$|[^{marks}])"),
            (false, _) => format!("{text}{ignored}{open}$|{boundary})"),
        })
    }

    fn masked(&self, mask: &str) -> Option<String> {
        let Syntax { ignored, word_start, in_word, .. } = self.syntax;
        let mut text =
            if mask.trim_matches('*').is_empty() { word_start.clone() } else { String::new() };
        for piece in mask.split_inclusive(['*', '?']) {
            text += &self.letters(piece.trim_end_matches(['*', '?']), false, false)?;
            match piece.chars().last() {
                Some('*') => text += in_word,
                Some('?') => text += &format!("{ignored}{word_start}{ignored}"),
                _ => {}
            }
        }
        Some(text)
    }

    /// The longest run of letters that every match has.
    fn loosely(&self, phrase: &Phrase) -> String {
        let runs = phrase.words.iter().flat_map(|word| match word {
            Word::Stem(_) => vec![word.prefix()],
            Word::Plain(letters) | Word::Masked(letters) => letters.split(['*', '?']).collect(),
        });
        let longest = runs.max_by_key(|run| run.len()).filter(|run| !run.is_empty());
        let found = longest.and_then(|run| self.letters(run, true, true));
        found.unwrap_or_else(|| self.syntax.word_start.clone())
    }

    /// Every spelling of a run of folded letters. At an open end, a ligature may stick out.
    fn letters(&self, run: &str, open_start: bool, open_end: bool) -> Option<String> {
        let cuts: Vec<usize> = run.char_indices().map(|(at, _)| at).chain([run.len()]).collect();
        let last = cuts.len() - 1;
        // For each position, the characters that spell the run from there to each later one.
        let pieces = |from: usize| {
            let ends = from + 1..=last.min(from + 4);
            let each = ends.map(|to| {
                let piece = &run[cuts[from]..cuts[to]];
                (to, self.spellings(piece, open_start && from == 0, open_end && to == last))
            });
            each.filter(|(_, chars)| !chars.is_empty()).collect::<Vec<_>>()
        };
        let pieces: Vec<_> = (0..last).map(pieces).collect();
        let (mut parts, mut start, mut reach) = (Vec::new(), 0, 0);
        for (at, from_here) in pieces.iter().enumerate() {
            reach = from_here.iter().fold(reach, |reach, (to, _)| reach.max(*to));
            if reach - start > MAX_TANGLE {
                return None;
            } else if reach == at + 1 {
                parts.push(self.tangle(&pieces, start, reach));
                start = reach;
            }
        }
        Some(parts.join(&self.syntax.ignored))
    }

    fn tangle(&self, pieces: &[Vec<(usize, Vec<char>)>], from: usize, end: usize) -> String {
        let way = |(to, chars): &(usize, Vec<char>)| {
            let runs = chars.chunk_by(|a, b| *a as u32 + 1 == *b as u32);
            let class: String = runs.map(|run| range(run[0], run[run.len() - 1])).collect();
            match *to == end {
                true => format!("[{class}]"),
                false => {
                    format!("[{class}]{}{}", self.syntax.ignored, self.tangle(pieces, *to, end))
                }
            }
        };
        let ways: Vec<_> = pieces[from].iter().map(way).collect();
        if ways.len() == 1 {
            ways.concat()
        } else {
            format!("{}{})", self.syntax.open, ways.join("|"))
        }
    }

    fn spellings(&self, piece: &str, open_start: bool, open_end: bool) -> Vec<char> {
        let all = &ALPHABET.spellings;
        let fits = |folded: &str| match (open_start, open_end) {
            (true, true) => folded.contains(piece),
            (true, false) => folded.ends_with(piece),
            _ => folded.starts_with(piece),
        };
        let mut chars: Vec<char> = match open_start || open_end {
            true => all
                .iter()
                .filter(|(folded, _)| fits(folded))
                .flat_map(|(_, c)| c)
                .copied()
                .collect(),
            false => all.get(piece).cloned().unwrap_or_default(),
        };
        // Some engines see a character beyond the first plane as two, and they are mathematics.
        chars.retain(|&c| self.classes == Classes::Listed || c <= '\u{FFFF}');
        chars.extend(piece.parse::<char>());
        chars.sort_unstable();
        chars
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const COMMON: &[&str] =
        &["a", "e", "s", "É", "e\u{301}", "ø", "o", "1", "Ж", "ж", " ", " ", ", ", "’", "-", "\n"];
    const RARE: &[&str] = &[
        "ss", "f", "i", "Æ", "ß", "ﬁ", "地", "図", "が", "か", "한", "국", "क", "ि", "\u{AD}", "ʼ",
        "½", "⑪", "Ⅱ", "𝐚", "。", "😀", "\u{200D}", "\u{3099}", "ｶ", "Ⓐ", " ",
    ];

    /// A term's phrases: each by itself, joined into one, or joined and anchored at both ends.
    fn phrases(term: &str, form: usize) -> Vec<Phrase> {
        let phrases = Phrase::parse(term, false);
        match form {
            _ if phrases.is_empty() => phrases,
            0 => phrases,
            1 => vec![Phrase::join(phrases)],
            _ => vec![Phrase::join(phrases).anchored()],
        }
    }

    fn agree(classes: Classes, pieces: &[&str], rounds: usize) -> usize {
        let mut rng = fastrand::Rng::with_seed(4);
        let (mut found, mut inexact) = (0, 0);
        for _ in 0..rounds {
            let some = |rng: &mut fastrand::Rng, most: usize| -> String {
                (0..rng.usize(..=most)).map(|_| *rng.choice(pieces).unwrap()).collect()
            };
            let (core, masks) = (some(&mut rng, 4), ["", "", "", "", "", "*", "*", "?"]);
            let term = format!("{}{core}{}", masks[rng.usize(..6)], rng.choice(masks).unwrap());
            for phrase in phrases(&term, rng.usize(..3)) {
                let Regex { text, exact } = phrase.regex(classes);
                let regex = regex::Regex::new(&text).unwrap();
                inexact += usize::from(!exact);
                for n in 0..150 {
                    let middle =
                        [core.clone(), crate::text::words(&core).join(" "), some(&mut rng, 3)];
                    let value = some(&mut rng, 2) + &middle[n % 3] + &some(&mut rng, 2);
                    let expected = phrase.starts_in(&crate::text::words(&value)).next().is_some();
                    found += usize::from(expected);
                    if expected || exact {
                        assert_eq!(regex.is_match(&value), expected, "{phrase:?} in {value:?}");
                    }
                }
            }
        }
        assert!(found > 10 * rounds, "{found}");
        inexact
    }

    #[test]
    fn a_listed_expression_finds_just_what_the_phrase_does() {
        assert!(agree(Classes::Listed, &[COMMON, RARE].concat(), 100) > 5);
    }

    #[test]
    fn a_named_one_does_so_in_ordinary_text() {
        assert_eq!(agree(Classes::Named, COMMON, 60), 0);
    }
}
