//! Parses selectors, which say where in a record a value is.
//!
//! Examples are `did/unittitle`, `subjects//children[not children]/name` and `@normal`.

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

use super::statements::{keyword, name, parse_all, to_strings};
use crate::diagnostic::{Fault, Parsed, required};
use crate::path::token::{quoted, sign, space};

const MAX_FILTER_DEPTH: usize = 8;
const MAX_STEPS: usize = 32;

/// Parses `ROUTE | ROUTE else ROUTE`. A prefix must be one of the namespaces of `layout`.
pub(super) fn selector<'a>(input: &'a str, layout: &Layout) -> Parsed<'a, Selector> {
    let route = required("an element, an @attribute or a column", |i| route(i, layout, 0));
    let choices = separated_list1(keyword("else"), separated_list1(sign('|'), route));
    choices.map(|choices| Selector { choices }).parse(input)
}

/// Parses a selector that is all of `input`.
pub(super) fn whole_selector<'a>(input: &'a str, layout: &Layout) -> Result<Selector, Fault<'a>> {
    parse_all(input, "a selector", |input| selector(input, layout))
}

/// Parses steps with `/` or `//` between them. `depth` counts the filters that the route is in.
fn route<'a>(input: &'a str, layout: &Layout, depth: usize) -> Parsed<'a, Route> {
    let descendant = || value(Axis::Descendant, preceded(space, tag("//")));
    let (rest, axis) = opt(descendant()).parse(input)?;
    let (mut rest, first) = step(rest, axis.unwrap_or(Axis::Child), layout, depth)?;
    let mut steps = vec![first];
    while let Ok((after, axis)) = alt((descendant(), value(Axis::Child, sign('/')))).parse(rest) {
        if steps.len() == MAX_STEPS {
            return Fault::limit(after, "steps", MAX_STEPS).fail();
        }
        let (after, next) = required("a name", |input| step(input, axis, layout, depth))(after)?;
        steps.push(next);
        rest = after;
    }
    Ok((rest, steps))
}

/// Parses `..`, `.` or a name, and then any filters.
fn step<'a>(input: &'a str, axis: Axis, layout: &Layout, depth: usize) -> Parsed<'a, Step> {
    let dots = alt((value(Axis::Parent, tag("..")), value(Axis::Itself, tag("."))));
    let (rest, mut step) = match opt(preceded(space, dots)).parse(input)? {
        (rest, Some(axis)) => (rest, Step { axis, prefix: None, name: None, filters: Vec::new() }),
        (_, None) => named_step(input, axis, layout)?,
    };
    let (rest, filters) = many0(|input| filter(input, layout, depth + 1)).parse(rest)?;
    step.filters = filters;
    Ok((rest, step))
}

/// Parses `[@ | +] [PREFIX:] NAME`, where the name may be `*`.
fn named_step<'a>(input: &'a str, axis: Axis, layout: &Layout) -> Parsed<'a, Step> {
    let axis_sign = alt((sign('@'), sign('+')));
    let prefix = terminated(preceded(space, take_while1(char::is_alphanumeric)), char(':'));
    let local_name = alt((value(None, sign('*')), name.map(Some)));
    let (rest, (axis_sign, prefix, local_name)) =
        (opt(axis_sign), opt(prefix), local_name).parse(input)?;

    if let Some(prefix) = prefix
        && !layout.namespaces.contains_key(prefix)
    {
        let fault = Fault::unknown(prefix, "prefix", layout.namespaces.keys());
        return fault.or_help(format!("declare it: namespace {prefix} URI")).fail();
    }
    let axis = match axis_sign {
        None => axis,
        Some(axis_sign) if axis == Axis::Descendant => {
            let fault = Fault::invalid(axis_sign, "this step needs an element before it");
            return fault.help("write //*/@name").fail();
        }
        Some("@") => Axis::Attribute,
        Some(_) => Axis::Next,
    };
    let prefix = prefix.map(str::to_owned);
    Ok((rest, Step { axis, prefix, name: local_name.map(unescape), filters: Vec::new() }))
}

/// Parses a filter such as `[@tag = 245, 246]`, `[leader like "?????d*"]` or `[not children]`.
fn filter<'a>(input: &'a str, layout: &Layout, depth: usize) -> Parsed<'a, Filter> {
    let (rest, bracket) = sign('[')(input)?;
    if depth > MAX_FILTER_DEPTH {
        return Fault::limit(bracket, "filters inside each other", MAX_FILTER_DEPTH).fail();
    }
    // With no space after it, `not` is the start of an element's name.
    let negation = terminated(keyword("not"), verify(space, |space: &str| !space.is_empty()));
    let (rest, negation) = opt(negation).parse(rest)?;
    let (rest, route) = required("a name", |input| route(input, layout, depth))(rest)?;
    let values = separated_list1(sign(','), required("a text", alt((quoted, name))));
    let (rest, test) = opt((alt((sign('='), keyword("like"))), values)).parse(rest)?;
    let (rest, _) = required("`]`", sign(']'))(rest)?;
    let (operator, values) = test.unwrap_or_default();
    let has_masks = operator == "like";
    let equals = if has_masks {
        values.iter().map(|mask| mask.to_lowercase()).collect()
    } else {
        to_strings(&values)
    };
    Ok((rest, Filter { route, equals, has_masks, negated: negation.is_some() }))
}
