//! Finds the records and fields of files that have no layout yet.

use std::collections::{HashMap, HashSet};

use proxenos_model::Layout;
use proxenos_model::selector::Selector;
use quick_xml::events::Event;
use xxhash_rust::xxh3::xxh3_64;

use crate::batch::read_all;
use crate::error::ReadError;
use crate::location::{InputFile, Location};
use crate::read::{Kind, NodeId, Place, Sink, Stop, View, xml_text};
use crate::unpack::unpacked;

/// Bounds the memory for JSON whose members are named by ids.
const MAX_FIELDS: usize = 1000;
/// How many tags are looked at to find the element that is a record.
const SAMPLE_TAGS: usize = 200_000;

/// The shape of some files. It quotes no value.
pub struct Outline {
    /// In XML, the names from the parent of a record's element down to that element.
    pub record_element: Vec<String>,
    /// How many records there are.
    pub records: u64,
    /// In the order in which they first occur.
    pub fields: Vec<OutlineField>,
}

/// A place in a record that holds text.
pub struct OutlineField {
    /// The names from the record down to it. An attribute's starts with `@`.
    pub path: Vec<String>,
    /// How many records have a value in it.
    pub records: u64,
    /// Whether no record has two values in it, and no two records the same.
    pub unique: bool,
    /// How many of the names lead to the first element that repeats and has fields inside it.
    pub group: Option<usize>,
}

/// Reads all of the files.
pub fn outline(location: &Location) -> Result<Outline, ReadError> {
    let files = unpacked(&location.files(None)?);
    let record_element = files.iter().find_map(record_element).unwrap_or_default();
    let route =
        record_element.iter().flat_map(|name| Selector::child(name).choices.concat().concat());
    let choices = if record_element.is_empty() { Vec::new() } else { vec![vec![route.collect()]] };
    let layout = Layout { name: "such".into(), records: Selector { choices }, ..Layout::default() };
    let mut sketch = Sketch::default();
    let (report, _) = read_all(&files, &layout, &|_| {}, &mut sketch);
    if sketch.fields.is_empty() {
        let fault = report.warnings.into_iter().next().filter(|_| report.unreadable > 0);
        return Err(ReadError::NoRecords { layout: "XML, JSON or table".into(), fault });
    }
    let fields = sketch.fields.into_iter().map(|(mut field, values)| {
        field.unique = values.is_some();
        field.group = (1..field.path.len()).find(|&n| sketch.repeating.contains(&field.path[..n]));
        field
    });
    Ok(Outline { record_element, records: sketch.records, fields: fields.collect() })
}

/// What an envelope wraps, else the outermost element that repeats and has others inside, else the root.
fn record_element(file: &InputFile) -> Option<Vec<String>> {
    let mut reader = quick_xml::Reader::from_reader(xml_text(file)?);
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut path) = (Vec::new(), Vec::new());
    let mut counts: HashMap<Vec<String>, usize> = HashMap::new();
    for _ in 0..SAMPLE_TAGS {
        buffer.clear();
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(tag)) if path.len() < 100 => {
                path.push(String::from_utf8_lossy(tag.local_name().as_ref()).into_owned());
                *counts.entry(path.clone()).or_default() += 1;
            }
            Ok(Event::End(_)) => drop(path.pop()),
            Ok(Event::Start(_) | Event::Eof) | Err(_) => break,
            Ok(_) => {}
        }
    }
    let containers: HashSet<_> = counts.keys().map(|path| &path[..path.len() - 1]).collect();
    let is_wrapped = |path: &[String]| matches!(path, [.., record, metadata, _] if record == "record" && metadata == "metadata");
    // Where the root has texts of its own, it is the record, and what repeats in it is a group.
    let root_has_text =
        counts.keys().filter(|path| path.len() == 2 && !containers.contains(&path[..])).count() > 2;
    let rank = |(path, count): &(&Vec<String>, &usize)| {
        let repeats = **count > 1 && containers.contains(&path[..]) && !root_has_text;
        (!is_wrapped(path), !repeats, path.len(), std::cmp::Reverse(**count), (*path).clone())
    };
    let (path, _) = counts.iter().min_by_key(rank)?;
    Some(path[path.len().saturating_sub(2)..].to_vec())
}

#[derive(Default)]
struct Sketch {
    records: u64,
    /// Each with the hashes of its values, while they are all different.
    fields: Vec<(OutlineField, Option<HashSet<u64>>)>,
    places: HashMap<Vec<String>, usize>,
    repeating: HashSet<Vec<String>>,
}

impl Sketch {
    /// `seen` has the paths met so far in this record.
    fn visit(
        &mut self,
        view: View,
        node: NodeId,
        path: &mut Vec<String>,
        seen: &mut HashSet<Vec<String>>,
    ) {
        let tree = view.tree;
        for child in tree.children(node) {
            let sign = match tree.kind(child) {
                Kind::Attribute => "@",
                Kind::Element => "",
                Kind::Text | Kind::Omitted => continue,
            };
            path.push(format!("{sign}{}", tree.name(child)));
            let has_text = !view.raw_text(child).trim().is_empty();
            let is_container = tree.children(child).any(|inner| tree.kind(inner) == Kind::Element);
            let again = (has_text || is_container) && !seen.insert(path.clone());
            if has_text {
                self.note(path, &view.text(child), again);
            } else {
                self.repeating.extend(again.then(|| path.clone()));
                self.visit(view, child, path, seen);
            }
            path.pop();
        }
    }

    fn note(&mut self, path: &[String], text: &str, again: bool) {
        if !self.places.contains_key(path) && self.fields.len() < MAX_FIELDS {
            self.places.insert(path.to_vec(), self.fields.len());
            let field = OutlineField { path: path.to_vec(), records: 0, unique: true, group: None };
            self.fields.push((field, Some(HashSet::new())));
        }
        let Some(&place) = self.places.get(path) else { return };
        let (field, values) = &mut self.fields[place];
        field.records += u64::from(!again);
        values.take_if(|values| again || !values.insert(xxh3_64(text.as_bytes())));
    }
}

impl Sink for Sketch {
    fn record(&mut self, view: View, node: NodeId, _: &Place) -> Result<bool, Stop> {
        self.records += 1;
        self.visit(view, node, &mut Vec::new(), &mut HashSet::new());
        Ok(true)
    }

    fn delete(&mut self, _: &str) {}
}
