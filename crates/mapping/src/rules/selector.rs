//! Parses selectors, such as `did/unittitle`, `subjects//children[not children]/name` or `@normal`.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while1};
use nom::character::complete::char;
use nom::combinator::{opt, value, verify};
use nom::multi::{many0, separated_list1};
use nom::sequence::{preceded, terminated};
use proxenos_model::Layout;
use proxenos_model::selector::{Axis, Filter, Route, Selector, Step};
use proxenos_values::text::unescape;

use super::statements::{keyword, name};
use crate::diagnostic::{Cause, Fault, Parsed, required};
use crate::path::token::{quoted, sign, space};

const MAX_FILTER_DEPTH: usize = 8;
const MAX_STEPS: usize = 32;

/// Prefixes must be among the namespaces of `layout`.
pub fn selector<'a>(input: &'a str, layout: &Layout) -> Parsed<'a, Selector> {
    let route = required("an element, an @attribute or a column", |i| route(i, layout, 0));
    let choices = separated_list1(keyword("else"), separated_list1(sign('|'), route));
    choices.map(|choices| Selector { choices }).parse(input)
}

fn route<'a>(input: &'a str, layout: &Layout, depth: usize) -> Parsed<'a, Route> {
    let anywhere = || value(Axis::Descendant, preceded(space, tag("//")));
    let (rest, axis) = opt(anywhere()).parse(input)?;
    let (mut rest, first) = step(rest, axis.unwrap_or(Axis::Child), layout, depth)?;
    let mut steps = vec![first];
    while let Ok((after, axis)) = alt((anywhere(), value(Axis::Child, sign('/')))).parse(rest) {
        if steps.len() == MAX_STEPS {
            return Fault::new(after, Cause::Limit { what: "steps", limit: MAX_STEPS }).fail();
        }
        let (after, next) = required("a name", |input| step(input, axis, layout, depth))(after)?;
        steps.push(next);
        rest = after;
    }
    Ok((rest, steps))
}

fn step<'a>(input: &'a str, axis: Axis, layout: &Layout, depth: usize) -> Parsed<'a, Step> {
    let dots = alt((value(Axis::Parent, tag("..")), value(Axis::Itself, tag("."))));
    let (rest, mut step) = match opt(preceded(space, dots)).parse(input)? {
        (rest, Some(axis)) => (rest, Step { axis, prefix: None, name: None, filters: Vec::new() }),
        _ => named(input, axis, layout)?,
    };
    let (rest, filters) = many0(|input| filter(input, layout, depth + 1)).parse(rest)?;
    step.filters = filters;
    Ok((rest, step))
}

fn named<'a>(input: &'a str, axis: Axis, layout: &Layout) -> Parsed<'a, Step> {
    let prefix = terminated(preceded(space, take_while1(char::is_alphanumeric)), char(':'));
    let local = alt((value(None, sign('*')), name.map(Some)));
    let (rest, (mark, prefix, local)) =
        (opt(alt((sign('@'), sign('+')))), opt(prefix), local).parse(input)?;
    if let Some(prefix) = prefix.filter(|prefix| !layout.namespaces.contains_key(*prefix)) {
        let fault = Fault::unknown(prefix, "prefix", layout.namespaces.keys());
        return fault.or_help(format!("declare it: namespace {prefix} URI")).fail();
    }
    if let Some(at) = mark.filter(|_| axis == Axis::Descendant) {
        return Fault::invalid(at, "this step needs an element before it")
            .help("write //*/@name")
            .fail();
    }
    let axis = mark.map_or(axis, |mark| if mark == "@" { Axis::Attribute } else { Axis::Next });
    let (prefix, name) = (prefix.map(str::to_owned), local.map(unescape));
    Ok((rest, Step { axis, prefix, name, filters: Vec::new() }))
}

fn filter<'a>(input: &'a str, layout: &Layout, depth: usize) -> Parsed<'a, Filter> {
    let (rest, bracket) = sign('[')(input)?;
    if depth > MAX_FILTER_DEPTH {
        let cause = Cause::Limit { what: "filters inside each other", limit: MAX_FILTER_DEPTH };
        return Fault::new(bracket, cause).fail();
    }
    let negation = terminated(keyword("not"), verify(space, |space: &str| !space.is_empty()));
    let route = required("a name", |input| route(input, layout, depth));
    let equals =
        preceded(sign('='), separated_list1(sign(','), required("a text", alt((quoted, name)))));
    let (rest, (negation, route, equals, _)) =
        (opt(negation), route, opt(equals), required("`]`", sign(']'))).parse(rest)?;
    let equals = equals.into_iter().flatten().map(str::to_owned).collect();
    Ok((rest, Filter { route, equals, negated: negation.is_some() }))
}
