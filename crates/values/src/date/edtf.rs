//! Reads the forms of EDTF that a cataloguer's prose never has.
//!
//! | Form | Text | Interval |
//! |---|---|---|
//! | Masked digits | `156X-12-25` | `1560-12-25/1569-12-25` |
//! | A season | `1999-24` | all of 1999 |
//! | A long year | `Y-17E7` | all of the year -170,000,000 |
//! | Significant digits | `1950S2` | 1900 to 1999 |

use super::calendar::{Day, Interval, LAST_YEAR, days_in_month, whole_years};

/// The signs for uncertain, approximate, and both.
const QUALIFIERS: [char; 3] = ['?', '~', '%'];

/// Returns `None` unless all of `text` is an EDTF date or interval.
pub(super) fn read(text: &str) -> Option<Interval> {
    // Drafts of EDTF masked a digit with `u`.
    let plain = text.trim().to_uppercase().replace('U', "X").replace(QUALIFIERS, "");
    let (start, end) = plain.split_once('/').unwrap_or((&plain, &plain));
    let is_open = |side| matches!(side, "" | "..");
    let start = if is_open(start) { Day::MIN } else { first_and_last_day(start)?.0 };
    let end = if is_open(end) { Day::MAX } else { first_and_last_day(end)?.1 };
    if start > end || (start == Day::MIN && end == Day::MAX) {
        return None;
    }
    Some(Interval { start, end, approximate: text.contains(QUALIFIERS) })
}

/// Whether `text` may mask a month or a day, as `1985-04-XX` does. EDTF must then be tried first,
/// since the reader of prose would take `XX` for a Roman numeral.
pub(super) fn has_mask(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit()) && text.contains(['X', 'x'])
}

/// The first and the last day that one date can stand for.
fn first_and_last_day(date: &str) -> Option<(Day, Day)> {
    if date.starts_with('Y') || date.contains('S') {
        let (first, last) = long_year(date)?;
        return (first != 0 && last <= LAST_YEAR).then(|| whole_years(first, last));
    }
    match date.split('-').collect::<Vec<_>>()[..] {
        // The months 21 to 24 are the seasons, and a season stands for its whole year.
        [year] | [year, "21" | "22" | "23" | "24"] => first_and_last_fitting(year, "XX", "XX"),
        [year, month] => first_and_last_fitting(year, month, "XX"),
        [year, month, day] => first_and_last_fitting(year, month, day),
        _ => None,
    }
}

/// The first and the last real day that fit the three masks.
fn first_and_last_fitting(year_mask: &str, month_mask: &str, day_mask: &str) -> Option<(Day, Day)> {
    if year_mask.starts_with('X') {
        return None;
    }
    let years = numbers_fitting(year_mask, 4, LAST_YEAR);
    let months = numbers_fitting(month_mask, 2, 12);
    let days = numbers_fitting(day_mask, 2, 31);

    let days_of = |(year, month)| {
        let length = days_in_month(year, month).unwrap_or(0);
        let real_days = days.iter().filter(move |&&day| day <= length);
        real_days.map(move |&day| Day::new(year, month, day))
    };
    // The iterator is lazy, so only the days near its two ends are made.
    let all_months = years.iter().flat_map(|&year| months.iter().map(move |&month| (year, month)));
    let mut all_days = all_months.flat_map(days_of);
    let first = all_days.next()?;
    Some((first, all_days.next_back().unwrap_or(first)))
}

/// The numbers from 1 to `max` that fit a mask of `width` digits, in order. As a month, `1X` gives
/// 10, 11 and 12.
fn numbers_fitting(mask: &str, width: usize, max: i64) -> Vec<i64> {
    if mask.len() != width {
        return Vec::new();
    }
    let mut numbers = vec![0];
    for symbol in mask.chars() {
        let digits = match symbol.to_digit(10) {
            Some(digit) => i64::from(digit)..=i64::from(digit),
            None if symbol == 'X' => 0..=9,
            None => return Vec::new(),
        };
        let append_digits = |number: i64| digits.clone().map(move |digit| number * 10 + digit);
        numbers = numbers.into_iter().flat_map(append_digits).collect();
    }
    numbers.retain(|number| (1..=max).contains(number));
    numbers
}

/// The first and last year of `Y-170002`, of `Y-17E7`, or of `1950S2`, in which only two digits
/// are significant.
fn long_year(text: &str) -> Option<(i64, i64)> {
    let (number, significant_digits) = text.split_once('S').unwrap_or((text, "99"));
    let number = match number.strip_prefix('Y') {
        Some(number) => number,
        None if number.len() == 4 => number,
        None => return None,
    };
    let (mantissa, exponent) = number.split_once('E').unwrap_or((number, "0"));
    let scale = 10_i64.checked_pow(exponent.parse().ok()?)?;
    let year = mantissa.parse::<i64>().ok()?.checked_mul(scale)?;

    let digits = year.unsigned_abs().checked_ilog10()? + 1;
    if !(4..=10).contains(&digits) {
        return None;
    }
    let precision = 10_i64.pow(digits.saturating_sub(significant_digits.parse().ok()?));
    let nearest_to_zero = year / precision * precision;
    let farthest = nearest_to_zero + year.signum() * (precision - 1);
    Some((nearest_to_zero.min(farthest), nearest_to_zero.max(farthest)))
}
