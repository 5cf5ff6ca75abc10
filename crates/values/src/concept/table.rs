//! Reads a scheme from its table.
//!
//! ```text
//! alias http://vocab.getty.edu/aat/ = aat:
//! template code<TAB>{} | {} ??
//!
//! concept Etching
//!   under Print
//!   iri http://vocab.getty.edu/aat/300041365
//!   en etching | etchings
//! ```
//!
//! A tab does the same as a new line, so that an entry can stand on one line.

use super::scheme::{ConceptId, Scheme};
use super::template::Template;

/// A mistake in a table of concepts.
#[derive(Debug, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct TableError {
    line: usize,
    cause: &'static str,
}

impl Scheme {
    /// Reads the scheme called `name`. `docs/values.md` describes the table.
    pub fn parse(name: &str, table: &str) -> Result<Self, TableError> {
        let mut scheme = Self::empty(name);
        let mut current = None;
        for (line, text) in (1..).zip(table.lines()) {
            let text = text.trim();
            if !text.is_empty() && !text.starts_with('#') {
                scheme.read_line(text, &mut current).map_err(|cause| TableError { line, cause })?;
            }
        }
        Ok(scheme)
    }

    /// `current` is the concept that the lines so far are about.
    fn read_line(
        &mut self,
        line: &str,
        current: &mut Option<ConceptId>,
    ) -> Result<(), &'static str> {
        if let Some(rest) = line.strip_prefix("alias ") {
            let (start, aliases) = rest.split_once(" = ").ok_or("an alias needs `=`")?;
            self.aliases.extend(list(aliases).map(|alias| (start.to_owned(), alias.to_owned())));
        } else if let Some(rest) = line.strip_prefix("template ") {
            let (key, texts) =
                rest.split_once('\t').ok_or("a template needs a tab after its key")?;
            for text in list(texts) {
                self.templates.push(Template::new(key, text).ok_or("a template needs `{}`")?);
                if let Some(rest) = text.strip_prefix("http://") {
                    self.templates.extend(Template::new(key, &format!("https://{rest}")));
                }
            }
        } else {
            for cell in line.split('\t') {
                match (cell.split_once(' ').unwrap_or((cell, "")), *current) {
                    (("concept", label), _) => *current = Some(self.add_concept(label)),
                    ((key, values), Some(id)) => self.read_cell(id, key, values)?,
                    (_, None) => return Err("this stands before any `concept`"),
                }
            }
        }
        Ok(())
    }

    fn read_cell(&mut self, id: ConceptId, key: &str, values: &str) -> Result<(), &'static str> {
        let is_code = self.templates.iter().any(|template| template.key == key);
        for value in list(values) {
            match key {
                "under" => {
                    let broader = self.named(value).ok_or("no earlier concept has this label")?;
                    self.add_broader(id, broader);
                }
                "strict" => self.make_strict(id),
                "iri" => self.add_iri(id, value),
                "includes" => self.add_included(id, value),
                "contains" => self.add_contained(id, value),
                _ if is_code => self.add_code(id, key, value),
                // Any other key only says which language the spellings are in.
                _ => self.add_spelling(id, value),
            }
        }
        Ok(())
    }
}

fn list(values: &str) -> impl Iterator<Item = &str> {
    values.split('|').map(str::trim)
}
