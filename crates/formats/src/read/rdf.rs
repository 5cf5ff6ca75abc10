//! Reads Turtle and RDF/XML. Statements about one subject may be anywhere in a file, so each file's
//! graph is held in memory.

use std::collections::HashMap;
use std::io::Read;

use oxrdf::{Term, Triple};
use oxrdfxml::RdfXmlParser;
use oxttl::{TurtleParseError, TurtleParser};

use super::context::{Context, Stop};
use super::decode::Text;
use super::tree::Tree;

/// The properties that name a resource where it is another's value, best first.
const NAMES: [&str; 7] = ["value", "prefLabel", "label", "name", "fn", "org", "title"];

const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

/// Bounds the work for a much-described resource that many records point to.
const MAX_ATTRIBUTES: usize = 32;

/// How far a value is followed through blank nodes and lists.
const MAX_DEPTH: usize = 3;

pub(super) fn read_turtle(text: Text<impl Read>, context: &mut Context) -> Result<(), Stop> {
    let parser = TurtleParser::new().lenient();
    let parser = parser.clone().with_base_iri(base(context)).unwrap_or(parser);
    let mut graph = Graph::default();
    // The parser gives several errors for one bad statement, and then takes up again.
    let mut recovering = false;
    for statement in parser.for_reader(text) {
        match statement {
            Ok(triple) => {
                graph.add(triple);
                recovering = false;
                context.pending.set(0);
            }
            Err(TurtleParseError::Syntax(_)) if recovering => {}
            Err(TurtleParseError::Syntax(error)) => {
                recovering = true;
                let cause = context.cause(error.message());
                let message = format!("{cause}; the rest of the statement is left out");
                context.unreadable(Some(error.location().start.line + 1), message);
            }
            Err(TurtleParseError::Io(error)) => {
                context.unreadable(None, error);
                break;
            }
        }
    }
    graph.emit(context)
}

/// Returns false, having passed nothing on, if the file is not valid RDF/XML.
pub(super) fn read_xml(mut text: Text<impl Read>, context: &mut Context) -> Result<bool, Stop> {
    let mut xml = Vec::new();
    loop {
        // The limit on a record is not one on the file.
        context.pending.set(0);
        match text.by_ref().take(1 << 20).read_to_end(&mut xml) {
            Ok(0) => break,
            Ok(_) => {}
            Err(_) => return Ok(false),
        }
    }
    let xml = with_qualified_attributes(&String::from_utf8_lossy(&xml));
    // The text is UTF-8 by now, whatever its declaration says.
    let declaration = xml.find("?>").filter(|_| xml.trim_start().starts_with("<?xml"));
    let body = &xml[declaration.map_or(0, |end| end + 2)..];
    let parser = RdfXmlParser::new().lenient();
    let parser = parser.clone().with_base_iri(base(context)).unwrap_or(parser);
    let mut statements = parser.for_slice(body);
    let mut graph = Graph::default();
    while let Some(statement) = statements.next() {
        match statement {
            Ok(triple) => graph.add(triple),
            Err(error) => {
                let offset = xml.len() - body.len() + statements.buffer_position() as usize;
                let line = xml.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1;
                let cause = context.cause(error);
                let message = format!("not valid RDF/XML ({cause}); it is read as plain XML");
                context.warn(Some(line as u64), message);
                return Ok(false);
            }
        }
    }
    graph.emit(context).map(|()| true)
}

/// RDF of the 1990s has `about` with no prefix, which the parser no longer takes.
fn with_qualified_attributes(xml: &str) -> String {
    let mut out = String::with_capacity(xml.len());
    for piece in xml.split_inclusive('<') {
        let (tag, rest) =
            piece.split_at(piece.find('>').filter(|_| !piece.starts_with('!')).unwrap_or(0));
        let mut quote = None;
        for word in tag.split_inclusive(char::is_whitespace) {
            let name = word.split(['=', ' ']).next().unwrap_or_default();
            let is_first = std::ptr::eq(word.as_ptr(), tag.as_ptr());
            if quote.is_none()
                && !is_first
                && ["about", "resource", "ID", "parseType"].contains(&name)
            {
                out.push_str(&format!("xmlns:rdf-{name}='{RDF}' rdf-{name}:"));
            }
            for sign in word.chars().filter(|c| matches!(c, '"' | '\'')) {
                quote = if quote == Some(sign) { None } else { quote.or(Some(sign)) };
            }
            out.push_str(word);
        }
        out.push_str(rest);
    }
    out
}

/// Relative IRIs are resolved against the file's name, so that ids do not depend on the machine.
fn base(context: &Context) -> String {
    let escape = |byte: u8| match byte {
        b'/' | b'.' | b'-' | b'_' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    format!("file:///{}", context.file().bytes().map(escape).collect::<String>())
}

#[derive(Default)]
struct Graph {
    /// In the order of their first statements.
    subjects: Vec<Term>,
    statements: HashMap<Term, Vec<(String, Term)>>,
}

impl Graph {
    fn add(&mut self, triple: Triple) {
        let statements = self.statements.entry(triple.subject.into()).or_insert_with_key(|key| {
            self.subjects.push(key.clone());
            Vec::new()
        });
        statements.push((triple.predicate.into_string(), triple.object));
    }

    fn emit(&self, context: &mut Context) -> Result<(), Stop> {
        let objects = self.statements.values().flatten().map(|(_, object)| object);
        let values: std::collections::HashSet<_> = objects.filter(|o| o.is_blank_node()).collect();
        let mut tree = Tree::default();
        for subject in self.subjects.iter().filter(|subject| !values.contains(subject)) {
            tree.clear();
            tree.open(RDF, "Description");
            for (predicate, object) in self.about(subject) {
                let (namespace, name) = split(predicate);
                for text in self.texts(object, MAX_DEPTH) {
                    tree.open(namespace, name);
                    self.describe(object, &mut tree);
                    tree.push_text(text);
                    tree.close();
                }
            }
            tree.close();
            let records = &context.layout.records;
            if records.choices.is_empty() || context.is(&tree, 0, records) {
                let iri = match subject {
                    Term::NamedNode(iri) => Some(iri.as_str().to_owned()),
                    _ => None,
                };
                context.emit_tree(&mut tree, iri)?;
            }
        }
        Ok(())
    }

    /// Adds what is known of a value as attributes, which are no part of its text.
    fn describe(&self, value: &Term, tree: &mut Tree) {
        match value {
            Term::Literal(literal) => {
                literal.language().inspect(|language| tree.push_attribute("lang", language));
            }
            Term::NamedNode(iri) => tree.push_attribute("about", iri.as_str()),
            _ => {}
        }
        for (predicate, object) in self.about(value).iter().take(MAX_ATTRIBUTES) {
            self.texts(object, 1)
                .iter()
                .for_each(|text| tree.push_attribute(split(predicate).1, text));
        }
    }

    fn about(&self, subject: &Term) -> &[(String, Term)] {
        self.statements.get(subject).map_or(&[], Vec::as_slice)
    }

    /// What stands for `value` in a field: its text, its names, its members or else its IRI.
    fn texts<'a>(&'a self, value: &'a Term, depth: usize) -> Vec<&'a str> {
        let follow = |wanted: &dyn Fn(&str) -> bool| -> Vec<&'a str> {
            let statements = self.about(value).iter().filter(|_| depth > 0);
            let chosen = statements.filter(|(predicate, _)| wanted(split(predicate).1));
            chosen.flat_map(|(_, object)| self.texts(object, depth - 1)).collect()
        };
        let mut named = NAMES.iter().map(|name| follow(&|local| local == *name));
        match (value, named.find(|names| !names.is_empty())) {
            (Term::Literal(literal), _) => vec![literal.value()],
            (_, Some(names)) => names,
            (Term::NamedNode(iri), None) => vec![iri.as_str()],
            _ => self.list(value, depth).unwrap_or_else(|| follow(&|local| local != "type")),
        }
    }

    /// The members of an `rdf:List`, if `head` starts one.
    fn list<'a>(&'a self, head: &'a Term, depth: usize) -> Option<Vec<&'a str>> {
        let link = |node: &Term, name| {
            let mut statements = self.about(node).iter();
            statements.find(|(predicate, _)| split(predicate) == (RDF, name)).map(|(_, to)| to)
        };
        let depth = link(head, "first").and(depth.checked_sub(1))?;
        // Bounded, since a malformed list may be a ring.
        let cells = std::iter::successors(Some(head), |cell| link(cell, "rest")).take(1000);
        let members = cells.filter_map(|cell| link(cell, "first"));
        Some(members.flat_map(|member| self.texts(member, depth)).collect())
    }
}

fn split(iri: &str) -> (&str, &str) {
    iri.split_at(iri.rfind(['#', '/']).map_or(0, |at| at + 1))
}
