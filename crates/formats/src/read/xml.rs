//! Reads any XML or SGML, passing on each record as its end tag arrives.

use std::borrow::Cow;
use std::collections::HashSet;
use std::io::Read;

use proxenos_model::selector::same_name;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::context::{Context, MAX_RECORD_BYTES, Place, Stop};
use super::decode::Text;
use super::entities::{Entities, TooLarge};
use super::envelope;
use super::tree::{NodeId, Tree};

const MAX_DEPTH: usize = 256;

/// Why the rest of a file is not read.
enum Halt {
    Stop,
    Fault(String),
}

impl From<Stop> for Halt {
    fn from(Stop: Stop) -> Self {
        Self::Stop
    }
}

impl From<TooLarge> for Halt {
    fn from(error: TooLarge) -> Self {
        Self::Fault(error.to_string())
    }
}

/// An element whose end tag has not come yet.
struct Open {
    node: NodeId,
    tag: String,
    line: u64,
    /// The namespaces it declares, by prefix.
    prefixes: Vec<(String, String)>,
    /// Set early for a part, and for a record once a part needs its id.
    place: Option<Place>,
    /// A record was taken from inside it, so it is only a wrapper unless it is a record itself.
    wraps: bool,
    /// The first markup error in it, and its line.
    damage: Option<(u64, String)>,
}

struct Document<'c, 'a> {
    context: &'c mut Context<'a>,
    dialect: Dialect,
    tree: Tree,
    open: Vec<Open>,
    entities: Entities,
    warned: HashSet<String>,
    /// The ids given to the parts of the record in hand.
    part_ids: HashSet<String>,
    line: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    Xml,
    /// An end tag also ends the elements that are open inside it.
    Sgml,
}

pub(super) fn read(
    text: Text<impl Read>,
    dialect: Dialect,
    context: &mut Context,
) -> Result<(), Stop> {
    let mut reader = Reader::from_reader(text);
    let config = reader.config_mut();
    // End tags are matched here, so that one bad record does not end the file.
    (config.check_end_names, config.allow_unmatched_ends) = (false, true);
    (config.allow_dangling_amp, config.expand_empty_elements) = (true, true);
    let mut document = Document {
        context,
        dialect,
        tree: Tree::default(),
        open: Vec::new(),
        entities: Entities::default(),
        warned: HashSet::new(),
        part_ids: HashSet::new(),
        line: 1,
    };
    let mut buffer = Vec::new();
    let cause = loop {
        buffer.clear();
        document.line = reader.get_ref().line();
        let handled = match reader.read_event_into(&mut buffer) {
            Ok(Event::Eof) => match document.open.last() {
                Some(open) => break format!("the file ends inside <{}>", open.tag),
                None => return Ok(()),
            },
            Ok(event) => document.handle(event),
            Err(error) => break error.to_string(),
        };
        match handled {
            Ok(()) => {}
            Err(Halt::Stop) => return Err(Stop),
            Err(Halt::Fault(cause)) => break cause,
        }
    };
    let message = format!("{cause}; only the records that end before this line are read");
    document.context.unreadable(Some(document.line), message);
    Ok(())
}

fn utf8(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed)
}

impl Document<'_, '_> {
    fn handle(&mut self, event: Event) -> Result<(), Halt> {
        match event {
            Event::Start(tag) => self.start(&tag)?,
            Event::End(tag) => self.end(&utf8(tag.name().as_ref()))?,
            Event::Text(text) => self.text(&utf8(&text)),
            Event::CData(text) => self.text(&utf8(&text)),
            Event::GeneralRef(name) => {
                let text = self.expand(&format!("&{};", utf8(&name)))?;
                self.text(&text);
            }
            Event::DocType(doctype) => self.entities.declare(&utf8(&doctype)),
            _ => {}
        }
        if self.tree.size() > MAX_RECORD_BYTES {
            return Err(Halt::Fault(format!("no record ends in {} MB", MAX_RECORD_BYTES >> 20)));
        }
        Ok(())
    }

    fn text(&mut self, text: &str) {
        let forbidden = |byte: u8| byte < b' ' && !byte.is_ascii_whitespace();
        if text.bytes().any(forbidden) {
            self.warn_once("a control character, which XML forbids, is read as a space".into());
        }
        if self.open.last().is_some_and(|open| !open.wraps || !text.trim().is_empty()) {
            self.tree.push_text(text);
        }
    }

    fn expand(&mut self, text: &str) -> Result<String, TooLarge> {
        let mut expanded = String::new();
        self.entities.expand(text, &mut expanded)?;
        for name in std::mem::take(&mut self.entities.unresolved) {
            self.warn_once(format!("the entity &{name}; is not defined in this file"));
        }
        Ok(expanded)
    }

    fn warn_once(&mut self, message: String) {
        if !self.warned.contains(&message) {
            self.context.warn(Some(self.line), &message);
            self.warned.insert(message);
        }
    }

    fn start(&mut self, start: &BytesStart) -> Result<(), Halt> {
        if self.open.len() >= MAX_DEPTH {
            return Err(Halt::Fault(format!("elements nest more than {MAX_DEPTH} deep")));
        }
        let tag = utf8(start.name().as_ref()).into_owned();
        let (mut prefixes, mut attributes, mut damage) = (Vec::new(), Vec::new(), None);
        for attribute in start.html_attributes().with_checks(false) {
            let Ok(attribute) = attribute else {
                damage = Some((self.line, format!("<{tag}> has a malformed attribute")));
                break;
            };
            let (name, value) = (utf8(attribute.key.0), self.expand(&utf8(&attribute.value))?);
            match split(&name) {
                ("", "xmlns") => prefixes.push((String::new(), value)),
                ("xmlns", prefix) => prefixes.push((prefix.to_owned(), value)),
                _ => attributes.push((name, value)),
            }
        }
        let (prefix, name) = split(&tag);
        let outer = self.open.iter().rev().flat_map(|open| &open.prefixes);
        let node = match prefixes.iter().chain(outer).find(|(declared, _)| declared == prefix) {
            Some((_, namespace)) => self.tree.open(namespace, name),
            None if prefix.is_empty() => self.tree.open("", name),
            None => self.tree.open(&format!("{prefix}:"), name),
        };
        for (name, value) in &attributes {
            self.tree.push_attribute(split(name).1, value);
        }
        let place = self.place_of_part(node);
        self.open.push(Open { node, tag, line: self.line, prefixes, place, wraps: false, damage });
        if self.context.is(&self.tree, node, &self.context.layout.empty) {
            self.close()?;
        }
        Ok(())
    }

    /// Names `node` if it is a part of an open record.
    fn place_of_part(&mut self, node: NodeId) -> Option<Place> {
        let layout = self.context.layout;
        if !self.context.is(&self.tree, node, &layout.parts) {
            return None;
        }
        let parent = self.open.iter().rposition(|open| {
            open.place.is_some() || self.context.is(&self.tree, open.node, &layout.records)
        })?;
        if self.open[parent].place.is_none() {
            self.open[parent].place = Some(self.place_of_whole(self.open[parent].node));
            self.part_ids.clear();
        }
        let parent = self.open[parent].place.clone()?;
        let order = self.context.next_order();
        let own = self.context.view(&self.tree).first_text(&layout.part_id, node);
        let mut name = own.filter(|own| !self.part_ids.contains(own)).unwrap_or_else(|| {
            let position = order - parent.whole_order;
            position.to_string()
        });
        while !self.part_ids.insert(name.clone()) {
            name.push('+');
        }
        Some(Place {
            id: format!("{}/{name}", parent.whole),
            parent: Some(parent.id),
            order,
            ..parent
        })
    }

    fn place_of_whole(&mut self, node: NodeId) -> Place {
        let view = self.context.view(&self.tree);
        let around = self.open.iter().rev().filter(|open| open.node != node);
        let found = around.filter_map(|open| Some((envelope::at(view, open.node)?, open))).next();
        // A second record in one envelope would otherwise replace the first.
        let id = found.filter(|(_, open)| !open.wraps).map(|(envelope, _)| envelope.id);
        self.context.place(&self.tree, node, id)
    }

    fn end(&mut self, tag: &str) -> Result<(), Stop> {
        // An empty element was closed at once, since SGML gives it no end tag.
        let mut empty = self.context.layout.empty.routes().filter_map(|r| r.last()?.name.as_ref());
        if empty.any(|name| same_name(name, split(tag).1)) {
            return Ok(());
        }
        let Some(depth) = self.open.iter().rposition(|open| open.tag.eq_ignore_ascii_case(tag))
        else {
            self.damage(self.line, format!("</{tag}> closes nothing"));
            return Ok(());
        };
        while self.open.len() > depth + 1 {
            // With no DTD to say where it ended, it may have taken in a private element after it.
            let implied =
                self.dialect == Dialect::Sgml && self.context.layout.private.choices.is_empty();
            if let Some(open) = self.open.last().filter(|_| !implied) {
                self.damage(open.line, format!("<{}> is never closed", open.tag));
            }
            self.close()?;
        }
        self.close()
    }

    /// Blames the innermost open element; if that is no record, the blame passes outwards.
    fn damage(&mut self, line: u64, cause: String) {
        match self.open.last_mut() {
            Some(open) => drop(open.damage.get_or_insert((line, cause))),
            None => self.context.warn(Some(line), cause),
        }
    }

    fn close(&mut self) -> Result<(), Stop> {
        let Some(open) = self.open.pop() else { return Ok(()) };
        self.tree.close();
        let node = open.node;
        let is_record = open.place.is_some()
            || self.context.is(&self.tree, node, &self.context.layout.records)
                && !envelope::is_commentary(&self.tree, node);
        if is_record {
            return self.record(open);
        }
        let in_record = self.open.iter().any(|open| open.place.is_some());
        let envelope = envelope::at(self.context.view(&self.tree), node).filter(|_| !in_record);
        if let Some(deleted) = envelope.as_ref().filter(|envelope| envelope.deleted) {
            self.context.delete(&deleted.id);
            self.context.recognised = true;
        }
        self.context.recognised |= envelope::is_empty_reply(&self.tree, node);
        let holds_nothing_more = open.wraps && !in_record;
        match open.damage {
            Some((line, cause)) if open.wraps => self.context.warn(Some(line), cause),
            Some((line, cause)) => self.damage(line, cause),
            None => {}
        }
        if holds_nothing_more || envelope.is_some_and(|envelope| envelope.deleted) {
            self.tree.drop_last(node);
        } else {
            self.context.apply_omit(&mut self.tree, node);
        }
        Ok(())
    }

    fn record(&mut self, open: Open) -> Result<(), Stop> {
        let place = open.place.unwrap_or_else(|| self.place_of_whole(open.node));
        if let Some((line, cause)) = open.damage {
            self.context.unreadable(Some(line), format_args!("{cause}; the record is left out"));
        } else if !self.context.emit(&mut self.tree, open.node, &place)? {
            self.context.warn(Some(open.line), format_args!("<{}> describes nothing", open.tag));
        }
        self.tree.drop_last(open.node);
        self.open.iter_mut().for_each(|open| open.wraps = true);
        Ok(())
    }
}

fn split(tag: &str) -> (&str, &str) {
    tag.split_once(':').unwrap_or(("", tag))
}
