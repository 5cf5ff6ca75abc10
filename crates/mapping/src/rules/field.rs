//! Parses a `field` statement, and the options that are indented under it.
//!
//! ```text
//! field born in maker: $maker - P98i - E67 - P4 - E52
//!   from birthYear
//!   date
//! ```

use nom::Parser;
use nom::character::complete::u16 as number;
use nom::combinator::{opt, rest};
use nom::multi::separated_list1;
use nom::sequence::{preceded, separated_pair};
use proxenos_model::selector::Selector;
use proxenos_model::{FieldLayout, Layout, Origin, ValueKind};
use proxenos_values::text::unescape;

use super::domain::Domain;
use super::selector::{selector, whole_selector};
use super::statements::{
    check_separators, expect_end, keyword, name, name_after, parse_all, split_keyword, text, texts,
    to_strings,
};
use crate::diagnostic::{Fault, Parsed, required};
use crate::path::token::{quoted, sign, space};

/// The first word of each option, with spaces between them. Error messages suggest from these.
pub(super) const OPTIONS: &str = "label from text characters trim also when ask split null code \
    default date number identity link private hidden variant exact refines required any index \
    identifies parent key like repeated then article nonfiling sort authority broader values alias";

/// A path of a field, a `node` or a `constant`. It stays text, since each case reads it anew.
pub(super) struct LineDeclaration<'a> {
    /// The names or classes of the cases that it is for. If there are none, it is for all.
    pub cases: Vec<&'a str>,
    pub path: &'a str,
    /// An `ask` line is used by queries in this schema, and states nothing about its records.
    pub is_asked_only: bool,
}

/// What a field's value does in the graph.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum FieldRole {
    /// It is the content or the name of a node.
    Value,
    /// It gives a node its IRI.
    Identity,
    /// It names another record.
    Link,
    /// The links of other records may name this record by it.
    Key,
}

/// A field as it is declared. Its flags are explained at [`Field`](super::Field).
pub(super) struct FieldDeclaration<'a> {
    pub name: &'a str,
    pub group: Option<&'a str>,
    /// From `alias`: its other names in queries.
    pub aliases: Vec<&'a str>,
    /// From `as`: the field of a built-in schema whose meaning it takes, such as `dc.created`.
    pub borrows: Option<&'a str>,
    pub label: &'a str,
    pub layout: FieldLayout,
    pub role: FieldRole,
    pub lines: Vec<LineDeclaration<'a>>,
    pub refines: Option<&'a str>,
    /// The cases in which it must have a value. An empty list means all cases.
    pub required: Option<Vec<&'a str>>,
    pub private: bool,
    pub hidden: bool,
    pub variant: bool,
    pub exact_only: bool,
    pub is_parent: bool,
    /// What follows `to` in a `link`: a key field, or `collection`.
    pub target: Option<&'a str>,
    pub repeated: bool,
    /// It says `identifies nothing`, so it is no identifier whatever its path.
    pub identifies_nothing: bool,
    /// From `values`, which overrules what its path implies.
    pub domain: Option<Domain>,
    /// From a value's element, the terms above it in the source's own tree.
    pub broader: Option<Selector>,
}

impl<'a> LineDeclaration<'a> {
    /// Parses `: PATH` or `when CASE, CASE: PATH`.
    pub fn parse(input: &'a str) -> Result<Self, Fault<'a>> {
        let (cases, _, path) = parse_all(input, "`:` and a path", (cases, sign(':'), rest))?;
        Ok(Self { cases, path: path.trim_start(), is_asked_only: false })
    }
}

impl<'a> FieldDeclaration<'a> {
    /// `head` is what follows `field`, and `body` has the options. `layout` has the namespaces that
    /// selectors may use.
    pub fn parse(head: &'a str, body: &[&'a str], layout: &Layout) -> Result<Self, Fault<'a>> {
        let names =
            (name, name_after("in", "a group"), name_after("as", "a field, such as dc.title"));
        let (line, (name, group, borrows)) = required("the field's name", names)(head)?;
        let mut field = Self {
            name,
            group,
            aliases: Vec::new(),
            borrows,
            label: "",
            layout: FieldLayout::new(&unescape(name)),
            role: FieldRole::Value,
            lines: Vec::new(),
            refines: None,
            required: None,
            private: false,
            hidden: false,
            variant: false,
            exact_only: false,
            is_parent: false,
            target: None,
            repeated: false,
            identifies_nothing: false,
            domain: None,
            broader: None,
        };
        // `Acquisition/Date` in the group `Acquisition` is that group's `Date`.
        if let Some(member) = group.and_then(|group| name.strip_prefix(group)?.strip_prefix('/')) {
            field.layout.origin = Origin::Selected(Selector::child(member));
        }
        if !line.trim().is_empty() {
            field.lines.push(LineDeclaration::parse(line)?);
        }
        for option in body {
            field.set_option(option, layout)?;
        }
        Ok(field)
    }

    fn set_option(&mut self, line: &'a str, layout: &Layout) -> Result<(), Fault<'a>> {
        let (option, input) = split_keyword(line)?;
        match option {
            // Further paths.
            "also" => self.lines.push(LineDeclaration::parse(input)?),
            "when" => self.lines.push(LineDeclaration::parse(line)?),
            "ask" => {
                let line = LineDeclaration::parse(input)?;
                self.lines.push(LineDeclaration { is_asked_only: true, ..line });
            }

            // Where the values are, and how they are read.
            "from" => self.layout.origin = origin(input, layout)?,
            "text" => self.layout.pieces = Some(pieces(input, layout)?),
            "then" if self.layout.pieces.is_none() => {
                return Err(Fault::invalid(option, "`then` needs a `text` line before it"));
            }
            "then" => self.layout.later_pieces.push(pieces(input, layout)?),
            "article" => self.layout.article = Some(whole_selector(input, layout)?),
            "nonfiling" => self.layout.nonfiling = Some(whole_selector(input, layout)?),
            "sort" => {
                let (input, _) = required("`by`", keyword("by"))(input)?;
                self.layout.sort_by = Some(whole_selector(input, layout)?);
            }
            "authority" => self.layout.authority = Some(whole_selector(input, layout)?),
            "broader" => self.broader = Some(whole_selector(input, layout)?),
            "characters" => self.layout.characters.extend(character_ranges(input)?),
            "trim" => self.layout.trim = parse_all(input, "signs in quotes", quoted)?.to_owned(),
            "default" => self.layout.default = Some(parse_all(input, "a text", text)?.to_owned()),
            "split" => {
                let separators = parse_all(input, "a separator", texts)?;
                check_separators(&separators)?;
                self.layout.split.extend(to_strings(&separators));
            }
            "null" => self.layout.nulls.extend(to_strings(&parse_all(input, "a text", texts)?)),
            "code" => self.layout.codes.extend(codes(input)?),
            "like" => {
                self.layout.like = Some(parse_all(input, "a mask in quotes", quoted)?.to_owned());
            }
            "index" => {
                let indexes = parse_all(input, "an index", separated_list1(sign(','), name))?;
                self.layout.indexes.extend(to_strings(&indexes));
            }
            "date" | "number" | "identity" | "link" | "key" => {
                self.set_value_kind(option, input, layout)?;
            }

            // How the field is used.
            "label" => self.label = input,
            "alias" => {
                self.aliases.extend(parse_all(input, "a name", separated_list1(sign(','), name))?);
            }
            "values" => {
                self.domain = Some(Domain::parse(parse_all(input, "a sort of values", name)?)?)
            }
            "required" => self.required = Some(parse_all(input, "`when`", cases)?),
            "any" => {
                parse_all(input, "`number`", keyword("number"))?;
                self.required = None;
            }
            "identifies" if input == "nothing" => self.identifies_nothing = true,
            "identifies" => self.layout.identifies = Some(template(input)?),
            "refines" => self.refines = Some(parse_all(input, "a field", name)?),
            "repeated" => set_flag(&mut self.repeated, input)?,
            "parent" => set_flag(&mut self.is_parent, input)?,
            "private" => set_flag(&mut self.private, input)?,
            "hidden" => set_flag(&mut self.hidden, input)?,
            "variant" => set_flag(&mut self.variant, input)?,
            "exact" => {
                parse_all(input, "`only`", keyword("only"))?;
                self.exact_only = true;
            }
            _ => {
                let fault = Fault::unknown(option, "option", OPTIONS.split(' '));
                return Err(fault.or_help("a further path starts with `also:` or `when CASE:`"));
            }
        }
        Ok(())
    }

    /// Applies `date`, `number`, `identity`, `link` or `key`, which exclude each other.
    fn set_value_kind(
        &mut self,
        option: &'a str,
        input: &'a str,
        layout: &Layout,
    ) -> Result<(), Fault<'a>> {
        if self.layout.kind != ValueKind::Text {
            let message = "a field is one of date, number, identity, link and key";
            return Err(Fault::invalid(option, message));
        }
        self.layout.kind = match option {
            "date" => date(input, layout)?,
            "number" => {
                expect_end(input)?;
                ValueKind::Number
            }
            "link" => {
                self.role = FieldRole::Link;
                let (key, target) = split_link(input);
                if let Some(target) = target {
                    self.target = Some(parse_all(target, "a key field, or `collection`", name)?);
                }
                ValueKind::Key { template: template(key)? }
            }
            _ => {
                self.role = if option == "key" { FieldRole::Key } else { FieldRole::Identity };
                ValueKind::Key { template: template(input)? }
            }
        };
        Ok(())
    }
}

/// Applies an option that is one word, so `rest` must be empty.
fn set_flag<'a>(flag: &mut bool, rest: &'a str) -> Result<(), Fault<'a>> {
    expect_end(rest)?;
    *flag = true;
    Ok(())
}

/// Parses what follows `from`.
fn origin<'a>(input: &'a str, layout: &Layout) -> Result<Origin, Fault<'a>> {
    Ok(match input {
        "name()" => Origin::ElementName,
        "parent()" => Origin::Parent,
        _ => Origin::Selected(whole_selector(input, layout)?),
    })
}

/// Parses what follows `text`: `SELECTOR [with "SEPARATOR"]`.
fn pieces<'a>(input: &'a str, layout: &Layout) -> Result<(Selector, String), Fault<'a>> {
    let separator = opt(preceded(keyword("with"), required("a text in quotes", quoted)));
    let grammar = (|input| selector(input, layout), separator);
    let (pieces, separator) = parse_all(input, "a selector", grammar)?;
    Ok((pieces, separator.unwrap_or(" ").to_owned()))
}

/// Parses what follows `characters`, such as `6, 7-10`.
pub(super) fn character_ranges(input: &str) -> Result<Vec<(usize, usize)>, Fault<'_>> {
    let range = (preceded(space, number), opt(preceded(sign('-'), number)));
    let written = parse_all(input, "positions, such as 7-10", separated_list1(sign(','), range))?;
    let mut ranges = Vec::new();
    for (first, last) in written {
        let last = last.unwrap_or(first);
        if last < first {
            return Err(Fault::invalid(input, "the last position is before the first"));
        }
        ranges.push((first.into(), last.into()));
    }
    Ok(ranges)
}

/// Parses what follows `code`, such as `p = painting, d = drawing`.
fn codes(input: &str) -> Result<Vec<(String, String)>, Fault<'_>> {
    let pair = separated_pair(text, required("`=`", sign('=')), text);
    let pairs = parse_all(input, "a code", separated_list1(sign(','), pair))?;
    Ok(pairs.into_iter().map(|(code, meaning)| (code.to_owned(), meaning.to_owned())).collect())
}

/// Parses what follows `date`: `[normal SELECTOR] [to SELECTOR]`.
fn date<'a>(input: &'a str, layout: &Layout) -> Result<ValueKind, Fault<'a>> {
    let selector_after = |word| opt(preceded(keyword(word), |input| selector(input, layout)));
    let grammar = (selector_after("normal"), selector_after("to"));
    let (normal, end) = parse_all(input, "`normal`", grammar)?;
    Ok(ValueKind::Date { normal: normal.unwrap_or_default(), end: end.unwrap_or_default() })
}

/// Splits what follows `link`, which is `[TEMPLATE] [to TARGET]`.
fn split_link(input: &str) -> (&str, Option<&str>) {
    if let Some(target) = input.strip_prefix("to ") {
        return ("", Some(target));
    }
    match input.split_once(" to ") {
        Some((template, target)) => (template, Some(target)),
        None => (input, None),
    }
}

/// Parses a text with `{}` where the value goes. With no text, the template is the value itself.
fn template(input: &str) -> Result<String, Fault<'_>> {
    let template = if input.is_empty() { "{}" } else { input.trim_matches('"') };
    if !template.contains("{}") {
        return Err(Fault::invalid(input, "the template needs `{}` for the value"));
    }
    Ok(template.to_owned())
}

/// Parses `when CASE, CASE`. Without it the list is empty, which means all cases.
fn cases(input: &str) -> Parsed<'_, Vec<&str>> {
    let names = separated_list1(sign(','), required("a case", name));
    opt(preceded(keyword("when"), names)).map(Option::unwrap_or_default).parse(input)
}
