//! The grammar of dates: a list of points and of ranges between points.

use super::token::Token::{self, *};
use super::token::{means_unknown, tokenise};
use super::{Day, Interval};

/// No date is written longer, and a note in a date field is not worth taking apart.
const MAX_BYTES: usize = 1000;

/// The intervals that `text` states: none if it says that the date is unknown, and `None` if it
/// cannot be read. A text is read whole or not at all.
pub fn read(text: &str) -> Option<Vec<Interval>> {
    if text.len() > MAX_BYTES {
        return None;
    }
    if means_unknown(text) {
        return Some(Vec::new());
    }
    let tokens = tokenise(text)?;
    let mut parser = Parser { rest: &tokens.list, approximate: tokens.approximate };
    let mut intervals = Vec::new();
    loop {
        while parser.eat(Comma) || parser.eat(And) {}
        if parser.rest.is_empty() {
            return (!intervals.is_empty()).then_some(intervals);
        }
        for (start, end) in parser.item(intervals.is_empty())? {
            let interval = Interval { start, end, approximate: tokens.approximate };
            if start > end {
                return None;
            } else if !intervals.contains(&interval) {
                intervals.push(interval);
            }
        }
    }
}

/// Reads a normalised date, unless it is empty, unreadable or a placeholder such as `0/9999`.
pub fn read_normal(normal: &str) -> Option<Vec<Interval>> {
    read(normal).filter(|intervals| !intervals.is_empty())
}

/// One end of a range. What it lacks may come from the other end: "Jan.-June 1920".
#[derive(Clone, Copy, Default)]
struct Point {
    /// The first and last year, before any "BC" is applied.
    years: Option<(i64, i64)>,
    month: Option<i64>,
    day: Option<i64>,
    /// The digits of a bare number, which may be a year, the short end of a range or a day.
    digits: Option<usize>,
    before_christ: bool,
    /// Day and month were both numbers, in an order that the text does not show.
    either_order: bool,
}

struct Parser<'a> {
    rest: &'a [Token],
    approximate: bool,
}

impl Parser<'_> {
    fn eat(&mut self, token: Token) -> bool {
        let found = self.rest.first() == Some(&token);
        if found {
            self.rest = &self.rest[1..];
        }
        found
    }

    fn item(&mut self, first: bool) -> Option<Vec<(Day, Day)>> {
        let open_start = self.eat(Open);
        if open_start || self.eat(Before) || self.eat(To) {
            let _ = open_start && self.eat(Slash);
            return Some(vec![(Day::MIN, self.point()?.alone(first)?.1)]);
        }
        if self.eat(After) {
            return Some(vec![(self.point()?.alone(first)?.0, Day::MAX)]);
        }
        let between = self.eat(Between);
        let start = self.point()?;
        let dash = self.eat(Hyphen) || self.eat(To) || self.eat(Slash) || between && self.eat(And);
        if !dash && !self.eat(Open) {
            let readings = start.readings().filter_map(|point| point.alone(first));
            let readings: Vec<_> = readings.collect();
            return (!readings.is_empty()).then_some(readings);
        }
        if self.eat(Open) || matches!(self.rest, [] | [Comma | And, ..]) {
            return Some(vec![(start.alone(first)?.0, Day::MAX)]);
        }
        // A doubled hyphen is a dash, unless the range is one of negative years.
        if start.years.is_none_or(|(year, _)| year > 0) {
            self.eat(Hyphen);
        }
        let (start, end) = complete(start, self.point()?)?;
        let from = start.readings().filter_map(Point::days).map(|days| days.0).min()?;
        let to = end.readings().filter_map(Point::days).map(|days| days.1).max()?;
        Some(vec![(from, to)])
    }

    fn point(&mut self) -> Option<Point> {
        let (mut point, length) = self.numeric().or_else(|| self.worded())?;
        self.rest = &self.rest[length..];
        point.before_christ = self.eat(BeforeChrist);
        Some(point)
    }

    /// A point written in digits alone, and how many tokens it takes.
    fn numeric(&self) -> Option<(Point, usize)> {
        Some(match *self.rest {
            [
                Number(y, 4),
                a @ (Hyphen | Slash | Dot),
                Number(m, 1..=2),
                b,
                Number(d, 1..=2),
                ..,
            ] if a == b => (Point::date(Some(y), m, Some(d)).without_zeros(), 5),
            [
                Number(d, 1..=2),
                a @ (Hyphen | Slash | Dot),
                Number(m, 1..=2),
                b,
                Number(y, 4),
                ..,
            ] if a == b => (Point { either_order: true, ..Point::date(Some(y), m, Some(d)) }, 5),
            // "1901-05" is ISO for May, but after "c." it is the years to 1905.
            [Number(y, 4), Hyphen, Number(m @ 1..=12, 2), ..]
                if !(self.approximate && m > y % 100) =>
            {
                (Point::date(Some(y), m, None), 3)
            }
            [Number(m @ 1..=12, 1..=2), Slash | Dot, Number(y, 4), ..] => {
                (Point::date(Some(y), m, None), 3)
            }
            [Number(n, 8), ..] => {
                (Point::date(Some(n / 10_000), n / 100 % 100, Some(n % 100)).without_zeros(), 1)
            }
            [Number(n, 6), ref rest @ ..] if rest.first() != Some(&BeforeChrist) => {
                (Point::date(Some(n / 100), n % 100, None).without_zeros(), 1)
            }
            [Hyphen, Number(y, 3..), ..] => (Point::years(-y, -y), 2),
            [Years(first, last), ..] => (Point::years(first, last), 1),
            _ => return None,
        })
    }

    /// A point with a month or a century in words, or else a bare number.
    fn worded(&self) -> Option<(Point, usize)> {
        let day = |token| match token {
            Number(day, 1..=2) | Ordinal(day) => Some(day),
            _ => None,
        };
        let (point, length) = match *self.rest {
            [Ordinal(n @ 1..=21), Century, ..] => return Some((Point::century(n), 2)),
            [Ordinal(n @ 1..=21), Hyphen, Century, ..] => return Some((Point::century(n), 3)),
            [Ordinal(n @ 1..=21), Hyphen | To | Slash, Ordinal(_), Century, ..] => {
                return Some((Point::century(n), 1));
            }
            [Number(y, 4), Month(m), d, ..] if day(d).is_some() => {
                return Some((Point::date(Some(y), m, day(d)), 3));
            }
            [Number(y, 4), Month(m), ..] => return Some((Point::date(Some(y), m, None), 2)),
            [d, Hyphen, Month(m), Hyphen, Number(y, 4), ..] if day(d).is_some() => {
                return Some((Point::date(Some(y), m, day(d)), 5));
            }
            [Month(m), d, ..] | [d, Month(m), ..] if day(d).is_some() => {
                (Point::date(None, m, day(d)), 2)
            }
            [Month(m), ..] => (Point::date(None, m, None), 1),
            [Number(d, 1..=2), Comma, Number(y, 4), ..] => {
                return Some((Point { day: Some(d), ..Point::years(y, y) }, 3));
            }
            [Number(n, digits), ..] => {
                return Some((Point { digits: Some(digits), ..Point::years(n, n) }, 1));
            }
            _ => return None,
        };
        Some(match self.rest[length..] {
            [Number(y, 4), ..] => (Point { years: Some((y, y)), ..point }, length + 1),
            [Comma, Number(y, 4), ..] => (Point { years: Some((y, y)), ..point }, length + 2),
            _ => (point, length),
        })
    }
}

/// Fills in each end of a range from the other.
fn complete(mut start: Point, mut end: Point) -> Option<(Point, Point)> {
    let as_day = |point: Point| Point { day: point.years.map(|(n, _)| n), ..Point::default() };
    start.before_christ |= end.before_christ;
    match (start.digits, end.digits, start.years, end.years) {
        _ if start.before_christ => {}
        (None, Some(1..=2), ..) if start.day.is_some() => end = as_day(end),
        (Some(1..=2), None, ..) if end.day.is_some() => start = as_day(start),
        (Some(1..=2), ..) => return None,
        // "1843-4" and "1898-02" end in the next year that has those last digits.
        (Some(long), Some(short), Some((from, _)), Some((to, _))) if short < long.min(3) => {
            let unit = 10_i64.pow(short as u32);
            let year = from + (to - from).rem_euclid(unit);
            if year / unit != from / unit && year - from > unit / 5 {
                return None;
            }
            end = Point::years(year, year);
        }
        (_, Some(1..=2), ..) => return None,
        _ => {}
    }
    let fill = |point: Point, other: Point| Point {
        years: point.years.or(other.years),
        month: point.month.or(point.day.and(other.month)),
        ..point
    };
    Some((fill(start, end), fill(end, start)))
}

impl Point {
    fn years(first: i64, last: i64) -> Self {
        Self { years: Some((first, last)), ..Self::default() }
    }

    /// Cataloguers mean 1600 to 1699 by "17th century".
    fn century(n: i64) -> Self {
        Self::years((n * 100 - 100).max(1), n * 100 - 1)
    }

    fn date(year: Option<i64>, month: i64, day: Option<i64>) -> Self {
        Self { years: year.map(|year| (year, year)), month: Some(month), day, ..Self::default() }
    }

    /// Databases write an unknown month or day as `00`.
    fn without_zeros(self) -> Self {
        Self { month: self.month.filter(|&m| m != 0), day: self.day.filter(|&d| d != 0), ..self }
    }

    fn readings(self) -> impl Iterator<Item = Self> {
        let swapped = Self { month: self.day, day: self.month, ..self };
        std::iter::once(self).chain(self.either_order.then_some(swapped))
    }

    /// The days of a point that is no end of a range. There a short number is no year: it may be
    /// a day, a century or a year without its century.
    fn alone(self, first: bool) -> Option<(Day, Day)> {
        let shortest = if first { 3 } else { 4 };
        let short = self.digits.is_some_and(|digits| digits < shortest);
        if short && !self.before_christ { None } else { self.days() }
    }

    fn days(self) -> Option<(Day, Day)> {
        let (first, last) = self.years?;
        let (first, last) = if self.before_christ { (-last, -first) } else { (first, last) };
        // Year 0 and years such as 9999 are placeholders.
        if first == 0 || last > 2999 {
            return None;
        }
        let Some(month) = self.month else {
            return self.day.is_none().then(|| (Day::new(first, 1, 1), Day::new(last, 12, 31)));
        };
        let leap = first % 4 == 0 && (first % 100 != 0 || first % 400 == 0);
        let length = match month {
            2 => 28 + i64::from(leap),
            4 | 6 | 9 | 11 => 30,
            1..=12 => 31,
            _ => return None,
        };
        let (from, to) = self.day.map_or((1, length), |day| (day, day));
        (from >= 1 && to <= length)
            .then(|| (Day::new(first, month, from), Day::new(first, month, to)))
    }
}
