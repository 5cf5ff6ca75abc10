//! Reads the statements of a crosswalk file. Paths stay text until each case reads them.

use index_vec::IndexVec;
use nom::combinator::opt;
use nom::multi::separated_list1;
use nom::sequence::preceded;
use nom::{Offset, Parser};
use proxenos_model::selector::Selector;
use proxenos_model::{Heading, Layout};
use proxenos_values::text::words;

use super::crosswalk::Crosswalk;
use super::field::{Field, Line, OPTIONS};
use super::ids::{CaseId, FieldId};
use super::join::join;
use super::kinds::Kinds;
use super::selector::selector;
use super::statements::{
    Statement, end, keyword, name, owned, split_keyword, statements, texts, whole, within,
};
use super::vocabulary::Vocabulary;
use crate::diagnostic::{Fault, required};
use crate::ontology::{Class, Ontology};
use crate::path::syntax::classes;
use crate::path::token::sign;

/// The version of the rules language that this release reads.
const VERSION: &str = "1";

const KEYWORDS: &str = "schema version title context default namespace records parts part id detect \
    omit inline empty markup encoding null kind record case group node constant field one served table join heading";

#[derive(Default)]
pub struct Declarations<'a> {
    file: &'a str,
    pub name: &'a str,
    pub title: &'a str,
    pub contexts: Vec<&'a str>,
    pub is_default: bool,
    /// With no fields or groups yet.
    pub layout: Layout,
    pub nulls: Vec<&'a str>,
    /// The shared ones, and this crosswalk's own.
    pub kinds: Kinds,
    pub cases: IndexVec<CaseId, Case<'a>>,
    pub groups: Vec<Group<'a>>,
    pub nodes: Vec<Line<'a>>,
    pub constants: Vec<Line<'a>>,
    pub fields: IndexVec<FieldId, Field<'a>>,
    /// The fields of each `one of`.
    pub choices: Vec<Vec<&'a str>>,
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

impl<'a> Declarations<'a> {
    pub fn read(file: &'a str, vocabulary: &Vocabulary) -> Result<Self, Fault<'a>> {
        let mut all = Self { file, kinds: vocabulary.kinds.clone(), ..Self::default() };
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

    /// Reads only the statements that start with one of `keywords`.
    pub fn read_only(
        keywords: &[&str],
        file: &'a str,
        ontology: &Ontology,
    ) -> Result<Self, Fault<'a>> {
        let mut declared = Self { file, ..Self::default() };
        for statement in statements(file)? {
            let (keyword, _) = split_keyword(statement.head)?;
            if keywords.contains(&keyword) {
                declared.declare(&statement, ontology)?;
            }
        }
        Ok(declared)
    }

    /// The line, counted from 1, of a piece of the file.
    pub fn line_of(&self, piece: &str) -> usize {
        self.file[..self.file.offset(piece)].matches('\n').count() + 1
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
            "empty" => layout.empty = selected(input, layout)?,
            "markup" => layout.markup.extend(owned(whole(input, "a tag's name", texts)?)),
            "encoding" => layout.encoding = Some(whole(input, "an encoding", name)?.to_owned()),
            "served" => {
                let names = whole(input, "`as`", preceded(keyword("as"), texts))?;
                layout.served_as.extend(owned(names));
            }
            "table" => layout.table = Some(whole(input, "a table's name", name)?.to_owned()),
            "join" => layout.joins.push(join(input, &layout.joins)?),
            "heading" => layout.headings.push(heading(input)?),
            "one" => {
                let fields = separated_list1(sign(','), required("a field", name));
                self.choices.push(whole(input, "`of`", preceded(keyword("of"), fields))?);
            }
            "null" => self.nulls.extend(whole(input, "a text", texts)?),
            "kind" => self.kinds.declare(input, ontology)?,
            "record" => {
                self.cases.push(Case::read(word, input, ontology)?);
            }
            "case" => {
                let (input, name) = required("the case's name", name)(input)?;
                self.cases.push(Case::read(name, input, ontology)?);
            }
            "group" => self.groups.push(Group::read(input, layout)?),
            "node" => self.nodes.push(Line::read(input, false)?),
            "constant" => self.constants.push(Line::read(input, false)?),
            _ if OPTIONS.split(' ').any(|option| option == word) => {
                return Err(Fault::invalid(word, "this line must be indented under a field"));
            }
            _ => return Err(Fault::unknown(word, "keyword", KEYWORDS.split(' '))),
        }
        match statement.body.first() {
            Some(line) => Err(Fault::invalid(line, "only a field has indented lines")),
            None => Ok(()),
        }
    }
}

/// `NAME [split "SEPARATOR"] = OTHER, OTHER`
fn heading(input: &str) -> Result<Heading, Fault<'_>> {
    let split = opt(preceded(keyword("split"), texts)).map(Option::unwrap_or_default);
    let parts = (name, split, preceded(required("`=`", sign('=')), texts));
    let (name, split, others) = whole(input, "an element's name", parts)?;
    if let Some(empty) = split.iter().find(|separator| separator.is_empty()) {
        return Err(Fault::invalid(empty, "a separator cannot be empty"));
    }
    Ok(Heading {
        name: name.to_owned(),
        others: owned(others).map(|other| words(&other).concat()).collect(),
        split: owned(split).collect(),
    })
}

fn schema_name(input: &str) -> Result<&str, Fault<'_>> {
    let name = whole(input, "the schema's name", name)?;
    if !name.chars().all(|c| c.is_alphanumeric() || "-_".contains(c))
        || Crosswalk::is_reserved(name)
    {
        return Err(Fault::invalid(name, "a query could not use this name as its prefix"));
    }
    Ok(name)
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
