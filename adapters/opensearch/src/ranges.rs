//! Comparisons of dates and numbers, as bounds on a value's start and on its end.

use proxenos_adapter_api::Range;
use proxenos_adapter_api::comparison::{Bound, Connective, Operator, Side};
use proxenos_values::date::{Day, Interval};
use serde_json::json;

use crate::clause::Clause;
use crate::mapping::{Kind, Member};

/// `bound` writes that one side of the value is `gt`, `gte`, `lt` or `lte` a point.
fn compared<T: Copy>(range: &Range<T>, bound: impl Fn(Side, &str, T) -> Clause) -> Clause {
    let clauses = range.bounds().map(|Bound(side, operator, limit)| {
        let signs: &[&str] = match operator {
            Operator::Lt => &["lt"],
            Operator::Le => &["lte"],
            Operator::Eq => &["gte", "lte"],
            Operator::Ge => &["gte"],
            Operator::Gt => &["gt"],
        };
        signs.iter().map(|sign| bound(side, sign, limit)).collect::<Vec<_>>()
    });
    match range.connective() {
        Connective::And => Clause::all(clauses.flatten()),
        Connective::Or => Clause::any(clauses.map(Clause::all)),
    }
}

/// Bounds on one field become one range, so that they hold of one of its values.
fn of_one_value(clause: Clause, path: &str) -> Clause {
    let Some(parts) = clause.json["bool"]["must"].as_array() else { return clause };
    let mut bounds = serde_json::Map::new();
    for part in parts {
        let Some(own) = part["range"][path].as_object() else { return clause };
        if own.iter().any(|(key, bound)| {
            bounds.insert(key.clone(), bound.clone()).is_some_and(|other| other != *bound)
        }) {
            return clause;
        }
    }
    Clause { json: json!({ "range": { path: bounds } }), ..clause }
}

/// A bound above, or else below, all that the member can hold, which the engine would refuse.
fn beyond(member: &Member, sign: &str, is_above: bool) -> Clause {
    match sign.starts_with('l') == is_above {
        true => Clause::exact(json!({ "exists": { "field": member.path } })),
        false => Clause::any([]),
    }
}

pub(crate) fn numbers(range: &Range<f64>, member: &Member) -> Clause {
    let is_rough = match member.kind {
        Kind::Integer { .. } => false,
        Kind::Real { is_narrow } => is_narrow,
        _ => return Clause::unknown(),
    };
    let bound = |_, sign: &str, number: f64| match member.kind {
        Kind::Integer { bits } if number.abs() > 2f64.powi(bits as i32) - 1.0 => {
            beyond(member, sign, number > 0.0)
        }
        _ => Clause::exact(json!({ "range": { &member.path: { sign: number } } })),
    };
    Clause { is_rough, ..of_one_value(compared(range, bound), &member.path) }
}

/// A date in a text cannot be compared by the engine.
pub(crate) fn dates(range: &Range<Day>, start: &Member, end: &Member) -> Clause {
    let bound = |side, sign: &str, day: Day| {
        let (member, is_upper) =
            (if side == Side::Start { start } else { end }, sign.starts_with('l'));
        let year = day.year().unwrap_or(day.0.signum() * 10_000).clamp(-10_000, 10_000);
        match member.kind {
            Kind::Integer { bits: 15.. } => {
                // Whether the year of `day` is itself let through.
                let whole = Interval::year(year as i32);
                let own = if side == Side::Start { whole.start } else { whole.end };
                let passes = if own == day { sign.ends_with('e') } else { (own < day) == is_upper };
                let (sign, year) = if is_upper {
                    ("lte", year - i64::from(!passes))
                } else {
                    ("gte", year + i64::from(!passes))
                };
                Clause::exact(json!({ "range": { &member.path: { sign: year } } }))
            }
            Kind::Date { .. } if !(1..=9999).contains(&year) => beyond(member, sign, year > 0),
            Kind::Date { is_day } => {
                let range = json!({ "range": { &member.path: { sign: format!("{day}||/d"), "format": "strict_date" } } });
                Clause { is_rough: !is_day, ..Clause::exact(range) }
            }
            _ => Clause::unknown(),
        }
    };
    let clause = of_one_value(compared(range, bound), &start.path);
    // To the readers a number is a year only from 100 to 2999, or from -100 down.
    let path = &start.path;
    let years = [json!({ "gte": 100, "lte": 2999 }), json!({ "lte": -100 })]
        .map(|bounds| Clause::exact(json!({ "range": { path: bounds } })));
    if matches!(start.kind, Kind::Integer { bits: 15.. }) {
        Clause::all([clause, Clause::any(years)])
    } else {
        clause
    }
}
