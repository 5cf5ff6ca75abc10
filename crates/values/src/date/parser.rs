//! Parses tokens as a list of points and of ranges between points. In outline:
//!
//! ```text
//! list  = item, separated by "," or "and"
//! item  = "before" point | "after" point | point "or earlier" | point dash [point] | point
//! point = [part] ["AD"] (numerals | words) ["BC" | "AD"] [part]
//! ```
//!
//! So `1901, after May 1905, 1910-12` gives `Single(1901)`, `From(May 1905)` and
//! `Single(December 1910)`.

use super::calendar::DayOrder;
use super::item::{Direction, Item, complete_range, share_months_and_years};
use super::point::{Era, Point};
use super::token::Token::{
    self, Comma, Dot, Hyphen, Number, Ordinal, Roman, ShortDecade, Slash, Word, Years,
};
use super::vocabulary::Meaning::{
    After, And, AnnoDomini, Before, BeforeChrist, Between, Month, Onwards, OrEarlier, Part, To,
};

/// A point, and how many tokens it takes.
type Match = (Point, usize);

/// Returns `None` unless every token belongs to an item.
pub(super) fn parse(
    tokens: &[Token],
    prefers_year_range: bool,
    day_order: Option<DayOrder>,
) -> Option<Vec<Item>> {
    let style = Style::of(tokens);
    let mut parser = Parser { rest: tokens, prefers_year_range, day_order, style };
    let mut items = Vec::new();
    loop {
        while parser.eat(Comma) || parser.eat(Word(And)) {}
        if parser.rest.is_empty() {
            break;
        }
        items.push(parser.item()?);
    }
    // "4-6 May" has its month last, and "1950 May, June" has its year first.
    let months = if style.day_first { Direction::Backwards } else { Direction::Forwards };
    let years = if style.year_first { Direction::Forwards } else { Direction::Backwards };
    share_months_and_years(&mut items, months, years);
    Some(items)
}

/// The order in which a text writes dates that name their month. It tells which neighbour's month
/// or year a point shares.
#[derive(Clone, Copy, Default)]
struct Style {
    names_month: bool,
    /// As in "1950 May 4".
    year_first: bool,
    /// As in "4 May 1950".
    day_first: bool,
}

impl Style {
    fn of(tokens: &[Token]) -> Self {
        let is_month = |token: &Token| matches!(token, Word(Month(_)));
        let is_year = |token: &Token| matches!(token, Number(_, 4));
        let Some(first_month) = tokens.iter().position(is_month) else { return Self::default() };
        let last_month = tokens.iter().rposition(is_month).unwrap_or(first_month);

        let before_months = &tokens[..first_month];
        let has_year_after_months = tokens[last_month..].iter().any(is_year);
        let year_first = before_months.last().is_some_and(is_year)
            || (before_months.iter().any(is_year) && !has_year_after_months);
        let day_first = match before_months {
            [.., day, Hyphen] | [.., day] => day.as_day().is_some(),
            [] => false,
        };
        Self { names_month: true, year_first, day_first }
    }
}

struct Parser<'a> {
    rest: &'a [Token],
    /// Whether `1901-05` is the years to 1905, and not May.
    prefers_year_range: bool,
    day_order: Option<DayOrder>,
    style: Style,
}

impl Parser<'_> {
    /// Consumes the next token if it is `token`, and says whether it did.
    fn eat(&mut self, token: Token) -> bool {
        let is_next = self.rest.first() == Some(&token);
        if is_next {
            self.rest = &self.rest[1..];
        }
        is_next
    }

    fn item(&mut self) -> Option<Item> {
        if self.eat_open_start() {
            let mut end = self.point()?;
            // The bound of `before 1900/01` is itself a range.
            if self.eat(Hyphen) || self.eat(Slash) || self.eat(Word(To)) {
                end = complete_range(end, self.range_end(end)?)?.1;
            }
            return Some(Item::Until(end));
        }
        let has_after = self.eat(Word(After));
        let has_between = self.eat(Word(Between));
        let start = self.point()?;
        if self.eat(Word(OrEarlier)) {
            return Some(Item::Until(start));
        }
        let first_dash = self.rest.first().copied();
        let goes_on = self.eat(Hyphen)
            || self.eat(Word(To))
            || self.eat(Slash)
            || (has_between && self.eat(Word(And)))
            || self.eat(Word(Onwards));
        if !goes_on {
            return Some(if has_after { Item::From(start) } else { Item::Single(start) });
        }
        if self.eat(Word(Onwards)) || matches!(self.rest, [] | [Comma | Word(And), ..]) {
            return Some(Item::From(start));
        }
        self.range(start, first_dash)
    }

    /// The rest of a range. Each end may itself be a pair of years, as in `1892/93-1900/01`.
    fn range(&mut self, start: Point, first_dash: Option<Token>) -> Option<Item> {
        let mut end = self.range_end(start)?;
        let mut previous = start;
        while let [dash, rest @ ..] = self.rest
            && dash.is_dash()
        {
            // `2001-13-15` is a faulty day.
            let has_full_year = matches!(rest, [Number(_, 4), ..]);
            if first_dash == Some(*dash) && end.short_number().is_some() && !has_full_year {
                return None;
            }
            self.rest = rest;
            previous = complete_range(previous, end)?.1;
            if self.rest.is_empty() {
                return Some(Item::From(start));
            }
            end = complete_range(previous, self.range_end(previous)?)?.1;
        }
        // The end of `1450-1478+` is open.
        if matches!(self.rest, [Word(Onwards)] | [Word(Onwards), Comma, ..]) {
            self.eat(Word(Onwards));
            return Some(Item::From(start));
        }
        Some(Item::Range(start, end))
    }

    /// Consumes `..`, `../`, `/`, "before" or "until".
    fn eat_open_start(&mut self) -> bool {
        if self.eat(Word(Onwards)) {
            self.eat(Slash);
            return true;
        }
        self.eat(Slash) || self.eat(Word(Before)) || self.eat(Word(To))
    }

    /// The point after the dash of a range.
    fn range_end(&mut self, start: Point) -> Option<Point> {
        // A second hyphen is part of the dash (`1900--1950`), but after a negative year a minus.
        if start.years.is_none_or(|(year, _)| year > 0) {
            self.eat(Hyphen);
        }
        self.eat(Word(Before));
        // The end of `1970-80s` is in the century of its start.
        if let [ShortDecade(decade), rest @ ..] = self.rest
            && let Some((start_year, _)) = start.years
        {
            self.rest = rest;
            let first_year = start_year / 100 * 100 + decade;
            return Some(Point::years(first_year, first_year + 9));
        }
        self.point()
    }

    fn point(&mut self) -> Option<Point> {
        let leading_part = self.part();
        let has_leading_ad = self.eat(Word(AnnoDomini));
        let (point, length) = self.match_numerals().or_else(|| self.match_words())?;
        self.rest = &self.rest[length..];
        let era = if self.eat(Word(BeforeChrist)) {
            Some(Era::BeforeChrist)
        } else if self.eat(Word(AnnoDomini)) || has_leading_ad {
            Some(Era::AnnoDomini)
        } else {
            None
        };
        let part = leading_part.or_else(|| self.trailing_part());
        Some(Point { era, part, ..point })
    }

    fn part(&mut self) -> Option<(i64, i64)> {
        let [Word(Part(from, to)), rest @ ..] = self.rest else { return None };
        self.rest = rest;
        Some((*from, *to))
    }

    /// The part in "1600-talets slut" or "sec. XIX, prima metà". It must end the text or come
    /// before a dash, or else it belongs to the next point.
    fn trailing_part(&mut self) -> Option<(i64, i64)> {
        let is_trailing = match self.rest {
            [Word(Part(..))] | [Comma, Word(Part(..))] => true,
            [Word(Part(..)), next, ..] => next.is_dash(),
            _ => false,
        };
        if !is_trailing {
            return None;
        }
        self.eat(Comma);
        self.part()
    }

    /// Matches a point that is written in numerals alone. `y`, `m` and `d` are its year, month and
    /// day.
    fn match_numerals(&self) -> Option<Match> {
        let is_separator_pair = |a: Token, b: Token| a == b && matches!(a, Hyphen | Slash | Dot);
        Some(match *self.rest {
            // 1950-03-04
            [Number(y, 4), a, Number(m, 1..=2), b, Number(d, 1..=2), ..]
                if is_separator_pair(a, b) =>
            {
                (Point::date(y, m, Some(d)).without_zeros(), 5)
            }
            // 04/03/1950
            [Number(d, 1..=2), a, Number(m, 1..=2), b, Number(y, 4), ..]
                if is_separator_pair(a, b) =>
            {
                (self.in_day_order(Point::date(y, m, Some(d))), 5)
            }
            // 12.III.1950
            [Number(d, 1..=2), Roman(m), Dot, Number(y, 4), ..] => (Point::date(y, m, Some(d)), 4),
            // 12 III 1950
            [Number(d, 1..=2), Roman(m), Number(y, 4), ..] => (Point::date(y, m, Some(d)), 3),
            // 1901-05 is ISO for May, but after "c." it is the years to 1905.
            [Number(y, 4), Hyphen, Number(m @ 1..=12, 2), ..]
                if !(self.prefers_year_range && m > y % 100) =>
            {
                (Point::date(y, m, None), 3)
            }
            // 3/1950, or 03-1950 at the end of the text
            [Number(m @ 1..=12, 1..=2), Slash | Dot, Number(y, 4), ..]
            | [Number(m @ 1..=12, 2), Hyphen, Number(y, 4)] => (Point::date(y, m, None), 3),
            // 19500304
            [Number(ymd, 8), ..] => {
                (Point::date(ymd / 10_000, ymd / 100 % 100, Some(ymd % 100)).without_zeros(), 1)
            }
            // 195003, but not 200000 BC
            [Number(ym, 6), ref rest @ ..] if rest.first() != Some(&Word(BeforeChrist)) => {
                (Point::date(ym / 100, ym % 100, None).without_zeros(), 1)
            }
            // -0044-03-15
            [Hyphen, Number(y, 4), Hyphen, Number(m, 2), Hyphen, Number(d, 2), ..] => {
                (Point::date(-y, m, Some(d)), 6)
            }
            // -0044-03
            [Hyphen, Number(y, 4), Hyphen, Number(m, 2), ..] => (Point::date(-y, m, None), 4),
            // -750
            [Hyphen, Number(y, 3..), ..] => (Point::years(-y, -y), 2),
            // 1920s, or 17th century
            [Years(first, last), ..] => (Point::years(first, last), 1),
            _ => return None,
        })
    }

    /// Applies the source's order of day and month to a point that was read with its day first.
    fn in_day_order(&self, point: Point) -> Point {
        match self.day_order {
            Some(DayOrder::DayFirst) => point,
            Some(DayOrder::MonthFirst) => point.with_day_and_month_swapped(),
            None => Point { has_ambiguous_order: true, ..point },
        }
    }

    /// Matches a point that names its month, or else a lone day or a bare number.
    fn match_words(&self) -> Option<Match> {
        if let Some(found) = self.match_year_first() {
            return Some(found);
        }
        // 4-May-1950
        if let [day, Hyphen, Word(Month(month)), Hyphen, Number(year, 4), ..] = *self.rest
            && let Some(day) = day.as_day()
        {
            return Some((Point::date(year, month, Some(day)), 5));
        }
        if let Some(found) = self.match_month(self.rest).or_else(|| self.match_lone_day()) {
            return Some(self.with_following_year(found));
        }
        let [Number(value, digits), ..] = *self.rest else { return None };
        Some((Point { bare_digits: Some(digits), ..Point::years(value, value) }, 1))
    }

    /// Matches "1950 May 4", "1959, Jan.", or the "1907 (2" of "1907 (2-29 novembre)".
    fn match_year_first(&self) -> Option<Match> {
        if !self.style.year_first {
            return None;
        }
        let [Number(year, 4), ref after_year @ ..] = *self.rest else { return None };
        let has_separator = matches!(after_year, [Comma, ..] | [Hyphen, Word(Month(_))]);
        let year_length = if has_separator { 2 } else { 1 };
        let rest = &self.rest[year_length..];
        let (point, length) = match self.match_month(rest) {
            Some(found) => found,
            None if self.style.day_first => (Point::lone_day(rest.first()?.as_day()?), 1),
            None => return None,
        };
        Some((point.in_year(year), year_length + length))
    }

    /// Matches a month's name at the start of `tokens`, with its day if it has one.
    fn match_month(&self, tokens: &[Token]) -> Option<Match> {
        match *tokens {
            // May 4, or 4 May
            [Word(Month(month)), day, ..] | [day, Word(Month(month)), ..]
                if day.as_day().is_some() =>
            {
                Some((Point::month(month, day.as_day()), 2))
            }
            // May, 4, 1950
            [Word(Month(month)), Comma, day, Comma, ..]
                if day.as_day().is_some() && !self.style.day_first =>
            {
                Some((Point::month(month, day.as_day()), 3))
            }
            [Word(Month(month)), ..] => Some((Point::month(month, None), 1)),
            _ => None,
        }
    }

    /// Matches a day whose month is a neighbour's: an ordinal, or the 6 of "May 4-6, 1950".
    fn match_lone_day(&self) -> Option<Match> {
        let day = match *self.rest {
            [Ordinal(day), ..] => day,
            [Number(day, 1..=2), Comma, Number(_, 4), ..]
                if self.style.names_month && !self.style.year_first =>
            {
                day
            }
            _ => return None,
        };
        Some((Point::lone_day(day), 1))
    }

    /// Extends a match to the year that follows it, if there is one.
    fn with_following_year(&self, found: Match) -> Match {
        let (point, length) = found;
        match self.rest[length..] {
            // If years come first, this one starts the next date: "1960 November, 1962 April".
            [Number(_, 4), Word(Month(_)), ..] | [Comma, Number(_, 4), ..]
                if self.style.year_first =>
            {
                found
            }
            [Number(year, 4), ..] => (point.in_year(year), length + 1),
            [Comma, Number(year, 4), ..] => (point.in_year(year), length + 2),
            _ => found,
        }
    }
}
