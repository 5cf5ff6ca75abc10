//! Reads JSON Lines, and JSON files that hold objects or one array of them.

use std::collections::HashMap;
use std::fmt;
use std::io::{BufRead, Read};

use serde::de::{
    DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor, {self},
};
use serde_json::error::Category;

use super::context::{Context, Stop};
use super::decode::Text;
use super::headings::{Taken, stands, take};
use super::row::qualify;
use super::tree::Tree;

/// Bounds the memory for objects whose members are named by ids.
const MAX_NAMES: usize = 1000;

/// One value a line, so that a bad line loses no other.
pub(super) fn read_lines(mut text: Text<impl Read>, context: &mut Context) -> Result<(), Stop> {
    let mut records = Records::new(context);
    let mut buffer = String::new();
    loop {
        buffer.clear();
        let line = text.line();
        match text.read_line(&mut buffer) {
            Ok(0) => return Ok(()),
            Ok(_) => {}
            Err(error) => {
                records
                    .context
                    .unreadable(Some(line), format_args!("{error}; the rest is not read"));
                return Ok(());
            }
        }
        records.line = Some(line);
        if let Some(error) = records.take_all(serde_json::Deserializer::from_str(&buffer))? {
            records.context.skip_record(line, describe(&error));
        }
    }
}

pub(super) fn read_document(text: Text<impl Read>, context: &mut Context) -> Result<(), Stop> {
    let mut records = Records::new(context);
    let parser = serde_json::Deserializer::from_reader(std::io::BufReader::new(text));
    if let Some(error) = records.take_all(parser)? {
        let cause = describe(&error);
        let message = format!("{cause}; only the records that end before it are read");
        records.context.unreadable(Some(error.line() as u64), message);
    }
    Ok(())
}

/// The parser's own message, less the line that it counts from 1 again, and any quoted data.
fn describe(error: &serde_json::Error) -> String {
    let message = error.to_string();
    match error.classify() {
        Category::Data => "a record must be a JSON object".into(),
        Category::Io => message,
        Category::Eof => "the JSON is cut off".into(),
        _ => {
            let cause = message.split(" at line ").next().unwrap_or_default();
            format!("bad JSON at column {}: {cause}", error.column())
        }
    }
}

/// Takes an object as a record, and an array as a list of them.
struct Records<'c, 'a> {
    context: &'c mut Context<'a>,
    tree: Tree,
    line: Option<u64>,
    stopped: bool,
    /// What each member's name stands for.
    names: HashMap<String, Option<Taken>>,
}

impl<'c, 'a> Records<'c, 'a> {
    fn new(context: &'c mut Context<'a>) -> Self {
        Self { context, tree: Tree::default(), line: None, stopped: false, names: HashMap::new() }
    }

    /// Gives the members the names of the elements that they stand for.
    fn rename_members(&mut self) {
        if self.names.len() > MAX_NAMES {
            self.names.clear();
        }
        let mut members = Vec::new();
        for node in self.tree.children(0) {
            let name = self.tree.name(node);
            if !self.names.contains_key(name) {
                self.names.insert(name.to_owned(), take(name, self.context.layout));
            }
            members.extend(self.names[name].clone().map(|taken| (node, taken)));
        }
        let own: Vec<_> = members
            .iter()
            .map(|member| &member.1)
            .filter(|taken| !taken.is_synonym)
            .take(MAX_NAMES)
            .collect();
        for (node, taken) in members.iter().filter(|member| stands(&member.1, own.iter().copied()))
        {
            self.context.note_heading(self.tree.name(*node), &taken.element);
            self.tree.rename(*node, &taken.element);
        }
    }

    fn take_all<'de>(
        &mut self,
        mut parser: serde_json::Deserializer<impl serde_json::de::Read<'de>>,
    ) -> Result<Option<serde_json::Error>, Stop> {
        while parser.end().is_err() {
            if let Err(error) = (&mut *self).deserialize(&mut parser) {
                return if self.stopped { Err(Stop) } else { Ok(Some(error)) };
            }
        }
        Ok(None)
    }
}

impl<'de> DeserializeSeed<'de> for &mut Records<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Records<'_, '_> {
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
        Member { tree: &mut self.tree, context: self.context, name: "" }.visit_map(members)?;
        if !self.context.layout.headings.is_empty() {
            self.rename_members();
        }
        let recognised = self.context.recognised;
        match self.context.emit_tree(&mut self.tree, None) {
            Ok(true) => {}
            // Until one object has a field, the file may be no file of records at all.
            Ok(false) if !recognised => self.context.recognised = false,
            Ok(false) => self.context.warn(self.line, "an object has none of the schema's fields"),
            Err(Stop) => {
                self.stopped = true;
                return Err(de::Error::custom("stopped"));
            }
        }
        Ok(())
    }
}

/// Adds a member's value to the tree: one element, or one for each item of an array.
struct Member<'t, 'a> {
    tree: &'t mut Tree,
    context: &'t Context<'a>,
    name: &'t str,
}

impl Member<'_, '_> {
    fn leaf<E>(self, text: &str) -> Result<(), E> {
        let (namespace, name) = qualify(self.name, self.context.layout);
        self.tree.push_leaf(&namespace, name, text);
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Member<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Member<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("any JSON value")
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        self.leaf("")
    }

    fn visit_bool<E>(self, value: bool) -> Result<(), E> {
        self.leaf(&value.to_string())
    }

    fn visit_i64<E>(self, value: i64) -> Result<(), E> {
        self.leaf(&value.to_string())
    }

    fn visit_u64<E>(self, value: u64) -> Result<(), E> {
        self.leaf(&value.to_string())
    }

    fn visit_f64<E>(self, value: f64) -> Result<(), E> {
        self.leaf(&value.to_string())
    }

    fn visit_str<E>(self, value: &str) -> Result<(), E> {
        self.leaf(value)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let Self { tree, context, name } = self;
        while items.next_element_seed(Member { tree, context, name })?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        let Self { tree, context, name } = self;
        let (namespace, name) = qualify(name, context.layout);
        tree.open(&namespace, name);
        while let Some(name) = members.next_key::<String>()? {
            members.next_value_seed(Member { tree, context, name: name.trim() })?;
        }
        tree.close();
        Ok(())
    }
}
