//! Parses the statements of a crosswalk. Nothing is checked against other statements yet, and paths
//! stay text until each case reads them.

use std::collections::HashMap;

use index_vec::IndexVec;
use nom::combinator::{opt, rest};
use nom::multi::separated_list1;
use nom::sequence::{preceded, separated_pair};
use nom::{Offset, Parser};
use proxenos_model::selector::{Axis, Selector};
use proxenos_model::{Heading, Layout, Precedence, Substitution};
use proxenos_values::text::words;

use super::crosswalk::Crosswalk;
use super::field::{FieldDeclaration, LineDeclaration, OPTIONS, character_ranges};
use super::ids::{CaseId, FieldId};
use super::join::join;
use super::kinds::Kinds;
use super::limits::Limits;
use super::selector::{selector, whole_selector};
use super::statements::{
    Statement, check_separators, expect_end, keyword, name, name_after, parse_all, split_keyword,
    statements, text, texts, to_strings,
};
use super::vocabulary::Vocabulary;
use crate::concepts::{OwnTerms, SchemeId};
use crate::diagnostic::{Fault, required};
use crate::ontology::{Class, Ontology};
use crate::path::syntax::classes;
use crate::path::token::sign;

/// The version of the rules language that this release reads.
const VERSION: &str = "1";

/// The first word of each statement, with spaces between them. Error messages suggest from these.
const KEYWORDS: &str = "schema version title context default namespace records parts part id \
    detect omit inline empty markup encoding null kind record case group node constant field one \
    served table join heading terms deleted ignore set suffixes embeds";

/// All that a file declares. The strings are slices of the file, so a later fault can point at one.
#[derive(Default)]
pub(super) struct Declarations<'a> {
    file: &'a str,
    /// The offset of each line break in the file.
    line_breaks: Vec<usize>,
    /// How deep each join is nested, by its name.
    join_depths: HashMap<&'a str, usize>,
    pub name: &'a str,
    pub title: &'a str,
    pub contexts: Vec<&'a str>,
    pub is_default: bool,
    /// The layout so far. The compiler adds its fields and groups.
    pub layout: Layout,
    /// The texts that stand for no value, in any field.
    pub nulls: Vec<&'a str>,
    /// The shared kinds, and those that this file declares.
    pub kinds: Kinds,
    /// What follows `kind` in each of the file's own declarations.
    pub kind_statements: Vec<&'a str>,
    pub limits: Limits,
    pub cases: IndexVec<CaseId, CaseDeclaration<'a>>,
    pub groups: Vec<GroupDeclaration<'a>>,
    pub nodes: Vec<LineDeclaration<'a>>,
    /// For a borrowed node that the file has too, the lender's name and the file's.
    pub node_aliases: HashMap<&'a str, &'a str>,
    pub constants: Vec<LineDeclaration<'a>>,
    pub fields: IndexVec<FieldId, FieldDeclaration<'a>>,
    /// The names of the fields in each `one of`.
    pub one_ofs: Vec<Vec<&'a str>>,
    pub terms: OwnTerms,
}

/// A `case` or a `record` statement.
#[derive(Clone)]
pub(super) struct CaseDeclaration<'a> {
    pub name: &'a str,
    pub classes: Vec<Class>,
    /// From `asked as`: the classes at which a query for one of its fields starts.
    pub asked_as: Vec<Class>,
    /// From `when`: a field, and the values of it that select the case.
    pub when: Option<(&'a str, Vec<&'a str>)>,
}

pub(super) struct GroupDeclaration<'a> {
    pub name: &'a str,
    /// The group that it is nested in.
    pub within: Option<&'a str>,
    pub selector: Selector,
}

impl<'a> Declarations<'a> {
    /// Parses a whole file.
    pub fn parse(
        file: &'a str,
        vocabulary: &Vocabulary,
        limits: Limits,
    ) -> Result<Self, Fault<'a>> {
        let mut declared =
            Self { file, limits, kinds: vocabulary.kinds.clone(), ..Self::default() };
        declared.line_breaks.extend(file.match_indices('\n').map(|(offset, _)| offset));
        for statement in statements(file)? {
            declared.declare(&statement, &vocabulary.ontology)?;
        }
        if declared.name.is_empty() {
            return Err(Fault::invalid(&file[..0], "the file has no `schema NAME` line"));
        }
        let borrows = declared.fields.iter().any(|field| field.borrows.is_some());
        if declared.cases.is_empty() && !borrows {
            let message = "the crosswalk does not say what a record is";
            let help = "add a line such as `record E22`";
            return Err(Fault::invalid(declared.name, message).help(help));
        }
        Ok(declared)
    }

    /// Parses only the statements that start with one of `keywords`.
    pub fn parse_only(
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

    /// The line that a slice of the file starts on, counted from 1.
    pub fn line_of(&self, span: &str) -> usize {
        let start = self.file.offset(span);
        self.line_breaks.partition_point(|&offset| offset < start) + 1
    }

    fn declare(&mut self, statement: &Statement<'a>, ontology: &Ontology) -> Result<(), Fault<'a>> {
        let (word, input) = split_keyword(statement.head)?;
        let layout = &mut self.layout;
        match word {
            // The schema as a whole.
            "schema" => self.name = schema_name(input)?,
            "version" if input == VERSION => {}
            "version" => {
                return Err(Fault::unsupported(input, "this version of the rules language"));
            }
            "title" => self.title = input,
            "context" => self.contexts.extend(parse_all(input, "a name or a URI", texts)?),
            "default" => self.is_default = expect_end(input).is_ok(),

            // How records are found and read.
            "namespace" => {
                let (prefix, uris) = parse_all(input, "a prefix", (name, texts))?;
                layout.namespaces.entry(prefix.to_owned()).or_default().extend(to_strings(&uris));
            }
            "records" => layout.records = whole_selector(input, layout)?,
            "parts" => layout.parts = whole_selector(input, layout)?,
            "part" => {
                let (input, _) = required("`id`", keyword("id"))(input)?;
                layout.part_id = whole_selector(input, layout)?;
            }
            "id" => layout.id = whole_selector(input, layout)?,
            "detect" => layout.signature = whole_selector(input, layout)?,
            "embeds" => layout.embeds.extend(to_strings(&parse_all(input, "a schema", texts)?)),
            "omit" => {
                let omitted = whole_selector(input, layout)?;
                layout.omit.choices.extend(omitted.choices);
            }
            "deleted" => layout.deleted = whole_selector(input, layout)?,
            "ignore" => {
                let ignored = whole_selector(input, layout)?;
                layout.ignored.choices.resize_with(1, Vec::new);
                layout.ignored.choices[0].extend(ignored.choices.into_iter().flatten());
            }
            "set" => layout.substitutions.push(substitution(input, layout)?),
            "inline" => layout.inline = whole_selector(input, layout)?,
            "empty" => layout.empty = whole_selector(input, layout)?,
            "markup" => layout.markup.extend(to_strings(&parse_all(input, "a tag's name", texts)?)),
            "encoding" => layout.encoding = Some(parse_all(input, "an encoding", name)?.to_owned()),
            "served" => {
                let names = parse_all(input, "`as`", preceded(keyword("as"), texts))?;
                layout.served_as.extend(to_strings(&names));
            }
            "table" => layout.table = Some(parse_all(input, "a table's name", name)?.to_owned()),
            "join" => {
                layout.joins.push(join(input, &layout.joins, &mut self.join_depths, self.limits)?)
            }
            "heading" => layout.headings.push(heading(input)?),
            "suffixes" => {
                layout.heading_suffixes.extend(to_strings(&parse_all(input, "an ending", texts)?));
            }
            "null" => self.nulls.extend(parse_all(input, "a text", texts)?),

            // What a record has, and what that means.
            "kind" => {
                self.kinds.declare(input, ontology, self.limits)?;
                self.kind_statements.push(input);
            }
            "terms" => add_terms(input, &mut self.terms)?,
            "record" => {
                self.cases.push(CaseDeclaration::parse(word, input, ontology)?);
            }
            "case" => {
                let (input, name) = required("the case's name", name)(input)?;
                self.cases.push(CaseDeclaration::parse(name, input, ontology)?);
            }
            "group" => self.groups.push(GroupDeclaration::parse(input, layout)?),
            "node" => self.nodes.push(LineDeclaration::parse(input)?),
            "constant" => self.constants.push(LineDeclaration::parse(input)?),
            "one" => {
                let fields = separated_list1(sign(','), required("a field", name));
                self.one_ofs.push(parse_all(input, "`of`", preceded(keyword("of"), fields))?);
            }
            "field" => {
                self.fields.push(FieldDeclaration::parse(input, &statement.body, layout)?);
                return Ok(());
            }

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

/// Parses `NAME [always] [split "SEPARATOR"] = OTHER, OTHER`.
fn heading(input: &str) -> Result<Heading, Fault<'_>> {
    let split = opt(preceded(keyword("split"), texts)).map(Option::unwrap_or_default);
    let grammar =
        (name, opt(keyword("always")), split, preceded(required("`=`", sign('=')), texts));
    let (name, always, separators, others) = parse_all(input, "an element's name", grammar)?;
    check_separators(&separators)?;
    Ok(Heading {
        name: name.to_owned(),
        others: others.into_iter().map(|other| words(other).concat()).collect(),
        split: to_strings(&separators),
        precedence: if always.is_some() { Precedence::Always } else { Precedence::Fallback },
    })
}

/// Parses `SELECTOR from SELECTOR [characters FIRST-LAST]`.
fn substitution<'a>(input: &'a str, layout: &Layout) -> Result<Substitution, Fault<'a>> {
    let selector = |input| selector(input, layout);
    let characters = opt(preceded(keyword("characters"), rest));
    let grammar = (selector, preceded(required("`from`", keyword("from")), selector), characters);
    let (target, source, characters) = parse_all(input, "a selector", grammar)?;
    if target.routes().any(|route| route.last().is_none_or(|step| step.axis != Axis::Attribute)) {
        return Err(Fault::invalid(input, "`set` changes attributes, such as datafield/@tag"));
    }
    let characters = match characters.map(character_ranges).transpose()?.as_deref() {
        None => None,
        Some(&[range]) => Some(range),
        Some(_) => return Err(Fault::invalid(input, "`set` takes one run of characters")),
    };
    Ok(Substitution { target, source, characters })
}

/// Parses `SCHEME TERM = CONCEPT, TERM = CONCEPT`.
fn add_terms<'a>(input: &'a str, own: &mut OwnTerms) -> Result<(), Fault<'a>> {
    let pair = separated_pair(text, required("`=`", sign('=')), text);
    let grammar = (name, separated_list1(sign(','), pair));
    let (scheme, pairs) = parse_all(input, "a vocabulary, such as `type`", grammar)?;
    let id = SchemeId::named(scheme)
        .ok_or_else(|| Fault::unknown(scheme, "vocabulary", SchemeId::names()))?;
    let lexicon = id.built_in();
    for (term, concept) in pairs {
        let labels = lexicon.scheme().ids().map(|id| &lexicon.scheme()[id].label);
        let concept = lexicon
            .scheme()
            .named(concept)
            .ok_or_else(|| Fault::unknown(concept, scheme, labels))?;
        own.terms.push((id, term.to_owned(), concept));
    }
    Ok(())
}

fn schema_name(input: &str) -> Result<&str, Fault<'_>> {
    let name = parse_all(input, "the schema's name", name)?;
    let is_word = name.chars().all(|c| c.is_alphanumeric() || "-_".contains(c));
    if !is_word || Crosswalk::is_reserved(name) {
        return Err(Fault::invalid(name, "a query could not use this name as its prefix"));
    }
    Ok(name)
}

impl<'a> CaseDeclaration<'a> {
    /// Parses `CLASSES [asked as CLASSES] [when FIELD [= VALUE, VALUE]]`.
    fn parse(case_name: &'a str, input: &'a str, ontology: &Ontology) -> Result<Self, Fault<'a>> {
        let classes = |input| classes(input, ontology);
        let asked_as = preceded((keyword("asked"), keyword("as")), required("a class", classes));
        let values = opt(preceded(sign('='), texts)).map(Option::unwrap_or_default);
        let when = preceded(keyword("when"), (required("a field", name), values));
        let grammar = (classes, opt(asked_as), opt(when));
        let (classes, asked_as, when) = parse_all(input, "a class, such as E22", grammar)?;

        let asked_as = asked_as.unwrap_or_else(|| classes.clone());
        if !asked_as.iter().all(|&class| ontology.any_is_a(&classes, class)) {
            return Err(Fault::invalid(input.trim(), "a case is asked as a class that it has"));
        }
        Ok(Self { name: case_name, classes, asked_as, when })
    }
}

impl<'a> GroupDeclaration<'a> {
    /// Parses `NAME [in GROUP] [from SELECTOR]`.
    fn parse(input: &'a str, layout: &Layout) -> Result<Self, Fault<'a>> {
        let from = preceded(keyword("from"), |input| selector(input, layout));
        let grammar = (name, name_after("in", "a group"), opt(from));
        let (name, within, selector) = parse_all(input, "the group's name", grammar)?;
        Ok(Self { name, within, selector: selector.unwrap_or_else(|| Selector::child(name)) })
    }
}
