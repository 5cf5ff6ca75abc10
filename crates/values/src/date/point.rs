//! A point, which is one date or one end of a range, and the days that it covers.
//!
//! | Text | Point | Days |
//! |---|---|---|
//! | `May 1950` | years 1950 to 1950, month 5 | `1950-05-01/1950-05-31` |
//! | `late 1640s` | years 1640 to 1649, twelfths 6 to 12 | `1645-01-01/1649-12-31` |
//! | `44 BC` | years 44 to 44, before Christ | `-0044-01-01/-0044-12-31` |

use super::calendar::{Day, LAST_YEAR, days_in_month, whole_years};

/// A date as it is written. What it lacks may come from a neighbour, as the year of "Jan." does in
/// "Jan.-June 1920".
#[derive(Clone, Copy, Default)]
pub(super) struct Point {
    /// The first and last year, before any "BC" is applied.
    pub years: Option<(i64, i64)>,
    pub month: Option<i64>,
    pub day: Option<i64>,
    /// If the point is a bare number, how many digits it has. Such a number is held in `years`,
    /// but may turn out to be a day, or the short end of a range.
    pub bare_digits: Option<usize>,
    pub era: Option<Era>,
    /// From and to which twelfth of a decade or a century.
    pub part: Option<(i64, i64)>,
    /// Day and month were both numbers, in an order that the text does not show.
    pub has_ambiguous_order: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Era {
    BeforeChrist,
    AnnoDomini,
}

impl Point {
    pub fn years(first: i64, last: i64) -> Self {
        Self { years: Some((first, last)), ..Self::default() }
    }

    /// A month, or a day of it, with no year yet.
    pub fn month(month: i64, day: Option<i64>) -> Self {
        Self { month: Some(month), day, ..Self::default() }
    }

    /// A day with no month or year yet.
    pub fn lone_day(day: i64) -> Self {
        Self { day: Some(day), ..Self::default() }
    }

    pub fn date(year: i64, month: i64, day: Option<i64>) -> Self {
        Self::month(month, day).in_year(year)
    }

    pub fn in_year(self, year: i64) -> Self {
        Self { years: Some((year, year)), ..self }
    }

    /// Drops a month or a day of `00`, which is how databases write an unknown one.
    pub fn without_zeros(self) -> Self {
        let month = self.month.filter(|&month| month != 0);
        let day = self.day.filter(|&day| day != 0);
        Self { month, day, ..self }
    }

    pub fn with_day_and_month_swapped(self) -> Self {
        Self { month: self.day, day: self.month, ..self }
    }

    /// The value of a bare number of one or two digits, unless an era makes it a year.
    pub fn short_number(self) -> Option<i64> {
        match (self.years, self.bare_digits, self.era) {
            (Some((value, _)), Some(1..=2), None) => Some(value),
            _ => None,
        }
    }

    /// The first and last day of each valid way to read the point. `03/04/1950` has two such
    /// readings, `25/12/1950` has one, and `1950-02-30` has none.
    pub fn readings(self) -> impl Iterator<Item = (Day, Day)> {
        let swapped = if self.has_ambiguous_order {
            self.with_day_and_month_swapped().first_and_last_day()
        } else {
            None
        };
        self.first_and_last_day().into_iter().chain(swapped)
    }

    fn first_and_last_day(self) -> Option<(Day, Day)> {
        let (first_year, last_year) = self.signed_years()?;
        let Some(month) = self.month else {
            if self.day.is_some() {
                return None;
            }
            let length = last_year - first_year + 1;
            let (from, to) = self.part.unwrap_or((0, 12));
            let years_before_part = length * from / 12;
            let years_after_part = length * (12 - to) / 12;
            return Some(whole_years(first_year + years_before_part, last_year - years_after_part));
        };
        let month_length = days_in_month(last_year, month)?;
        let first_day = self.day.unwrap_or(1);
        let last_day = self.day.unwrap_or(month_length);
        if first_day < 1 || last_day > month_length {
            return None;
        }
        Some((Day::new(first_year, month, first_day), Day::new(last_year, month, last_day)))
    }

    /// The first and last year with the era applied. A short number or a placeholder is no year.
    fn signed_years(self) -> Option<(i64, i64)> {
        if self.short_number().is_some() {
            return None;
        }
        let (first, last) = match self.years? {
            (first, last) if self.era == Some(Era::BeforeChrist) => (-last, -first),
            years => years,
        };
        (first != 0 && last <= LAST_YEAR).then_some((first, last))
    }
}
