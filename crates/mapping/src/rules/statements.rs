//! Cuts a rules file into statements, and parses the words and lists that they are made of.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::take_while1;
use nom::combinator::{opt, verify};
use nom::multi::separated_list1;
use nom::sequence::preceded;

use crate::diagnostic::{Fault, Parsed, required};
use crate::path::token::{quoted, sign, space};

/// A line that starts at the margin, and the indented lines under it. All are trimmed.
pub(super) struct Statement<'a> {
    pub head: &'a str,
    pub body: Vec<&'a str>,
}

pub(super) fn statements(text: &str) -> Result<Vec<Statement<'_>>, Fault<'_>> {
    let mut statements: Vec<Statement> = Vec::new();
    let mut rest = text.trim_start_matches('\u{FEFF}');
    while !rest.is_empty() {
        let (line, after_line) = logical_line(rest);
        rest = after_line;
        let content = line.trim();
        if content.is_empty() {
            continue;
        }
        if !line.starts_with(char::is_whitespace) {
            statements.push(Statement { head: content, body: Vec::new() });
        } else if let Some(statement) = statements.last_mut() {
            statement.body.push(content);
        } else {
            return Err(Fault::invalid(content, "this line is indented under nothing"));
        }
    }
    Ok(statements)
}

/// The first line of `text` without its comment, and the text after that line. A line that ends in
/// `,` or `|` continues on the next, if the next is indented.
fn logical_line(text: &str) -> (&str, &str) {
    let mut in_quotes = false;
    let mut previous = ' ';
    for (offset, c) in text.char_indices() {
        match c {
            '"' if previous != '\\' => in_quotes = !in_quotes,
            // A `#` inside a word, as in a namespace's URI, starts no comment.
            '#' if !in_quotes && previous.is_whitespace() => {
                let rest = text[offset..].split_once('\n').map_or("", |(_, rest)| rest);
                return (&text[..offset], rest);
            }
            '\n' => {
                let line = &text[..offset];
                let rest = &text[offset + 1..];
                if !line.trim_end().ends_with([',', '|']) || !rest.starts_with([' ', '\t']) {
                    return (line, rest);
                }
            }
            _ => {}
        }
        previous = c;
    }
    (text, "")
}

/// A line's first word, and the rest of it.
pub(super) fn split_keyword(line: &str) -> Result<(&str, &str), Fault<'_>> {
    let letters = take_while1(|c: char| c.is_alphanumeric());
    let (rest, word) = required("a keyword", letters)(line)?;
    Ok((word, rest.trim_start()))
}

/// Runs `parser`, which must take all of `input`. `expected` says what it starts with.
pub(super) fn parse_all<'a, T>(
    input: &'a str,
    expected: &'static str,
    parser: impl Parser<&'a str, Output = T, Error = Fault<'a>>,
) -> Result<T, Fault<'a>> {
    let (rest, parsed) = required(expected, parser)(input)?;
    expect_end(rest)?;
    Ok(parsed)
}

pub(super) fn expect_end(rest: &str) -> Result<(), Fault<'_>> {
    if rest.trim().is_empty() { Ok(()) } else { Err(Fault::expected(rest, "the end of the line")) }
}

/// Parses a word, or any text in quotes that is not empty.
pub(super) fn name(input: &str) -> Parsed<'_, &str> {
    let bare = take_while1(|c: char| c.is_alphanumeric() || "_-.".contains(c));
    alt((verify(quoted, |text: &str| !text.is_empty()), preceded(space, bare))).parse(input)
}

/// Parses just this word.
pub(super) fn keyword<'a>(word: &'static str) -> impl FnMut(&'a str) -> Parsed<'a, &'a str> {
    move |input| {
        let letters = preceded(space, take_while1(|c: char| c.is_alphanumeric() || c == '_'));
        verify(letters, |found: &str| found == word).parse(input)
    }
}

/// Parses `word` and a name, such as `in GROUP`, if `word` comes next. `expected` says what the
/// name is of.
pub(super) fn name_after<'a>(
    word: &'static str,
    expected: &'static str,
) -> impl Parser<&'a str, Output = Option<&'a str>, Error = Fault<'a>> {
    opt(preceded(keyword(word), required(expected, name)))
}

/// Parses a text up to the next comma or `=`, or any text in quotes.
pub(super) fn text(input: &str) -> Parsed<'_, &str> {
    let bare = preceded(space, take_while1(|c| !",=\"".contains(c))).map(str::trim_end);
    required("a text", alt((quoted, bare)))(input)
}

/// Parses one or more texts with commas between them.
pub(super) fn texts(input: &str) -> Parsed<'_, Vec<&str>> {
    separated_list1(sign(','), text).parse(input)
}

/// Checks the separators of a `split`.
pub(super) fn check_separators<'a>(separators: &[&'a str]) -> Result<(), Fault<'a>> {
    match separators.iter().find(|separator| separator.is_empty()) {
        Some(empty) => Err(Fault::invalid(empty, "a separator cannot be empty")),
        None => Ok(()),
    }
}

pub(super) fn to_strings(texts: &[&str]) -> Vec<String> {
    texts.iter().map(|&text| text.to_owned()).collect()
}
