//! Cuts typed text into words, phrases and exclusions. No text is a mistake.

use std::ops::Range;

use proxenos_model::{Sequence, TextQuery};
use proxenos_values::language::is_stop_word;
use proxenos_values::text::{Joint, Token, tokens};

/// The most phrases, and the most exclusions.
const MAX_PHRASES: usize = 16;
/// A shorter start of a word stands for too many.
const MIN_PREFIX_BYTES: usize = 3;
const QUOTES: [char; 6] = ['"', '“', '”', '„', '«', '»'];
/// The letters of Thai and its neighbours come before this. Those of Chinese and Japanese do not.
const FIRST_IDEOGRAPH: char = '\u{3000}';
/// A longer part of a compound is a word of its own, and not like the `l` of `l'église`.
const MAX_CLITIC_BYTES: usize = 2;

#[derive(Default)]
pub(super) struct Typed {
    /// Each becomes a term. Stop words are left out, unless there is nothing else.
    pub words: Vec<TypedWord>,
    /// All the folded words, but for the excluded.
    pub wording: Sequence,
    /// The pieces of the text between spaces, but for the excluded.
    pub chunks: Vec<Chunk>,
    pub phrases: Vec<Phrase>,
    pub excluded: Vec<Phrase>,
    /// What is past the limits, and is not searched for.
    pub left_out: Vec<String>,
}

pub(super) struct Chunk {
    pub text: String,
    pub is_quoted: bool,
}

pub(super) struct Phrase {
    /// As it was typed, without its quotes.
    pub text: String,
    pub words: Sequence,
    pub is_quoted: bool,
}

pub(super) struct TypedWord {
    /// What to call it in the answer.
    pub text: String,
    /// The folded word. Only a script without spaces gives several.
    pub words: Sequence,
    /// Other ways to have just this word: `turners` for `turner's`, `j m w` for `J.M.W.`
    pub equals: Vec<Sequence>,
    /// Its position in the wording.
    pub position: usize,
    /// The chunks that it is in.
    pub chunks: Range<usize>,
    pub is_quoted: bool,
    /// Whether a `*` ends it, so that it stands for any word that starts so.
    pub is_prefix: bool,
    pub is_possessive: bool,
    pub may_be_initials: bool,
}

impl TypedWord {
    pub fn is_stop_word(&self) -> bool {
        self.equals.is_empty() && !self.is_prefix && is_stop_word(&self.words[0])
    }

    /// The folded word, if it is one that may have other forms.
    pub fn variable(&self) -> Option<&str> {
        match self.words.as_slice() {
            [word] if !self.is_quoted && !self.is_prefix => Some(word),
            _ => None,
        }
    }
}

/// A token, and the position of its chunk.
type Placed = (Token, usize);

impl Typed {
    pub fn parse(text: &str) -> Self {
        let mut typed = Self::default();
        let mut placed = Vec::new();
        let mut rest = text.trim_start();
        while !rest.is_empty() {
            let (piece, is_excluded, after) = next_piece(rest);
            rest = after.trim_start();
            typed.add(piece, is_excluded, &mut placed);
        }
        typed.wording = placed.iter().map(|(token, _)| token.word.clone()).collect();
        typed.words = typed.words_of(&placed);
        if !typed.words.iter().all(TypedWord::is_stop_word) {
            // The capital in "Ada A Vane" or "Henry I" is no article or pronoun.
            let is_initial = |word: &TypedWord| {
                let before = word.position.checked_sub(1).map(|at| &typed.wording[at]);
                matches!(word.text.as_bytes(), [b'A'..=b'Z'])
                    && before.is_some_and(|before| !is_stop_word(before))
            };
            typed.words.retain(|word| !word.is_stop_word() || is_initial(word));
        }
        let past_limit = typed.words.drain(TextQuery::MAX_TERMS.min(typed.words.len())..);
        typed.left_out.extend(past_limit.map(|word| word.text));
        typed
    }

    fn add(&mut self, piece: Phrase, is_excluded: bool, placed: &mut Vec<Placed>) {
        if piece.words.is_empty() {
            return;
        }
        if !is_excluded {
            for text in piece.text.split_whitespace() {
                placed.extend(tokens(text).into_iter().map(|token| (token, self.chunks.len())));
                self.chunks.push(Chunk { text: text.to_owned(), is_quoted: piece.is_quoted });
            }
        }
        let list = match (is_excluded, piece.is_quoted) {
            (true, _) => &mut self.excluded,
            (false, true) => &mut self.phrases,
            (false, false) => return,
        };
        if list.len() < MAX_PHRASES { list.push(piece) } else { self.left_out.push(piece.text) }
    }

    fn words_of(&self, placed: &[Placed]) -> Vec<TypedWord> {
        let is_letter = |token: &Token| matches!(token.word.as_bytes(), [b'a'..=b'z']);
        let is_one_run = |(before, _): &Placed, (token, _): &Placed| {
            let is_unspaced = token.joint == Joint::Adjacent && !token.word.is_ascii();
            (is_letter(before) && is_letter(token)) || (is_unspaced && !before.word.is_ascii())
        };
        let mut words = Vec::new();
        let mut position = 0;
        for run in placed.chunk_by(is_one_run) {
            // Nothing says where the words of Chinese or Japanese end, so each pair is taken for
            // one.
            let is_ideographic = run[0].0.word.starts_with(|c| c >= FIRST_IDEOGRAPH);
            let length = if is_ideographic { run.len().min(2) } else { run.len() };
            for (offset, part) in run.windows(length).enumerate() {
                words.push(self.word_of(part, position + offset));
            }
            position += run.len();
        }
        words
    }

    fn word_of(&self, run: &[Placed], position: usize) -> TypedWord {
        let (first, chunk) = &run[0];
        let folded: Sequence = run.iter().map(|(token, _)| token.word.clone()).collect();
        let chunks = *chunk..run[run.len() - 1].1 + 1;
        let typed = self.text_of(chunks.clone());
        let is_whole = tokens(&typed).len() == run.len();
        let mut word = TypedWord {
            text: if is_whole { typed.clone() } else { folded.concat() },
            words: folded.clone(),
            equals: Vec::new(),
            position,
            chunks,
            is_quoted: self.chunks[*chunk].is_quoted,
            is_prefix: false,
            is_possessive: false,
            may_be_initials: may_be_initials(&folded, &typed),
        };
        word.is_prefix = is_whole
            && !word.is_quoted
            && first.word.len() >= MIN_PREFIX_BYTES
            && folded.len() == 1
            && self.chunks[*chunk].text.ends_with('*');
        if word.is_prefix {
            word.text.push('*');
            return word;
        }
        let parts: Vec<_> = first.parts().map(String::from).collect();
        match parts.as_slice() {
            [_] if run.len() > 1 && first.word.is_ascii() => {
                word.words = vec![folded.concat()];
                word.equals.push(folded);
            }
            [_] => {}
            [main, clitic] | [clitic, main]
                if clitic.len() <= MAX_CLITIC_BYTES && main.len() > MAX_CLITIC_BYTES =>
            {
                word.is_possessive = parts[1] == "s";
                word.words = vec![main.clone()];
                word.equals.push(folded);
            }
            _ => word.equals.push(parts),
        }
        word
    }

    /// Whether it is a few keywords. A longer text is a title or a question.
    pub fn is_short(&self) -> bool {
        const MAX_WORDS: usize = 8;
        self.words.len() <= MAX_WORDS
    }

    /// What was typed in these chunks, without the punctuation around it.
    pub fn text_of(&self, chunks: Range<usize>) -> String {
        let texts: Vec<_> = self.chunks[chunks].iter().map(|chunk| chunk.text.as_str()).collect();
        let is_outside = |c: char| c.is_ascii_punctuation() && !"#+".contains(c);
        texts.join(" ").trim_matches(is_outside).to_owned()
    }

    /// The folded word that was typed before the word at this position, stop word or not.
    pub fn word_before(&self, word: usize) -> Option<&str> {
        Some(&self.wording[self.words[word].position.checked_sub(1)?])
    }
}

/// The phrase or the chunk that `text` starts with, whether it is excluded, and what follows it.
fn next_piece(text: &str) -> (Phrase, bool, &str) {
    let starts_word = |c: char| c.is_alphabetic() || QUOTES.contains(&c);
    let excluded = text.strip_prefix('-').filter(|rest| rest.starts_with(starts_word));
    let text = excluded.unwrap_or(text);
    // A quote that is not closed is a sign like any other.
    let quoted = text.strip_prefix(QUOTES).and_then(|inside| inside.split_once(QUOTES));
    let (piece, rest) =
        quoted.unwrap_or_else(|| text.split_once(char::is_whitespace).unwrap_or((text, "")));
    let words = tokens(piece).into_iter().map(|token| token.word).collect();
    let phrase = Phrase { text: piece.trim().to_owned(), words, is_quoted: quoted.is_some() };
    (phrase, excluded.is_some(), rest)
}

/// Whether a word is a few single letters, or capitals, or has no vowel.
fn may_be_initials(folded: &[String], typed: &str) -> bool {
    const MAX_INITIALS: usize = 4;
    let letters = folded.concat();
    let is_unpronounced = !letters.contains(['a', 'e', 'i', 'o', 'u', 'y']);
    letters.len() <= MAX_INITIALS
        && letters.bytes().all(|byte| byte.is_ascii_lowercase())
        && (letters.len() == folded.len() || is_unpronounced || !typed.contains(char::is_lowercase))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(text: &str) -> Vec<String> {
        Typed::parse(text).words.iter().map(|word| word.words.join(" ")).collect()
    }

    #[test]
    fn stop_words_go_unless_they_are_all_there_is() {
        assert_eq!(words("Who built the quay? (NOT a=b)"), ["built", "quay", "ab"]);
        assert_eq!(words("A Life Of A Saint, Ada A Vane"), ["life", "saint", "ada", "a", "vane"]);
        assert_eq!(words("to be or not"), ["to", "be", "or", "not"]);
        assert_eq!(words("?! --"), [""; 0]);
    }

    #[test]
    fn compounds_initials_and_unspaced_scripts_make_words() {
        assert_eq!(words("Vane's l'église J. M. W."), ["vane", "eglise", "jmw"]);
        assert_eq!(words("京都大学 map"), ["京 都", "都 大", "大 学", "map"]);
        assert_eq!(words("ท่าน้ำ").len(), 1);
    }

    #[test]
    fn only_closed_quotes_make_a_phrase_and_only_a_leading_dash_excludes() {
        let typed = Typed::parse(r#"“old mill” -weir -"new quay" 12" disc - 1850 -1900 well-kept"#);
        let texts = |list: &[Phrase]| list.iter().map(|p| p.text.clone()).collect::<Vec<_>>();
        assert_eq!(texts(&typed.phrases), ["old mill"]);
        assert_eq!(texts(&typed.excluded), ["weir", "new quay"]);
        assert_eq!(typed.wording.join(" "), "old mill 12 disc 1850 1900 well kept");
    }
}
