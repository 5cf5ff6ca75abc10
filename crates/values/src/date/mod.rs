//! Dates as intervals of days, read from the ways cataloguers write them.

mod edtf;
mod parse;
mod period;
mod point;
#[cfg(test)]
mod tables;
#[cfg(test)]
mod tests;
mod token;
mod words;

use std::fmt;

pub use parse::{read, read_in, read_normal};
use serde::{Deserialize, Serialize};

/// A day of the proleptic Gregorian calendar. A year BC is negative: 750 BC is -750.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Day(pub i64);

/// The days from `start` to `end`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Interval {
    /// [`Day::MIN`] for an open start.
    pub start: Day,
    /// [`Day::MAX`] for an open end.
    pub end: Day,
    /// The text said "circa" or the like. That does not widen the interval.
    pub approximate: bool,
}

/// How a source writes a date such as `03/04/1950`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DayOrder {
    /// That is 3 April.
    DayFirst,
    /// That is 4 March.
    MonthFirst,
}

/// `dmy` or `mdy`.
impl std::str::FromStr for DayOrder {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        match text {
            "dmy" => Ok(Self::DayFirst),
            "mdy" => Ok(Self::MonthFirst),
            _ => Err(()),
        }
    }
}

impl Day {
    /// Before every day.
    pub const MIN: Self = Self(i64::MIN);
    /// After every day.
    pub const MAX: Self = Self(i64::MAX);

    /// Its year; `None` for an open end.
    pub fn year(self) -> Option<i64> {
        (self != Self::MIN && self != Self::MAX).then(|| self.0.div_euclid(10_000))
    }

    /// Packs a date into a number that sorts as the dates do.
    fn new(year: i64, month: i64, day: i64) -> Self {
        Self(year * 10_000 + month * 100 + day)
    }
}

impl Interval {
    /// The whole of one year.
    pub fn year(year: i32) -> Self {
        let year = year.into();
        Self { start: Day::new(year, 1, 1), end: Day::new(year, 12, 31), approximate: false }
    }
}

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Self::MIN || *self == Self::MAX {
            return f.write_str("..");
        }
        let (year, rest) = (self.0.div_euclid(10_000), self.0.rem_euclid(10_000));
        let sign = if year < 0 { "-" } else { "" };
        write!(f, "{sign}{:04}-{:02}-{:02}", year.abs(), rest / 100, rest % 100)
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}{}", self.start, self.end, if self.approximate { "~" } else { "" })
    }
}
