//! Comparisons of dates and numbers, such as `within` and `encloses`.
//!
//! Each is defined once, here, as bounds on a value's start and end. The query parser takes the
//! names from these definitions, and the adapters translate the bounds. So neither of them lists
//! the comparisons.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A comparison with the closed range from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Range<T> {
    /// Where the value must lie.
    pub comparison: Comparison,
    /// The range's first point.
    pub low: T,
    /// The range's last point.
    pub high: T,
}

/// Where a value lies against a range. A value is a range too: a number starts and ends at itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Comparison {
    /// They share a point.
    Overlaps,
    /// They share none.
    Outside,
    /// They are the same.
    Equals,
    /// The value lies inside the range.
    Within,
    /// The range lies inside the value.
    Encloses,
    /// The value ends before the range starts.
    Before,
    /// The value starts after the range ends.
    After,
    /// The value ends no later than the range.
    NotAfter,
    /// The value starts no earlier than the range.
    NotBefore,
}

/// What a [`Comparison`] means, and what it is called.
#[derive(Clone, Copy, Debug)]
pub struct Definition {
    /// Its relation in CQL. It has none if it is only what `=`, `==` or `<>` means for dates.
    pub relation: Option<&'static str>,
    /// What a printed condition calls it.
    pub printed: &'static str,
    /// Whether all of the bounds must hold, or any one.
    pub connective: Connective,
    /// The bounds on the value.
    pub bounds: &'static [Bound<Limit>],
}

/// How a comparison's bounds are joined.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Connective {
    /// All must hold.
    And,
    /// One must hold.
    Or,
}

/// Compares one side of a value with a limit: `Bound(Start, Le, High)` is `start <= high`.
#[derive(Clone, Copy, Debug)]
pub struct Bound<L>(pub Side, pub Operator, pub L);

/// A side of the value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    /// Its first point.
    Start,
    /// Its last point.
    End,
}

/// A limit of the range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    /// Its first point.
    Low,
    /// Its last point.
    High,
}

/// How two points compare.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    /// `<`
    Lt,
    /// `<=`
    Le,
    /// `=`
    Eq,
    /// `>=`
    Ge,
    /// `>`
    Gt,
}

impl Comparison {
    /// In the order of their numbers in `adapter.proto`. A new one goes last.
    pub const ALL: &[Self] = &[
        Self::Overlaps,
        Self::Outside,
        Self::Equals,
        Self::Within,
        Self::Encloses,
        Self::Before,
        Self::After,
        Self::NotAfter,
        Self::NotBefore,
    ];

    /// Its names and its meaning.
    #[inline]
    pub const fn definition(self) -> Definition {
        use Connective::{And, Or};
        use Limit::{High, Low};
        use Operator::{Eq, Ge, Gt, Le, Lt};
        use Side::{End, Start};

        let (relation, printed, connective, bounds): (_, _, _, &[_]) = match self {
            Self::Overlaps => {
                (None, "overlaps", And, &[Bound(Start, Le, High), Bound(End, Ge, Low)])
            }
            Self::Outside => (None, "outside", Or, &[Bound(Start, Gt, High), Bound(End, Lt, Low)]),
            Self::Equals => (None, "==", And, &[Bound(Start, Eq, Low), Bound(End, Eq, High)]),
            Self::Within => {
                (Some("within"), "within", And, &[Bound(Start, Ge, Low), Bound(End, Le, High)])
            }
            Self::Encloses => {
                (Some("encloses"), "encloses", And, &[Bound(Start, Le, Low), Bound(End, Ge, High)])
            }
            Self::Before => (Some("<"), "<", And, &[Bound(End, Lt, Low)]),
            Self::After => (Some(">"), ">", And, &[Bound(Start, Gt, High)]),
            Self::NotAfter => (Some("<="), "<=", And, &[Bound(End, Le, High)]),
            Self::NotBefore => (Some(">="), ">=", And, &[Bound(Start, Ge, Low)]),
        };
        Definition { relation, printed, connective, bounds }
    }
}

impl Operator {
    /// As SQL and SPARQL write it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Eq => "=",
            Self::Ge => ">=",
            Self::Gt => ">",
        }
    }

    fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Self::Lt => left < right,
            Self::Le => left <= right,
            Self::Eq => left == right,
            Self::Ge => left >= right,
            Self::Gt => left > right,
        }
    }
}

impl Side {
    /// Whichever of the two it names.
    pub fn of<T>(self, start: T, end: T) -> T {
        match self {
            Self::Start => start,
            Self::End => end,
        }
    }
}

impl<T: Copy> Range<T> {
    /// The comparison's bounds, with this range's points as their limits.
    pub fn bounds(&self) -> impl Iterator<Item = Bound<T>> {
        let bounds = self.comparison.definition().bounds.iter();
        bounds.map(|&Bound(side, operator, limit)| match limit {
            Limit::Low => Bound(side, operator, self.low),
            Limit::High => Bound(side, operator, self.high),
        })
    }

    /// How the [bounds](Self::bounds) are joined.
    pub fn connective(&self) -> Connective {
        self.comparison.definition().connective
    }

    /// Whether a value that runs from `start` to `end` passes.
    pub fn admits(&self, start: T, end: T) -> bool
    where
        T: PartialOrd,
    {
        let holds = |Bound(side, operator, limit)| operator.holds(side.of(start, end), limit);
        match self.connective() {
            Connective::And => self.bounds().all(holds),
            Connective::Or => self.bounds().any(holds),
        }
    }
}

impl<T: fmt::Display + PartialEq + Copy> fmt::Display for Range<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.comparison.definition().printed;
        let limits: Vec<_> = self.bounds().map(|Bound(.., limit)| limit).collect();
        match limits[..] {
            [only] => write!(f, "{name} {only}"),
            _ if self.low == self.high => write!(f, "{name} {}", self.low),
            _ => write!(f, "{name} {}/{}", self.low, self.high),
        }
    }
}
