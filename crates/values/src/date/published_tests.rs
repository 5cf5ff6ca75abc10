//! Tests the reader on the published examples of two other date libraries: emendate and edtf-java.

use std::collections::BTreeMap;

use proxenos_test_kit::shared;
use regex::Regex;

use super::calendar::days_in_month;
use super::{Day, read};

/// The first and the last day of a text, or `None` if it has no date.
type Span = Option<(Day, Day)>;
type Row = BTreeMap<String, String>;

/// A point on which a published table differs from this reader by design.
struct Convention {
    reason: &'static str,
    /// A regular expression for the texts that it affects.
    texts: &'static str,
    /// Whether the two readings must still overlap.
    must_overlap: bool,
}

const CONVENTIONS: [Convention; 14] = [
    Convention {
        reason: "a century starts at its year 00",
        texts: r"century|\dth c|\dc$",
        must_overlap: true,
    },
    Convention {
        reason: "a part of a period is wider, and a season is its year",
        texts: r"(?i)early|mid|late|spring|summer|winter",
        must_overlap: true,
    },
    Convention { reason: "1800s is the century", texts: r"00'?s", must_overlap: false },
    Convention {
        reason: "before and after include their date",
        texts: r"(?i)before|after|pre|prior|post",
        must_overlap: true,
    },
    Convention {
        reason: "a year, a hyphen and two digits are a month, or else two years",
        texts: r"^\D*\d{4}-\d\d?(\]|$|,)",
        must_overlap: true,
    },
    Convention { reason: "1 BC is the year -1", texts: r"B\.?C", must_overlap: false },
    Convention {
        reason: "a year needs its century, and 199 is a year",
        texts: r"^\D*-?\d{1,3}\W?$|^\d\d-\w+-\d\d$|^(Spring|November) '?\d\d$",
        must_overlap: false,
    },
    Convention {
        reason: "year 0 and years after 2999 are placeholders",
        texts: r"^(0000|XXXX|9999|Y\d|\.\./\.\.)",
        must_overlap: false,
    },
    Convention {
        reason: "a day is taken as written, in any time zone",
        texts: r"\dT\d",
        must_overlap: false,
    },
    Convention {
        reason: "a leading hyphen is a minus",
        texts: r"^-\[?c?\d{4}\]?$",
        must_overlap: false,
    },
    Convention {
        reason: "both orders of day and month count",
        texts: r"^\d\d-\d\d-\d{4}$",
        must_overlap: true,
    },
    Convention {
        reason: "emendate does not read these forms of EDTF",
        texts: r"[Xu]-\w\w|\dS\d|\dE\d|^\[.*\.\.|[?~]-\d\d$|-~11$",
        must_overlap: false,
    },
    Convention {
        reason: "the table has another date than its text",
        texts: r"^2000(-01-00| June 3-15)|^2004\?-06-11",
        must_overlap: false,
    },
    Convention {
        reason: "a choice between a part and a bound is not read",
        texts: r"^Late or post",
        must_overlap: false,
    },
];

fn rows(file: &str, delimiter: u8) -> Vec<Row> {
    let path = shared("data/dates").join(file);
    let mut builder = csv::ReaderBuilder::new();
    let mut reader = builder.delimiter(delimiter).comment(Some(b'#')).from_path(path).unwrap();
    reader.deserialize().map(Result::unwrap).collect()
}

/// The day of a Unix time in milliseconds.
fn day_of_timestamp(milliseconds: &str) -> Option<Day> {
    const DAYS_IN_400_YEARS: i64 = 146_097;
    let days = milliseconds.parse::<i64>().ok()?.div_euclid(86_400_000);
    let mut year = 1970 + days.div_euclid(DAYS_IN_400_YEARS) * 400;
    let mut month = 1;
    let mut days_left = days.rem_euclid(DAYS_IN_400_YEARS);
    while days_left >= days_in_month(year, month)? {
        days_left -= days_in_month(year, month)?;
        month += 1;
        if month > 12 {
            year += 1;
            month = 1;
        }
    }
    Some(Day::new(year, month, days_left + 1))
}

fn edtf_java() -> Vec<(String, Span)> {
    let files = ["level0", "level1", "level2", "loc-spec", "iso8601-2", "edge-cases"];
    let mut examples = Vec::new();
    for row in files.iter().flat_map(|file| rows(&format!("edtf-java/{file}.tsv"), b'\t')) {
        // The other rows test a validator, and give no bounds.
        let has_bounds = (row["min"] != "0" && !row["input"].starts_with("Y-1000"))
            || (row["input"] == "Y-10000" && !row.contains_key("valid"));
        if has_bounds {
            let start = day_of_timestamp(&row["min"]).unwrap_or(Day::MIN);
            let end = day_of_timestamp(&row["max"]).unwrap_or(Day::MAX);
            examples.push((row["input"].clone(), Some((start, end))));
        }
    }
    examples
}

/// Reads a day of emendate's table, which writes an `open` end as one of a few fixed days.
fn emendate_day(text: &str, open: Day) -> Option<Day> {
    let open_ends = ["1583-01-01", "1600-02-15", "2999-12-31", "2022-06-01"];
    if open_ends.contains(&text) || text.starts_with("DateTime.now") {
        return Some(open);
    }
    let (year_and_month, day) = text.rsplit_once('-')?;
    let (year, month) = year_and_month.rsplit_once('-')?;
    Some(Day::new(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?))
}

/// The rows that have one text and one set of options are joined into their outer bounds.
fn emendate() -> Vec<(String, Span)> {
    let mut spans: BTreeMap<_, Span> = BTreeMap::new();
    for row in rows("emendate/examples.csv", b',') {
        let start = emendate_day(&row["date_start_full"], Day::MIN);
        let end = emendate_day(&row["date_end_full"], Day::MAX);
        let row_span = start.zip(end);
        let key = (row["test_string"].clone(), row["test_options"].clone());
        let span = spans.entry(key).or_insert(row_span);
        *span = span.zip(row_span).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1)));
    }
    spans.into_iter().map(|((text, _), span)| (text, span)).collect()
}

fn read_span(text: &str) -> Span {
    let intervals = read(text)?;
    let start = intervals.iter().map(|interval| interval.start).min()?;
    let end = intervals.iter().map(|interval| interval.end).max()?;
    Some((start, end))
}

#[test]
#[ignore = "needs ../shared/data/dates"]
fn the_published_tables_pass_but_for_other_conventions() {
    let patterns = CONVENTIONS.map(|convention| Regex::new(convention.texts).unwrap());
    let mut counts = BTreeMap::new();
    let mut wrong = Vec::new();
    for (text, expected) in [edtf_java(), emendate()].concat() {
        let actual = read_span(&text);
        if actual == expected {
            *counts.entry("the same").or_insert(0) += 1;
            continue;
        }
        let overlaps = actual.zip(expected).is_some_and(|(a, b)| a.0 <= b.1 && b.0 <= a.1);
        let excuse = CONVENTIONS.iter().zip(&patterns).find(|(convention, pattern)| {
            pattern.is_match(&text) && (overlaps || !convention.must_overlap)
        });
        match excuse {
            Some((convention, _)) => *counts.entry(convention.reason).or_insert(0) += 1,
            None => wrong.push(format!("{text}: {actual:?}, not {expected:?}")),
        }
    }
    println!("{counts:#?}");
    assert!(wrong.is_empty() && counts["the same"] > 300, "{}", wrong.join("\n"));
}
