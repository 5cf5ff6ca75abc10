//! An item of a list of dates, and how its points complete one another.
//!
//! | Text | As parsed | Completed |
//! |---|---|---|
//! | `26, 29 Oct. 1989` | `Single(26)`, `Single(29 Oct. 1989)` | `Single(26 Oct. 1989)`, … |
//! | `1843-4` | `Range(1843, 4)` | `Range(1843, 1844)` |
//! | `750-250 BC` | `Range(750, 250 BC)` | `Range(750 BC, 250 BC)` |

use super::calendar::Day;
use super::point::{Era, Point};

pub(super) enum Item {
    /// `1950`
    Single(Point),
    /// `after 1950` or `1950-`
    From(Point),
    /// `before 1950` or `../1950`
    Until(Point),
    /// `1950-1960`
    Range(Point, Point),
}

/// The way in which a month or a year is handed from point to point.
#[derive(Clone, Copy)]
pub(super) enum Direction {
    Forwards,
    Backwards,
}

impl Item {
    /// The first and last day of each way to read the item, or `None` if there is no way.
    ///
    /// A bare number of three digits is a year only if the item `starts_text`.
    pub fn readings(self, starts_text: bool) -> Option<Vec<(Day, Day)>> {
        let first_day = |point: Point| point.readings().map(|(first, _)| first).min();
        let last_day = |point: Point| point.readings().map(|(_, last)| last).max();
        match self {
            Self::Single(point) | Self::From(point) | Self::Until(point)
                if !starts_text && point.bare_digits == Some(3) && point.era.is_none() =>
            {
                None
            }
            Self::Single(point) => {
                let readings: Vec<_> = point.readings().collect();
                if readings.is_empty() { None } else { Some(readings) }
            }
            Self::From(point) => Some(vec![(first_day(point)?, Day::MAX)]),
            Self::Until(point) => Some(vec![(Day::MIN, last_day(point)?)]),
            Self::Range(start, end) => {
                let (start, end) = complete_range(start, end)?;
                Some(vec![(first_day(start)?, last_day(end)?)])
            }
        }
    }
}

/// Gives each point the month and the year that were written once for several points.
pub(super) fn share_months_and_years(items: &mut [Item], months: Direction, years: Direction) {
    let mut points: Vec<&mut Point> = Vec::new();
    for item in items {
        match item {
            Item::Single(point) | Item::From(point) | Item::Until(point) => points.push(point),
            Item::Range(start, end) => points.extend([start, end]),
        }
    }
    propagate(&mut points, months, inherit_month);
    propagate(&mut points, years, inherit_years);
}

/// Calls `inherit` on each point, with the neighbour that comes just before it in `direction`.
fn propagate(points: &mut [&mut Point], direction: Direction, inherit: fn(&mut Point, Point)) {
    for step in 1..points.len() {
        let (heir, neighbour) = match direction {
            Direction::Forwards => (step, step - 1),
            Direction::Backwards => (points.len() - step - 1, points.len() - step),
        };
        let neighbour = *points[neighbour];
        inherit(points[heir], neighbour);
    }
}

/// Beside a day, a short number is another day of the same month: the 6 of "May 4-6".
fn inherit_month(point: &mut Point, neighbour: Point) {
    if neighbour.day.is_none() || point.month.is_some() {
        return;
    }
    if let Some(day) = point.short_number() {
        *point = Point::lone_day(day);
    }
    if point.day.is_some() {
        point.month = neighbour.month;
    }
}

fn inherit_years(point: &mut Point, neighbour: Point) {
    point.years = point.years.or(neighbour.years);
}

/// Gives both ends of a range their era, and a short end its century.
pub(super) fn complete_range(mut start: Point, mut end: Point) -> Option<(Point, Point)> {
    let (start_year, _) = start.years?;
    let (end_year, _) = end.years?;
    start.era = start.era.or(end.era);

    if start.era == Some(Era::BeforeChrist) {
        if end.era.is_none() {
            // "500 BC - 400" may end in either era.
            if end_year <= start_year {
                return None;
            }
            end.era = Some(Era::AnnoDomini);
        }
    } else if let Some(start_digits) = start.bare_digits
        && let Some(end_digits) = end.bare_digits
        && end_digits < start_digits.min(3)
    {
        let year = next_year_ending_in(end_year, end_digits, start_year)?;
        end = Point { bare_digits: Some(start_digits), ..Point::years(year, year) };
    } else if start.era.is_some() {
        end.era = start.era;
    } else if starts_with_early_year(start, end) {
        start.era = Some(Era::AnnoDomini);
    }
    Some((start, end))
}

/// Whether a short number that starts a range is a year, as in `43-409`. The 3 of `3-1950` may be a
/// month or a day.
fn starts_with_early_year(start: Point, end: Point) -> bool {
    let Some(number) = start.short_number() else { return false };
    match (end.bare_digits, end.years) {
        (Some(3), Some((100.., _))) => true,
        (Some(4), _) => number > 31,
        _ => false,
    }
}

/// The first year from `start_year` whose last `digits` digits are `ending`.
///
/// That year may be in the next decade or century only if it is near. So `1898-02` ends in 1902,
/// but `1950-30` is not read.
fn next_year_ending_in(ending: i64, digits: usize, start_year: i64) -> Option<i64> {
    let period = 10_i64.pow(digits as u32);
    let year = start_year + (ending - start_year).rem_euclid(period);
    let is_same_period = year / period == start_year / period;
    let is_near = year - start_year <= period / 5;
    (is_same_period || is_near).then_some(year)
}
