//! Writes understood text as CQL, which is what a live source is asked.

use proxenos_model::{Sequence, TextQuery};
use proxenos_values::text::escape;

use super::typed::Phrase;
use super::understanding::Understanding;

const ANYWHERE: &str = "cql.anywhere";
/// The most forms of one word, since each lengthens a live source's query.
const MAX_FORMS: usize = 6;

pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", escape(text))
}

/// Empty if the text has no word.
pub(super) fn write(text: &Understanding, query: &TextQuery) -> String {
    if query.is_empty() {
        return String::new();
    }
    let mut parts: Vec<_> = text.typed.phrases.iter().map(phrase).collect();
    if query.required != 0 {
        parts.extend(required_words(text, query));
    } else if parts.is_empty() && text.term_count() > 0 {
        let suffices = |term: &usize| query.sufficient & (1 << term) != 0;
        let forms = (0..text.term_count()).filter(suffices).flat_map(|term| forms_of(text, term));
        let readings = text.readings.iter().filter(|reading| suffices(&reading.terms.start));
        let readings = readings.map(|reading| reading.cql.clone());
        parts.push(readings.chain([any_of(forms)]).collect::<Vec<_>>().join(" or "));
    }
    if parts.is_empty() {
        parts.push("cql.allRecords = 1".to_owned());
    }

    let mut cql = all_of(parts);
    for (typed, forms) in text.typed.excluded.iter().zip(&text.excluded) {
        let excluded = match forms.as_slice() {
            [_] => phrase(typed),
            _ => any_of(forms.iter().take(MAX_FORMS).cloned()),
        };
        // CQL's booleans bind from left to right.
        cql = format!("{cql} not {}", bracketed(excluded));
    }
    cql
}

/// A clause for each required word, or for each reading that has one.
fn required_words(text: &Understanding, query: &TextQuery) -> Vec<String> {
    let word = |term: usize| any_of(forms_of(text, term).into_iter());
    let is_asked = |&term: &usize| query.requires(term) && !text.typed.words[term].is_quoted;
    let mut clauses = Vec::new();
    for term in (0..text.term_count()).filter(is_asked) {
        clauses.push(match text.reading_of(term) {
            None => word(term),
            Some(reading) => {
                let words = all_of(reading.terms.clone().filter(is_asked).map(word).collect());
                format!("{} or {}", reading.cql, bracketed(words))
            }
        });
    }
    clauses.dedup();
    clauses
}

/// To CQL an `&` is no word, so a phrase with "and" is also asked without it.
fn phrase(phrase: &Phrase) -> String {
    let mut texts = vec![phrase.text.clone()];
    if phrase.words.len() > 1 && phrase.words.iter().any(|word| word == "and") {
        let without: Vec<_> = phrase.words.iter().filter(|word| *word != "and").cloned().collect();
        texts = vec![phrase.words.join(" "), without.join(" ")];
    }
    texts.retain(|text| !text.is_empty());
    let clauses: Vec<_> =
        texts.iter().map(|text| format!("{ANYWHERE} adj {}", quoted(text))).collect();
    clauses.join(" or ")
}

fn forms_of(text: &Understanding, term: usize) -> Vec<Sequence> {
    match &text.typed.words[term] {
        word if word.is_prefix => vec![vec![format!("{}*", word.words[0])]],
        _ => text.forms[term].sequences().take(MAX_FORMS).cloned().collect(),
    }
}

/// Folded words have no sign that would need an escape.
fn any_of(forms: impl Iterator<Item = Sequence>) -> String {
    let (words, phrases): (Vec<_>, Vec<_>) = forms.partition(|form| form.len() == 1);
    let words: Vec<_> = words.iter().map(|form| form[0].as_str()).collect();
    let mut clauses = Vec::new();
    if !words.is_empty() {
        let relation = if words.len() == 1 { "=" } else { "any" };
        clauses.push(format!("{ANYWHERE} {relation} \"{}\"", words.join(" ")));
    }
    for phrase in phrases {
        clauses.push(format!("{ANYWHERE} adj \"{}\"", phrase.join(" ")));
    }
    clauses.join(" or ")
}

fn all_of(mut parts: Vec<String>) -> String {
    if parts.len() == 1 {
        return parts.remove(0);
    }
    parts.into_iter().map(bracketed).collect::<Vec<_>>().join(" and ")
}

/// Every clause here has one quoted term, so more quotes than two mean several clauses.
fn bracketed(cql: String) -> String {
    if cql.matches('"').count() > 2 { format!("({cql})") } else { cql }
}
