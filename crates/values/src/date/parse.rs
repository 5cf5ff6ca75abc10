//! The grammar of dates: a list of points and of ranges between points.

use super::period::normalise;
use super::point::{Era, Point};
use super::token::Token::{
    *, {self},
};
use super::token::tokenise;
use super::words::Meaning::{
    After, And, Before, Between, Month, Onwards, OrEarlier, Part, To, {self},
};
use super::{Day, DayOrder, Interval, edtf};

/// No date is written longer, and a note in a date field is not worth taking apart.
const MAX_BYTES: usize = 1000;

/// The intervals that `text` states: none if it says that the date is unknown, and `None` if it
/// cannot be read. A text is read whole or not at all.
pub fn read(text: &str) -> Option<Vec<Interval>> {
    read_in(text, None)
}

/// Likewise, from a source that may have said in which order it writes `03/04/1950`.
pub fn read_in(text: &str, order: Option<DayOrder>) -> Option<Vec<Interval>> {
    if text.len() > MAX_BYTES {
        return None;
    }
    if text.chars().all(|c| !c.is_alphanumeric() || "0X".contains(c)) {
        return Some(Vec::new());
    }
    if let (4, Ok(year @ 1000..=2999)) = (text.len(), text.parse()) {
        return Some(vec![Interval::year(year)]);
    }
    let edtf = || edtf::read(text).map(|interval| vec![interval]);
    edtf::has_mask(text).then(edtf).flatten().or_else(|| prose(text, order)).or_else(edtf)
}

/// Reads a normalised date, unless it is empty, unreadable or a placeholder such as `0/9999`.
pub fn read_normal(normal: &str) -> Option<Vec<Interval>> {
    read(normal).filter(|intervals| !intervals.is_empty())
}

fn prose(text: &str, order: Option<DayOrder>) -> Option<Vec<Interval>> {
    let tokens = tokenise(text)?;
    let (approximate, list) = (tokens.approximate, normalise(tokens.list));
    let mut parser =
        Parser { rest: &list, spans_years: tokens.spans_years, order, style: Style::of(&list) };
    let mut items = Vec::new();
    loop {
        while parser.eat(Comma) || parser.eat(Word(And)) {}
        if parser.rest.is_empty() {
            break;
        }
        items.push(parser.item()?);
    }
    if items.is_empty() {
        return (tokens.undated && !tokens.labelled).then(Vec::new);
    }
    parser.style.carry(&mut items);
    let mut intervals: Vec<Interval> = Vec::new();
    for (position, item) in items.into_iter().enumerate() {
        for (start, end) in item.days(position == 0 && !tokens.labelled)? {
            let interval = Interval { start, end, approximate };
            if start > end {
                return None;
            } else if let Some(last) = intervals.last_mut().filter(|last| closes(last, &interval)) {
                (last.start, last.end) = (last.start.max(start), last.end.min(end));
            } else if !intervals.contains(&interval) {
                intervals.push(interval);
            }
        }
    }
    Some(intervals)
}

/// "After 1850, before 1860" is one interval. As two, it would be all of time.
fn closes(a: &Interval, b: &Interval) -> bool {
    let (from, until) = if a.end == Day::MAX { (a, b) } else { (b, a) };
    from.end == Day::MAX && until.start == Day::MIN && from.start <= until.end
}

enum Item {
    At(Point),
    From(Point),
    Until(Point),
    Range(Point, Point),
}

/// The order in which a text writes its dates, which tells whose month a lone day has.
#[derive(Clone, Copy, Default)]
struct Style {
    year_first: bool,
    day_first: bool,
    has_month: bool,
}

fn day(token: Token) -> Option<i64> {
    match token {
        Number(day, 1..=2) | Ordinal(day) => Some(day),
        _ => None,
    }
}

impl Style {
    fn of(tokens: &[Token]) -> Self {
        let is_month = |token: &Token| matches!(token, Word(Month(_)));
        let is_year = |token: &Token| matches!(token, Number(_, 4));
        let Some((first, last)) =
            tokens.iter().position(is_month).zip(tokens.iter().rposition(is_month))
        else {
            return Self::default();
        };
        let before = &tokens[..first];
        let ends_in_year = tokens[last..].iter().any(is_year);
        Self {
            has_month: true,
            year_first: before.last().is_some_and(is_year)
                || before.iter().any(is_year) && !ends_in_year,
            day_first: matches!(before, [.., d] | [.., d, Hyphen] if day(*d).is_some()),
        }
    }

    /// Gives each point the month and the year that were written once for several.
    fn carry(self, items: &mut [Item]) {
        let mut points: Vec<&mut Point> = Vec::new();
        for item in items {
            match item {
                Item::At(point) | Item::From(point) | Item::Until(point) => points.push(point),
                Item::Range(start, end) => points.extend([start, end]),
            }
        }
        let mut pass = |forwards: bool, fill: fn(&mut Point, Point)| {
            for step in 1..points.len() {
                let (to, from) = if forwards {
                    (step, step - 1)
                } else {
                    (points.len() - step - 1, points.len() - step)
                };
                let neighbour = *points[from];
                fill(points[to], neighbour);
            }
        };
        pass(!self.day_first, |point, neighbour| {
            if neighbour.day.is_some() && point.month.is_none() {
                if let Some(day) = point.short_number() {
                    *point = Point { day: Some(day), ..Point::default() };
                }
                point.month = point.day.and(neighbour.month);
            }
        });
        pass(self.year_first, |point, neighbour| point.years = point.years.or(neighbour.years));
    }
}

struct Parser<'a> {
    rest: &'a [Token],
    spans_years: bool,
    order: Option<DayOrder>,
    style: Style,
}

impl Parser<'_> {
    fn eat(&mut self, token: Token) -> bool {
        let found = self.rest.first() == Some(&token);
        if found {
            self.rest = &self.rest[1..];
        }
        found
    }

    fn item(&mut self) -> Option<Item> {
        if self.eat(Word(Onwards)) | self.eat(Slash) || self.eat(Word(Before)) || self.eat(Word(To))
        {
            return Some(Item::Until(self.point()?));
        }
        let (after, between) = (self.eat(Word(After)), self.eat(Word(Between)));
        let start = self.point()?;
        if self.eat(Word(OrEarlier)) {
            return Some(Item::Until(start));
        }
        let dash = self.eat(Hyphen)
            || self.eat(Word(To))
            || self.eat(Slash)
            || between && self.eat(Word(And));
        if !dash && !self.eat(Word(Onwards)) {
            return Some(if after { Item::From(start) } else { Item::At(start) });
        }
        if self.eat(Word(Onwards)) || matches!(self.rest, [] | [Comma | Word(And), ..]) {
            return Some(Item::From(start));
        }
        // A doubled hyphen is a dash, unless the range is one of negative years.
        if start.years.is_none_or(|(year, _)| year > 0) {
            self.eat(Hyphen);
        }
        self.eat(Word(Before));
        if let ([ShortDecade(short), rest @ ..], Some((from, _))) = (self.rest, start.years) {
            self.rest = rest;
            let first = from / 100 * 100 + short;
            return Some(Item::Range(start, Point::years(first, first + 9)));
        }
        Some(Item::Range(start, self.point()?))
    }

    fn part(&mut self) -> Option<(i64, i64)> {
        let [Word(Part(from, to)), rest @ ..] = self.rest else { return None };
        self.rest = rest;
        Some((*from, *to))
    }

    fn point(&mut self) -> Option<Point> {
        let (part, before) = (self.part(), self.eat(Word(Meaning::AnnoDomini)));
        let (point, length) = self.numeric().or_else(|| self.worded())?;
        self.rest = &self.rest[length..];
        let era = match self.eat(Word(Meaning::BeforeChrist)) {
            true => Some(Era::BeforeChrist),
            false => (self.eat(Word(Meaning::AnnoDomini)) || before).then_some(Era::AnnoDomini),
        };
        // "1600-talets slut" and "sec. XIX, prima metà" have their part behind.
        let is_last = matches!(self.rest, [Word(Part(..))] | [Comma, Word(Part(..))])
            || matches!(self.rest, [Word(Part(..)), next, ..] if next.is_dash());
        let part = part.or_else(|| is_last.then(|| (self.eat(Comma), self.part()).1)?);
        Some(Point { era, part, ..point })
    }

    /// A point written in numerals alone, and how many tokens it takes.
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
            ] if a == b => {
                let point = Point::date(Some(y), m, Some(d));
                let point = match self.order {
                    Some(DayOrder::DayFirst) => point,
                    Some(DayOrder::MonthFirst) => point.swapped(),
                    None => Point { either_order: true, ..point },
                };
                (point, 5)
            }
            [Number(d, 1..=2), Roman(m), Dot, Number(y, 4), ..] => {
                (Point::date(Some(y), m, Some(d)), 4)
            }
            [Number(d, 1..=2), Roman(m), Number(y, 4), ..] => (Point::date(Some(y), m, Some(d)), 3),
            // "1901-05" is ISO for May, but after "c." it is the years to 1905.
            [Number(y, 4), Hyphen, Number(m @ 1..=12, 2), ..]
                if !(self.spans_years && m > y % 100) =>
            {
                (Point::date(Some(y), m, None), 3)
            }
            [Number(m @ 1..=12, 1..=2), Slash | Dot, Number(y, 4), ..]
            | [Number(m @ 1..=12, 2), Hyphen, Number(y, 4)] => (Point::date(Some(y), m, None), 3),
            [Number(n, 8), ..] => {
                (Point::date(Some(n / 10_000), n / 100 % 100, Some(n % 100)).without_zeros(), 1)
            }
            [Number(n, 6), ref rest @ ..] if rest.first() != Some(&Word(Meaning::BeforeChrist)) => {
                (Point::date(Some(n / 100), n % 100, None).without_zeros(), 1)
            }
            [Hyphen, Number(y, 4), Hyphen, Number(m, 2), Hyphen, Number(d, 2), ..] => {
                (Point::date(Some(-y), m, Some(d)), 6)
            }
            [Hyphen, Number(y, 4), Hyphen, Number(m, 2), ..] => (Point::date(Some(-y), m, None), 4),
            [Hyphen, Number(y, 3..), ..] => (Point::years(-y, -y), 2),
            [Years(first, last), ..] => (Point::years(first, last), 1),
            _ => return None,
        })
    }

    /// A point with a month in words, or else a bare number.
    fn worded(&self) -> Option<(Point, usize)> {
        if let (true, [Number(y, 4), after @ ..]) = (self.style.year_first, self.rest) {
            let link = usize::from(matches!(after, [Comma, ..] | [Hyphen, Word(Month(_))]));
            let lone_day = after.get(link).and_then(|&d| day(d)).filter(|_| self.style.day_first);
            let lone_day = lone_day.map(|day| (Point { day: Some(day), ..Point::default() }, 1));
            if let Some((point, length)) = self.in_year(&after[link..]).or(lone_day) {
                return Some((Point { years: Some((*y, *y)), ..point }, 1 + link + length));
            }
        }
        let in_year = self.in_year(self.rest);
        let (point, length) = match *self.rest {
            [d, Hyphen, Word(Month(m)), Hyphen, Number(y, 4), ..] if day(d).is_some() => {
                return Some((Point::date(Some(y), m, day(d)), 5));
            }
            _ if in_year.is_some() => in_year?,
            [d, Comma, Number(_, 4), ..]
                if day(d).is_some() && !self.style.year_first && self.style.has_month =>
            {
                (Point { day: day(d), ..Point::default() }, 1)
            }
            [Ordinal(day), ..] => (Point { day: Some(day), ..Point::default() }, 1),
            [Number(n, digits), ..] => {
                return Some((Point { digits: Some(digits), ..Point::years(n, n) }, 1));
            }
            _ => return None,
        };
        Some(match self.rest[length..] {
            // Where years lead, one that a month follows starts the next date.
            [Number(_, 4), Word(Month(_)), ..] | [Comma, Number(_, 4), ..]
                if self.style.year_first =>
            {
                (point, length)
            }
            [Number(y, 4), ..] => (Point { years: Some((y, y)), ..point }, length + 1),
            [Comma, Number(y, 4), ..] => (Point { years: Some((y, y)), ..point }, length + 2),
            _ => (point, length),
        })
    }

    /// A month, with its day if it has one.
    fn in_year(&self, tokens: &[Token]) -> Option<(Point, usize)> {
        Some(match *tokens {
            [Word(Month(m)), d, ..] | [d, Word(Month(m)), ..] if day(d).is_some() => {
                (Point::date(None, m, day(d)), 2)
            }
            [Word(Month(m)), Comma, d, Comma, ..] if day(d).is_some() && !self.style.day_first => {
                (Point::date(None, m, day(d)), 3)
            }
            [Word(Month(m)), ..] => (Point::date(None, m, None), 1),
            _ => return None,
        })
    }
}

impl Item {
    /// A bare number of three digits is a year only where it `leads` the text.
    fn days(self, leads: bool) -> Option<Vec<(Day, Day)>> {
        let first = |point: Point| point.readings().map(|days| days.0).min();
        let last = |point: Point| point.readings().map(|days| days.1).max();
        let sure = |point: Point| {
            (leads || point.digits != Some(3) || point.era.is_some()).then_some(point)
        };
        Some(match self {
            Self::At(point) => {
                Some(sure(point)?.readings().collect::<Vec<_>>()).filter(|all| !all.is_empty())?
            }
            Self::From(point) => vec![(first(sure(point)?)?, Day::MAX)],
            Self::Until(point) => vec![(Day::MIN, last(sure(point)?)?)],
            Self::Range(start, end) => {
                let (start, end) = complete(start, end)?;
                vec![(first(start)?, last(end)?)]
            }
        })
    }
}

/// Gives both ends of a range their era, and a short end its century.
fn complete(mut start: Point, mut end: Point) -> Option<(Point, Point)> {
    let ((from, _), (to, _)) = start.years.zip(end.years)?;
    start.era = start.era.or(end.era);
    match (start.era, start.digits, end.digits) {
        // "500 BC - 400" may end in either era.
        (Some(Era::BeforeChrist), ..) if end.era.is_none() && to <= from => return None,
        (Some(Era::BeforeChrist), ..) => end.era = end.era.or(Some(Era::AnnoDomini)),
        // "1843-4" and "1898-02" end in the next year that has those last digits.
        (_, Some(long), Some(short)) if short < long.min(3) => {
            let unit = 10_i64.pow(short as u32);
            let year = from + (to - from).rem_euclid(unit);
            if year / unit != from / unit && year - from > unit / 5 {
                return None;
            }
            end = Point::years(year, year);
        }
        (Some(era), ..) => end.era = Some(era),
        _ => {}
    }
    Some((start, end))
}
