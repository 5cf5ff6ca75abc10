//! Suggests the class or property that a mistyped code or name was meant to be.
//!
//! A *label* is a code and a name, such as `P102 has title`.

use crate::diagnostic::{Cause, Fault, nearest};
use crate::ontology::Ontology;

/// The label of the property that `words` name, for a path that leaves out the code.
pub(super) fn property_named(words: &str, ontology: &Ontology) -> Option<String> {
    nearest_by_name(words, &property_labels(ontology)).cloned()
}

/// The fault for an unknown property `code`, which `rest` follows.
pub(super) fn unknown_property<'a>(code: &'a str, rest: &str, ontology: &Ontology) -> Fault<'a> {
    unknown_code(code, rest, "property", &property_labels(ontology))
}

/// The fault for an unknown class `code`, which `rest` follows.
pub(super) fn unknown_class<'a>(code: &'a str, rest: &str, ontology: &Ontology) -> Fault<'a> {
    let labels: Vec<_> = ontology.classes().map(|class| class.label(ontology)).collect();
    unknown_code(code, rest, "class", &labels)
}

fn property_labels(ontology: &Ontology) -> Vec<String> {
    ontology.properties().map(|property| property.label(ontology)).collect()
}

/// The name after the code is the better clue. The code itself is used if that finds nothing.
fn unknown_code<'a>(code: &'a str, rest: &str, what: &str, labels: &[String]) -> Fault<'a> {
    let words = rest.trim_start_matches([' ', '(', '_']).split(['-', '=', '[', '(', ')']).next();
    let suggestion = nearest_by_name(words.unwrap_or_default(), labels)
        .or_else(|| nearest_by_code(code, labels));
    Fault::new(code, Cause::Unknown { what: what.into(), name: code.into() }).suggest(suggestion)
}

fn nearest_by_name<'l>(words: &str, labels: &'l [String]) -> Option<&'l String> {
    let found = nearest(words.trim(), labels.iter().map(|label| name_of(label)))?;
    labels.iter().find(|label| name_of(label) == found)
}

fn nearest_by_code<'l>(code: &str, labels: &'l [String]) -> Option<&'l String> {
    // Among codes that are equally near, prefer one with the same digits in another order, and then
    // one that the mistyped code starts with.
    let digits = sorted_digits(code);
    let mut codes: Vec<_> = labels.iter().map(|label| code_of(label)).collect();
    codes.sort_by_key(|known| (sorted_digits(known) != digits, !code.starts_with(known)));
    let found = nearest(code, codes)?;
    labels.iter().find(|label| code_of(label) == found)
}

fn code_of(label: &str) -> &str {
    label.split_once(' ').map_or(label, |(code, _)| code)
}

fn name_of(label: &str) -> &str {
    label.split_once(' ').map_or("", |(_, name)| name)
}

fn sorted_digits(code: &str) -> Vec<char> {
    let mut digits: Vec<_> = code.chars().filter(char::is_ascii_digit).collect();
    digits.sort_unstable();
    digits
}
