//! Translates comparisons of numbers and dates into `range` queries.
//!
//! A comparison is a set of bounds on the start and the end of a value.
//!
//! | Test | Member | Bounds in the `range` query |
//! |---|---|---|
//! | The number is below 20 | `double` | `{"lt": 20.0}` |
//! | The date overlaps the 1850s | `integer` | `{"lte": 1859, "gte": 1850}` |
//! | The date is before 1850 | `date` | `{"lt": "1850-01-01\|\|/d", "format": "strict_date"}` |

use proxenos_adapter_api::comparison::{Bound, Connective, Operator, Side};
use proxenos_adapter_api::{Comparison, Range};
use proxenos_values::date::{Day, Interval};
use serde_json::{Map, json};

use crate::clause::Clause;
use crate::mapping::{Member, MemberType};

/// One bound of a `range` query.
#[derive(Clone, Copy)]
enum Inequality {
    Lt,
    Lte,
    Gte,
    Gt,
}

impl Inequality {
    fn of_operator(operator: Operator) -> &'static [Self] {
        match operator {
            Operator::Lt => &[Self::Lt],
            Operator::Le => &[Self::Lte],
            Operator::Eq => &[Self::Gte, Self::Lte],
            Operator::Ge => &[Self::Gte],
            Operator::Gt => &[Self::Gt],
        }
    }

    fn key(self) -> &'static str {
        match self {
            Self::Lt => "lt",
            Self::Lte => "lte",
            Self::Gte => "gte",
            Self::Gt => "gt",
        }
    }

    fn is_upper_bound(self) -> bool {
        matches!(self, Self::Lt | Self::Lte)
    }

    fn holds(self, value: Day, limit: Day) -> bool {
        match self {
            Self::Lt => value < limit,
            Self::Lte => value <= limit,
            Self::Gte => value >= limit,
            Self::Gt => value > limit,
        }
    }
}

pub(crate) fn numbers(range: &Range<f64>, member: &Member) -> Clause {
    let is_approximate = match member.member_type {
        MemberType::Integer { .. } => false,
        MemberType::Float { is_narrow } => is_narrow,
        _ => return Clause::unsupported(),
    };
    let clause = join_bounds(range, |_, inequality, limit| match member.member_type {
        MemberType::Integer { bits } if limit.abs() > 2f64.powi(bits as i32) - 1.0 => {
            out_of_range(member, inequality, limit > 0.0)
        }
        _ => Clause::range(&member.path, json!({ inequality.key(): limit })),
    });
    merge_bounds(clause, &member.path).approximate_if(is_approximate)
}

/// `start` and `end` hold the two ends of a date, and may be the same member. They must be dates or
/// integer years, since the engine cannot compare a date in a text.
pub(crate) fn dates(range: &Range<Day>, start: &Member, end: &Member) -> Clause {
    let clause = join_bounds(range, |side, inequality, limit| {
        let member = if side == Side::Start { start } else { end };
        date_bound(member, side, inequality, limit)
    });
    let clause = merge_bounds(clause, &start.path);
    if !can_hold_years(start) {
        return clause;
    }
    // The readers take a number for a year only from 100 to 2999, and from -100 down.
    let is_year = Clause::any([
        Clause::range(&start.path, json!({ "gte": 100, "lte": 2999 })),
        Clause::range(&start.path, json!({ "lte": -100 })),
    ]);
    Clause::all([clause, is_year])
}

fn can_hold_years(member: &Member) -> bool {
    matches!(member.member_type, MemberType::Integer { bits: 15.. })
}

fn date_bound(member: &Member, side: Side, inequality: Inequality, limit: Day) -> Clause {
    // An open end has no year, and counts as a year beyond any real one.
    let year = limit.year().unwrap_or(limit.0.signum() * 10_000).clamp(-10_000, 10_000);
    if can_hold_years(member) {
        // The value 1850 starts on 1 January and ends on 31 December. That decides whether the
        // limit's own year is in the range.
        let whole_year = Interval::year(year as i32);
        let day = if side == Side::Start { whole_year.start } else { whole_year.end };
        let years_to_skip = if inequality.holds(day, limit) { 0 } else { 1 };
        let bounds = if inequality.is_upper_bound() {
            json!({ "lte": year - years_to_skip })
        } else {
            json!({ "gte": year + years_to_skip })
        };
        return Clause::range(&member.path, bounds);
    }
    let MemberType::Date { is_day } = member.member_type else { return Clause::unsupported() };
    if !(1..=9999).contains(&year) {
        return out_of_range(member, inequality, year > 0);
    }
    // `||/d` makes the engine round the limit to a whole day.
    let bounds = json!({ inequality.key(): format!("{limit}||/d"), "format": "strict_date" });
    Clause::range(&member.path, bounds).approximate_if(!is_day)
}

/// Translates each bound of `range` with `translate`, and joins the results.
fn join_bounds<T: Copy>(
    range: &Range<T>,
    translate: impl Fn(Side, Inequality, T) -> Clause,
) -> Clause {
    // A value equals a range if it is both within it and encloses it.
    let comparisons = match range.comparison {
        Comparison::Equals => vec![Comparison::Within, Comparison::Encloses],
        other => vec![other],
    };
    let ranges: Vec<_> =
        comparisons.into_iter().map(|comparison| Range { comparison, ..*range }).collect();
    let bounds = ranges.iter().flat_map(Range::bounds).map(|Bound(side, operator, limit)| {
        let inequalities = Inequality::of_operator(operator).iter();
        inequalities.map(|&inequality| translate(side, inequality, limit)).collect::<Vec<_>>()
    });
    match range.connective() {
        Connective::And => Clause::all(bounds.flatten()),
        Connective::Or => Clause::any(bounds.map(Clause::all)),
    }
}

/// Merges an `and` of `range` queries on `path` into one, so that all the bounds must hold of the
/// same value. Any other clause is returned as it is, and so is one whose bounds conflict.
fn merge_bounds(clause: Clause, path: &str) -> Clause {
    let Some(parts) = clause.json["bool"]["must"].as_array() else { return clause };
    let mut merged = Map::new();
    for part in parts {
        let Some(bounds) = part["range"][path].as_object() else { return clause };
        for (key, limit) in bounds {
            let earlier = merged.insert(key.clone(), limit.clone());
            if earlier.is_some_and(|earlier| earlier != *limit) {
                return clause;
            }
        }
    }
    clause.map_json(|_| json!({ "range": { path: merged } }))
}

/// A bound whose limit is above or below all that the member can hold. The engine would refuse it,
/// but it holds either of every value or of none.
fn out_of_range(member: &Member, inequality: Inequality, limit_is_above: bool) -> Clause {
    if inequality.is_upper_bound() == limit_is_above {
        Clause::exists(&member.path)
    } else {
        Clause::match_none()
    }
}
