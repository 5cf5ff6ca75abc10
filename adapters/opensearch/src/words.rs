//! Tests on words. The asker's own spelling is sent, for the field's analyser to fold.

use std::collections::HashSet;

use proxenos_adapter_api::{Test, TextMode};
use proxenos_values::text::{Phrase, Word, unescape};
use serde_json::json;

use crate::clause::Clause;
use crate::mapping::{Kind, Member};

/// The engine puts 100 positions between a field's values, so words this near are in one value.
const ONE_VALUE: u32 = 99;
/// The engine's usual limit.
const MAX_REGEXP: usize = 1000;

/// `is_split` if each of the engine's values is several of ours.
pub(crate) fn clause(test: &Test, member: &Member, is_split: bool) -> Clause {
    let whole = |text: &str| {
        let own = whole(text, member).filter(|_| !is_split);
        own.unwrap_or_else(|| plain(TextMode::Phrase, text, member).wider(true))
    };
    let (mode, term, phrases) = match test {
        Test::OneOf(texts) => return Clause::any(texts.iter().map(|text| whole(text))),
        Test::Text { mode, term, stem } => (*mode, term, Phrase::parse(term, *stem)),
        _ => return Clause::unknown(),
    };
    let words: Vec<_> = phrases.iter().flat_map(|phrase| &phrase.words).collect();
    let is_anchored = phrases.iter().any(|phrase| phrase.at_start || phrase.at_end);
    let is_plain = words.iter().all(|word| matches!(word, Word::Plain(_)));
    match mode {
        TextMode::Different => Clause::unknown(),
        _ if words.is_empty() => Clause::any([]),
        TextMode::Whole if is_plain && !is_anchored => whole(&unescape(term)),
        _ if is_plain => {
            let may_straddle = is_split && words.len() > 1 && mode != TextMode::Any;
            plain(mode, &unescape(term), member).wider(is_anchored || may_straddle)
        }
        TextMode::Any => {
            Clause::any(words.iter().map(|word| masked(word, member))).wider(is_anchored)
        }
        _ => {
            let is_wider = is_anchored || words.len() > 1 || mode == TextMode::Whole;
            Clause::all(words.iter().map(|word| masked(word, member))).wider(is_wider)
        }
    }
}

/// `None` if no field has whole values as long as `text`.
fn whole(text: &str, member: &Member) -> Option<Clause> {
    let whole = member.whole(true).filter(|whole| whole.holds(text))?;
    match whole.is_folded {
        true => Some(Clause::rough(json!({ "term": { &whole.path: { "value": text } } }))),
        false => regexp(&whole.path, text.chars().map(either_case).collect()),
    }
}

/// The engine's own `case_insensitive` knows only ASCII, and can exhaust OpenSearch 2's heap.
fn either_case(sign: char) -> String {
    let (lower, upper) = (sign.to_lowercase().to_string(), sign.to_uppercase().to_string());
    match sign {
        _ if lower != upper && (lower.chars().count(), upper.chars().count()) == (1, 1) => {
            format!("[{lower}{upper}]")
        }
        _ if sign.is_ascii_punctuation() => format!("\\{sign}"),
        _ => sign.into(),
    }
}

fn regexp(path: &str, pattern: String) -> Option<Clause> {
    let fits = pattern.encode_utf16().count() <= MAX_REGEXP;
    fits.then(|| Clause::rough(json!({ "regexp": { path: { "value": pattern } } })))
}

fn plain(mode: TextMode, text: &str, member: &Member) -> Clause {
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    if member.kind == Kind::Keyword {
        let each = words.map(|word| masked(&Word::Plain(word.into()), member));
        return if mode == TextMode::Any { Clause::any(each) } else { Clause::all(each) };
    }
    // We cut `O'Brien` and `3.5` in two, and the usual analyser does not.
    let (cut, typed): (Vec<_>, Vec<_>) = (words.collect(), text.split_whitespace().collect());
    let spellings = if cut.len() > typed.len() { vec![cut, typed] } else { vec![cut] };
    Clause::any(spellings.into_iter().map(|words| analysed(mode, words, &member.path)))
}

fn analysed(mode: TextMode, mut words: Vec<&str>, path: &str) -> Clause {
    Clause::rough(match mode {
        TextMode::Any => json!({ "match": { path: { "query": words.join(" ") } } }),
        TextMode::All => {
            // A phrase would want a repeated word twice.
            let mut met = HashSet::new();
            words.retain(|word| met.insert(word.to_lowercase()));
            json!({ "match_phrase": { path: { "query": words.join(" "), "slop": ONE_VALUE } } })
        }
        _ => json!({ "match_phrase": { path: { "query": words.join(" ") } } }),
    })
}

/// A word has only letters, digits and masks, so nothing in a wildcard needs an escape.
fn masked(word: &Word, member: &Member) -> Clause {
    let pattern = match word {
        Word::Plain(pattern) | Word::Masked(pattern) => pattern.clone(),
        Word::Stem(_) => format!("{}*", word.prefix()),
    };
    if member.kind != Kind::Keyword {
        let wildcard = json!({ "wildcard": { &member.path: { "value": pattern } } });
        return Clause::rough(wildcard).wider(matches!(word, Word::Stem(_)));
    }
    let piece = |sign| match sign {
        '*' => ".*".into(),
        '?' => ".".into(),
        letter => either_case(letter),
    };
    let pattern = format!("*{}*", pattern.trim_matches('*')).chars().map(piece).collect();
    regexp(&member.path, pattern).unwrap_or_else(Clause::unknown).wider(true)
}
