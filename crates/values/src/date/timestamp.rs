//! What machines write for a day: a time of day after it, or a spreadsheet's serial number.

use std::ops::RangeInclusive;

use super::calendar::{Day, days_in_month};
use super::scan::{is_letter, split_digits, split_while, starts_with_year};
use super::vocabulary::VOCABULARY;

/// The serials of the days from May 1927 to the end of 2049. A shorter number may be a year.
const SERIALS: RangeInclusive<i64> = 10_000..=54_788;
/// What a year from 1900 to 2029 becomes with one digit too many.
const MISTYPED_YEARS: RangeInclusive<i64> = 19_000..=20_299;
/// The serial of 1 January 1901. Spreadsheets miscount the days of 1900.
const SERIAL_OF_1901: i64 = 367;
/// No time zone is more hours from Greenwich than this.
const MAX_ZONE_HOURS: u32 = 14;

/// The day that a spreadsheet stores as this number: `43831` and `43831.5` are 1 January 2020.
pub(super) fn serial_day(text: &str) -> Option<Day> {
    let (digits, rest) = split_digits(text.trim());
    let fraction = rest.strip_prefix(['.', ',']).unwrap_or(rest);
    if digits.len() != 5 || !fraction.chars().all(|c| c.is_ascii_digit()) {
        return None;
    }
    let serial: i64 = digits.parse().ok()?;
    // `12000` may be an age in years, and `19945` a mistyped year.
    let is_doubtful =
        fraction.is_empty() && (serial % 500 == 0 || MISTYPED_YEARS.contains(&serial));
    if !SERIALS.contains(&serial) || is_doubtful {
        return None;
    }
    // Until 2100, every four years have the same number of days.
    let days = serial - SERIAL_OF_1901;
    let first_year = 1901 + days / 1461 * 4;
    let mut days_left = days % 1461;
    for year in first_year..first_year + 4 {
        for month in 1..=12 {
            let length = days_in_month(year, month)?;
            if days_left < length {
                return Some(Day::new(year, month, days_left + 1));
            }
            days_left -= length;
        }
    }
    None
}

/// If `text` starts with a time such as `3:08 PM` or `03:08:18 -0500`, the text after it.
pub(super) fn after_time(text: &str) -> Option<&str> {
    let (hour, rest) = split_digits(text);
    let (minute, mut rest) = split_digits(rest.strip_prefix(':')?);
    if !matches!(hour.len(), 1 | 2) || minute.len() != 2 {
        return None;
    }
    // Seconds, and their fraction.
    while let Some(after_sign) = rest.strip_prefix([':', '.'])
        && after_sign.starts_with(|c: char| c.is_ascii_digit())
    {
        rest = split_digits(after_sign).1;
    }
    Some(skip_zone(rest))
}

/// If `text` starts with the `T03:08:18Z` or `T030818Z` of ISO 8601, the text after it.
pub(super) fn after_iso_time(text: &str) -> Option<&str> {
    let time = text.strip_prefix(['T', 't'])?;
    let (digits, rest) = split_digits(time);
    if matches!(digits.len(), 4 | 6) { Some(skip_zone(rest)) } else { after_time(time) }
}

/// Skips all that qualifies a time, as in `PM GMT+1`.
fn skip_zone(mut text: &str) -> &str {
    while let Some(rest) = after_time_word(text).or_else(|| after_offset(text)) {
        text = rest;
    }
    text
}

fn after_time_word(text: &str) -> Option<&str> {
    let (word, rest) = split_while(text.trim_start(), |c| is_letter(c) || c == '.');
    VOCABULARY.is_time_ending(&word.replace('.', "").to_lowercase()).then_some(rest)
}

/// If `text` starts with `-0500`, `+01:00` or `+1`, the text after it.
fn after_offset(text: &str) -> Option<&str> {
    let (digits, rest) = split_digits(text.trim_start().strip_prefix(['+', '-', '−'])?);
    let (hours, rest) = match (digits.len(), rest.strip_prefix(':')) {
        (1 | 2, Some(minutes)) => (digits, split_digits(minutes).1),
        // The 4 of `10:30-4 May` starts another date, unlike that of `10:30-04/2021-02-05`.
        (1 | 2, None) if rest.is_empty() => (digits, rest),
        (2, None) if rest.strip_prefix('/').is_some_and(starts_with_year) => (digits, rest),
        (4, _) => (&digits[..2], rest),
        _ => return None,
    };
    (hours.parse::<u32>().ok()? <= MAX_ZONE_HOURS).then_some(rest)
}
