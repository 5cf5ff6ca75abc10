//! Turns a JSON value into elements of a tree.

use std::fmt;

use proxenos_model::Layout;
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use crate::flat::split_prefix;
use crate::sink::SinkClosed;
use crate::tree::{NodeId, Tree};

/// What a [`MemberVisitor`] adds to.
pub(super) trait TreeBuilder {
    fn tree(&mut self) -> &mut Tree;
    fn layout(&self) -> &Layout;
    /// Hears that `object` is complete. It may then take the object out of the tree.
    fn object_ended(&mut self, object: NodeId) -> Result<(), SinkClosed>;
}

/// Adds the value of the member `name` to the tree. An array gives one element for each item, so
/// `"a": [1, {"b": 2}]` becomes `<a>1</a><a><b>2</b></a>`.
pub(super) struct MemberVisitor<'a, B> {
    pub builder: &'a mut B,
    pub name: &'a str,
}

impl<B: TreeBuilder> MemberVisitor<'_, B> {
    fn leaf<E>(self, text: &str) -> Result<(), E> {
        let (namespace, name) = split_prefix(self.name, self.builder.layout());
        self.builder.tree().push_leaf(&namespace, name, text);
        Ok(())
    }
}

impl<'de, B: TreeBuilder> DeserializeSeed<'de> for MemberVisitor<'_, B> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        // An array repeats its name for each item, so the tree can far outgrow the text.
        if self.builder.tree().is_full() {
            return json.deserialize_ignored_any(IgnoredAny).map(drop);
        }
        json.deserialize_any(self)
    }
}

impl<'de, B: TreeBuilder> Visitor<'de> for MemberVisitor<'_, B> {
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
        let Self { builder, name } = self;
        while items.next_element_seed(MemberVisitor { builder, name })?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        let Self { builder, name } = self;
        let (namespace, name) = split_prefix(name, builder.layout());
        let object = builder.tree().open_object(&namespace, name);
        while let Some(name) = members.next_key::<String>()? {
            members.next_value_seed(MemberVisitor { builder, name: name.trim() })?;
        }
        builder.tree().close();
        builder.object_ended(object).map_err(de::Error::custom)
    }
}
