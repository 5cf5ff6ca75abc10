//! Days, and intervals of days.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// Catalogues use later years, such as 9999, as placeholders. They use year 0 in that way too.
pub(super) const LAST_YEAR: i64 = 2999;

/// A day of the proleptic Gregorian calendar. A year BC is negative: 750 BC is -750.
///
/// The number sorts as the days do: 4 May 1950 is `19500504`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Day(pub i64);

/// The days from `start` to `end`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Interval {
    /// The first day, or [`Day::MIN`] for an open start.
    pub start: Day,
    /// The last day, or [`Day::MAX`] for an open end.
    pub end: Day,
    /// Whether the text said "circa" or the like. That does not widen the interval.
    pub approximate: bool,
}

/// How a source writes a date such as `03/04/1950`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DayOrder {
    /// `03/04` is 3 April.
    DayFirst,
    /// `03/04` is 4 March.
    MonthFirst,
}

impl Day {
    /// Before every day: an open start.
    pub const MIN: Self = Self(i64::MIN);
    /// After every day: an open end.
    pub const MAX: Self = Self(i64::MAX);

    pub(super) fn new(year: i64, month: i64, day: i64) -> Self {
        Self(year * 10_000 + month * 100 + day)
    }

    /// The day's year, or `None` for an open start or end.
    pub fn year(self) -> Option<i64> {
        if self == Self::MIN || self == Self::MAX {
            return None;
        }
        Some(self.0.div_euclid(10_000))
    }
}

impl Interval {
    /// The whole of one year.
    pub fn year(year: i32) -> Self {
        let (start, end) = whole_years(year.into(), year.into());
        Self { start, end, approximate: false }
    }
}

/// The first day of the year `first`, and the last day of the year `last`.
pub(super) fn whole_years(first: i64, last: i64) -> (Day, Day) {
    (Day::new(first, 1, 1), Day::new(last, 12, 31))
}

/// The length of a month, or `None` if `month` is not from 1 to 12.
pub(super) fn days_in_month(year: i64, month: i64) -> Option<i64> {
    let is_leap_year = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    match month {
        2 if is_leap_year => Some(29),
        2 => Some(28),
        4 | 6 | 9 | 11 => Some(30),
        1..=12 => Some(31),
        _ => None,
    }
}

/// Parses `dmy` or `mdy`.
impl FromStr for DayOrder {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        match text {
            "dmy" => Ok(Self::DayFirst),
            "mdy" => Ok(Self::MonthFirst),
            _ => Err(()),
        }
    }
}

/// Prints `1950-05-04`, or `..` for an open start or end.
impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(year) = self.year() else { return f.write_str("..") };
        let sign = if year < 0 { "-" } else { "" };
        let month_and_day = self.0.rem_euclid(10_000);
        write!(f, "{sign}{:04}-{:02}-{:02}", year.abs(), month_and_day / 100, month_and_day % 100)
    }
}

/// Prints `1950-05-04/1950-05-06`, with a final `~` if the interval is approximate.
impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}{}", self.start, self.end, if self.approximate { "~" } else { "" })
    }
}
