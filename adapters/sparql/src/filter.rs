//! Writes a test on a literal as an expression for FILTER.
//!
//! The test `all "jug"` on `?v1` becomes a cheap prefilter, and then a regular expression that has
//! every spelling which folds to the word:
//!
//! ```text
//! IF(REGEX(STR(?v1), "jug|[^ !#-&*-Z_a-~]", "i"), REGEX(LCASE(STR(?v1)), "…"), false)
//! ```
//!
//! The number test `> 300` becomes `(<double>(STR(?v1)) > 3e2)`. A date is compared likewise, as
//! the integer `yyyymmdd`.

use std::collections::BTreeSet;
use std::fmt::Display;

use proxenos_adapter_api::comparison::{Bound, Connective};
use proxenos_adapter_api::{Predicate, Range};
use proxenos_values::date::Day;
use proxenos_values::text::{Classes, Phrase, folded};

use crate::syntax::{and, or, string};

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";
/// Stands for an open end. It is beyond any day, and within every store's integers.
const FARTHEST_DAY: i64 = 1_000_000_000_000_000;

/// Any character but the printable ones of ASCII, and of those the quotes and brackets.
const UNUSUAL: &str = "[^ !#-&*-Z_a-~]";
const ASCII_SIGNS: &str = "[ -/:-@_`{-~]";

const TIME_OR_ZONE_PATTERN: &str = "(T.*|Z|[+-][0-9][0-9]:[0-9][0-9])$";
/// A year and a month, to which a month and a day have been appended.
const PADDED_MONTH_PATTERN: &str = "^(-?[0-9]+-[0-9][0-9])-[0-9][0-9]-[0-9][0-9]$";
const YEAR_MONTH_DAY_PATTERN: &str = "^(-?[0-9]+)-([0-9][0-9])-([0-9][0-9]).*$";

/// Which day is meant of a literal such as `1812`.
#[derive(Clone, Copy)]
enum Edge {
    First,
    Last,
}

/// The expression that the literal in `variable` meets `predicate`.
pub(crate) fn literal_test(predicate: &Predicate, variable: &str) -> String {
    match predicate {
        Predicate::All(parts) => and(parts.iter().map(|part| literal_test(part, variable))),
        Predicate::Any(parts) => or(parts.iter().map(|part| literal_test(part, variable))),
        Predicate::Not(inner) => format!("!({})", literal_test(inner, variable)),
        Predicate::Phrase(phrase) => phrase_test(phrase, variable),
        Predicate::OneOf(texts) => list_test(texts, variable),
        Predicate::Date(range) => {
            compare_days(range, &day(variable, Edge::First), &day(variable, Edge::Last))
        }
        Predicate::Number(range) => {
            let number = format!("<{XSD}double>(STR({variable}))");
            let low = format!("{:e}", range.low);
            let high = format!("{:e}", range.high);
            let range = Range { comparison: range.comparison, low: &low, high: &high };
            compare(&range, &number, &number)
        }
    }
}

/// Whether [`literal_test`] accepts no more literals than the predicate does.
pub(crate) fn is_exact(predicate: &Predicate) -> bool {
    match predicate {
        Predicate::All(parts) | Predicate::Any(parts) => parts.iter().all(is_exact),
        Predicate::Not(inner) => is_exact(inner),
        Predicate::Phrase(phrase) => phrase.regex(Classes::Named).exact,
        Predicate::OneOf(_) | Predicate::Date(_) | Predicate::Number(_) => true,
    }
}

fn phrase_test(phrase: &Phrase, variable: &str) -> String {
    // The expression has both cases already. LCASE is there for Virtuoso, which treats the result
    // of STR as bytes, and the result of LCASE as characters.
    let regex = string(&phrase.regex(Classes::Named).text);
    let full_test = format!("REGEX(LCASE(STR({variable})), {regex})");

    // A literal that is all ASCII, and has no sign that could stand inside a word, must contain the
    // word as it stands. Most literals fail that much shorter test.
    let prefixes = phrase.words.iter().map(|word| word.prefix().trim_end_matches(['#', '+']));
    let ascii_words = prefixes.filter(|word| word.is_ascii());
    match ascii_words.max_by_key(|word| word.len()) {
        None | Some("") => full_test,
        Some(word) => {
            format!("IF(REGEX(STR({variable}), \"{word}|{UNUSUAL}\", \"i\"), {full_test}, false)")
        }
    }
}

/// The literal is one of a long list, apart from its case and punctuation. Each text is listed with
/// and without its diacritics. One string holds them all, since stores limit the length of `IN`.
fn list_test(texts: &[String], variable: &str) -> String {
    let is_kept = |c: &char| !c.is_ascii() || c.is_ascii_alphanumeric();
    let mut forms = BTreeSet::new();
    for form in texts.iter().flat_map(|text| [text.to_lowercase(), folded(text)]) {
        forms.insert(form.chars().filter(is_kept).collect::<String>());
    }
    let list = string(&format!("|{}|", Vec::from_iter(forms).join("|")));
    let letters = replace(&format!("LCASE(STR({variable}))"), ASCII_SIGNS, "");
    format!("CONTAINS({list}, CONCAT(\"|\", {letters}, \"|\"))")
}

/// The expression that the interval from `begin` to `end` meets `range`. Either variable may be
/// unbound, which leaves that end open.
pub(crate) fn interval_test(range: &Range<Day>, begin: &str, end: &str) -> String {
    let first = format!("IF(BOUND({begin}), {}, {})", day(begin, Edge::First), -FARTHEST_DAY);
    let last = format!("IF(BOUND({end}), {}, {FARTHEST_DAY})", day(end, Edge::Last));
    compare_days(range, &first, &last)
}

fn compare_days(range: &Range<Day>, first: &str, last: &str) -> String {
    let low = range.low.0.clamp(-FARTHEST_DAY, FARTHEST_DAY);
    let high = range.high.0.clamp(-FARTHEST_DAY, FARTHEST_DAY);
    compare(&Range { comparison: range.comparison, low, high }, first, last)
}

/// The expression for the first or last day of a literal, as a [`Day`].
///
/// It reads the literal's text, because stores hold years, dates and times of any datatype or none,
/// and cannot compare one kind with another.
fn day(variable: &str, edge: Edge) -> String {
    let text = format!("STR({variable})");
    // Nearly all literals start with `yyyy-mm-dd`, which needs no regular expression.
    let is_full_date = format!(
        "STRLEN({text}) >= 10 && SUBSTR({text}, 5, 1) = \"-\" && SUBSTR({text}, 8, 1) = \"-\""
    );
    let digits = format!("SUBSTR({text}, 1, 4), SUBSTR({text}, 6, 2), SUBSTR({text}, 9, 2)");
    format!("IF({is_full_date}, <{XSD}integer>(CONCAT({digits})), {})", padded_day(&text, edge))
}

/// [`day`] for any other text: `1812` is padded to `1812-12-31`, and `1812-03` to `1812-03-28`. The
/// 28th stands for the end of a month, since every month has that day.
fn padded_day(text: &str, edge: Edge) -> String {
    let (year_padding, month_replacement) = match edge {
        Edge::First => ("-01-01", "$1-01"),
        Edge::Last => ("-12-31", "$1-28"),
    };
    let date = replace(text, TIME_OR_ZONE_PATTERN, "");
    let date = format!("CONCAT({date}, \"{year_padding}\")");
    let date = replace(&date, PADDED_MONTH_PATTERN, month_replacement);
    let year = replace(&date, YEAR_MONTH_DAY_PATTERN, "$1");
    let month_and_day = replace(&date, YEAR_MONTH_DAY_PATTERN, "$2$3");
    format!("<{XSD}integer>({year}) * 10000 + <{XSD}integer>({month_and_day})")
}

fn replace(text: &str, pattern: &str, replacement: &str) -> String {
    format!("REPLACE({text}, \"{pattern}\", \"{replacement}\")")
}

/// [`Range::admits`], in SPARQL.
fn compare<T: Copy + Display>(range: &Range<T>, start: &str, end: &str) -> String {
    let bounds = range.bounds().map(|Bound(side, operator, limit)| {
        format!("{} {} {limit}", side.of(start, end), operator.symbol())
    });
    let connective = match range.connective() {
        Connective::And => " && ",
        Connective::Or => " || ",
    };
    format!("({})", bounds.collect::<Vec<_>>().join(connective))
}
