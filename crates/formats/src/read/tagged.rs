//! Reads the tagged format of the AMICO Library: `CRG}~CRNVane, Ada}~OTNThe Bridge}~|`.

use std::collections::HashMap;
use std::io::{
    BufRead, Read, {self},
};

use super::context::{Context, Stop};
use super::decode::Text;
use super::row::{Column, Occurrences, fill};
use super::tree::Tree;

const FIELD_END: &str = "}~";
const RECORD_END: char = '|';
const TAG_LENGTH: usize = 3;

struct Records<'c, 'a> {
    context: &'c mut Context<'a>,
    tree: Tree,
    columns: HashMap<String, Column>,
    /// Those of the record in hand, each with its tag.
    fields: Vec<String>,
    /// The line of its first field that has no tag.
    damage: Option<u64>,
}

pub(super) fn read(mut text: Text<impl Read>, context: &mut Context) -> Result<(), Stop> {
    let (tree, columns, fields) = Default::default();
    let mut records = Records { context, tree, columns, fields, damage: None };
    loop {
        let field = match next_field(&mut text) {
            Ok(field) => field,
            Err(error) => {
                records
                    .context
                    .unreadable(Some(text.line()), format_args!("{error}; the rest is not read"));
                return Ok(());
            }
        };
        let mut rest = field.trim_start();
        // A bar is the end of a record only between fields, so a value may hold one.
        while let Some(after) = rest.strip_prefix(RECORD_END) {
            records.end()?;
            rest = after.trim_start();
        }
        let line = text.line() - rest.matches('\n').count() as u64;
        match rest.strip_suffix(FIELD_END) {
            Some(field) => records.add(field, line),
            // DOS ends a file with Ctrl-Z.
            None if records.fields.is_empty() && rest.trim_matches(['\u{1A}', '\n']).is_empty() => {
                return Ok(());
            }
            None => {
                records.context.skip_record(line, "the file ends before the record's `|`");
                return Ok(());
            }
        }
    }
}

/// Up to and with the next `}~`, or all that is left.
fn next_field(text: &mut impl BufRead) -> io::Result<String> {
    let mut field = Vec::new();
    while text.read_until(b'~', &mut field)? > 0 && !field.ends_with(FIELD_END.as_bytes()) {}
    String::from_utf8(field).map_err(io::Error::other)
}

impl Records<'_, '_> {
    fn add(&mut self, field: &str, line: u64) {
        let is_tag = |tag: &&str| tag.bytes().all(|byte| byte.is_ascii_uppercase());
        match field.get(..TAG_LENGTH).filter(is_tag) {
            Some(tag) if self.columns.contains_key(tag) => {}
            Some(tag) => {
                drop(self.columns.insert(tag.to_owned(), Column::new(tag, self.context.layout)))
            }
            None if field.is_empty() => return,
            None => self.damage = self.damage.or(Some(line)),
        }
        self.fields.push(field.to_owned());
    }

    fn end(&mut self) -> Result<(), Stop> {
        let fields = std::mem::take(&mut self.fields);
        if let Some(line) = self.damage.take() {
            self.context.skip_record(line, "a field does not start with a tag of three capitals");
        } else if !fields.is_empty() {
            let cells = fields.iter().map(|field| field.split_at(TAG_LENGTH));
            let cells = cells.map(|(tag, value)| (&self.columns[tag], value));
            fill(&mut self.tree, cells, Occurrences::AtName);
            let recognised = self.context.recognised;
            let had_fields = self.context.emit_tree(&mut self.tree, None)?;
            self.context.recognised = recognised || had_fields;
        }
        Ok(())
    }
}
