//! Reads each JSON object as a record or as a wrapper of records, and an array as a list of those.
//!
//! It is a serde visitor, so a long list is streamed and never held in memory, in a wrapper or not.

use std::fmt;

use proxenos_model::Layout;
use serde::de::{DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::error::Category;

use super::member::{MemberVisitor, TreeBuilder};
use super::shape::RecordShaper;
use super::wrapper::Place;
use crate::context::ReadContext;
use crate::sink::SinkClosed;
use crate::tree::{NodeId, Tree};

/// When an unfinished object takes this much memory, its records are looked for and passed on.
const STREAM_BYTES: usize = 2 << 20;
/// After this many objects with no records in them, the rest are not searched.
const MAX_FAILED_SEARCHES: usize = 20;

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
    /// The current top-level object.
    tree: Tree,
    shaper: RecordShaper<'a>,
    /// Where the file's records have been so far.
    place: Option<Place>,
    failed_searches: usize,
    /// Where the records of the current object are, once it is so large that they are streamed.
    streamed: Option<Place>,
    /// The line that warnings name, if it is known.
    line: Option<u64>,
    /// Tells a closed sink from bad JSON, since a visitor can return only serde's error.
    is_sink_closed: bool,
}

impl<'c, 'a> RecordParser<'c, 'a> {
    pub fn new(context: &'c mut ReadContext<'a>) -> Self {
        Self {
            shaper: RecordShaper::new(context.layout),
            context,
            tree: Tree::default(),
            place: None,
            failed_searches: 0,
            streamed: None,
            line: None,
            is_sink_closed: false,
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
                if self.is_sink_closed {
                    return Err(SinkClosed);
                }
                self.emit_before_error()?;
                return Ok(Some(error));
            }
        }
        Ok(None)
    }

    /// A wrapper that is cut off still gives the records that ended.
    fn emit_before_error(&mut self) -> Result<(), SinkClosed> {
        if self.tree.is_empty() || self.tree.is_closed(NodeId::ROOT) {
            return Ok(());
        }
        let place = self.streamed.take().unwrap_or_else(|| self.find_place());
        self.emit_ended(&place)?;
        self.tree.clear();
        Ok(())
    }

    /// The records of the current object are where those before it were, if there are any there.
    fn find_place(&mut self) -> Place {
        let view = self.context.view(&self.tree);
        if let Some(place) = &self.place
            && (*place == Place::Top || !place.records(view, true).is_empty())
        {
            return place.clone();
        }
        if self.failed_searches < MAX_FAILED_SEARCHES
            && let Some(place) = Place::find(&self.tree, self.context.layout, &mut self.shaper)
        {
            self.context.has_guessed_wrapper |= matches!(place, Place::Guessed { .. });
            return self.place.insert(place).clone();
        }
        self.failed_searches += 1;
        Place::Top
    }

    /// Passes on the records at `place` that have ended, and hides them.
    fn emit_ended(&mut self, place: &Place) -> Result<(), SinkClosed> {
        if *place == Place::Top {
            let has_ended = self.tree.is_closed(NodeId::ROOT);
            return if has_ended { self.emit(NodeId::ROOT, None) } else { Ok(()) };
        }
        if self.tree.is_full() {
            return self.emit(NodeId::ROOT, None);
        }
        for record in place.records(self.context.view(&self.tree), false) {
            self.emit(record, None)?;
            self.tree.omit(record);
        }
        Ok(())
    }

    /// Passes on the object at `node`, and then its parts.
    fn emit(&mut self, node: NodeId, parent_id: Option<&str>) -> Result<(), SinkClosed> {
        if self.tree.is_full() {
            return self.context.emit_tree(&mut self.tree, None).map(drop);
        }
        let parts = self.parts_of(node);
        let context = &mut *self.context;
        self.shaper
            .shape(&self.tree, node, &mut |name, element| context.note_heading(name, element));
        let record = &mut self.shaper.record;
        // A part is taken out of its whole, as it is in XML. The copy has the nodes in their order.
        for &part in &parts {
            record.omit(part - node);
        }
        let is_withheld = context.matches(record, &context.layout.omit, NodeId::ROOT);
        let id = context.emit_nested(record, parent_id, self.line, "an object")?;
        if !is_withheld {
            for part in parts {
                self.emit(part, Some(&id))?;
            }
        }
        Ok(())
    }

    /// The objects in `node` that the layout's `parts` selects, without those inside each other.
    fn parts_of(&self, node: NodeId) -> Vec<NodeId> {
        let selector = &self.context.layout.parts;
        let mut parts = Vec::new();
        if selector.choices.is_empty() || self.shaper.reads_marc {
            return parts;
        }
        let mut last_end = node;
        for inner in self.tree.descendants(node) {
            if inner >= last_end
                && self.tree.is_object(inner)
                && self.context.matches(&self.tree, selector, inner)
            {
                parts.push(inner);
                last_end = inner + self.tree.size(inner);
            }
        }
        parts
    }

    fn on_object_end(&mut self, object: NodeId) -> Result<(), SinkClosed> {
        if object == NodeId::ROOT {
            let place = self.streamed.take().unwrap_or_else(|| self.find_place());
            return self.emit_ended(&place);
        }
        match &self.streamed {
            Some(Place::Top) => {}
            Some(place) if place.has_record(self.context.view(&self.tree), object) => {
                self.emit(object, None)?;
                self.tree.remove_last(object);
            }
            None if self.tree.memory_size() > STREAM_BYTES => {
                let place = self.find_place();
                self.emit_ended(&place)?;
                self.streamed = Some(place);
            }
            _ => {}
        }
        Ok(())
    }
}

impl TreeBuilder for RecordParser<'_, '_> {
    fn tree(&mut self) -> &mut Tree {
        &mut self.tree
    }

    fn layout(&self) -> &Layout {
        self.context.layout
    }

    fn object_ended(&mut self, object: NodeId) -> Result<(), SinkClosed> {
        self.on_object_end(object).inspect_err(|_| self.is_sink_closed = true)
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
        MemberVisitor { builder: self, name: "" }.visit_map(members)
    }
}
