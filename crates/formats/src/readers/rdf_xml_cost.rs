//! Works out what the RDF/XML parser would make of a text, before the parser sees it.
//!
//! That parser has no limits. It expands each entity where it is declared, and copies a namespace,
//! a base or a subject for each name, so it can run out of memory before it gives one triple.

use std::collections::HashMap;

use quick_xml::events::{BytesStart, Event};

use crate::input::{Allowance, AllowanceSpent};
use crate::tree::MAX_RECORD_BYTES;

/// The parser's time is quadratic in both. A nested list needs more depth than plain XML does.
const MAX_DEPTH: usize = 4096;
const MAX_ATTRIBUTES: usize = 4096;

/// A triple may copy a base, a subject, a namespace and a language.
const COPIES_PER_NAME: u64 = 4;

/// Why a file of RDF is too costly to parse.
#[derive(Debug, thiserror::Error)]
pub enum RdfTooLarge {
    /// Its entities pass the file's allowance.
    #[error("with its entities, {0}")]
    Entities(AllowanceSpent),
    /// Its IRIs, written in full, pass the file's allowance.
    #[error("with its IRIs written in full, {0}")]
    Iris(#[from] AllowanceSpent),
    /// One entity, or one element with those around it, passes the limit for a record.
    #[error("an element or an entity expands to more than {} MB", MAX_RECORD_BYTES >> 20)]
    Element,
    /// Its elements nest too deep.
    #[error("elements nest more than {MAX_DEPTH} deep")]
    TooDeep,
    /// One element has too many attributes.
    #[error("an element has more than {MAX_ATTRIBUTES} attributes")]
    TooManyAttributes,
}

/// Pays for the entities of `xml`, and checks that the parser never holds too much at once.
pub(super) fn check(xml: &str, allowance: &mut Allowance) -> Result<(), RdfTooLarge> {
    let entities = EntitySizes::read(xml)?;
    allowance.spend(entities.added_by(xml)).map_err(RdfTooLarge::Entities)?;

    let mut events = quick_xml::Reader::from_str(xml);
    let config = events.config_mut();
    config.check_end_names = false;
    config.allow_unmatched_ends = true;
    config.allow_dangling_amp = true;
    config.expand_empty_elements = true;

    let mut outer_scopes = Vec::new();
    let mut scope = Scope::default();
    loop {
        match events.read_event() {
            Ok(Event::Start(tag)) => {
                outer_scopes.push(scope);
                scope.enter(&tag, &entities, allowance)?;
            }
            Ok(Event::End(_)) => scope.leave(outer_scopes.pop().unwrap_or_default()),
            Ok(Event::GeneralRef(name)) => {
                scope.held_bytes += entities.size(&String::from_utf8_lossy(&name));
            }
            // The parser stops at bad markup too, and reports it.
            Ok(Event::Eof) | Err(_) => return Ok(()),
            Ok(_) => {}
        }
        if outer_scopes.len() > allowance.scaled(MAX_DEPTH) {
            return Err(RdfTooLarge::TooDeep);
        }
        if scope.held_bytes > MAX_RECORD_BYTES as u64 {
            return Err(RdfTooLarge::Element);
        }
    }
}

/// The expanded length of each declared entity. No entity is expanded to find it.
#[derive(Default)]
struct EntitySizes<'x>(HashMap<&'x str, u64>);

impl<'x> EntitySizes<'x> {
    /// Like the parser, this takes a declaration even from a comment, and lets a later declaration
    /// of a name refer to the earlier one.
    fn read(xml: &'x str) -> Result<Self, RdfTooLarge> {
        let mut entities = Self::default();
        for declaration in xml.split("<!ENTITY").skip(1) {
            let declaration = declaration.trim_start();
            let declaration = declaration.strip_prefix('%').unwrap_or(declaration).trim_start();
            let Some((name, rest)) = declaration.split_once(|c: char| c.is_ascii_whitespace())
            else {
                continue;
            };
            let text = rest.split('"').nth(1).unwrap_or_default();
            let size = entities.expanded_length(text).max(entities.size(name));
            if size > MAX_RECORD_BYTES as u64 {
                return Err(RdfTooLarge::Element);
            }
            entities.0.insert(name, size);
        }
        Ok(entities)
    }

    fn size(&self, name: &str) -> u64 {
        self.0.get(name).copied().unwrap_or(0)
    }

    /// How many bytes the references in `text` stand for.
    fn added_by(&self, text: &str) -> u64 {
        if self.0.is_empty() {
            return 0;
        }
        let references = text.split('&').skip(1).filter_map(|piece| piece.split_once(';'));
        references.map(|(name, _)| self.size(name)).fold(0, u64::saturating_add)
    }

    fn expanded_length(&self, text: &str) -> u64 {
        self.added_by(text).saturating_add(text.len() as u64)
    }
}

/// What the parser holds while an element is open. The amounts are upper bounds.
#[derive(Clone, Copy, Default)]
struct Scope {
    /// The longest namespace, base, language or subject that applies.
    longest_name: u64,
    /// The length of all the namespace declarations that apply.
    namespace_bytes: u64,
    /// Whether this is in an XML literal, whose elements each get all those declarations.
    in_literal: bool,
    /// Whether this is in a collection or an XML literal, whose content is held until it ends.
    keeps_content: bool,
    held_bytes: u64,
}

impl Scope {
    fn enter(
        &mut self,
        tag: &BytesStart,
        entities: &EntitySizes,
        allowance: &mut Allowance,
    ) -> Result<(), RdfTooLarge> {
        if self.in_literal {
            self.held_bytes += self.namespace_bytes;
            allowance.spend(self.namespace_bytes)?;
        }
        let mut names = 1;
        for attribute in tag.attributes().with_checks(false).map_while(Result::ok) {
            let value = String::from_utf8_lossy(&attribute.value);
            let length = entities.expanded_length(&value);
            if length > MAX_RECORD_BYTES as u64 {
                return Err(RdfTooLarge::Element);
            }
            self.held_bytes += length;
            if attribute.key.as_namespace_binding().is_some() {
                self.namespace_bytes += attribute.key.0.len() as u64 + length;
                self.longest_name = self.longest_name.max(length);
            }
            match attribute.key.local_name().as_ref() {
                b"base" | b"lang" | b"about" | b"ID" | b"nodeID" | b"resource" => {
                    self.longest_name = self.longest_name.max(length);
                }
                b"parseType" if value != "Resource" => {
                    self.keeps_content = true;
                    self.in_literal |= value != "Collection";
                }
                _ => {}
            }
            if names > allowance.scaled(MAX_ATTRIBUTES) {
                return Err(RdfTooLarge::TooManyAttributes);
            }
            names += 1;
        }
        self.held_bytes += names as u64 * COPIES_PER_NAME * self.longest_name;
        Ok(())
    }

    fn leave(&mut self, outer: Self) {
        let held_bytes = if outer.keeps_content { self.held_bytes } else { outer.held_bytes };
        *self = Self { held_bytes, ..outer };
    }
}
