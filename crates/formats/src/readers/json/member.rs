//! Turns a JSON value into elements of a tree.

use std::fmt;

use proxenos_model::Layout;
use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use crate::flat::split_prefix;
use crate::tree::Tree;

/// Adds the value of the member `name` to the tree. An array gives one element for each item, so
/// `"a": [1, {"b": 2}]` becomes `<a>1</a><a><b>2</b></a>`.
pub(super) struct MemberVisitor<'a> {
    pub tree: &'a mut Tree,
    pub layout: &'a Layout,
    pub name: &'a str,
}

impl MemberVisitor<'_> {
    fn leaf<E>(self, text: &str) -> Result<(), E> {
        let (namespace, name) = split_prefix(self.name, self.layout);
        self.tree.push_leaf(&namespace, name, text);
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for MemberVisitor<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        // An array repeats its name for each item, so the tree can far outgrow the text.
        if self.tree.is_full() {
            return json.deserialize_ignored_any(IgnoredAny).map(drop);
        }
        json.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for MemberVisitor<'_> {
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
        let Self { tree, layout, name } = self;
        while items.next_element_seed(MemberVisitor { tree, layout, name })?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        let Self { tree, layout, name } = self;
        let (namespace, name) = split_prefix(name, layout);
        tree.open(&namespace, name);
        while let Some(name) = members.next_key::<String>()? {
            members.next_value_seed(MemberVisitor { tree, layout, name: name.trim() })?;
        }
        tree.close();
        Ok(())
    }
}
