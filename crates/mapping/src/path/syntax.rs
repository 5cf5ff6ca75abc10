//! Parses a CRM path, and looks up its codes. It does not check types.
//!
//! ```text
//! E22 - P108i - E12 [P14 - E39 = turner] - P4 - E52 within "1800 1820"
//!
//! path      = node, { "-", step, [ "-", node ] }, [ relation, term ]
//! node      = [ class, { "&", class } ], [ "$", name, [ "per", group ] ], { branch }
//! step      = ( property | "(", property, { "|", property }, ")" ), [ "+" | "*" ], { branch }
//!           | qualifier
//! branch    = "[", path, "]"
//! ```
//!
//! Any code may be followed by its name, as in `E35 Title`. A node's branches may also stand before
//! its `$name`.

use std::cell::Cell;

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while1};
use nom::character::complete::{alpha1, digit0, digit1, one_of};
use nom::combinator::{fail, opt, recognize, value, verify};
use nom::multi::{many0, separated_list1};
use nom::sequence::{delimited, preceded};
use proxenos_model::Repeat;

use super::label::{self, Direction};
use super::suggest;
use super::token::{self, Brackets, Operator, Term, sign, space};
use crate::diagnostic::{Fault, Parsed, required};
use crate::ontology::{Class, Ontology, Property, Qualifier};

/// The most steps and branches in one path. This bounds every recursion over a path.
const MAX_STEPS: usize = 64;

/// A path as it was written. [`Typing`](super::Typing) turns it into a pattern.
#[derive(Debug)]
pub struct Path<'a> {
    pub(crate) first: Node<'a>,
    /// Each step, with the node that it leads to.
    pub(crate) steps: Vec<(Step<'a>, Node<'a>)>,
    /// The relation and term that test the last node.
    pub(crate) test: Option<(Operator<'a>, Term<'a>)>,
}

#[derive(Debug)]
pub(crate) struct Node<'a> {
    /// Its text. It is empty if the path leaves the node out, as `P108i - P14` does.
    pub span: &'a str,
    pub classes: Vec<Class>,
    /// In a crosswalk, the `maker` of `$maker`: a name by which several lines share the node.
    pub name: Option<&'a str>,
    /// In a crosswalk, the group of `per GROUP`: there is one such node for each occurrence.
    pub per_group: Option<&'a str>,
    pub branches: Vec<Path<'a>>,
}

#[derive(Debug)]
pub(crate) struct Step<'a> {
    /// Its text, without its branches.
    pub span: &'a str,
    pub link: Link<'a>,
}

/// What a step follows.
#[derive(Debug)]
pub(crate) enum Link<'a> {
    Properties {
        /// Any one of these.
        choices: Vec<WrittenProperty>,
        repeat: Repeat,
        /// The brackets after the property, which say what holds of the link.
        branches: Vec<Path<'a>>,
    },
    /// A property of the link before it.
    Qualifier(Qualifier),
}

/// A property as a path writes it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WrittenProperty {
    pub property: Property,
    /// Whether a suffix or a name states the direction. If not, typing may choose the inverse.
    pub is_directed: bool,
}

/// Whether a clause of a query is a path, that is, it starts with a class code and goes on as a
/// path does. `E22` alone, or the shelf mark `E22-104`, is a term to search for.
pub fn starts_path(input: &str, ontology: &Ontology) -> bool {
    let Ok((rest, code)) = class_code(input, ontology) else { return false };
    let names = ontology.class(code).map_or(&[][..], |class| &class.names);
    let after_label = match label::skip_class_label(rest, code, names) {
        Ok((after_label, ())) => after_label,
        // Skip the words anyway. If a step follows them, they are a mistyped label.
        Err(_) => rest.trim_start_matches(|c: char| c.is_alphabetic() || c == ' ' || c == '_'),
    };
    let step_follows = dash(after_label).is_ok_and(|(rest, _)| {
        rest.starts_with(char::is_whitespace)
            || rest.starts_with('(')
            || property_code(rest, ontology).is_ok()
    });
    if step_follows || after_label.trim_start().starts_with(['[', '&']) {
        return true;
    }
    // `E35 = jug` is a path. An extension's class with no number could as well be an index.
    code.ends_with(char::is_numeric) && token::relation(after_label, Brackets::Outside).is_ok()
}

/// Parses the path at the start of `input`.
pub fn path<'a>(input: &'a str, ontology: &Ontology) -> Parsed<'a, Path<'a>> {
    PathParser { ontology, steps: Cell::new(0) }.path(input, Brackets::Outside)
}

/// Parses class codes with no labels, such as `E78&E22`.
pub(crate) fn classes<'a>(input: &'a str, ontology: &Ontology) -> Parsed<'a, Vec<Class>> {
    let class = |input| {
        let (rest, code) = class_code(input, ontology)?;
        match ontology.class(code) {
            Some(class) => Ok((rest, class.term)),
            None => suggest::unknown_class(code, rest, ontology).fail(),
        }
    };
    separated_list1(sign('&'), class).parse(input)
}

/// Parses a code that `is_known`. It also takes `letter` and any number, so that `E999` is reported
/// as an unknown class.
fn code<'a>(input: &'a str, letter: &str, is_known: impl Fn(&str) -> bool) -> Parsed<'a, &'a str> {
    let (rest, (letters, digits)) = preceded(space, (alpha1, digit0)).parse(input)?;
    let code = consumed(input, rest);
    if is_known(code) || letters.eq_ignore_ascii_case(letter) && !digits.is_empty() {
        return Ok((rest, code));
    }
    // An extension's property may have a code of letters alone, and then the `i` of its inverse
    // has been read as part of the code. Put the `i` back.
    match code.strip_suffix('i') {
        Some(forward) if letter == "P" && is_known(forward) => {
            Ok((&input[input.len() - rest.len() - 1..], forward))
        }
        _ => fail().parse(input),
    }
}

fn class_code<'a>(input: &'a str, ontology: &Ontology) -> Parsed<'a, &'a str> {
    code(input, "E", |code| ontology.class(code).is_some())
}

fn property_code<'a>(input: &'a str, ontology: &Ontology) -> Parsed<'a, &'a str> {
    code(input, "P", |code| ontology.property(code).is_some())
}

/// Accepts long dashes and arrows too, since paths are pasted from papers.
fn dash(input: &str) -> Parsed<'_, &str> {
    preceded(space, alt((tag("->"), recognize(one_of("-–—→"))))).parse(input)
}

fn identifier(input: &str) -> Parsed<'_, &str> {
    take_while1(|c: char| c.is_alphanumeric() || c == '_')(input)
}

fn repeat(input: &str) -> Parsed<'_, Repeat> {
    alt((value(Repeat::OneOrMore, sign('+')), value(Repeat::ZeroOrMore, sign('*')))).parse(input)
}

/// Parses `per GROUP`.
fn per_group(input: &str) -> Parsed<'_, &str> {
    let keyword = verify(preceded(space, identifier), |word: &str| word == "per");
    let group = alt((token::quoted, preceded(space, identifier)));
    preceded(keyword, required("a group", group)).parse(input)
}

/// The part of `input` that a parser took if it left `rest`, without the space around it.
fn consumed<'a>(input: &'a str, rest: &str) -> &'a str {
    input[..input.len() - rest.len()].trim()
}

struct PathParser<'o> {
    ontology: &'o Ontology,
    /// How many steps and branches it has read.
    steps: Cell<usize>,
}

impl PathParser<'_> {
    fn path<'a>(&self, input: &'a str, brackets: Brackets) -> Parsed<'a, Path<'a>> {
        let (mut rest, first) = self.node(input)?;
        let mut steps = Vec::new();
        loop {
            let (after_step, step) = if let Ok((after_dash, _)) = dash(rest) {
                self.required_step(after_dash)?
            } else if first.span.is_empty() && steps.is_empty() {
                // A branch or a crosswalk's line may start with a property, which has no dash.
                match opt(|input| self.step(input)).parse(rest)? {
                    (after_step, Some(step)) => (after_step, step),
                    (_, None) => break,
                }
            } else {
                break;
            };
            let (after_node, node) = self.node_after_step(after_step)?;
            steps.push((step, node));
            rest = after_node;
        }
        let term = required("a term to search for", |input| token::term(input, brackets));
        let (rest, test) = opt((|input| token::relation(input, brackets), term)).parse(rest)?;
        Ok((rest, Path { first, steps, test }))
    }

    /// Counts a step or a branch, and fails at `input` if that is one too many.
    fn count_step<'a>(&self, input: &'a str) -> Parsed<'a, ()> {
        self.steps.set(self.steps.get() + 1);
        if self.steps.get() > MAX_STEPS {
            return Fault::limit(&input[..0], "steps and branches in one path", MAX_STEPS).fail();
        }
        Ok((input, ()))
    }

    /// The node that a step leads to. If the path leaves it out, it is a node with no class.
    fn node_after_step<'a>(&self, input: &'a str) -> Parsed<'a, Node<'a>> {
        if let Ok((rest, _)) = dash(input)
            && (class_code(rest, self.ontology).is_ok() || sign('$')(rest).is_ok())
        {
            return self.node(rest);
        }
        let omitted = Node {
            span: &input[..0],
            classes: Vec::new(),
            name: None,
            per_group: None,
            branches: Vec::new(),
        };
        Ok((input, omitted))
    }

    fn node<'a>(&self, input: &'a str) -> Parsed<'a, Node<'a>> {
        let (rest, classes) = opt(separated_list1(sign('&'), |i| self.class(i))).parse(input)?;
        let (rest, mut branches) = many0(|input| self.branch(input)).parse(rest)?;
        let (rest, name) = opt(preceded(sign('$'), required("a name", identifier))).parse(rest)?;
        let (rest, per_group) =
            if name.is_some() { opt(per_group).parse(rest)? } else { (rest, None) };
        let span = consumed(input, rest);
        let (rest, later_branches) = many0(|input| self.branch(input)).parse(rest)?;
        branches.extend(later_branches);
        Ok((rest, Node { span, classes: classes.unwrap_or_default(), name, per_group, branches }))
    }

    fn class<'a>(&self, input: &'a str) -> Parsed<'a, Class> {
        let (rest, code) = class_code(input, self.ontology)?;
        let Some(class) = self.ontology.class(code) else {
            return suggest::unknown_class(code, rest, self.ontology).fail();
        };
        let (rest, ()) = label::skip_class_label(rest, code, &class.names)?;
        Ok((rest, class.term))
    }

    /// A path in brackets. It starts at the node or link before it, so it has no first node.
    fn branch<'a>(&self, input: &'a str) -> Parsed<'a, Path<'a>> {
        let (inside, _) = sign('[')(input)?;
        self.count_step(inside)?;
        let (rest, path) = self.path(inside, Brackets::Inside)?;
        let is_empty = path.steps.is_empty() && path.test.is_none();
        if is_empty || !path.first.span.is_empty() {
            return Fault::expected(inside, "a property, such as P14").fail();
        }
        let (rest, _) = required("`]`", sign(']'))(rest)?;
        Ok((rest, path))
    }

    /// The step after a dash. If there is only a property's name, the fault suggests its code.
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
        let qualifier_code = recognize((|i| property_code(i, self.ontology), tag("."), digit1));
        let (rest, link) = match opt(qualifier_code).parse(input)? {
            (rest, Some(code)) => self.qualifier(code.trim_start(), rest)?,
            (_, None) => self.properties(input)?,
        };
        self.count_step(rest)?;
        let span = consumed(input, rest).split('[').next().unwrap_or_default().trim_end();
        Ok((rest, Step { span, link }))
    }

    /// Looks up a code such as `P14.1`, and skips its label at the start of `rest`.
    fn qualifier<'a>(&self, code: &'a str, rest: &'a str) -> Parsed<'a, Link<'a>> {
        let ontology = self.ontology;
        let Some(qualifier) = ontology.qualifier(code) else {
            let known = ontology.qualifiers().map(|qualifier| qualifier.code(ontology));
            return Fault::unknown(code, "property of a property", known).fail();
        };
        let names = [qualifier.name(ontology).to_owned()];
        let (rest, ()) = label::skip_class_label(rest, code, &names)?;
        Ok((rest, Link::Qualifier(qualifier)))
    }

    /// One property or several in parentheses, then any `+` or `*`, then any branches.
    fn properties<'a>(&self, input: &'a str) -> Parsed<'a, Link<'a>> {
        let property = |input| self.property(input);
        let single = property.map(|choice| vec![choice]);
        let list = separated_list1(sign('|'), required("a property", property));
        let several = delimited(sign('('), list, required("`|` or `)`", sign(')')));
        let (rest, parsed) = alt((single, several)).parse(input)?;
        let (rest, repeat_at_end) = opt(repeat).parse(rest)?;

        let repeat_after_code = parsed.iter().find_map(|(_, repeat)| *repeat);
        if parsed.len() > 1 && repeat_after_code.is_some() {
            return Fault::invalid(consumed(input, rest), "`+` and `*` go after the `)`").fail();
        }
        let repeat = repeat_at_end.or(repeat_after_code).unwrap_or_default();
        let choices = parsed.into_iter().map(|(choice, _)| choice).collect();
        let (rest, branches) = many0(|input| self.branch(input)).parse(rest)?;
        Ok((rest, Link::Properties { choices, repeat, branches }))
    }

    /// A property, and any `+` or `*` between its code and its label.
    fn property<'a>(&self, input: &'a str) -> Parsed<'a, (WrittenProperty, Option<Repeat>)> {
        let ontology = self.ontology;
        let (rest, code) = property_code(input, ontology)?;
        let Some(spelling) = ontology.property(code) else {
            return suggest::unknown_property(code, rest, ontology).fail();
        };
        // Version 5 of the CRM wrote F and B for the two directions.
        let suffix =
            alt((value(Direction::Inverse, one_of("iIB")), value(Direction::Forward, tag("F"))));
        let (rest, (suffix_direction, repeat)) = (opt(suffix), opt(repeat)).parse(rest)?;
        let (rest, label_direction) = label::property_label(rest, code, spelling)?;
        let span = consumed(input, rest);

        let direction = suffix_direction.unwrap_or(label_direction);
        let property = match direction {
            Direction::Inverse => spelling.term.inverse(ontology),
            Direction::Forward | Direction::Unstated => spelling.term,
        };
        if property.name(ontology).is_empty() {
            let message = format!("{code} leads to a value, and has no inverse");
            return Fault::invalid(span, message).fail();
        }
        let label_disagrees = ![direction, Direction::Unstated].contains(&label_direction);
        if label_disagrees && spelling.names != spelling.inverse_names {
            let fault = Fault::invalid(span, "the code and the name go opposite ways");
            return fault.suggest(Some(property.label(ontology))).fail();
        }
        let is_directed = direction != Direction::Unstated;
        Ok((rest, (WrittenProperty { property, is_directed }, repeat)))
    }
}
