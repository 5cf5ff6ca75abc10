//! Guesses which element of an XML file is a record.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::io::BufRead;

use quick_xml::events::Event;

use crate::format::{Format, sniff};
use crate::input::InputFile;
use crate::readers::reads_plain_xml;
use crate::text::{DecodedText, choose_encoding};

/// How many tags and texts are looked at.
const SAMPLE_EVENTS: usize = 200_000;
/// The sample ends at an element that is nested deeper.
const MAX_DEPTH: usize = 100;

/// The names of the record element's parent, if it has one, and of the element itself. It is `None`
/// for a file that is not XML or SGML.
///
/// The record element is what an envelope wraps, else the outermost element that repeats and has
/// others inside it, else the root.
pub(super) fn guess_record_element(file: &InputFile) -> Option<Vec<String>> {
    let counts = count_paths(xml_text(file)?);
    let containers: HashSet<_> = counts.keys().map(|path| &path[..path.len() - 1]).collect();
    let is_container = |path: &[String]| containers.contains(path);
    // A root with several fields directly in it is the record, and what repeats in it is a group.
    let root_fields = counts.keys().filter(|path| path.len() == 2 && !is_container(path)).count();
    let root_is_record = root_fields > 2;

    let (path, _) = counts.iter().min_by_key(|&(path, &count)| {
        let repeats = count > 1 && is_container(path) && !root_is_record;
        (!is_in_envelope(path), !repeats, path.len(), Reverse(count), path)
    })?;
    Some(path[path.len().saturating_sub(2)..].to_vec())
}

fn is_in_envelope(path: &[String]) -> bool {
    matches!(path, [.., record, metadata, _] if record == "record" && metadata == "metadata")
}

fn xml_text(file: &InputFile) -> Option<impl BufRead> {
    let (head, Format::Readable(reader)) = sniff(file).ok()? else { return None };
    if !reads_plain_xml(reader) {
        return None;
    }
    let encoding = choose_encoding(&head, file.open().ok()?, None).ok()?.encoding;
    Some(DecodedText::new(file.open().ok()?, encoding))
}

/// For each path of local names from the root, how many elements at the start of `xml` have it.
fn count_paths(xml: impl BufRead) -> HashMap<Vec<String>, usize> {
    let mut parser = quick_xml::Reader::from_reader(xml);
    parser.config_mut().expand_empty_elements = true;
    let mut buffer = Vec::new();
    let mut path = Vec::new();
    let mut counts = HashMap::new();
    for _ in 0..SAMPLE_EVENTS {
        buffer.clear();
        match parser.read_event_into(&mut buffer) {
            Ok(Event::Start(tag)) if path.len() < MAX_DEPTH => {
                path.push(String::from_utf8_lossy(tag.local_name().as_ref()).into_owned());
                *counts.entry(path.clone()).or_default() += 1;
            }
            Ok(Event::End(_)) => {
                path.pop();
            }
            Ok(Event::Start(_) | Event::Eof) | Err(_) => break,
            Ok(_) => {}
        }
    }
    counts
}
