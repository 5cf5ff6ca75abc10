//! The reader against the published examples of two other date libraries, emendate and edtf-java.

use std::collections::BTreeMap;
use std::path::Path;

use regex::Regex;

use super::point::days_in;
use super::{Day, read};

type Span = Option<(Day, Day)>;

/// Where a table's convention is not ours: the reason, the rows, and whether the two readings must
/// still overlap.
const CONVENTIONS: [(&str, &str, bool); 14] = [
    ("a century starts at its year 00", r"century|\dth c|\dc$", true),
    (
        "a part of a period is wider, and a season is its year",
        r"(?i)early|mid|late|spring|summer|winter",
        true,
    ),
    ("1800s is the century", r"00'?s", false),
    ("before and after include their date", r"(?i)before|after|pre|prior|post", true),
    (
        "a year, a hyphen and two digits are a month, or else two years",
        r"^\D*\d{4}-\d\d?(\]|$|,)",
        true,
    ),
    ("1 BC is the year -1", r"B\.?C", false),
    (
        "a year needs its century, and 199 is a year",
        r"^\D*-?\d{1,3}\W?$|^\d\d-\w+-\d\d$|^(Spring|November) '?\d\d$",
        false,
    ),
    ("year 0 and years after 2999 are placeholders", r"^(0000||9999|Y\d|\.\./\.\.)", false),
    ("a day is taken as written, in any time zone", r"\dT\d", false),
    ("a leading hyphen is a minus", r"^-\[?c?\d{4}\]?$", false),
    ("both orders of day and month count", r"^\d\d-\d\d-\d{4}$", true),
    (
        "emendate does not read these forms of EDTF",
        r"[Xu]-\w\w|\dS\d|\dE\d|^\[.*\.\.|[?~]-\d\d$|-~11$",
        false,
    ),
    ("the table has another date than its text", r"^2000(-01-00| June 3-15)|^2004\?-06-11", false),
    ("a choice between a part and a bound is not read", r"^Late or post", false),
];

fn rows(file: &str, delimiter: u8) -> Vec<BTreeMap<String, String>> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/dates").join(file);
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.delimiter(delimiter).comment(Some(b'#')).from_path(path);
    reader.unwrap().deserialize().map(Result::unwrap).collect()
}

fn day_at(milliseconds: &str) -> Option<Day> {
    let mut left = milliseconds.parse::<i64>().ok()?.div_euclid(86_400_000);
    let (mut year, mut month) = (1970 + left.div_euclid(146_097) * 400, 1);
    left = left.rem_euclid(146_097);
    while left >= days_in(year, month)? {
        left -= days_in(year, month)?;
        (year, month) = if month == 12 { (year + 1, 1) } else { (year, month + 1) };
    }
    Some(Day::new(year, month, left + 1))
}

fn edtf_java() -> Vec<(String, Span)> {
    let files = ["level0", "level1", "level2", "loc-spec", "iso8601-2", "edge-cases"];
    let rows = files.iter().flat_map(|file| rows(&format!("edtf-java/{file}.tsv"), b'\t'));
    // The others test a validator, and give no bounds.
    let bounded = rows.filter(|row| {
        row["min"] != "0" && !row["input"].starts_with("Y-1000")
            || row["input"] == "Y-10000" && !row.contains_key("valid")
    });
    let span = |row: &BTreeMap<_, String>| {
        (day_at(&row["min"]).unwrap_or(Day::MIN), day_at(&row["max"]).unwrap_or(Day::MAX))
    };
    bounded.map(|row| (row["input"].clone(), Some(span(&row)))).collect()
}

/// The rows of one text and one set of options are joined into their outer bounds.
fn emendate() -> Vec<(String, Span)> {
    let day = |text: &str, open: Day| match text {
        "1583-01-01" | "1600-02-15" | "2999-12-31" | "2022-06-01" => Some(open),
        _ if text.starts_with("DateTime.now") => Some(open),
        _ => {
            let mut parts = text.rsplitn(3, '-').map(|part| part.parse().ok());
            let (day, month, year) = (parts.next()??, parts.next()??, parts.next()??);
            Some(Day::new(year, month, day))
        }
    };
    let mut spans: BTreeMap<_, Span> = BTreeMap::new();
    for row in rows("emendate/examples.csv", b',') {
        let own = day(&row["date_start_full"], Day::MIN).zip(day(&row["date_end_full"], Day::MAX));
        let span =
            spans.entry((row["test_string"].clone(), row["test_options"].clone())).or_insert(own);
        *span = span.zip(own).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1)));
    }
    spans.into_iter().map(|((text, _), span)| (text, span)).collect()
}

#[test]
#[ignore = "needs ../shared/data/dates"]
fn the_published_tables_pass_but_for_other_conventions() {
    let conventions =
        CONVENTIONS.map(|(reason, rows, overlaps)| (reason, Regex::new(rows).unwrap(), overlaps));
    let (mut counts, mut wrong) = (BTreeMap::new(), Vec::new());
    for (text, expected) in [edtf_java(), emendate()].concat() {
        let intervals = read(&text).unwrap_or_default();
        let ours =
            intervals.iter().map(|i| i.start).min().zip(intervals.iter().map(|i| i.end).max());
        let overlap = ours.zip(expected).is_some_and(|(a, b)| a.0 <= b.1 && b.0 <= a.1);
        let convention = conventions
            .iter()
            .find(|(_, rows, overlaps)| rows.is_match(&text) && (overlap || !overlaps));
        match convention {
            _ if ours == expected => *counts.entry("the same").or_insert(0) += 1,
            Some((reason, ..)) => *counts.entry(reason).or_insert(0) += 1,
            None => wrong.push(format!("{text}: {ours:?}, not {expected:?}")),
        }
    }
    println!("{counts:#?}");
    assert!(wrong.is_empty() && counts["the same"] > 300, "{}", wrong.join("\n"));
}
