//! Terms and tests as SPARQL writes them. A user's text enters a query only through here.

use oxrdf::{Literal, NamedNode};
use proxenos_adapter_api::comparison::{Bound, Connective};
use proxenos_adapter_api::{Predicate, Range};
use proxenos_values::date::Day;
use proxenos_values::text::{Classes, Word};

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";
/// Beyond any day, and within every store's integers.
const FAR: i64 = 1_000_000_000_000_000;

/// Those that are IRIs, in their brackets.
pub(crate) fn iris(texts: &[String]) -> Vec<String> {
    texts.iter().filter_map(|text| NamedNode::new(text).ok()).map(|iri| iri.to_string()).collect()
}

pub(crate) fn string(text: &str) -> String {
    // Some parsers expand `\u` before they look for the string's end, even after a backslash.
    let pieces: Vec<_> = text.split_inclusive('\\').collect();
    let is_risky = pieces.iter().skip(1).any(|piece| piece.starts_with(['u', 'U']));
    let quoted = |text: &str| Literal::new_simple_literal(text).to_string();
    match is_risky {
        true => {
            format!("CONCAT({})", pieces.into_iter().map(quoted).collect::<Vec<_>>().join(", "))
        }
        false => quoted(text),
    }
}

pub(crate) fn connect(parts: impl Iterator<Item = String>, all: bool) -> String {
    match &parts.collect::<Vec<_>>()[..] {
        [] => all.to_string(),
        [one] => one.clone(),
        several => format!("({})", several.join(if all { " && " } else { " || " })),
    }
}

/// The expression that the literal in `variable` meets `predicate`.
pub(crate) fn literal(predicate: &Predicate, variable: &str) -> String {
    let each =
        |parts: &[Predicate], all| connect(parts.iter().map(|part| literal(part, variable)), all);
    match predicate {
        Predicate::All(parts) => each(parts, true),
        Predicate::Any(parts) => each(parts, false),
        Predicate::Not(inner) => format!("!({})", literal(inner, variable)),
        Predicate::Phrase(phrase) => {
            // The expression has both cases. But Virtuoso takes what STR gives for bytes, and what
            // LCASE gives for characters.
            let regex = string(&phrase.regex(Classes::Named).text);
            let full = format!("REGEX(LCASE(STR({variable})), {regex})");
            // A text in ASCII must have the word as it stands, and most fail this far shorter test.
            match phrase
                .words
                .iter()
                .map(Word::prefix)
                .filter(|word| word.is_ascii())
                .max_by_key(|word| word.len())
            {
                None | Some("") => full,
                Some(word) => {
                    format!("IF(REGEX(STR({variable}), \"{word}|[^ -~]\", \"i\"), {full}, false)")
                }
            }
        }
        Predicate::Date(range) => days(range, &day(variable, false), &day(variable, true)),
        Predicate::Number(Range { comparison, low, high }) => {
            let number = format!("<{XSD}double>(STR({variable}))");
            let [low, high] = [low, high].map(|limit| format!("{limit:e}"));
            compare(&Range { comparison: *comparison, low: &low, high: &high }, &number, &number)
        }
    }
}

/// Whether [`literal`] finds no more than the predicate does.
pub(crate) fn is_exact(predicate: &Predicate) -> bool {
    match predicate {
        Predicate::All(parts) | Predicate::Any(parts) => parts.iter().all(is_exact),
        Predicate::Not(inner) => is_exact(inner),
        Predicate::Phrase(phrase) => phrase.regex(Classes::Named).exact,
        Predicate::Date(_) | Predicate::Number(_) => true,
    }
}

/// The expression that an interval compares so. Either variable may be unbound, for an open end.
pub(crate) fn interval(range: &Range<Day>, begin: &str, end: &str) -> String {
    let open = |variable, last: bool| {
        format!("IF(BOUND({variable}), {}, {})", day(variable, last), if last { FAR } else { -FAR })
    };
    days(range, &open(begin, false), &open(end, true))
}

fn days(Range { comparison, low, high }: &Range<Day>, start: &str, end: &str) -> String {
    let [low, high] = [low, high].map(|day| day.0.clamp(-FAR, FAR));
    compare(&Range { comparison: *comparison, low, high }, start, end)
}

/// The first or last day of a literal, as a [`Day`]. It goes by the text, since stores hold years,
/// dates and times of any datatype or none, and cannot compare one kind with another.
fn day(variable: &str, last: bool) -> String {
    let replace =
        |text: String, from: &str, to: &str| format!("REPLACE({text}, \"{from}\", \"{to}\")");
    let date = replace(format!("STR({variable})"), "(T.*|Z|[+-][0-9][0-9]:[0-9][0-9])$", "");
    let padded = format!("CONCAT({date}, \"{}\")", if last { "-12-31" } else { "-01-01" });
    // A month has had a whole year's padding. Its end is taken as the 28th, which every month has.
    let text = replace(
        padded,
        "^(-?[0-9]+-[0-9][0-9])-[0-9][0-9]-[0-9][0-9]$",
        if last { "$1-28" } else { "$1-01" },
    );
    let part = |parts| {
        format!(
            "<{XSD}integer>(REPLACE({text}, \"^(-?[0-9]+)-([0-9][0-9])-([0-9][0-9]).*$\", \"{parts}\"))"
        )
    };
    // Nearly all are whole dates of four-digit years, which need no regular expression.
    let at = |start, length| format!("SUBSTR(STR({variable}), {start}, {length})");
    let is_plain =
        format!("STRLEN(STR({variable})) >= 10 && {} = \"-\" && {} = \"-\"", at(5, 1), at(8, 1));
    let plain = format!("<{XSD}integer>(CONCAT({}, {}, {}))", at(1, 4), at(6, 2), at(9, 2));
    format!("IF({is_plain}, {plain}, {} * 10000 + {})", part("$1"), part("$2$3"))
}

/// [`Range::admits`], in SPARQL.
fn compare<T: Copy + std::fmt::Display>(range: &Range<T>, start: &str, end: &str) -> String {
    let bounds = range.bounds().map(|Bound(side, operator, limit)| {
        format!("{} {} {limit}", side.of(start, end), operator.symbol())
    });
    let connective = match range.connective() {
        Connective::And => " && ",
        Connective::Or => " || ",
    };
    format!("({})", bounds.collect::<Vec<_>>().join(connective))
}
