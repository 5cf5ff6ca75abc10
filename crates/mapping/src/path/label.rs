//! Reads the name that may follow a code in a path. The standard and the papers write it in several
//! ways: `E35 Title`, `E22_Man-Made_Object`, `P102 has title(is title of)`.

use super::relation::Relation;
use super::token::is_keyword;
use crate::diagnostic::{Fault, Parsed, nearest};
use crate::ontology::{Property, Spelling};

/// The direction that a path states for a property.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Forward,
    Inverse,
    Unstated,
}

/// Skips the label of a class or a qualifier. In parentheses it is free text, as in `E60(Size)`.
pub(super) fn skip_class_label<'a>(input: &'a str, code: &str, names: &[String]) -> Parsed<'a, ()> {
    let (rest, _) = name(input, code, names, &[])?;
    match parenthesised(rest) {
        Some((after, _)) => Ok((after, ())),
        None => Ok((rest, ())),
    }
}

/// Reads the label of a property, and returns the direction that it states.
///
/// Both names in the standard's order, as in `has title(is title of)`, are only the property's full
/// name. They state no direction.
pub(super) fn property_label<'a>(
    input: &'a str,
    code: &str,
    spelling: &Spelling<Property>,
) -> Parsed<'a, Direction> {
    let Spelling { names, inverse_names, .. } = spelling;
    let (rest, mut direction) = name(input, code, names, inverse_names)?;
    let Some((rest, inside)) = parenthesised(rest) else { return Ok((rest, direction)) };

    let mut has_two_names = true;
    if direction == Direction::Unstated {
        // The whole label is in the parentheses.
        let (second_name, first_direction) = name(inside, code, names, inverse_names)?;
        direction = first_direction;
        has_two_names = !second_name.trim().is_empty();
    }
    if has_two_names && direction == Direction::Forward {
        direction = Direction::Unstated;
    }
    Ok((rest, direction))
}

/// Reads one of the names of `code`, if any words follow. Other words are a mistake.
fn name<'a>(
    input: &'a str,
    code: &str,
    names: &[String],
    inverse_names: &[String],
) -> Parsed<'a, Direction> {
    let start = input.trim_start_matches(|c: char| c == '_' || c.is_whitespace());
    let inverse = inverse_names.iter().map(|name| (name, Direction::Inverse));
    let forward = names.iter().map(|name| (name, Direction::Forward));
    let matches = forward
        .chain(inverse)
        .filter_map(|(name, direction)| Some((strip_name(start, name)?, direction)));
    // The longest name wins. If both directions have the same name, the forward one wins.
    if let Some(longest) = matches.min_by_key(|(rest, _)| rest.len()) {
        return Ok(longest);
    }

    let words = leading_words(start);
    if words.is_empty() {
        return Ok((input, Direction::Unstated));
    }
    let known = names.iter().chain(inverse_names).map(String::as_str);
    let listed = known.clone().collect::<Vec<_>>().join("`, `");
    // In `E52 witin 1800` the word after the code is a mistyped relation.
    let relation = words.split_whitespace().find_map(|word| nearest(word, Relation::words()));
    let help = match relation {
        Some(relation) if words.len() > 3 => {
            format!("{code} is called `{listed}`; or is `{relation}` meant?")
        }
        _ => format!("{code} is called `{listed}`"),
    };
    Fault::unknown(words, format!("name for {code}"), known).or_help(help).fail()
}

/// What follows `name` at the start of `text`. Case does not matter, and nor does the choice of a
/// space, `_` or `-` between the words.
fn strip_name<'a>(mut text: &'a str, name: &str) -> Option<&'a str> {
    for word in name.split([' ', '-']) {
        text = text.trim_start_matches([' ', '_', '-', '\n', '\t']);
        let (start, rest) = text.split_at_checked(word.len())?;
        if !start.eq_ignore_ascii_case(word) {
            return None;
        }
        text = rest;
    }
    if text.starts_with(char::is_alphanumeric) { None } else { Some(text) }
}

/// The words at the start of `text`, up to a sign, a relation or a boolean.
fn leading_words(text: &str) -> &str {
    let first_sign = text.find(|c: char| !c.is_alphabetic() && c != ' ' && c != '_');
    let (words, rest) = text.split_at(first_sign.unwrap_or(text.len()));
    let mut length = 0;
    for word in words.split_inclusive(' ') {
        let is_relation_prefix = word == "cql" && rest.starts_with('.');
        if is_relation_prefix || is_keyword(word.trim()) || Relation::is_named_by_word(word.trim())
        {
            break;
        }
        length += word.len();
    }
    text[..length].trim_end()
}

/// If `input` starts with parentheses, returns what follows them and what is inside them.
///
/// The published tables nest one pair in another, and sometimes leave the outer pair open.
fn parenthesised(input: &str) -> Option<(&str, &str)> {
    let (inside, mut rest) = input.trim_start().strip_prefix('(')?.split_once(')')?;
    if inside.contains('(') {
        rest = rest.strip_prefix(')').unwrap_or(rest);
    }
    Some((rest, inside))
}
