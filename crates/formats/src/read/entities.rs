//! XML's references: characters, HTML's named entities, and those of an internal DTD subset.
//! An external entity or DTD is never fetched or opened.

use std::collections::HashMap;

use quick_xml::escape::resolve_html5_entity;

/// What all references of one file may expand to, against the "billion laughs".
const MAX_EXPANSION: usize = 32 << 20;
const MAX_DEPTH: usize = 16;

#[derive(Debug, thiserror::Error)]
#[error("its entities expand to more than 32 MB, or nest more than {MAX_DEPTH} deep")]
pub(super) struct TooLarge;

#[derive(Default)]
pub(super) struct Entities {
    /// `None` for an external entity.
    declared: HashMap<String, Option<String>>,
    expanded: usize,
    /// References that were left as written, or left out, since this was last emptied.
    pub unresolved: Vec<String>,
}

impl Entities {
    pub fn declare(&mut self, doctype: &str) {
        for declaration in doctype.split("<!ENTITY").skip(1) {
            let Some((name, rest)) = declaration.trim_start().split_once(char::is_whitespace)
            else {
                continue;
            };
            let rest = rest.trim_start();
            let quote = rest.chars().next().filter(|c| matches!(c, '"' | '\''));
            let value = quote.and_then(|quote| rest[1..].split(quote).next()).map(without_tags);
            self.declared.entry(name.to_owned()).or_insert(value);
        }
    }

    /// Appends `text` with its references replaced.
    pub fn expand(&mut self, text: &str, out: &mut String) -> Result<(), TooLarge> {
        self.expand_at(text, 0, out)
    }

    fn expand_at(&mut self, text: &str, depth: usize, out: &mut String) -> Result<(), TooLarge> {
        let mut pieces = text.split('&');
        out.push_str(pieces.next().unwrap_or_default());
        for piece in pieces {
            match piece.split_once(';').filter(|(name, _)| is_name(name)) {
                Some((name, rest)) => {
                    self.resolve(name, depth, out)?;
                    out.push_str(rest);
                }
                None => out.extend(["&", piece]),
            }
        }
        Ok(())
    }

    fn resolve(&mut self, name: &str, depth: usize, out: &mut String) -> Result<(), TooLarge> {
        match (self.declared.get(name).cloned(), character(name), resolve_html5_entity(name)) {
            (_, Some(c), _) => out.push(c),
            (Some(Some(value)), ..) => {
                self.expanded += value.len() + 16;
                if self.expanded > MAX_EXPANSION || depth >= MAX_DEPTH {
                    return Err(TooLarge);
                }
                self.expand_at(&value, depth + 1, out)?;
            }
            (Some(None), ..) => self.unresolved.push(name.to_owned()),
            (None, _, Some(text)) => out.push_str(text),
            (None, ..) => {
                out.extend(["&", name, ";"]);
                self.unresolved.push(name.to_owned());
            }
        }
        Ok(())
    }
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "#_-.:".contains(c))
}

fn character(name: &str) -> Option<char> {
    let digits = name.strip_prefix('#')?;
    let code = match digits.strip_prefix(['x', 'X']) {
        Some(hex) => u32::from_str_radix(hex, 16),
        None => digits.parse(),
    };
    char::from_u32(code.ok()?)
}

/// An entity is expanded as text, so markup in it only ends a word.
fn without_tags(value: &str) -> String {
    let mut pieces = value.split('<');
    let first = pieces.next().into_iter();
    let after_tags = pieces.map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text));
    first.chain(after_tags).collect::<Vec<_>>().join(" ")
}
