//! Finds the records and fields of files that have no layout yet.

mod record_element;

use std::collections::{HashMap, HashSet};

use proxenos_model::selector::{Axis, Selector, Step};
use proxenos_model::{Layout, Resemblance};
use xxhash_rust::xxh3::xxh3_64;

use self::record_element::guess_record_element;
use crate::error::ReadError;
use crate::input::{Location, unpack_all};
use crate::read::read_files;
use crate::resemblance::ValueTally;
use crate::sink::{ParsedRecord, RecordSink, SinkClosed};
use crate::tree::{NodeId, NodeKind, TreeView};

/// Bounds the memory for JSON whose members are named by ids.
const MAX_FIELDS: usize = 1000;

/// The shape of some files. It quotes no value.
pub struct Outline {
    /// In XML, the names from the parent of a record's element down to that element.
    pub record_element: Vec<String>,
    /// How many records there are.
    pub records: u64,
    /// The fields, in the order in which they first occur.
    pub fields: Vec<OutlineField>,
}

/// A path in a record that holds text.
pub struct OutlineField {
    /// The names from the record down to the text. An attribute's name starts with `@`.
    pub path: Vec<String>,
    /// How many records have a value here.
    pub records: u64,
    /// Whether no record has two values here, and no two records have the same value.
    pub unique: bool,
    /// How many of the names lead to the first element that repeats and has fields inside it.
    pub group: Option<usize>,
    /// What its values look like.
    pub resemblance: Option<Resemblance>,
}

/// Reads all the files of `location`, and returns their shape.
pub fn outline(location: &Location) -> Result<Outline, ReadError> {
    let files = unpack_all(&location.files(None)?);
    let record_element = files.iter().find_map(guess_record_element).unwrap_or_default();
    // The name makes a warning read "holds no such records".
    let mut layout = Layout::default();
    layout.name = "such".into();
    layout.records = selector(&record_element);
    let mut sink = OutlineSink::default();
    let report = read_files(&files, &layout, &|_| {}, &mut sink);
    if sink.fields.is_empty() {
        let fault = if report.unreadable > 0 { report.warnings.into_iter().next() } else { None };
        return Err(ReadError::NoRecords { layout: "XML, JSON or table".into(), fault });
    }
    let fields = sink.fields.into_iter().map(|field| OutlineField {
        group: (1..field.path.len()).find(|&length| sink.repeating.contains(&field.path[..length])),
        path: field.path,
        records: field.records,
        unique: field.value_hashes.is_some(),
        resemblance: field.values.resemblance(),
    });
    Ok(Outline { record_element, records: sink.records, fields: fields.collect() })
}

/// The selector `a/b` for the names `a` and `b`. With no names it selects nothing.
fn selector(names: &[String]) -> Selector {
    if names.is_empty() {
        return Selector::default();
    }
    let route = names.iter().map(|name| Step {
        axis: Axis::Child,
        prefix: None,
        name: Some(name.clone()),
        filters: Vec::new(),
    });
    Selector { choices: vec![vec![route.collect()]] }
}

#[derive(Default)]
struct OutlineSink {
    records: u64,
    fields: Vec<FieldTally>,
    /// For each path, its position in `fields`.
    field_by_path: HashMap<Vec<String>, usize>,
    /// The paths of the elements that hold others, and that some record has more than once.
    repeating: HashSet<Vec<String>>,
}

struct FieldTally {
    path: Vec<String>,
    records: u64,
    /// The hashes of its values. It is `None` once the field is known not to be unique.
    value_hashes: Option<HashSet<u64>>,
    values: ValueTally,
}

impl OutlineSink {
    /// Counts the fields under `node`, which `path` leads to. `seen` has the paths that this record
    /// has had so far.
    fn visit(
        &mut self,
        view: TreeView,
        node: NodeId,
        path: &mut Vec<String>,
        seen: &mut HashSet<Vec<String>>,
    ) {
        let tree = view.tree;
        for child in tree.children(node) {
            match tree.kind(child) {
                NodeKind::Attribute => path.push(format!("@{}", tree.name(child))),
                NodeKind::Element => path.push(tree.name(child).to_owned()),
                NodeKind::Text | NodeKind::Omitted => continue,
            }
            let has_text = !view.raw_text(child).trim().is_empty();
            let is_container =
                tree.children(child).any(|inner| tree.kind(inner) == NodeKind::Element);
            let is_repeat = (has_text || is_container) && !seen.insert(path.clone());
            if has_text {
                self.count_value(path, &view.text(child), is_repeat);
            } else {
                if is_repeat {
                    self.repeating.insert(path.clone());
                }
                self.visit(view, child, path, seen);
            }
            path.pop();
        }
    }

    /// `is_repeat` says that the current record already had a value at `path`.
    fn count_value(&mut self, path: &[String], text: &str, is_repeat: bool) {
        if !self.field_by_path.contains_key(path) && self.fields.len() < MAX_FIELDS {
            self.field_by_path.insert(path.to_vec(), self.fields.len());
            let value_hashes = Some(HashSet::new());
            self.fields.push(FieldTally {
                path: path.to_vec(),
                records: 0,
                value_hashes,
                values: ValueTally::default(),
            });
        }
        let Some(&index) = self.field_by_path.get(path) else { return };
        let field = &mut self.fields[index];
        field.values.add(text);
        if !is_repeat {
            field.records += 1;
        }
        if let Some(hashes) = &mut field.value_hashes
            && (is_repeat || !hashes.insert(xxh3_64(text.as_bytes())))
        {
            field.value_hashes = None;
        }
    }
}

impl RecordSink for OutlineSink {
    fn record(&mut self, record: &ParsedRecord) -> Result<bool, SinkClosed> {
        self.records += 1;
        self.visit(record.view, record.node, &mut Vec::new(), &mut HashSet::new());
        Ok(true)
    }
}
