//! Parses a path, such as `E22 - P108i - E12 [P14 - E39 = turner] - P4 - E52 within "1800 1820"`.

use std::cell::Cell;

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while1};
use nom::character::complete::{alpha1, digit0, digit1, one_of};
use nom::combinator::{fail, opt, recognize, value, verify};
use nom::multi::{many0, separated_list1};
use nom::sequence::{delimited, preceded};
use proxenos_model::Repeat;

use super::label::Direction;
use super::token::{
    Brackets, Operator, Term, sign, space, {self},
};
use super::{label, suggest};
use crate::diagnostic::{Cause, Fault, Parsed, required};
use crate::ontology::{Class, Ontology, Property, Qualifier};

/// Of steps and brackets in one path, which bounds every recursion over it.
const MAX_STEPS: usize = 64;

/// A path as written. The class of any node may be left out.
#[derive(Debug)]
pub struct Path<'a> {
    pub first: Node<'a>,
    pub steps: Vec<(Step<'a>, Node<'a>)>,
    /// On the last node.
    pub test: Option<(Operator<'a>, Term<'a>)>,
}

#[derive(Debug)]
pub struct Node<'a> {
    pub at: &'a str,
    pub classes: Vec<Class>,
    /// In a crosswalk: `$maker`, a node that several lines share.
    pub name: Option<&'a str>,
    /// In a crosswalk: `per GROUP`, one such node for each occurrence.
    pub per: Option<&'a str>,
    pub branches: Vec<Path<'a>>,
}

#[derive(Debug)]
pub struct Step<'a> {
    pub at: &'a str,
    pub link: Link<'a>,
}

#[derive(Debug)]
pub enum Link<'a> {
    Properties {
        /// Each with whether its direction is settled.
        choices: Vec<(Property, bool)>,
        repeat: Repeat,
        /// In brackets after the property: what holds of the link.
        branches: Vec<Path<'a>>,
    },
    /// From the link before it.
    Qualifier(Qualifier),
}

/// Whether a clause of a query is a path: it starts with a class code and goes on like one.
/// `E22` alone, or the shelf mark `E22-104`, is a term.
pub fn starts_path(input: &str, ontology: &Ontology) -> bool {
    let Ok((rest, code)) = class_code(input, ontology) else { return false };
    let names = ontology.class(code).map_or(&[][..], |class| &class.names);
    let after_label = match label::of_class(rest, code, names) {
        Ok((after_label, ())) => after_label,
        // A mistyped label, if a step follows it.
        Err(_) => rest.trim_start_matches(|c: char| c.is_alphabetic() || c == ' ' || c == '_'),
    };
    let step_follows = dash(after_label).is_ok_and(|(rest, _)| {
        rest.starts_with(char::is_whitespace)
            || rest.starts_with('(')
            || property_code(rest, ontology).is_ok()
    });
    step_follows
        || after_label.trim_start().starts_with(['[', '&'])
        // An extension's class with no number could as well be the name of an index.
        || code.ends_with(char::is_numeric) && token::relation(after_label, Brackets::Outside).is_ok()
}

pub fn path<'a>(input: &'a str, ontology: &Ontology) -> Parsed<'a, Path<'a>> {
    Grammar { ontology, steps: Cell::new(0) }.path(input, Brackets::Outside)
}

/// `E78&E22`
pub fn classes<'a>(input: &'a str, ontology: &Ontology) -> Parsed<'a, Vec<Class>> {
    let class = |input| {
        let (rest, code) = class_code(input, ontology)?;
        match ontology.class(code) {
            Some(class) => Ok((rest, class.term)),
            None => suggest::unknown_class(code, rest, ontology).fail(),
        }
    };
    separated_list1(sign('&'), class).parse(input)
}

struct Grammar<'o> {
    ontology: &'o Ontology,
    steps: Cell<usize>,
}

/// Letters and then digits, if they are `letter` and a number, or else a code that is `known`.
fn code<'a>(input: &'a str, letter: &str, known: impl Fn(&str) -> bool) -> Parsed<'a, &'a str> {
    let (rest, (letters, digits)) = preceded(space, (alpha1, digit0)).parse(input)?;
    let whole = taken(input, rest);
    if known(whole) || letters.eq_ignore_ascii_case(letter) && !digits.is_empty() {
        return Ok((rest, whole));
    }
    // An extension's property may have a name for its code, and then an `i` runs on from it.
    match whole.strip_suffix('i').filter(|&forward| letter == "P" && known(forward)) {
        Some(forward) => Ok((&input[input.len() - rest.len() - 1..], forward)),
        None => fail().parse(input),
    }
}

fn class_code<'a>(input: &'a str, ontology: &Ontology) -> Parsed<'a, &'a str> {
    code(input, "E", |code| ontology.class(code).is_some())
}

fn property_code<'a>(input: &'a str, ontology: &Ontology) -> Parsed<'a, &'a str> {
    code(input, "P", |code| ontology.property(code).is_some())
}

/// Text pasted from a paper has en dashes and arrows.
fn dash(input: &str) -> Parsed<'_, &str> {
    preceded(space, alt((tag("->"), recognize(one_of("-–—→"))))).parse(input)
}

fn identifier(input: &str) -> Parsed<'_, &str> {
    take_while1(|c: char| c.is_alphanumeric() || c == '_')(input)
}

fn taken<'a>(input: &'a str, rest: &str) -> &'a str {
    input[..input.len() - rest.len()].trim()
}

impl Grammar<'_> {
    fn path<'a>(&self, input: &'a str, brackets: Brackets) -> Parsed<'a, Path<'a>> {
        let (mut rest, first) = self.node(input)?;
        let mut steps = Vec::new();
        // A branch, and a crosswalk's line, may start with a property.
        let mut needs_dash = !first.at.is_empty();
        loop {
            let (after, step) = match dash(rest) {
                Ok((after, _)) => self.required_step(after)?,
                Err(_) if needs_dash => break,
                Err(_) => match opt(|input| self.step(input)).parse(rest)? {
                    (after, Some(step)) => (after, step),
                    (_, None) => break,
                },
            };
            let (after, node) = self.node_after_step(after)?;
            steps.push((step, node));
            (rest, needs_dash) = (after, true);
        }
        let term = required("a term to search for", |input| token::term(input, brackets));
        let (rest, test) = opt((|input| token::relation(input, brackets), term)).parse(rest)?;
        Ok((rest, Path { first, steps, test }))
    }

    fn count<'a>(&self, input: &'a str) -> Parsed<'a, ()> {
        if self.steps.replace(self.steps.get() + 1) < MAX_STEPS {
            return Ok((input, ()));
        }
        let cause = Cause::Limit { what: "steps and branches in one path", limit: MAX_STEPS };
        Fault::new(&input[..0], cause).fail()
    }

    fn node_after_step<'a>(&self, input: &'a str) -> Parsed<'a, Node<'a>> {
        match dash(input) {
            Ok((rest, _)) if class_code(rest, self.ontology).is_ok() || sign('$')(rest).is_ok() => {
                self.node(rest)
            }
            _ => {
                let at = &input[..0];
                let branches = Vec::new();
                Ok((input, Node { at, classes: Vec::new(), name: None, per: None, branches }))
            }
        }
    }

    fn node<'a>(&self, input: &'a str) -> Parsed<'a, Node<'a>> {
        let (rest, classes) = opt(separated_list1(sign('&'), |i| self.class(i))).parse(input)?;
        let (rest, mut branches) = many0(|input| self.branch(input)).parse(rest)?;
        let (rest, name) = opt(preceded(sign('$'), required("a name", identifier))).parse(rest)?;
        let group = alt((token::quoted, preceded(space, identifier)));
        let keyword = verify(preceded(space, identifier), |word: &str| word == "per");
        let per = preceded(keyword, required("a group", group));
        let (rest, per) = if name.is_some() { opt(per).parse(rest)? } else { (rest, None) };
        let at = taken(input, rest);
        let (rest, more) = many0(|input| self.branch(input)).parse(rest)?;
        branches.extend(more);
        Ok((rest, Node { at, classes: classes.unwrap_or_default(), name, per, branches }))
    }

    fn class<'a>(&self, input: &'a str) -> Parsed<'a, Class> {
        let (rest, code) = class_code(input, self.ontology)?;
        let Some(class) = self.ontology.class(code) else {
            return suggest::unknown_class(code, rest, self.ontology).fail();
        };
        label::of_class(rest, code, &class.names).map(|(rest, ())| (rest, class.term))
    }

    fn branch<'a>(&self, input: &'a str) -> Parsed<'a, Path<'a>> {
        let (inside, _) = sign('[')(input)?;
        let (rest, path) = self.path(self.count(inside)?.0, Brackets::Inside)?;
        if !path.first.at.is_empty() || path.steps.is_empty() && path.test.is_none() {
            return Fault::expected(inside, "a property, such as P14").fail();
        }
        required("`]`", sign(']'))(rest).map(|(rest, _)| (rest, path))
    }

    fn required_step<'a>(&self, input: &'a str) -> Parsed<'a, Step<'a>> {
        match self.step(input) {
            Err(nom::Err::Error(_)) => {
                let words = input.trim_start().split(['-', '=', '[', '(']).next().unwrap_or("");
                let named = suggest::property_named(words, self.ontology);
                Fault::expected(input, "a property, such as P102").suggest(named).fail()
            }
            other => other,
        }
    }

    fn step<'a>(&self, input: &'a str) -> Parsed<'a, Step<'a>> {
        let qualifier = recognize((|i| property_code(i, self.ontology), tag("."), digit1));
        let (rest, link) = match opt(qualifier).parse(input)? {
            (rest, Some(code)) => self.qualifier(code.trim_start(), rest)?,
            _ => self.properties(input)?,
        };
        self.count(rest)?;
        let at = taken(input, rest).split('[').next().unwrap_or_default().trim_end();
        Ok((rest, Step { at, link }))
    }

    fn qualifier<'a>(&self, code: &'a str, rest: &'a str) -> Parsed<'a, Link<'a>> {
        let ontology = self.ontology;
        let Some(qualifier) = ontology.qualifier(code) else {
            let known = ontology.qualifiers().map(|qualifier| qualifier.code(ontology));
            return Fault::unknown(code, "property of a property", known).fail();
        };
        let (rest, ()) = label::of_class(rest, code, &[qualifier.name(ontology).to_owned()])?;
        Ok((rest, Link::Qualifier(qualifier)))
    }

    fn properties<'a>(&self, input: &'a str) -> Parsed<'a, Link<'a>> {
        let property = |input| self.property(input);
        let choices = separated_list1(sign('|'), required("a property", property));
        let several = delimited(sign('('), choices, required("`|` or `)`", sign(')')));
        let (rest, choices) = alt((property.map(|one| vec![one]), several)).parse(input)?;
        let (rest, after_label) = opt(repeat).parse(rest)?;
        let repeat = after_label.or(choices.iter().find_map(|choice| choice.2)).unwrap_or_default();
        if choices.len() > 1 && choices.iter().any(|choice| choice.2.is_some()) {
            return Fault::invalid(taken(input, rest), "`+` and `*` go after the `)`").fail();
        }
        let (rest, branches) = many0(|input| self.branch(input)).parse(rest)?;
        let choices = choices.into_iter().map(|(property, settled, _)| (property, settled));
        Ok((rest, Link::Properties { choices: choices.collect(), repeat, branches }))
    }

    /// A property, whether its direction is settled, and a `+` or `*` before its label.
    fn property<'a>(&self, input: &'a str) -> Parsed<'a, (Property, bool, Option<Repeat>)> {
        let ontology = self.ontology;
        let (rest, code) = property_code(input, ontology)?;
        let Some(spelling) = ontology.property(code) else {
            return suggest::unknown_property(code, rest, ontology).fail();
        };
        // Version 5 wrote F and B for the two directions.
        let suffix =
            alt((value(Direction::Inverse, one_of("iIB")), value(Direction::Forward, tag("F"))));
        let (rest, (suffix, repeat)) = (opt(suffix), opt(repeat)).parse(rest)?;
        let (rest, labelled) = label::of_property(rest, code, spelling)?;
        let direction = suffix.unwrap_or(labelled);
        let property = match direction {
            Direction::Inverse => spelling.term.inverse(ontology),
            _ => spelling.term,
        };
        let at = taken(input, rest);
        if property.name(ontology).is_empty() {
            return Fault::invalid(at, format!("{code} leads to a value, and has no inverse"))
                .fail();
        }
        if labelled != direction
            && labelled != Direction::Unstated
            && spelling.names != spelling.inverse_names
        {
            let fault = Fault::invalid(at, "the code and the name go opposite ways");
            return fault.suggest(Some(property.label(ontology))).fail();
        }
        Ok((rest, (property, direction != Direction::Unstated, repeat)))
    }
}

fn repeat(input: &str) -> Parsed<'_, Repeat> {
    alt((value(Repeat::OneOrMore, sign('+')), value(Repeat::ZeroOrMore, sign('*')))).parse(input)
}
