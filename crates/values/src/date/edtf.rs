//! The forms of EDTF that no cataloguer's prose has: masked digits, long years, and seasons.

use super::point::{LAST_YEAR, days_in};
use super::{Day, Interval};

/// `None` unless all of `text` is a date or an interval of EDTF.
pub(super) fn read(text: &str) -> Option<Interval> {
    let plain = text.trim().to_uppercase().replace('U', "X").replace(['?', '~', '%'], "");
    let (start, end) = plain.split_once('/').unwrap_or((&plain, &plain));
    let is_open = |side| matches!(side, "" | "..");
    let start = if is_open(start) { Day::MIN } else { date(start)?.0 };
    let end = if is_open(end) { Day::MAX } else { date(end)?.1 };
    let approximate = text.contains(['?', '~', '%']);
    (start <= end && (start, end) != (Day::MIN, Day::MAX)).then_some(Interval {
        start,
        end,
        approximate,
    })
}

/// Whether a month or a day is masked, which prose would take for a Roman numeral.
pub(super) fn has_mask(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit()) && text.contains(['X', 'x'])
}

fn date(text: &str) -> Option<(Day, Day)> {
    if text.starts_with('Y') || text.contains('S') {
        let (first, last) = long_year(text)?;
        return (first != 0 && last <= LAST_YEAR)
            .then(|| (Day::new(first, 1, 1), Day::new(last, 12, 31)));
    }
    let (year, month, day) = match text.split('-').collect::<Vec<_>>()[..] {
        [year] | [year, "21" | "22" | "23" | "24"] => (year, "XX", "XX"),
        [year, month] => (year, month, "XX"),
        [year, month, day] => (year, month, day),
        _ => return None,
    };
    if year.starts_with('X') {
        return None;
    }
    let (years, months, days) =
        (fitting(year, 4, LAST_YEAR), fitting(month, 2, 12), fitting(day, 2, 31));
    let mut all =
        years.iter().flat_map(|&y| months.iter().map(move |&m| (y, m))).flat_map(|(y, m)| {
            days.iter().filter(move |&&d| Some(d) <= days_in(y, m)).map(move |&d| Day::new(y, m, d))
        });
    let first = all.next()?;
    Some((first, all.next_back().unwrap_or(first)))
}

/// The numbers from 1 to `most` that fit a mask of `width` digits.
fn fitting(mask: &str, width: usize, most: i64) -> Vec<i64> {
    let extend = |numbers: Vec<i64>, sign: char| {
        let digits = (0..10).filter(move |&digit| sign == 'X' || sign.to_digit(10) == Some(digit));
        numbers.iter().flat_map(|n| digits.clone().map(move |d| n * 10 + i64::from(d))).collect()
    };
    let all = if mask.len() == width { mask.chars().fold(vec![0], extend) } else { Vec::new() };
    all.into_iter().filter(|number| (1..=most).contains(number)).collect()
}

/// `Y-170002`, `Y-17E7`, or `1950S2`, of which two digits are significant.
fn long_year(text: &str) -> Option<(i64, i64)> {
    let (number, significant) = text.split_once('S').unwrap_or((text, "99"));
    let number = number.strip_prefix('Y').or((number.len() == 4).then_some(number))?;
    let (base, exponent) = number.split_once('E').unwrap_or((number, "0"));
    let year =
        base.parse::<i64>().ok()?.checked_mul(10_i64.checked_pow(exponent.parse().ok()?)?)?;
    let digits = year.unsigned_abs().checked_ilog10().filter(|log| (3..10).contains(log))? + 1;
    let unit = 10_i64.pow(digits.saturating_sub(significant.parse().ok()?));
    let (near, far) = (year / unit * unit, year / unit * unit + year.signum() * (unit - 1));
    Some((near.min(far), near.max(far)))
}
