//! Translates tests on words. The user's spelling is sent, and the engine's analyser folds it.
//!
//! For the text `title`, which has the keyword multi-field `title.raw`:
//!
//! | Test | Query |
//! |---|---|
//! | `any "old mill"` | `{"match": {"title": {"query": "old mill"}}}` |
//! | `all "old mill"` | `{"match_phrase": {"title": {"query": "old mill", "slop": 99}}}` |
//! | `adj "old mill"` | `{"match_phrase": {"title": {"query": "old mill"}}}` |
//! | `all "mil*"` | `{"wildcard": {"title": {"value": "mil*"}}}` |
//! | `== "mill"` | `{"regexp": {"title.raw": {"value": "[mM][iI][lL][lL]"}}}` |

use std::collections::HashSet;

use proxenos_adapter_api::{Test, TextMode};
use proxenos_values::text::{Phrase, Word, unescape};
use serde_json::json;

use crate::clause::Clause;
use crate::mapping::{Member, MemberType};

/// The engine leaves 100 positions between the values of a member. So words that are at most this
/// far apart are in the same value.
const SAME_VALUE_SLOP: u32 = 99;
/// The engine's default limit.
const MAX_REGEXP_LENGTH: usize = 1000;

/// `is_split` says that the layout splits each of the engine's values into several.
pub(crate) fn clause(test: &Test, member: &Member, is_split: bool) -> Clause {
    match test {
        Test::OneOf(texts) => {
            Clause::any(texts.iter().map(|text| whole_value(text, member, is_split)))
        }
        Test::Text { mode: TextMode::Different, .. } => Clause::unsupported(),
        Test::Text { mode, term, stem } => term_clause(*mode, term, *stem, member, is_split),
        _ => Clause::unsupported(),
    }
}

fn term_clause(mode: TextMode, term: &str, stem: bool, member: &Member, is_split: bool) -> Clause {
    let phrases = Phrase::parse(term, stem);
    let words: Vec<_> = phrases.iter().flat_map(|phrase| &phrase.words).collect();
    if words.is_empty() {
        return Clause::match_none();
    }
    // The engine cannot anchor a word at the start or the end of a value.
    let is_anchored = phrases.iter().any(|phrase| phrase.at_start || phrase.at_end);

    if words.iter().all(|word| matches!(word, Word::Plain(_))) {
        let text = unescape(term);
        if mode == TextMode::Whole && !is_anchored {
            return whole_value(&text, member, is_split);
        }
        let may_span_values = is_split && words.len() > 1 && mode != TextMode::Any;
        // The engine drops the sign of `C#`.
        let has_sign = words.iter().any(|word| word.prefix().ends_with(['#', '+']));
        return plain_words(mode, &text, member)
            .wider_if(is_anchored || may_span_values || has_sign);
    }
    // With masks or stems, each word is a query of its own, and may match in another value.
    let patterns = words.iter().map(|word| word_pattern(word, member));
    if mode == TextMode::Any {
        return Clause::any(patterns).wider_if(is_anchored);
    }
    Clause::all(patterns).wider_if(is_anchored || words.len() > 1 || mode == TextMode::Whole)
}

/// A whole value equals `text`. If no column can tell that, `text` is searched as a phrase.
fn whole_value(text: &str, member: &Member, is_split: bool) -> Clause {
    if !is_split && let Some(clause) = column_equals(text, member) {
        return clause;
    }
    plain_words(TextMode::Phrase, text, member).wider()
}

fn column_equals(text: &str, member: &Member) -> Option<Clause> {
    let column = member.column_preferring_folded().filter(|column| column.can_hold(text))?;
    if column.is_folded {
        return Some(Clause::approximate(json!({ "term": { &column.path: { "value": text } } })));
    }
    regexp(&column.path, text.chars().map(in_either_case).collect())
}

/// Words that have no masks or stems.
fn plain_words(mode: TextMode, text: &str, member: &Member) -> Clause {
    let words: Vec<_> =
        text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    if member.member_type == MemberType::Keyword {
        let patterns = words.iter().map(|&word| word_pattern(&Word::Plain(word.into()), member));
        return if mode == TextMode::Any { Clause::any(patterns) } else { Clause::all(patterns) };
    }
    // The mediator cuts `O'Brien` and `3.5` into two words, and the engine's standard analyser does
    // not. So both forms are sent.
    let uncut_words: Vec<_> = text.split_whitespace().collect();
    let forms =
        if words.len() > uncut_words.len() { vec![words, uncut_words] } else { vec![words] };
    Clause::any(forms.into_iter().map(|words| analysed_words(mode, words, &member.path)))
}

fn analysed_words(mode: TextMode, mut words: Vec<&str>, path: &str) -> Clause {
    Clause::approximate(match mode {
        TextMode::Any => json!({ "match": { path: { "query": words.join(" ") } } }),
        TextMode::All => {
            // A phrase query would need a repeated word to occur twice.
            let mut seen = HashSet::new();
            words.retain(|word| seen.insert(word.to_lowercase()));
            let query = words.join(" ");
            json!({ "match_phrase": { path: { "query": query, "slop": SAME_VALUE_SLOP } } })
        }
        _ => json!({ "match_phrase": { path: { "query": words.join(" ") } } }),
    })
}

/// One word, which may have masks. A stem is searched as a prefix.
fn word_pattern(word: &Word, member: &Member) -> Clause {
    let pattern = match word {
        Word::Plain(pattern) | Word::Masked(pattern) => pattern.clone(),
        Word::Stem(_) => format!("{}*", word.prefix()),
    };
    if member.member_type != MemberType::Keyword {
        // A word has only letters, digits and masks, so nothing in it needs an escape.
        let wildcard = json!({ "wildcard": { &member.path: { "value": pattern } } });
        return Clause::approximate(wildcard).wider_if(matches!(word, Word::Stem(_)));
    }
    // A keyword is not cut into words, so the word is searched anywhere in it.
    let to_regexp = |c| match c {
        '*' => ".*".into(),
        '?' => ".".into(),
        letter => in_either_case(letter),
    };
    let anywhere = format!("*{}*", pattern.trim_matches('*')).chars().map(to_regexp).collect();
    regexp(&member.path, anywhere).unwrap_or_else(Clause::unsupported).wider()
}

/// `None` if the pattern is too long for the engine.
fn regexp(path: &str, pattern: String) -> Option<Clause> {
    if pattern.encode_utf16().count() > MAX_REGEXP_LENGTH {
        return None;
    }
    Some(Clause::approximate(json!({ "regexp": { path: { "value": pattern } } })))
}

/// A regular expression for `c` that ignores case: `é` gives `[éÉ]`. The engine's option
/// `case_insensitive` knows only ASCII, and can exhaust the heap of OpenSearch 2.
fn in_either_case(c: char) -> String {
    let lower = c.to_lowercase().to_string();
    let upper = c.to_uppercase().to_string();
    if lower != upper && lower.chars().count() == 1 && upper.chars().count() == 1 {
        format!("[{lower}{upper}]")
    } else if c.is_ascii_punctuation() {
        format!("\\{c}")
    } else {
        c.into()
    }
}
