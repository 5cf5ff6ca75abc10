//! The tokens of CQL, which the test at the end of a path shares: terms, relations and modifiers.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while, take_while1};
use nom::character::complete::char;
use nom::combinator::{opt, recognize, verify};
use nom::multi::many0;
use nom::sequence::preceded;

use super::relation::Relation;
use crate::diagnostic::{Fault, Parsed, required};

pub const BOOLEANS: [&str; 4] = ["and", "or", "not", "prox"];

#[derive(Clone, Copy, Debug)]
pub struct Term<'a> {
    /// Without its quotes, and with its backslashes.
    pub text: &'a str,
    pub quoted: bool,
}

/// `/name` or `/name=value`
#[derive(Clone, Debug)]
pub struct Modifier<'a> {
    pub name: &'a str,
    pub value: Option<(&'a str, &'a str)>,
}

/// A relation or a boolean, with its modifiers.
#[derive(Clone, Debug)]
pub struct Operator<'a> {
    pub name: &'a str,
    pub modifiers: Vec<Modifier<'a>>,
}

/// Whether `]` ends an unquoted word. In plain CQL it is a letter like any other.
#[derive(Clone, Copy, PartialEq)]
pub enum Brackets {
    Outside,
    Inside,
}

pub fn space(input: &str) -> Parsed<'_, &str> {
    take_while(char::is_whitespace)(input)
}

pub fn sign<'a>(sign: char) -> impl FnMut(&'a str) -> Parsed<'a, &'a str> {
    move |input| preceded(space, recognize(char(sign))).parse(input)
}

pub fn is_one_of(word: &str, words: &[&str]) -> bool {
    words.iter().any(|known| known.eq_ignore_ascii_case(word))
}

/// Whether `word` ends a search clause.
pub fn is_keyword(word: &str) -> bool {
    is_one_of(word, &BOOLEANS) || word.eq_ignore_ascii_case("sortby")
}

pub fn word(input: &str, brackets: Brackets) -> Parsed<'_, &str> {
    let ends = |c: char| {
        c.is_whitespace() || "()=<>\"/".contains(c) || c == ']' && brackets == Brackets::Inside
    };
    preceded(space, take_while1(|c| !ends(c))).parse(input)
}

pub fn quoted(input: &str) -> Parsed<'_, &str> {
    let (text, quote) = sign('"')(input)?;
    let mut chars = text.char_indices();
    while let Some((at, c)) = chars.next() {
        match c {
            '"' => return Ok((&text[at + 1..], &text[..at])),
            '\\' => drop(chars.next()),
            _ => {}
        }
    }
    Fault::invalid(quote, "this quote is never closed").fail()
}

/// A quoted string or one word.
pub fn string(input: &str, brackets: Brackets) -> Parsed<'_, Term<'_>> {
    let in_quotes = quoted.map(|text| Term { text, quoted: true });
    let bare = (|input| word(input, brackets)).map(|text| Term { text, quoted: false });
    alt((in_quotes, bare)).parse(input)
}

/// A quoted string, or all the words up to the next keyword.
pub fn term(input: &str, brackets: Brackets) -> Parsed<'_, Term<'_>> {
    let (rest, first) = string(input, brackets)?;
    if first.quoted {
        return Ok((rest, first));
    }
    let further = verify(|input| word(input, brackets), |word: &str| !is_keyword(word));
    let (rest, _) = many0(further).parse(rest)?;
    Ok((rest, Term { text: input[..input.len() - rest.len()].trim_start(), quoted: false }))
}

fn comparison(input: &str) -> Parsed<'_, &str> {
    let signs = alt((tag("=="), tag("<>"), tag("<="), tag(">="), tag("="), tag("<"), tag(">")));
    preceded(space, signs).parse(input)
}

pub fn modifiers(input: &str, brackets: Brackets) -> Parsed<'_, Vec<Modifier<'_>>> {
    let text = |input| string(input, brackets).map(|(rest, term)| (rest, term.text));
    let value = (comparison, required("the modifier's value", text));
    let modifier = preceded(sign('/'), (required("a modifier", text), opt(value)));
    many0(modifier.map(|(name, value)| Modifier { name, value })).parse(input)
}

/// CQL lets any word be a relation. Here it must be one of CQL's own, or have a context set's
/// prefix, so that `old stone bridge` is three words to search for.
pub fn relation(input: &str, brackets: Brackets) -> Parsed<'_, Operator<'_>> {
    let prefixed = |word: &str| {
        let is_name = |part: &str| part.len() > 1 && part.chars().all(|c| c.is_ascii_alphabetic());
        word.split_once('.').is_some_and(|(set, name)| is_name(set) && is_name(name))
    };
    let known = |word: &str| Relation::is_named_by_word(word) || prefixed(word);
    let (rest, name) = alt((comparison, verify(|i| word(i, brackets), known))).parse(input)?;
    let (rest, modifiers) = modifiers(rest, brackets)?;
    Ok((rest, Operator { name, modifiers }))
}
