//! The entry points, which choose between EDTF and prose, and run the stages that read prose.

use super::calendar::{Day, DayOrder, Interval};
use super::scan::split_digits;
use super::vocabulary::{Meaning, VOCABULARY};
use super::{edtf, lexer, parser, period, timestamp};
use crate::text::folded;

/// No date is longer than this, and a note in a date field is not worth parsing.
const MAX_BYTES: usize = 1000;

/// The intervals that `text` states.
///
/// The list is empty if the text says that the date is unknown. The result is `None` if the text
/// cannot be read: a text is read whole or not at all.
///
/// ```
/// use proxenos_values::date;
///
/// let intervals = date::read("ca. late 17th century, May 4-6, 1950").unwrap();
/// assert_eq!(intervals[0].to_string(), "1650-01-01/1699-12-31~");
/// assert_eq!(intervals[1].to_string(), "1950-05-04/1950-05-06~");
///
/// assert_eq!(date::read("n.d."), Some(vec![]));
/// assert_eq!(date::read("before the war (1939)"), None);
/// ```
pub fn read(text: &str) -> Option<Vec<Interval>> {
    read_with_order(text, None)
}

/// Like [`read`], for a source that may have declared the order of day and month. With no order,
/// both readings count.
///
/// ```
/// use proxenos_values::date::{self, DayOrder};
///
/// let intervals = date::read_with_order("03/04/1950", Some(DayOrder::DayFirst)).unwrap();
/// assert_eq!(intervals[0].start.to_string(), "1950-04-03");
/// assert_eq!(date::read_with_order("03/04/1950", None).unwrap().len(), 2);
/// ```
pub fn read_with_order(text: &str, order: Option<DayOrder>) -> Option<Vec<Interval>> {
    if text.len() > MAX_BYTES {
        return None;
    }
    // `?`, `0000-00-00` and `XXXX` all say that the date is unknown.
    if text.chars().all(|c| !c.is_alphanumeric() || c == '0' || c == 'X') {
        return Some(Vec::new());
    }
    // A fast path for a plain year.
    if text.len() == 4
        && let Ok(year @ 1000..=2999) = text.parse()
    {
        return Some(vec![Interval::year(year)]);
    }
    let as_edtf = || edtf::read(text).map(|interval| vec![interval]);
    if edtf::has_mask(text) {
        as_edtf().or_else(|| read_prose(text, order))
    } else {
        read_prose(text, order).or_else(as_edtf)
    }
}

/// Like [`read_with_order`], for the value of a field that is known to hold dates. It also reads
/// two forms that would be guesses in a query: a spreadsheet's serial number, and a bound after its
/// year, as in `1338 (ante)`.
///
/// ```
/// use proxenos_values::date;
///
/// let intervals = date::read_field_value("43831", None).unwrap();
/// assert_eq!(intervals[0].to_string(), "2020-01-01/2020-01-01");
/// assert_eq!(date::read("43831"), None);
/// ```
pub fn read_field_value(text: &str, order: Option<DayOrder>) -> Option<Vec<Interval>> {
    if let Some(day) = timestamp::serial_day(text) {
        return Some(vec![Interval { start: day, end: day, approximate: false }]);
    }
    read_with_order(text, order).or_else(|| read_with_order(&with_bound_first(text)?, order))
}

/// Turns `1338 (ante)` into `ante 1338`.
fn with_bound_first(text: &str) -> Option<String> {
    let (year, rest) = split_digits(text);
    let bound = folded(rest);
    let is_bound = matches!(VOCABULARY.meaning(&bound), Some(Meaning::Before | Meaning::After));
    is_bound.then(|| format!("{rest} {year}"))
}

/// Reads a normalised date, such as EAD's `normal` attribute. The result is `None` if that is
/// empty, unreadable or a placeholder such as `0/9999`.
pub fn read_normal(normal: &str) -> Option<Vec<Interval>> {
    read(normal).filter(|intervals| !intervals.is_empty())
}

fn read_prose(text: &str, order: Option<DayOrder>) -> Option<Vec<Interval>> {
    let (tokens, hints) = lexer::tokenise(text)?;
    let tokens = period::normalise(tokens);
    let items = parser::parse(&tokens, hints.prefers_year_range, order)?;
    if items.is_empty() {
        return (hints.says_undated && !hints.has_label).then(Vec::new);
    }

    let mut intervals = Vec::new();
    for (position, item) in items.into_iter().enumerate() {
        let starts_text = position == 0 && !hints.has_label;
        for (start, end) in item.readings(starts_text)? {
            if start > end {
                return None;
            }
            add_interval(&mut intervals, Interval { start, end, approximate: hints.approximate });
        }
    }
    Some(intervals)
}

/// Appends `interval`, unless it repeats an earlier one or closes the open end of the last.
fn add_interval(intervals: &mut Vec<Interval>, interval: Interval) {
    if let Some(last) = intervals.last_mut()
        && are_bounds_of_one_interval(last, &interval)
    {
        last.start = last.start.max(interval.start);
        last.end = last.end.min(interval.end);
    } else if !intervals.contains(&interval) {
        intervals.push(interval);
    }
}

/// "After 1850, before 1860" is one interval. Read as two, it would cover all of time.
fn are_bounds_of_one_interval(a: &Interval, b: &Interval) -> bool {
    let (from, until) = if a.end == Day::MAX { (a, b) } else { (b, a) };
    from.end == Day::MAX && until.start == Day::MIN && from.start <= until.end
}
