//! The tokens of CQL: terms, relations and modifiers. The test at the end of a CRM path uses them
//! too. Each parser skips any white space before its token.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while, take_while1};
use nom::character::complete::char;
use nom::combinator::{opt, recognize, verify};
use nom::multi::many0;
use nom::sequence::preceded;

use super::relation::Relation;
use crate::diagnostic::{Fault, Parsed, required};

/// CQL's boolean operators.
pub const BOOLEANS: [&str; 4] = ["and", "or", "not", "prox"];

/// A text to search for.
#[derive(Clone, Copy, Debug)]
pub struct Term<'a> {
    /// The text without its quotes. Backslashes are kept.
    pub text: &'a str,
    /// Whether it was in quotes.
    pub quoted: bool,
}

/// A modifier of a relation, a boolean or a sort key: `/name` or `/name=value`.
#[derive(Clone, Debug)]
pub struct Modifier<'a> {
    /// The name after the slash.
    pub name: &'a str,
    /// The comparison sign and the value, if it has them.
    pub value: Option<(&'a str, &'a str)>,
}

/// A relation or a boolean, with its modifiers.
#[derive(Clone, Debug)]
pub struct Operator<'a> {
    /// Its word or symbol.
    pub name: &'a str,
    /// In the order in which they were written.
    pub modifiers: Vec<Modifier<'a>>,
}

/// Whether a parser is inside the brackets of a path's branch.
#[derive(Clone, Copy, PartialEq)]
pub enum Brackets {
    /// As in plain CQL, `]` may be part of an unquoted word.
    Outside,
    /// `]` ends an unquoted word.
    Inside,
}

/// Parses any white space, or none.
pub(crate) fn space(input: &str) -> Parsed<'_, &str> {
    take_while(char::is_whitespace)(input)
}

/// Parses the one character `sign`.
pub fn sign<'a>(sign: char) -> impl FnMut(&'a str) -> Parsed<'a, &'a str> {
    move |input| preceded(space, recognize(char(sign))).parse(input)
}

/// Whether `words` has `word`, in any case.
pub fn is_one_of(word: &str, words: &[&str]) -> bool {
    words.iter().any(|known| known.eq_ignore_ascii_case(word))
}

/// Whether `word` is a boolean or `sortBy`, and so ends a search clause.
pub fn is_keyword(word: &str) -> bool {
    is_one_of(word, &BOOLEANS) || word.eq_ignore_ascii_case("sortby")
}

/// Parses an unquoted word, which may be a keyword.
pub fn word(input: &str, brackets: Brackets) -> Parsed<'_, &str> {
    let ends_word = |c: char| {
        c.is_whitespace() || "()=<>\"/".contains(c) || c == ']' && brackets == Brackets::Inside
    };
    preceded(space, take_while1(|c| !ends_word(c))).parse(input)
}

/// Parses a text in double quotes, in which a backslash escapes the next character.
pub(crate) fn quoted(input: &str) -> Parsed<'_, &str> {
    let (text, quote) = sign('"')(input)?;
    let mut chars = text.char_indices();
    while let Some((offset, c)) = chars.next() {
        match c {
            '"' => return Ok((&text[offset + 1..], &text[..offset])),
            '\\' => {
                chars.next();
            }
            _ => {}
        }
    }
    Fault::invalid(quote, "this quote is never closed").fail()
}

/// Parses a quoted text or one word.
pub fn string(input: &str, brackets: Brackets) -> Parsed<'_, Term<'_>> {
    let in_quotes = quoted.map(|text| Term { text, quoted: true });
    let bare = (|input| word(input, brackets)).map(|text| Term { text, quoted: false });
    alt((in_quotes, bare)).parse(input)
}

/// Parses a quoted text, or all the words up to the next keyword.
pub fn term(input: &str, brackets: Brackets) -> Parsed<'_, Term<'_>> {
    let (rest, first) = string(input, brackets)?;
    if first.quoted {
        return Ok((rest, first));
    }
    let next_word = verify(|input| word(input, brackets), |word: &str| !is_keyword(word));
    let (rest, _) = many0(next_word).parse(rest)?;
    Ok((rest, Term { text: input[..input.len() - rest.len()].trim_start(), quoted: false }))
}

fn comparison(input: &str) -> Parsed<'_, &str> {
    let signs = alt((tag("=="), tag("<>"), tag("<="), tag(">="), tag("="), tag("<"), tag(">")));
    preceded(space, signs).parse(input)
}

/// Parses any number of modifiers.
pub fn modifiers(input: &str, brackets: Brackets) -> Parsed<'_, Vec<Modifier<'_>>> {
    let text = |input| string(input, brackets).map(|(rest, term)| (rest, term.text));
    let value = (comparison, required("the modifier's value", text));
    let modifier = preceded(sign('/'), (required("a modifier", text), opt(value)));
    many0(modifier.map(|(name, value)| Modifier { name, value })).parse(input)
}

/// Parses a relation with its modifiers.
///
/// CQL lets any word be a relation. Here it must be one that CQL defines, or have a context set's
/// prefix, so that `old stone bridge` is three words to search for.
pub fn relation(input: &str, brackets: Brackets) -> Parsed<'_, Operator<'_>> {
    let has_prefix = |word: &str| {
        let is_name = |part: &str| part.len() > 1 && part.chars().all(|c| c.is_ascii_alphabetic());
        word.split_once('.').is_some_and(|(set, name)| is_name(set) && is_name(name))
    };
    let is_relation = |word: &str| Relation::is_named_by_word(word) || has_prefix(word);
    let (rest, name) =
        alt((comparison, verify(|i| word(i, brackets), is_relation))).parse(input)?;
    let (rest, modifiers) = modifiers(rest, brackets)?;
    Ok((rest, Operator { name, modifiers }))
}
