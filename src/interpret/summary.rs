//! Tells the visitor how the text was understood.

use proxenos_model::TextQuery;

use super::understanding::Understanding;
use crate::answer::{Correction, Interpretation, Reading, ReadingKind};

pub(super) fn interpretation(
    text: &Understanding,
    query: &TextQuery,
    cql: String,
) -> Interpretation {
    let mut corrections = Vec::new();
    let mut given_up = Vec::new();
    for (term, word) in text.typed.words.iter().enumerate() {
        if let Some(searched) = text.corrections[term].clone() {
            corrections.push(Correction { typed: word.text.clone(), searched });
        }
        if !query.requires(term) && !word.is_quoted && !given_up.contains(&word.text) {
            given_up.push(word.text.clone());
        }
    }
    let readings = text.readings.iter().map(|reading| Reading {
        words: reading.text.clone(),
        kind: reading.kind,
        query: reading.cql.clone(),
    });

    let mut sentences = vec![what_was_searched(text, query)];
    for Correction { typed, searched } in &corrections {
        sentences.push(format!("“{typed}” was taken to mean “{searched}”."));
    }
    if !given_up.is_empty() {
        let outcome = match query.required {
            0 if query.phrases.is_empty() && query.sufficient == text.every_term() => {
                "a hit needs only one of them".to_owned()
            }
            0 if query.phrases.is_empty() => {
                let words = text.typed.words.iter().enumerate();
                let enough = words.filter(|(term, _)| query.sufficient & (1 << term) != 0);
                format!(
                    "a hit needs only {}",
                    list(enough.map(|(_, word)| in_quotes(&word.text)), "or")
                )
            }
            _ => format!("a hit may lack {}", list(given_up.iter().map(|w| in_quotes(w)), "or")),
        };
        sentences.push(format!("Few records have all the words, so {outcome}."));
    }
    if !text.typed.left_out.is_empty() {
        let left_out = list(text.typed.left_out.iter().map(|word| in_quotes(word)), "and");
        sentences.push(format!("The text is long, so the search leaves out {left_out}."));
        given_up.extend(text.typed.left_out.iter().cloned());
    }
    let summary = sentences.join(" ");
    Interpretation { summary, query: cql, readings: readings.collect(), corrections, given_up }
}

fn what_was_searched(text: &Understanding, query: &TextQuery) -> String {
    if query.is_empty() {
        return "The text has no word to search for.".to_owned();
    }
    let phrases = text.typed.phrases.iter();
    let mut parts: Vec<_> = phrases.map(|phrase| format!("the phrase “{}”", phrase.text)).collect();
    for (term, word) in text.typed.words.iter().enumerate().filter(|(_, word)| !word.is_quoted) {
        match text.reading_of(term) {
            Some(reading) if reading.terms.start == term => {
                parts.push(format!("the {} “{}”", noun(reading.kind), reading.text));
            }
            Some(_) => {}
            None => parts.push(in_quotes(text.corrections[term].as_ref().unwrap_or(&word.text))),
        }
    }
    let wanted = if parts.is_empty() { "all records".to_owned() } else { list(parts, "and") };
    match list(text.typed.excluded.iter().map(|phrase| in_quotes(&phrase.text)), "or") {
        none if none.is_empty() => format!("Searched for {wanted}."),
        excluded => format!("Searched for {wanted}, without {excluded}."),
    }
}

fn noun(kind: ReadingKind) -> &'static str {
    match kind {
        ReadingKind::Maker => "maker",
        ReadingKind::Type => "type",
        ReadingKind::Date => "date",
        ReadingKind::Identifier => "identifier",
    }
}

fn in_quotes(text: &str) -> String {
    format!("“{text}”")
}

/// `a, b and c`
fn list(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    match items.into_iter().collect::<Vec<_>>().as_slice() {
        [first @ .., last] if !first.is_empty() => {
            format!("{} {conjunction} {last}", first.join(", "))
        }
        one => one.concat(),
    }
}
