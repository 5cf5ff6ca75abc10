//! Cuts a rules file into statements, and reads the words and lists that they are made of.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::take_while1;
use nom::combinator::{opt, verify};
use nom::multi::separated_list1;
use nom::sequence::preceded;

use crate::diagnostic::{Fault, Parsed, required};
use crate::path::token::{quoted, sign, space};

/// A line that starts at the margin, and the indented ones under it.
pub struct Statement<'a> {
    pub head: &'a str,
    pub body: Vec<&'a str>,
}

pub fn statements(text: &str) -> Result<Vec<Statement<'_>>, Fault<'_>> {
    let mut statements: Vec<Statement> = Vec::new();
    let mut rest = text.trim_start_matches('\u{FEFF}');
    while !rest.is_empty() {
        let line;
        (line, rest) = logical_line(rest);
        let content = line.trim();
        match statements.last_mut() {
            _ if content.is_empty() => {}
            _ if !line.starts_with(char::is_whitespace) => {
                statements.push(Statement { head: content, body: Vec::new() });
            }
            Some(statement) => statement.body.push(content),
            None => return Err(Fault::invalid(content, "this line is indented under nothing")),
        }
    }
    Ok(statements)
}

/// The next line without its comment, and what follows. One that ends in `,` or `|` goes on.
fn logical_line(text: &str) -> (&str, &str) {
    let (mut in_quotes, mut previous) = (false, ' ');
    for (at, c) in text.char_indices() {
        match c {
            '"' if previous != '\\' => in_quotes = !in_quotes,
            '#' if !in_quotes && previous.is_whitespace() => {
                return (&text[..at], text[at..].split_once('\n').map_or("", |(_, rest)| rest));
            }
            '\n' if !(text[..at].trim_end().ends_with([',', '|'])
                && text[at + 1..].starts_with([' ', '\t'])) =>
            {
                return (&text[..at], &text[at + 1..]);
            }
            _ => {}
        }
        previous = c;
    }
    (text, "")
}

/// A word, or any text in quotes.
pub fn name(input: &str) -> Parsed<'_, &str> {
    let bare = take_while1(|c: char| c.is_alphanumeric() || "_-.".contains(c));
    alt((verify(quoted, |text: &str| !text.is_empty()), preceded(space, bare))).parse(input)
}

pub fn keyword<'a>(word: &'static str) -> impl FnMut(&'a str) -> Parsed<'a, &'a str> {
    move |input| {
        let letters = preceded(space, take_while1(|c: char| c.is_alphanumeric() || c == '_'));
        verify(letters, |found: &str| found == word).parse(input)
    }
}

/// Text up to the next comma or `=`, or any text in quotes.
pub fn text(input: &str) -> Parsed<'_, &str> {
    let bare = preceded(space, take_while1(|c| !",=\"".contains(c))).map(str::trim_end);
    required("a text", alt((quoted, bare)))(input)
}

pub fn texts(input: &str) -> Parsed<'_, Vec<&str>> {
    separated_list1(sign(','), text).parse(input)
}

/// Runs `parser`, which must take all of `input`.
pub fn whole<'a, T>(
    input: &'a str,
    expected: &'static str,
    parser: impl Parser<&'a str, Output = T, Error = Fault<'a>>,
) -> Result<T, Fault<'a>> {
    let (rest, parsed) = required(expected, parser)(input)?;
    end(rest).map(|()| parsed)
}

pub fn end(rest: &str) -> Result<(), Fault<'_>> {
    if rest.trim().is_empty() { Ok(()) } else { Err(Fault::expected(rest, "the end of the line")) }
}

/// A line's first word, and the rest.
pub fn split_keyword(line: &str) -> Result<(&str, &str), Fault<'_>> {
    let letters = take_while1(|c: char| c.is_alphanumeric());
    let (rest, word) = required("a keyword", letters)(line)?;
    Ok((word, rest.trim_start()))
}

/// `in GROUP`, if it comes next.
pub fn within(input: &str) -> Parsed<'_, Option<&str>> {
    opt(preceded(keyword("in"), required("a group", name))).parse(input)
}

pub fn owned(texts: Vec<&str>) -> impl Iterator<Item = String> {
    texts.into_iter().map(str::to_owned)
}
