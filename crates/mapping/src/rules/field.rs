//! Reads a `field` statement and its options.

use nom::Parser;
use nom::character::complete::u16 as number;
use nom::combinator::{opt, rest};
use nom::multi::separated_list1;
use nom::sequence::{preceded, separated_pair};
use proxenos_model::selector::Selector;
use proxenos_model::{FieldLayout, Layout, Origin, ValueKind};
use proxenos_values::text::unescape;

use super::selector::selector;
use super::statements::{end, keyword, name, owned, split_keyword, text, texts, whole, within};
use crate::diagnostic::{Fault, Parsed, required};
use crate::path::token::{quoted, sign, space};

pub const OPTIONS: &str = "label from text characters trim also when ask split null code default \
    date number identity link private hidden variant exact refines required any index identifies parent key like repeated";

pub struct Line<'a> {
    /// The names or classes of the cases that it is for; with none, all.
    pub cases: Vec<&'a str>,
    pub path: &'a str,
    pub asked_only: bool,
}

/// What a field's value does in the graph.
#[derive(Clone, Copy, PartialEq)]
pub enum FieldRole {
    Value,
    Identity,
    Link,
    /// Links may name the record by it.
    Key,
}

pub struct Field<'a> {
    pub name: &'a str,
    pub group: Option<&'a str>,
    pub label: &'a str,
    pub layout: FieldLayout,
    pub role: FieldRole,
    pub lines: Vec<Line<'a>>,
    pub refines: Option<&'a str>,
    /// The cases in which it must have a value; `Some` and empty for all.
    pub required: Option<Vec<&'a str>>,
    pub private: bool,
    pub hidden: bool,
    pub variant: bool,
    pub exact_only: bool,
    pub is_parent: bool,
    /// What a link says that it leads `to`.
    pub target: Option<&'a str>,
    pub repeated: bool,
    /// It says `identifies nothing`, whatever its path.
    pub identifies_nothing: bool,
}

impl<'a> Line<'a> {
    /// Reads `: PATH` or `when CASE, CASE: PATH`.
    pub fn read(input: &'a str, asked_only: bool) -> Result<Self, Fault<'a>> {
        let (cases, _, path) = whole(input, "`:` and a path", (cases, sign(':'), rest))?;
        Ok(Self { cases, path: path.trim_start(), asked_only })
    }
}

impl<'a> Field<'a> {
    pub fn read(head: &'a str, body: &[&'a str], layout: &Layout) -> Result<Self, Fault<'a>> {
        let (path, (name, group)) = required("the field's name", (name, within))(head)?;
        let mut field = Self {
            name,
            group,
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
        };
        // `Acquisition/Date` in the group `Acquisition` is that group's `Date`.
        if let Some(member) = group.and_then(|group| name.strip_prefix(group)?.strip_prefix('/')) {
            field.layout.origin = Origin::Selected(Selector::child(member));
        }
        if !path.trim().is_empty() {
            field.lines.push(Line::read(path, false)?);
        }
        body.iter().try_for_each(|line| field.set(line, layout))?;
        Ok(field)
    }

    fn set(&mut self, line: &'a str, layout: &Layout) -> Result<(), Fault<'a>> {
        let (word, input) = split_keyword(line)?;
        let flag = |input| end(input).map(|()| true);
        match word {
            "label" => self.label = input,
            "from" => self.layout.origin = origin(input, layout)?,
            "text" => {
                let separator =
                    opt(preceded(keyword("with"), required("a text in quotes", quoted)));
                let parts = (|input| selector(input, layout), separator);
                let (pieces, separator) = whole(input, "a selector", parts)?;
                self.layout.pieces = Some((pieces, separator.unwrap_or(" ").to_owned()));
            }
            "characters" => {
                let range = (preceded(space, number), opt(preceded(sign('-'), number)));
                let ranges = separated_list1(sign(','), range);
                for (first, last) in whole(input, "positions, such as 7-10", ranges)? {
                    if last.is_some_and(|last| last < first) {
                        return Err(Fault::invalid(input, "the last position is before the first"));
                    }
                    self.layout.characters.push((first.into(), last.unwrap_or(first).into()));
                }
            }
            "trim" => self.layout.trim = whole(input, "signs in quotes", quoted)?.to_owned(),
            "default" => self.layout.default = Some(whole(input, "a text", text)?.to_owned()),
            "required" => self.required = Some(whole(input, "`when`", cases)?),
            "any" => self.required = whole(input, "`number`", keyword("number")).map(|_| None)?,
            "also" => self.lines.push(Line::read(input, false)?),
            "when" => self.lines.push(Line::read(line, false)?),
            "ask" => self.lines.push(Line::read(input, true)?),
            "split" => {
                let separators = whole(input, "a separator", texts)?;
                if let Some(empty) = separators.iter().find(|separator| separator.is_empty()) {
                    return Err(Fault::invalid(empty, "a separator cannot be empty"));
                }
                self.layout.split.extend(owned(separators));
            }
            "index" => self.layout.indexes.extend(owned(whole(
                input,
                "an index",
                separated_list1(sign(','), name),
            )?)),
            "null" => self.layout.nulls.extend(owned(whole(input, "a text", texts)?)),
            "code" => {
                let code = separated_pair(text, required("`=`", sign('=')), text);
                let codes = whole(input, "a code", separated_list1(sign(','), code))?;
                self.layout.codes.extend(codes.iter().map(|&(a, b)| (a.to_owned(), b.to_owned())));
            }
            "date" | "number" | "identity" | "link" | "key" => {
                self.set_kind(word, input, layout)?
            }
            "identifies" if input == "nothing" => self.identifies_nothing = true,
            "identifies" => self.layout.identifies = Some(template(input)?),
            "like" => self.layout.like = Some(whole(input, "a mask in quotes", quoted)?.to_owned()),
            "repeated" => self.repeated = flag(input)?,
            "parent" => self.is_parent = flag(input)?,
            "private" => self.private = flag(input)?,
            "hidden" => self.hidden = flag(input)?,
            "variant" => self.variant = flag(input)?,
            "exact" => self.exact_only = flag(required("`only`", keyword("only"))(input)?.0)?,
            "refines" => self.refines = Some(whole(input, "a field", name)?),
            _ => {
                let fault = Fault::unknown(word, "option", OPTIONS.split(' '));
                return Err(fault.or_help("a further path starts with `also:` or `when CASE:`"));
            }
        }
        Ok(())
    }

    fn set_kind(
        &mut self,
        word: &'a str,
        input: &'a str,
        layout: &Layout,
    ) -> Result<(), Fault<'a>> {
        if self.layout.kind != ValueKind::Text {
            return Err(Fault::invalid(
                word,
                "a field is one of date, number, identity, link and key",
            ));
        }
        let after = |word| opt(preceded(keyword(word), |input| selector(input, layout)));
        (self.layout.kind, self.role) = match word {
            "date" => {
                let (normal, end) = whole(input, "`normal`", (after("normal"), after("to")))?;
                let (normal, end) = (normal.unwrap_or_default(), end.unwrap_or_default());
                (ValueKind::Date { normal, end }, FieldRole::Value)
            }
            "number" => (end(input).map(|()| ValueKind::Number)?, FieldRole::Value),
            "link" => {
                let to = input
                    .strip_prefix("to ")
                    .map(|target| ("", target))
                    .or(input.split_once(" to "));
                self.target = to
                    .map(|(_, target)| whole(target, "a key field, or `collection`", name))
                    .transpose()?;
                (
                    ValueKind::Key { template: template(to.map_or(input, |(own, _)| own))? },
                    FieldRole::Link,
                )
            }
            "key" => (ValueKind::Key { template: template(input)? }, FieldRole::Key),
            _ => (ValueKind::Key { template: template(input)? }, FieldRole::Identity),
        };
        Ok(())
    }
}

fn template(input: &str) -> Result<String, Fault<'_>> {
    let template = if input.is_empty() { "{}" } else { input.trim_matches('"') };
    match template.contains("{}") {
        true => Ok(template.to_owned()),
        false => Err(Fault::invalid(input, "the template needs `{}` for the value")),
    }
}

fn origin<'a>(input: &'a str, layout: &Layout) -> Result<Origin, Fault<'a>> {
    Ok(match input {
        "name()" => Origin::ElementName,
        "parent()" => Origin::Parent,
        _ => Origin::Selected(whole(input, "a selector", |input| selector(input, layout))?),
    })
}

/// `when CASE, CASE`, or nothing for all cases.
fn cases(input: &str) -> Parsed<'_, Vec<&str>> {
    let names = separated_list1(sign(','), required("a case", name));
    opt(preceded(keyword("when"), names)).map(Option::unwrap_or_default).parse(input)
}
