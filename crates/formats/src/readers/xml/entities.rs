//! Expands XML's references: to characters, to HTML's named entities, and to the entities of an
//! internal DTD subset. An external entity or DTD is never fetched or opened.

use std::collections::HashMap;

use quick_xml::escape::resolve_html5_entity;

use crate::input::{Allowance, AllowanceSpent};

/// The most that all references of one file may expand to. It stops a "billion laughs" attack.
const MAX_EXPANDED_BYTES: usize = 32 << 20;
/// What each reference counts for besides its text, so that empty entities are bounded too.
const BYTES_PER_REFERENCE: usize = 16;
const MAX_DEPTH: usize = 16;
/// The most unresolved entities that are reported for one text.
const MAX_UNRESOLVED: usize = 100;

#[derive(Debug, thiserror::Error)]
pub(super) enum ExpansionTooLarge {
    #[error("its entities expand to more than 32 MB, or nest more than {MAX_DEPTH} deep")]
    Limit,
    #[error("with its entities, {0}")]
    Allowance(#[from] AllowanceSpent),
}

/// Counts the bytes that references expand to.
#[derive(Default)]
pub(super) struct ExpansionMeter {
    bytes: usize,
}

impl ExpansionMeter {
    /// Counts `bytes` for a reference that is inside `depth` others.
    pub fn spend(
        &mut self,
        bytes: usize,
        depth: usize,
        allowance: &mut Allowance,
    ) -> Result<(), ExpansionTooLarge> {
        self.bytes += bytes;
        if self.bytes > MAX_EXPANDED_BYTES || depth >= MAX_DEPTH {
            return Err(ExpansionTooLarge::Limit);
        }
        Ok(allowance.spend(bytes as u64)?)
    }
}

/// The entities of one file.
#[derive(Default)]
pub(super) struct Entities {
    /// The text of each declared entity. It is `None` for an external one.
    declared: HashMap<String, Option<String>>,
    meter: ExpansionMeter,
    unresolved: Vec<String>,
}

impl Entities {
    /// Reads the `<!ENTITY name "text">` declarations of a document type. The first of a name wins.
    pub fn declare(&mut self, doctype: &str) {
        for declaration in doctype.split("<!ENTITY").skip(1) {
            let Some((name, definition)) = declaration.trim_start().split_once(char::is_whitespace)
            else {
                continue;
            };
            let text = quoted_text(definition.trim_start()).map(strip_tags);
            self.declared.entry(name.to_owned()).or_insert(text);
        }
    }

    /// Returns `text` with its references replaced. An external entity is left out, and an unknown
    /// one stays as it is written.
    pub fn expand(
        &mut self,
        text: &str,
        allowance: &mut Allowance,
    ) -> Result<String, ExpansionTooLarge> {
        let mut expanded = String::new();
        self.expand_into(text, 0, &mut expanded, allowance)?;
        Ok(expanded)
    }

    fn note_unresolved(&mut self, name: &str) {
        if self.unresolved.len() < MAX_UNRESOLVED {
            self.unresolved.push(name.to_owned());
        }
    }

    /// The names of the external and unknown entities that were met since the last call.
    pub fn take_unresolved(&mut self) -> Vec<String> {
        std::mem::take(&mut self.unresolved)
    }

    fn expand_into(
        &mut self,
        text: &str,
        depth: usize,
        out: &mut String,
        allowance: &mut Allowance,
    ) -> Result<(), ExpansionTooLarge> {
        let mut pieces = text.split('&');
        out.push_str(pieces.next().unwrap_or_default());
        for piece in pieces {
            match piece.split_once(';') {
                Some((name, rest)) if is_entity_name(name) => {
                    self.resolve(name, depth, out, allowance)?;
                    out.push_str(rest);
                }
                _ => out.extend(["&", piece]),
            }
        }
        Ok(())
    }

    fn resolve(
        &mut self,
        name: &str,
        depth: usize,
        out: &mut String,
        allowance: &mut Allowance,
    ) -> Result<(), ExpansionTooLarge> {
        if let Some(character) = numeric_character(name) {
            out.push(character);
            return Ok(());
        }
        match self.declared.get(name).cloned() {
            Some(Some(text)) => {
                self.meter.spend(text.len() + BYTES_PER_REFERENCE, depth, allowance)?;
                self.expand_into(&text, depth + 1, out, allowance)?;
            }
            Some(None) => self.note_unresolved(name),
            None => match resolve_html5_entity(name) {
                Some(text) => out.push_str(text),
                None => {
                    out.extend(["&", name, ";"]);
                    self.note_unresolved(name);
                }
            },
        }
        Ok(())
    }
}

/// The text between the quotes that `definition` starts with, if it starts with one.
fn quoted_text(definition: &str) -> Option<&str> {
    let quote = definition.chars().next().filter(|c| matches!(c, '"' | '\''))?;
    definition[1..].split(quote).next()
}

fn is_entity_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "#_-.:".contains(c))
}

/// The character for a name such as `#233` or `#xE9`.
fn numeric_character(name: &str) -> Option<char> {
    let digits = name.strip_prefix('#')?;
    let code = match digits.strip_prefix(['x', 'X']) {
        Some(hex) => u32::from_str_radix(hex, 16),
        None => digits.parse(),
    };
    char::from_u32(code.ok()?)
}

/// An entity is expanded as text, so each tag in it becomes a space.
fn strip_tags(text: &str) -> String {
    let mut pieces = text.split('<');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let after_tag = piece.split_once('>').map_or(piece, |(_, after)| after);
        plain.extend([" ", after_tag]);
    }
    plain
}
