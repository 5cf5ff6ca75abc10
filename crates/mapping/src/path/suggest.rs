//! Guesses which class or property a slip was meant to be.

use crate::diagnostic::{Fault, nearest};
use crate::ontology::Ontology;

fn property_labels(ontology: &Ontology) -> impl Iterator<Item = String> {
    ontology.properties().map(|property| property.label(ontology))
}

/// For a property given by its name alone.
pub fn property_named(words: &str, ontology: &Ontology) -> Option<String> {
    nearest_label(words, property_labels(ontology))
}

pub fn unknown_property<'a>(code: &'a str, rest: &str, ontology: &Ontology) -> Fault<'a> {
    unknown(code, rest, "property", property_labels(ontology))
}

pub fn unknown_class<'a>(code: &'a str, rest: &str, ontology: &Ontology) -> Fault<'a> {
    unknown(code, rest, "class", ontology.classes().map(|class| class.label(ontology)))
}

/// Suggests by the name after the code if there is one, else by the code.
fn unknown<'a>(
    code: &'a str,
    rest: &str,
    what: &str,
    labels: impl Iterator<Item = String>,
) -> Fault<'a> {
    let labels: Vec<_> = labels.collect();
    let words = rest.trim_start_matches([' ', '(', '_']).split(['-', '=', '[', '(', ')']).next();
    let by_name = nearest_label(words.unwrap_or_default(), labels.iter().cloned());
    let by_code = || {
        let code_of = |label: &String| label.split(' ').next().unwrap_or_default().to_owned();
        // Of codes that are equally near, one that starts the same is the likelier.
        let mut codes: Vec<_> = labels.iter().map(code_of).collect();
        codes.sort_by_key(|known| (!same_digits(known, code), !code.starts_with(known.as_str())));
        let found = nearest(code, codes)?;
        labels.iter().find(|label| code_of(label) == found).cloned()
    };
    Fault::unknown(code, what, [""; 0]).suggest(by_name.or_else(by_code))
}

fn same_digits(a: &str, b: &str) -> bool {
    let sorted = |code: &str| {
        let mut digits: Vec<_> = code.chars().filter(char::is_ascii_digit).collect();
        digits.sort_unstable();
        digits
    };
    sorted(a) == sorted(b)
}

/// The label whose name is nearest to `words`.
fn nearest_label(words: &str, labels: impl Iterator<Item = String>) -> Option<String> {
    let labels: Vec<_> = labels.collect();
    let name = |label: &str| label.split_once(' ').map_or("", |(_, name)| name).to_owned();
    let found = nearest(words.trim(), labels.iter().map(|label| name(label)))?;
    labels.into_iter().find(|label| name(label) == found)
}
