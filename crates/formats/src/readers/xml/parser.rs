//! Builds a tree from XML or SGML, and passes on each record as its end tag arrives.
//!
//! The parser is tolerant: bad markup loses the record that it is in, and no other.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::io::Read;

use proxenos_model::selector::same_name;
use quick_xml::events::{BytesStart, Event};

use super::defaults::AttributeDefaults;
use super::entities::{Entities, ExpansionTooLarge};
use super::envelope::{Envelope, is_protocol_metadata, is_reply_without_records};
use crate::context::{ReadContext, RecordTooLarge};
use crate::input::AllowanceSpent;
use crate::sink::{RecordIdentity, SinkClosed};
use crate::text::DecodedText;
use crate::tree::{NodeId, Tree};

const MAX_DEPTH: usize = 256;
/// What an attribute's default counts for at each use, besides its text.
const BYTES_PER_DEFAULT: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Syntax {
    Xml,
    /// An end tag also ends the elements that are open inside it.
    Sgml,
}

/// Why the rest of a file is not read.
#[derive(Debug, thiserror::Error)]
enum ParseError {
    #[error(transparent)]
    SinkClosed(#[from] SinkClosed),
    #[error(transparent)]
    Markup(#[from] quick_xml::Error),
    #[error(transparent)]
    Entities(#[from] ExpansionTooLarge),
    #[error(transparent)]
    RecordTooLarge(#[from] RecordTooLarge),
    #[error(transparent)]
    Allowance(#[from] AllowanceSpent),
    #[error("elements nest more than {MAX_DEPTH} deep")]
    TooDeep,
    #[error("the file ends inside <{tag}>")]
    Truncated { tag: String },
}

/// Reads the records of `text`.
pub(crate) fn parse(
    text: DecodedText<impl Read>,
    syntax: Syntax,
    context: &mut ReadContext,
) -> Result<(), SinkClosed> {
    let mut parser = Parser {
        context,
        syntax,
        tree: Tree::default(),
        open: Vec::new(),
        entities: Entities::default(),
        defaults: AttributeDefaults::new(syntax == Syntax::Sgml),
        warnings: HashSet::new(),
        part_names: HashSet::new(),
        line: 1,
    };
    match parser.run(text) {
        Ok(()) => Ok(()),
        Err(ParseError::SinkClosed(closed)) => Err(closed),
        Err(error) => {
            let message = format!("{error}; only the records that end before this line are read");
            parser.context.report_unreadable(Some(parser.line), message);
            Ok(())
        }
    }
}

struct Parser<'c, 'a> {
    context: &'c mut ReadContext<'a>,
    syntax: Syntax,
    tree: Tree,
    /// The open elements, outermost first.
    open: Vec<OpenElement>,
    entities: Entities,
    defaults: AttributeDefaults,
    /// The warnings that are given only once for a file, and have been.
    warnings: HashSet<String>,
    /// The names given so far to the parts of the current root record.
    part_names: HashSet<String>,
    /// The line on which the current event starts.
    line: u64,
}

/// An element whose end tag has not come yet.
struct OpenElement {
    node: NodeId,
    /// Its name as it is written, with any prefix.
    tag: String,
    line: u64,
    /// The prefixes that it declares, each with its namespace.
    prefixes: Vec<(String, String)>,
    /// A part has this from its start tag on. A root record has it once a part needs its id.
    identity: Option<RecordIdentity>,
    /// Whether a record has been taken from inside it. It is then only a wrapper, unless it is a
    /// record itself.
    has_yielded_record: bool,
    /// The first markup error in it.
    fault: Option<MarkupFault>,
}

struct MarkupFault {
    line: u64,
    cause: String,
}

/// Handling the events.
impl Parser<'_, '_> {
    fn run(&mut self, text: DecodedText<impl Read>) -> Result<(), ParseError> {
        let mut events = quick_xml::Reader::from_reader(text);
        let config = events.config_mut();
        // `end_tag` matches the end tags, so that one bad record does not end the file.
        config.check_end_names = false;
        config.allow_unmatched_ends = true;
        config.allow_dangling_amp = true;
        config.expand_empty_elements = true;

        let mut buffer = Vec::new();
        loop {
            buffer.clear();
            self.line = events.get_ref().line();
            match events.read_event_into(&mut buffer)? {
                Event::Start(tag) => self.start_tag(&tag)?,
                Event::End(tag) => self.end_tag(&utf8(tag.name().as_ref()))?,
                Event::Text(text) => self.text(&utf8(&text)),
                Event::CData(text) => self.text(&utf8(&text)),
                Event::GeneralRef(name) => {
                    let text = self.expand_entities(&format!("&{};", utf8(&name)))?;
                    self.text(&text);
                }
                Event::DocType(doctype) => {
                    let doctype = utf8(&doctype);
                    self.entities.declare(&doctype);
                    self.defaults.declare(&doctype, &mut self.context.allowance)?;
                }
                Event::Eof => break,
                _ => {}
            }
            if self.tree.is_full() {
                return Err(RecordTooLarge.into());
            }
        }
        match self.open.pop() {
            Some(element) => Err(ParseError::Truncated { tag: element.tag }),
            None => Ok(()),
        }
    }

    fn text(&mut self, text: &str) {
        let is_forbidden = |byte: u8| byte < b' ' && !byte.is_ascii_whitespace();
        if text.bytes().any(is_forbidden) {
            self.warn_once("a control character, which XML forbids, is read as a space".into());
        }
        let Some(element) = self.open.last() else { return };
        // The white space between records would pile up in their wrapper.
        if !element.has_yielded_record || !text.trim().is_empty() {
            self.tree.push_text(text);
        }
    }

    fn expand_entities(&mut self, text: &str) -> Result<String, ExpansionTooLarge> {
        let expanded = self.entities.expand(text, &mut self.context.allowance)?;
        for name in self.entities.take_unresolved() {
            self.warn_once(format!("the entity &{name}; is not defined in this file"));
        }
        Ok(expanded)
    }

    fn warn_once(&mut self, message: String) {
        if !self.warnings.contains(&message) {
            self.context.warn(Some(self.line), &message);
            self.warnings.insert(message);
        }
    }

    fn start_tag(&mut self, start: &BytesStart) -> Result<(), ParseError> {
        if self.open.len() >= MAX_DEPTH {
            return Err(ParseError::TooDeep);
        }
        let tag = utf8(start.name().as_ref()).into_owned();
        let mut attributes = Vec::new();
        let mut fault = None;
        for attribute in start.html_attributes().with_checks(false) {
            let Ok(attribute) = attribute else {
                let cause = format!("<{tag}> has a malformed attribute");
                fault = Some(MarkupFault { line: self.line, cause });
                break;
            };
            let value = self.expand_entities(&utf8(&attribute.value))?;
            attributes.push((utf8(attribute.key.0), value));
        }
        self.apply_defaults(&tag, &mut attributes)?;

        let mut prefixes = Vec::new();
        attributes.retain_mut(|(name, value)| {
            let prefix = match split_qualified_name(name) {
                ("", "xmlns") => "",
                ("xmlns", prefix) => prefix,
                _ => return true,
            };
            prefixes.push((prefix.to_owned(), std::mem::take(value)));
            false
        });
        let node = self.open_node(&tag, &prefixes);
        for (name, value) in &attributes {
            self.tree.push_attribute(local_name(name), value);
        }
        let identity = self.identify_part(node);
        if let Some(part) = &identity {
            // Each part repeats the id of its root.
            self.context.allowance.spend_on_name(part.root_id.len())?;
        }
        self.open.push(OpenElement {
            node,
            tag,
            line: self.line,
            prefixes,
            identity,
            has_yielded_record: false,
            fault,
        });
        // In SGML an empty element has no end tag, so it is closed at once.
        if self.context.matches(&self.tree, &self.context.layout.empty, node) {
            self.close_element()?;
        }
        Ok(())
    }

    /// Adds the attributes that the file's DTD gives `tag`. One of them may make it private.
    fn apply_defaults(
        &mut self,
        tag: &str,
        attributes: &mut Vec<(Cow<str>, String)>,
    ) -> Result<(), ParseError> {
        let defaults = self.defaults.of(tag).to_vec();
        if defaults.is_empty() {
            return Ok(());
        }
        let names = attributes.iter().map(|(name, _)| self.defaults.fold(name).into_owned());
        let given: HashMap<_, usize> = names.zip(0..).collect();
        for default in defaults {
            let size = BYTES_PER_DEFAULT + default.name.len() + default.value.len();
            self.context.allowance.spend(size as u64)?;
            let given = given.get(&default.name);
            if given.is_some() && !default.is_fixed {
                continue;
            }
            // A tag that contradicts a fixed value gets both, so that either can make it private.
            let value = self.expand_entities(&default.value)?;
            if given.is_none_or(|&index| attributes[index].1 != value) {
                attributes.push((default.name.into(), value));
            }
        }
        Ok(())
    }

    /// Adds an element that declares `prefixes`. An undeclared prefix `p` has the namespace `p:`.
    fn open_node(&mut self, tag: &str, prefixes: &[(String, String)]) -> NodeId {
        let (prefix, name) = split_qualified_name(tag);
        let inherited = self.open.iter().rev().flat_map(|element| &element.prefixes);
        match prefixes.iter().chain(inherited).find(|(declared, _)| declared == prefix) {
            Some((_, namespace)) => self.tree.open(namespace, name),
            None if prefix.is_empty() => self.tree.open("", name),
            None => self.tree.open(&format!("{prefix}:"), name),
        }
    }

    fn end_tag(&mut self, tag: &str) -> Result<(), SinkClosed> {
        let layout = self.context.layout;
        // `start_tag` has already closed an element that the layout calls empty.
        let mut empty_names = layout.empty.routes().filter_map(|route| route.last()?.name.as_ref());
        if empty_names.any(|name| same_name(name, local_name(tag))) {
            return Ok(());
        }
        let depth = self.open.iter().rposition(|element| element.tag.eq_ignore_ascii_case(tag));
        let Some(depth) = depth else {
            let cause = format!("</{tag}> closes nothing");
            self.add_fault(MarkupFault { line: self.line, cause });
            return Ok(());
        };
        // No DTD says where an unclosed element ended, so it may have taken in a private element
        // that follows it. End tags are therefore implied only if nothing is private.
        let implies_end_tags = self.syntax == Syntax::Sgml && layout.private.choices.is_empty();
        while self.open.len() > depth + 1 {
            if !implies_end_tags && let Some(element) = self.open.last() {
                let cause = format!("<{}> is never closed", element.tag);
                self.add_fault(MarkupFault { line: element.line, cause });
            }
            self.close_element()?;
        }
        self.close_element()
    }

    /// Gives the fault to the innermost open element. As elements close, the fault moves outwards
    /// until it reaches a record.
    fn add_fault(&mut self, fault: MarkupFault) {
        match self.open.last_mut() {
            Some(element) => {
                element.fault.get_or_insert(fault);
            }
            None => self.context.warn(Some(fault.line), fault.cause),
        }
    }
}

/// Finding and naming the records.
impl Parser<'_, '_> {
    /// Closes the innermost open element, and passes it on if it is a record.
    fn close_element(&mut self) -> Result<(), SinkClosed> {
        let Some(element) = self.open.pop() else { return Ok(()) };
        self.tree.close();
        let is_record = element.identity.is_some()
            || (self.is_record_element(element.node)
                && !is_protocol_metadata(&self.tree, element.node));
        if is_record {
            return self.emit_record(element);
        }
        self.close_non_record(element);
        Ok(())
    }

    fn is_record_element(&self, node: NodeId) -> bool {
        self.context.matches(&self.tree, &self.context.layout.records, node)
    }

    fn emit_record(&mut self, element: OpenElement) -> Result<(), SinkClosed> {
        let identity = element.identity.unwrap_or_else(|| self.identify_root(element.node));
        if let Some(MarkupFault { line, cause }) = element.fault {
            let message = format!("{cause}; the record is left out");
            self.context.report_unreadable(Some(line), message);
        } else {
            let has_content = self.context.emit(&mut self.tree, element.node, &identity)?;
            if !has_content {
                let message = format!("<{}> describes nothing", element.tag);
                self.context.warn(Some(element.line), message);
            }
        }
        self.tree.remove_last(element.node);
        for outer in &mut self.open {
            outer.has_yielded_record = true;
        }
        Ok(())
    }

    /// The element is inside a record, or is a wrapper or an envelope.
    fn close_non_record(&mut self, element: OpenElement) {
        let node = element.node;
        let is_in_record = self.open.iter().any(|outer| outer.identity.is_some());
        let mut is_deletion = false;
        if !is_in_record
            && let Some(envelope) = Envelope::read(self.context.view(&self.tree), node)
            && envelope.is_deleted
        {
            self.context.delete(&envelope.id);
            is_deletion = true;
        }
        if is_deletion || is_reply_without_records(&self.tree, node) {
            self.context.is_record_file = true;
        }

        if let Some(fault) = element.fault {
            if element.has_yielded_record {
                self.context.warn(Some(fault.line), fault.cause);
            } else {
                self.add_fault(fault);
            }
        }

        let is_finished_wrapper = element.has_yielded_record && !is_in_record;
        if is_finished_wrapper || is_deletion {
            self.tree.remove_last(node);
        } else {
            self.context.omit_if_unwanted(&mut self.tree, node);
        }
    }

    /// Names the record at `node`, which is no part of another, by its envelope if it has one.
    fn identify_root(&mut self, node: NodeId) -> RecordIdentity {
        let view = self.context.view(&self.tree);
        let mut envelope_id = None;
        for outer in self.open.iter().rev().filter(|outer| outer.node != node) {
            if let Some(envelope) = Envelope::read(view, outer.node) {
                // A second record in one envelope would replace the first if it had the same id.
                if !outer.has_yielded_record {
                    envelope_id = Some(envelope.id);
                }
                break;
            }
        }
        self.context.identify_root(&self.tree, node, envelope_id)
    }

    /// Names `node` if it is a part of an open record. Its id is `ROOT/NAME`, where the name is its
    /// `part_id`, or its position in the root record if that is missing or taken.
    fn identify_part(&mut self, node: NodeId) -> Option<RecordIdentity> {
        let layout = self.context.layout;
        if !self.context.matches(&self.tree, &layout.parts, node) {
            return None;
        }
        let depth = self
            .open
            .iter()
            .rposition(|outer| outer.identity.is_some() || self.is_record_element(outer.node))?;
        if self.open[depth].identity.is_none() {
            self.open[depth].identity = Some(self.identify_root(self.open[depth].node));
            self.part_names.clear();
        }
        let parent = self.open[depth].identity.clone()?;

        let order = self.context.next_order();
        let mut name = match self.context.view(&self.tree).first_text(&layout.part_id, node) {
            Some(name) if !self.part_names.contains(&name) => name,
            _ => (order - parent.root_order).to_string(),
        };
        while !self.part_names.insert(name.clone()) {
            name.push('+');
        }
        let id = format!("{}/{name}", parent.root_id);
        Some(RecordIdentity { id, parent_id: Some(parent.id), order, ..parent })
    }
}

/// The same as `String::from_utf8_lossy`, but quicker for valid text.
fn utf8(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed)
}

/// Splits a name into its prefix, which may be empty, and its local name.
fn split_qualified_name(name: &str) -> (&str, &str) {
    name.split_once(':').unwrap_or(("", name))
}

fn local_name(name: &str) -> &str {
    split_qualified_name(name).1
}
