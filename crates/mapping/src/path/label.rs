//! The names that may follow a code: `E35 Title`, `E22_Man-Made_Object`, `P102 has title(is title of)`.

use super::relation::Relation;
use super::token::is_keyword;
use crate::diagnostic::{Fault, Parsed, nearest};
use crate::ontology::Spelling;

/// Which way a step's label says it goes.
#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Forward,
    Inverse,
    Unstated,
}

/// Skips a class's label. In parentheses it is free text, as in "E60(Size)".
pub fn of_class<'a>(input: &'a str, code: &str, names: &[String]) -> Parsed<'a, ()> {
    let rest = bare(input, code, names, &[])?.0;
    Ok((parenthesised(rest).map_or(rest, |(rest, _)| rest), ()))
}

/// Reads a property's label. Both of its names in the standard's order are only its full name,
/// and state no direction.
pub fn of_property<'a, T>(
    input: &'a str,
    code: &str,
    spelling: &Spelling<T>,
) -> Parsed<'a, Direction> {
    let Spelling { names, inverse_names, .. } = spelling;
    let (rest, first) = bare(input, code, names, inverse_names)?;
    let (rest, first, paired) = match (first, parenthesised(rest)) {
        (_, None) => (rest, first, false),
        (Direction::Unstated, Some((rest, inside))) => {
            let (second, first) = bare(inside, code, names, inverse_names)?;
            (rest, first, !second.trim().is_empty())
        }
        (_, Some((rest, _))) => (rest, first, true),
    };
    Ok((rest, if paired && first == Direction::Forward { Direction::Unstated } else { first }))
}

fn bare<'a>(
    input: &'a str,
    code: &str,
    names: &[String],
    inverse_names: &[String],
) -> Parsed<'a, Direction> {
    let start = input.trim_start_matches(|c: char| c == '_' || c.is_whitespace());
    let inverse = inverse_names.iter().map(|name| (name, Direction::Inverse));
    let all = inverse.chain(names.iter().map(|name| (name, Direction::Forward)));
    let found = all.filter_map(|(name, direction)| Some((after_name(start, name)?, direction)));
    if let Some(longest) = found.rev().min_by_key(|(rest, _)| rest.len()) {
        return Ok(longest);
    }
    let words = leading_words(start);
    if words.is_empty() {
        return Ok((input, Direction::Unstated));
    }
    let known = names.iter().chain(inverse_names).map(String::as_str);
    let listed = known.clone().collect::<Vec<_>>().join("`, `");
    let relation = words.split_whitespace().find_map(|word| nearest(word, Relation::words()));
    Fault::unknown(words, format!("name for {code}"), known)
        .or_help(match relation.filter(|_| words.len() > 3) {
            Some(relation) => format!("{code} is called `{listed}`; or is `{relation}` meant?"),
            None => format!("{code} is called `{listed}`"),
        })
        .fail()
}

/// What follows `name` at the start of `text`. Case, and the choice of space, `_` or `-`, are free.
fn after_name<'a>(mut text: &'a str, name: &str) -> Option<&'a str> {
    for word in name.split([' ', '-']) {
        text = text.trim_start_matches([' ', '_', '-', '\n', '\t']);
        let (start, rest) = text.split_at_checked(word.len())?;
        text = start.eq_ignore_ascii_case(word).then_some(rest)?;
    }
    (!text.starts_with(char::is_alphanumeric)).then_some(text)
}

/// The words up to a sign, a relation or a boolean.
fn leading_words(text: &str) -> &str {
    let run = text.find(|c: char| !c.is_alphabetic() && c != ' ' && c != '_').unwrap_or(text.len());
    let words = text[..run].split_inclusive(' ');
    let ends = |word: &str| is_keyword(word) || Relation::is_named_by_word(word);
    let is_relation_set = |word: &str| word == "cql" && text[run..].starts_with('.');
    let label = words.take_while(|word| !ends(word.trim()) && !is_relation_set(word));
    text[..label.map(str::len).sum()].trim_end()
}

/// The rest, and what is inside. The published tables nest a pair, and leave the outer one open.
fn parenthesised(input: &str) -> Option<(&str, &str)> {
    let (inside, rest) = input.trim_start().strip_prefix('(')?.split_once(')')?;
    let closed_again = rest.strip_prefix(')').filter(|_| inside.contains('('));
    Some((closed_again.unwrap_or(rest), inside))
}
