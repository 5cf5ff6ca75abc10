//! Reads each JSON object as a record, and an array as a list of records.
//!
//! It is a serde visitor, so a large array is streamed and never held in memory.

use std::collections::HashMap;
use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::error::Category;

use super::member::MemberVisitor;
use crate::context::ReadContext;
use crate::flat::{HeadingMatch, match_heading};
use crate::sink::SinkClosed;
use crate::tree::{NodeId, Tree};

/// Bounds the memory and the work for objects whose members are named by ids.
const MAX_NAMES: usize = 1000;

/// The message of a JSON error, without any quoted data and without its line number. In JSON Lines
/// that number would always be 1.
pub(crate) fn describe_error(error: &serde_json::Error) -> String {
    match error.classify() {
        Category::Data => "a record must be a JSON object".into(),
        Category::Io => error.to_string(),
        Category::Eof => "the JSON is cut off".into(),
        Category::Syntax => {
            let message = error.to_string();
            let cause = message.split(" at line ").next().unwrap_or_default();
            format!("bad JSON at column {}: {cause}", error.column())
        }
    }
}

pub(crate) struct RecordParser<'c, 'a> {
    pub context: &'c mut ReadContext<'a>,
    tree: Tree,
    /// The line that warnings name, if it is known.
    line: Option<u64>,
    /// Tells a closed sink from bad JSON, since a visitor can return only serde's error.
    is_sink_closed: bool,
    /// Caches the element that each member's name stands for.
    heading_matches: HashMap<String, Option<HeadingMatch>>,
}

impl<'c, 'a> RecordParser<'c, 'a> {
    pub fn new(context: &'c mut ReadContext<'a>) -> Self {
        Self {
            context,
            tree: Tree::default(),
            line: None,
            is_sink_closed: false,
            heading_matches: HashMap::new(),
        }
    }

    /// Passes on the records of all the values in `json`. It stops at the first error in the JSON,
    /// and returns that.
    pub fn parse<'de>(
        &mut self,
        mut json: serde_json::Deserializer<impl serde_json::de::Read<'de>>,
        line: Option<u64>,
    ) -> Result<Option<serde_json::Error>, SinkClosed> {
        self.line = line;
        // `end` fails while anything but white space is left.
        while json.end().is_err() {
            if let Err(error) = (&mut *self).deserialize(&mut json) {
                return if self.is_sink_closed { Err(SinkClosed) } else { Ok(Some(error)) };
            }
        }
        Ok(None)
    }

    fn emit_record(&mut self) -> Result<(), SinkClosed> {
        if !self.context.layout.headings.is_empty() {
            self.rename_members();
        }
        let was_record_file = self.context.is_record_file;
        let has_content = self.context.emit_tree(&mut self.tree, None)?;
        if has_content {
            return Ok(());
        }
        if was_record_file {
            self.context.warn(self.line, "an object has none of the schema's fields");
        } else {
            // Until one object has a field, the file may be no file of records at all.
            self.context.is_record_file = false;
        }
        Ok(())
    }

    /// Gives the record's members the names of the elements that they stand for, as if they were a
    /// table's headings.
    fn rename_members(&mut self) {
        if self.heading_matches.len() > MAX_NAMES {
            self.heading_matches.clear();
        }
        let mut members = Vec::new();
        for node in self.tree.children(NodeId::ROOT) {
            let name = self.tree.name(node);
            if !self.heading_matches.contains_key(name) {
                let matched = match_heading(name, self.context.layout);
                self.heading_matches.insert(name.to_owned(), matched);
            }
            if let Some(matched) = &self.heading_matches[name] {
                members.push((node, matched.clone()));
            }
        }
        let matches = members.iter().map(|(_, matched)| matched);
        let exact: Vec<_> = matches.filter(|matched| !matched.is_synonym).take(MAX_NAMES).collect();
        for (node, matched) in &members {
            if !matched.is_overridden(exact.iter().copied()) {
                self.context.note_heading(self.tree.name(*node), &matched.element);
                self.tree.rename(*node, &matched.element);
            }
        }
    }
}

impl<'de> DeserializeSeed<'de> for &mut RecordParser<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        json.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut RecordParser<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while items.next_element_seed(&mut *self)?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, members: A) -> Result<(), A::Error> {
        self.tree.clear();
        let root = MemberVisitor { tree: &mut self.tree, layout: self.context.layout, name: "" };
        root.visit_map(members)?;
        if let Err(closed) = self.emit_record() {
            self.is_sink_closed = true;
            return Err(de::Error::custom(closed));
        }
        Ok(())
    }
}
