//! One date, or one end of a range, and the days that it covers.

use super::Day;

/// Later years, and year 0, are placeholders.
pub(super) const LAST_YEAR: i64 = 2999;

/// What it lacks may come from its neighbours: "Jan.-June 1920".
#[derive(Clone, Copy, Default)]
pub(super) struct Point {
    /// The first and last year, before any "BC" is applied.
    pub years: Option<(i64, i64)>,
    pub month: Option<i64>,
    pub day: Option<i64>,
    /// The digits of a bare number, which may be a year, the short end of a range or a day.
    pub digits: Option<usize>,
    pub era: Option<Era>,
    /// From and to which twelfth of a decade or a century.
    pub part: Option<(i64, i64)>,
    /// Day and month were both numbers, in an order that the text does not show.
    pub either_order: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Era {
    BeforeChrist,
    AnnoDomini,
}

pub(super) fn days_in(year: i64, month: i64) -> Option<i64> {
    let leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    match month {
        2 => Some(28 + i64::from(leap)),
        4 | 6 | 9 | 11 => Some(30),
        1..=12 => Some(31),
        _ => None,
    }
}

impl Point {
    pub fn years(first: i64, last: i64) -> Self {
        Self { years: Some((first, last)), ..Self::default() }
    }

    pub fn date(year: Option<i64>, month: i64, day: Option<i64>) -> Self {
        Self { years: year.map(|year| (year, year)), month: Some(month), day, ..Self::default() }
    }

    /// Databases write an unknown month or day as `00`.
    pub fn without_zeros(self) -> Self {
        Self { month: self.month.filter(|&m| m != 0), day: self.day.filter(|&d| d != 0), ..self }
    }

    pub fn swapped(self) -> Self {
        Self { month: self.day, day: self.month, ..self }
    }

    /// A bare number of one or two digits, with no era to make it a year.
    pub fn short_number(self) -> Option<i64> {
        self.years.filter(|_| matches!(self.digits, Some(1..=2)) && self.era.is_none()).map(|y| y.0)
    }

    /// The first and last day of each way to read it.
    pub fn readings(self) -> impl Iterator<Item = (Day, Day)> {
        std::iter::once(self)
            .chain(self.either_order.then(|| self.swapped()))
            .filter_map(Self::days)
    }

    fn days(self) -> Option<(Day, Day)> {
        let (first, last) = self.years.filter(|_| self.short_number().is_none())?;
        let (first, last) =
            if self.era == Some(Era::BeforeChrist) { (-last, -first) } else { (first, last) };
        if first == 0 || last > LAST_YEAR {
            return None;
        }
        let Some(month) = self.month else {
            let (length, (from, to)) = (last - first + 1, self.part.unwrap_or((0, 12)));
            let (first, last) = (first + length * from / 12, last - length * (12 - to) / 12);
            return self.day.is_none().then(|| (Day::new(first, 1, 1), Day::new(last, 12, 31)));
        };
        let (from, to) = self.day.map_or((1, days_in(last, month)?), |day| (day, day));
        (from >= 1 && to <= days_in(last, month)?)
            .then(|| (Day::new(first, month, from), Day::new(last, month, to)))
    }
}
