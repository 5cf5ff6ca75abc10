//! Reads the statements of a crosswalk file. Paths stay text until each case reads them.

use nom::Parser;
use nom::combinator::{opt, rest};
use nom::multi::separated_list1;
use nom::sequence::{preceded, separated_pair};
use proxenos_adapter_api::selector::Selector;
use proxenos_adapter_api::{FieldLayout, Layout, Origin, ValueKind};

use super::kinds::Kinds;
use super::selector::selector;
use super::statements::{
    Statement, end, keyword, name, split_keyword, statements, text, texts, whole,
};
use super::vocabulary::Vocabulary;
use crate::diagnostic::{Fault, Parsed, required};
use crate::ontology::{Class, Ontology};
use crate::path::syntax::classes;
use crate::path::token::sign;

/// The version of the rules language that this release reads.
const VERSION: &str = "1";

const KEYWORDS: [&str; 21] = [
    "schema",
    "version",
    "title",
    "context",
    "default",
    "namespace",
    "records",
    "parts",
    "part",
    "id",
    "detect",
    "omit",
    "inline",
    "null",
    "kind",
    "record",
    "case",
    "group",
    "node",
    "constant",
    "field",
];

const OPTIONS: [&str; 17] = [
    "label", "from", "also", "when", "ask", "split", "null", "code", "date", "number", "identity",
    "link", "private", "hidden", "variant", "exact", "refines",
];

#[derive(Default)]
pub struct Declarations<'a> {
    pub name: &'a str,
    pub title: &'a str,
    pub contexts: Vec<&'a str>,
    pub is_default: bool,
    /// With no fields or groups yet.
    pub layout: Layout,
    pub nulls: Vec<&'a str>,
    /// The shared ones, and this crosswalk's own.
    pub kinds: Kinds,
    pub cases: Vec<Case<'a>>,
    pub groups: Vec<Group<'a>>,
    pub nodes: Vec<Line<'a>>,
    pub constants: Vec<Line<'a>>,
    pub fields: Vec<Field<'a>>,
}

pub struct Case<'a> {
    pub name: &'a str,
    pub classes: Vec<Class>,
    /// The classes that its fields' questions start at.
    pub asked: Vec<Class>,
    pub when: Option<(&'a str, Vec<&'a str>)>,
}

pub struct Group<'a> {
    pub name: &'a str,
    pub within: Option<&'a str>,
    pub selector: Selector,
}

pub struct Line<'a> {
    /// The names or classes of the cases that it is for; with none, all.
    pub cases: Vec<&'a str>,
    pub path: &'a str,
    pub asked_only: bool,
}

/// What a field's value does in the graph.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Value,
    Identity,
    Link,
}

pub struct Field<'a> {
    pub name: &'a str,
    pub group: Option<&'a str>,
    pub label: &'a str,
    pub layout: FieldLayout,
    pub role: Role,
    pub lines: Vec<Line<'a>>,
    pub refines: Option<&'a str>,
    pub private: bool,
    pub hidden: bool,
    pub variant: bool,
    pub exact_only: bool,
}

impl<'a> Declarations<'a> {
    pub fn read(file: &'a str, vocabulary: &Vocabulary) -> Result<Self, Fault<'a>> {
        let mut all = Self { kinds: vocabulary.kinds.clone(), ..Self::default() };
        for statement in statements(file)? {
            all.declare(&statement, &vocabulary.ontology)?;
        }
        if all.name.is_empty() {
            return Err(Fault::invalid(&file[..0], "the file has no `schema NAME` line"));
        }
        if all.cases.is_empty() {
            let fault = Fault::invalid(all.name, "the crosswalk does not say what a record is");
            return Err(fault.help("add a line such as `record E22`"));
        }
        Ok(all)
    }

    fn declare(&mut self, statement: &Statement<'a>, ontology: &Ontology) -> Result<(), Fault<'a>> {
        let (word, input) = split_keyword(statement.head)?;
        let layout = &mut self.layout;
        let selected = |input, layout: &Layout| whole(input, "a selector", |i| selector(i, layout));
        match word {
            "field" => {
                self.fields.push(Field::read(input, &statement.body, layout)?);
                return Ok(());
            }
            "schema" => self.name = schema_name(input)?,
            "version" if input == VERSION => {}
            "version" => {
                return Err(Fault::unsupported(input, "this version of the rules language"));
            }
            "title" => self.title = input,
            "context" => self.contexts.extend(whole(input, "a name or a URI", texts)?),
            "default" => self.is_default = end(input).is_ok(),
            "namespace" => {
                let (prefix, uris) = whole(input, "a prefix", (name, texts))?;
                layout.namespaces.entry(prefix.to_owned()).or_default().extend(owned(uris));
            }
            "records" => layout.records = selected(input, layout)?,
            "parts" => layout.parts = selected(input, layout)?,
            "part" => layout.part_id = selected(required("`id`", keyword("id"))(input)?.0, layout)?,
            "id" => layout.id = selected(input, layout)?,
            "detect" => layout.signature = selected(input, layout)?,
            "omit" => {
                let more = selected(input, layout)?;
                layout.omit.choices.extend(more.choices);
            }
            "inline" => layout.inline = selected(input, layout)?,
            "null" => self.nulls.extend(whole(input, "a text", texts)?),
            "kind" => self.kinds.declare(input, ontology)?,
            "record" => self.cases.push(Case::read(word, input, ontology)?),
            "case" => {
                let (input, name) = required("the case's name", name)(input)?;
                self.cases.push(Case::read(name, input, ontology)?);
            }
            "group" => self.groups.push(Group::read(input, layout)?),
            "node" => self.nodes.push(Line::read(input, false)?),
            "constant" => self.constants.push(Line::read(input, false)?),
            _ if OPTIONS.contains(&word) => {
                return Err(Fault::invalid(word, "this line must be indented under a field"));
            }
            _ => return Err(Fault::unknown(word, "keyword", KEYWORDS)),
        }
        match statement.body.first() {
            Some(line) => Err(Fault::invalid(line, "only a field has indented lines")),
            None => Ok(()),
        }
    }
}

fn owned(texts: Vec<&str>) -> impl Iterator<Item = String> {
    texts.into_iter().map(str::to_owned)
}

fn schema_name(input: &str) -> Result<&str, Fault<'_>> {
    let name = whole(input, "the schema's name", name)?;
    if !name.chars().all(|c| c.is_alphanumeric() || "-_".contains(c)) || name == "cql" {
        return Err(Fault::invalid(name, "a query could not use this name as its prefix"));
    }
    Ok(name)
}

fn within(input: &str) -> Parsed<'_, Option<&str>> {
    opt(preceded(keyword("in"), required("a group", name))).parse(input)
}

impl<'a> Case<'a> {
    fn read(case: &'a str, input: &'a str, ontology: &Ontology) -> Result<Self, Fault<'a>> {
        let values = opt(preceded(sign('='), texts)).map(Option::unwrap_or_default);
        let when = preceded(keyword("when"), (required("a field", name), values));
        let classes = |input| classes(input, ontology);
        let asked = preceded((keyword("asked"), keyword("as")), required("a class", classes));
        let parts = (classes, opt(asked), opt(when));
        let (classes, asked, when) = whole(input, "a class, such as E22", parts)?;
        let asked = asked.unwrap_or_else(|| classes.clone());
        if !asked.iter().all(|&class| ontology.any_is_a(&classes, class)) {
            return Err(Fault::invalid(input.trim(), "a case is asked as a class that it has"));
        }
        Ok(Self { name: case, classes, asked, when })
    }
}

impl<'a> Group<'a> {
    fn read(input: &'a str, layout: &Layout) -> Result<Self, Fault<'a>> {
        let from = preceded(keyword("from"), |input| selector(input, layout));
        let (name, within, from) = whole(input, "the group's name", (name, within, opt(from)))?;
        Ok(Self { name, within, selector: from.unwrap_or_else(|| Selector::child(name)) })
    }
}

impl<'a> Line<'a> {
    /// Reads `: PATH` or `when CASE, CASE: PATH`.
    fn read(input: &'a str, asked_only: bool) -> Result<Self, Fault<'a>> {
        let cases = preceded(keyword("when"), separated_list1(sign(','), required("a case", name)));
        let (cases, _, path) = whole(input, "`:` and a path", (opt(cases), sign(':'), rest))?;
        Ok(Self { cases: cases.unwrap_or_default(), path: path.trim_start(), asked_only })
    }
}

impl<'a> Field<'a> {
    fn read(head: &'a str, body: &[&'a str], layout: &Layout) -> Result<Self, Fault<'a>> {
        let (path, (name, group)) = required("the field's name", (name, within))(head)?;
        let mut field = Self {
            name,
            group,
            label: "",
            layout: FieldLayout::new(name),
            role: Role::Value,
            lines: Vec::new(),
            refines: None,
            private: false,
            hidden: false,
            variant: false,
            exact_only: false,
        };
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
            "null" => self.layout.nulls.extend(owned(whole(input, "a text", texts)?)),
            "code" => {
                let code = separated_pair(text, required("`=`", sign('=')), text);
                let codes = whole(input, "a code", separated_list1(sign(','), code))?;
                self.layout.codes.extend(codes.iter().map(|&(a, b)| (a.to_owned(), b.to_owned())));
            }
            "date" | "number" | "identity" | "link" => self.set_kind(word, input, layout)?,
            "private" => self.private = flag(input)?,
            "hidden" => self.hidden = flag(input)?,
            "variant" => self.variant = flag(input)?,
            "exact" => self.exact_only = flag(required("`only`", keyword("only"))(input)?.0)?,
            "refines" => self.refines = Some(whole(input, "a field", name)?),
            _ => {
                let fault = Fault::unknown(word, "option", OPTIONS);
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
            return Err(Fault::invalid(word, "a field is one of date, number, identity and link"));
        }
        let after = |word| opt(preceded(keyword(word), |input| selector(input, layout)));
        (self.layout.kind, self.role) = match word {
            "date" => {
                let (normal, end) = whole(input, "`normal`", (after("normal"), after("to")))?;
                let (normal, end) = (normal.unwrap_or_default(), end.unwrap_or_default());
                (ValueKind::Date { normal, end }, Role::Value)
            }
            "number" => (end(input).map(|()| ValueKind::Number)?, Role::Value),
            _ => {
                let template = if input.is_empty() { "{}" } else { input.trim_matches('"') };
                if !template.contains("{}") {
                    return Err(Fault::invalid(input, "the template needs `{}` for the value"));
                }
                let role = if word == "link" { Role::Link } else { Role::Identity };
                (ValueKind::Key { template: template.to_owned() }, role)
            }
        };
        Ok(())
    }
}

fn origin<'a>(input: &'a str, layout: &Layout) -> Result<Origin, Fault<'a>> {
    Ok(match input {
        "name()" => Origin::ElementName,
        "parent()" => Origin::Parent,
        _ => Origin::Selected(whole(input, "a selector", |input| selector(input, layout))?),
    })
}
