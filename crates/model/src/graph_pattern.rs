//! The source query of a source that holds CRM data itself.
//!
//! The hierarchy is already expanded into the IRIs that the source uses, so it needs no reasoner
//! and knows no CRM.

use std::fmt;

use proxenos_values::date::Day;
use serde::{Deserialize, Serialize};

use crate::comparison::Range;
use crate::keys::{KeySetExpr, KeySetId, Keys};
use crate::value_test::Test;

/// What must hold of one node of a graph.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum GraphPattern {
    /// Every one. With none, any node will do.
    All(Vec<GraphPattern>),
    /// At least one.
    Any(Vec<GraphPattern>),
    /// It has one of these classes.
    IsA(Vec<String>),
    /// It has none of them.
    IsNot(Vec<String>),
    /// It has one of these IRIs.
    Is(Keys),
    /// The mediator's place for a [`GraphPattern::Is`], until a join has found this set.
    SemiJoin(KeySetId),
    /// One of the routes leads to a node that fits.
    Link {
        /// Each is one link, or the long path of a shortcut.
        routes: Vec<Vec<Hop>>,
        /// How often a route is taken.
        repeat: Repeat,
        /// What must hold where it ends.
        to: Box<GraphPattern>,
    },
    /// It is a literal that passes the test.
    Literal(Test),
    /// Its first and last day are literals, and compare so. One that is missing is open.
    Interval {
        /// The properties that lead to its first day.
        begin: Vec<String>,
        /// Those that lead to its last.
        end: Vec<String>,
        /// Where it must lie. With none, the interval is the value of a projection.
        range: Option<Range<Day>>,
    },
    /// It is a literal, and the value of a [projection](crate::Projection::Paths).
    Slot,
}

/// One link.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hop {
    /// The property's IRI.
    pub property: String,
    /// It is followed from object to subject.
    pub inverse: bool,
}

/// How often a step is taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Repeat {
    /// Once.
    #[default]
    Once,
    /// `+`
    OneOrMore,
    /// `*`
    ZeroOrMore,
}

impl GraphPattern {
    /// Any node fits.
    pub const ANYTHING: Self = Self::All(Vec::new());
    /// None does.
    pub const NOTHING: Self = Self::Any(Vec::new());

    /// Whether this is [`GraphPattern::NOTHING`].
    pub fn is_nothing(&self) -> bool {
        matches!(self, Self::Any(parts) if parts.is_empty())
    }

    /// The conjunction, flattened and without constants.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Self::All(inner) => kept.extend(inner),
                _ if part.is_nothing() => return part,
                _ => kept.push(part),
            }
        }
        <[Self; 1]>::try_from(kept).map_or_else(Self::All, |[sole]| sole)
    }

    /// The disjunction, flattened and without constants. What two parts share is said once, since a
    /// store may scan all its names for each mention of a test.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut kept: Vec<Self> = Vec::new();
        let flat = parts
            .into_iter()
            .flat_map(|part| if let Self::Any(inner) = part { inner } else { vec![part] });
        for part in flat {
            if part == Self::ANYTHING {
                return part;
            }
            match kept
                .iter()
                .enumerate()
                .find_map(|(place, earlier)| Some((place, earlier.merged(&part)?)))
            {
                Some((place, both)) => kept[place] = both,
                None => kept.push(part),
            }
        }
        <[Self; 1]>::try_from(kept).map_or_else(Self::Any, |[sole]| sole)
    }

    /// One pattern for this or `other`, if the two differ only in one list.
    fn merged(&self, other: &Self) -> Option<Self> {
        fn both<T: Clone + PartialEq>(a: &[T], b: &[T]) -> Vec<T> {
            a.iter().chain(b.iter().filter(|item| !a.contains(item))).cloned().collect()
        }
        match (self, other) {
            _ if self == other => Some(self.clone()),
            (Self::IsA(a), Self::IsA(b)) => Some(Self::IsA(both(a, b))),
            (
                Self::Link { routes: a, repeat: Repeat::Once, to },
                Self::Link { routes: b, repeat: Repeat::Once, to: onward },
            ) => match to == onward {
                true => Some(Self::chain(both(a, b), Repeat::Once, (**to).clone())),
                false => Some(Self::chain(
                    a.clone(),
                    Repeat::Once,
                    to.merged(onward).filter(|_| a == b)?,
                )),
            },
            (Self::All(a), Self::All(b)) if a.len() == b.len() => {
                let mut differing = (0..a.len()).filter(|&place| a[place] != b[place]);
                let place = differing.next().filter(|_| differing.next().is_none())?;
                let mut parts = a.clone();
                parts[place] = a[place].merged(&b[place])?;
                Some(Self::All(parts))
            }
            _ => None,
        }
    }

    /// The same, with what `change` makes of each part that has no parts of its own.
    pub fn map_leaves(&self, change: &mut dyn FnMut(&Self) -> Self) -> Self {
        match self {
            Self::All(parts) => Self::all(parts.iter().map(|part| part.map_leaves(change))),
            Self::Any(parts) => Self::any(parts.iter().map(|part| part.map_leaves(change))),
            Self::Link { routes, repeat, to } => {
                Self::chain(routes.clone(), *repeat, to.map_leaves(change))
            }
            leaf => change(leaf),
        }
    }

    pub(crate) fn key_sets(&self) -> Vec<KeySetId> {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::key_sets).collect(),
            Self::Link { to, .. } => to.key_sets(),
            Self::SemiJoin(set) => vec![*set],
            _ => Vec::new(),
        }
    }

    /// One of `hops` leads to a node that fits `to`.
    pub fn link(hops: Vec<Hop>, to: Self) -> Self {
        Self::chain(hops.into_iter().map(|hop| vec![hop]).collect(), Repeat::Once, to)
    }

    /// [`GraphPattern::Link`], without constants.
    pub fn chain(routes: Vec<Vec<Hop>>, repeat: Repeat, to: Self) -> Self {
        match repeat {
            _ if to.is_nothing() => to,
            Repeat::ZeroOrMore if routes.is_empty() => to,
            _ if routes.is_empty() => Self::NOTHING,
            _ => Self::Link { routes, repeat, to: Box::new(to) },
        }
    }
}

/// IRIs are shortened to their last part.
impl fmt::Display for GraphPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn short(iri: &str) -> &str {
            iri.rsplit(['/', '#']).next().unwrap_or(iri)
        }
        fn joined<T>(items: &[T], sign: &str, text: impl Fn(&T) -> String) -> String {
            items.iter().map(text).collect::<Vec<_>>().join(sign)
        }
        let names = |iris: &[String]| joined(iris, "|", |iri| short(iri).to_owned());
        match self {
            Self::All(parts) if parts.is_empty() => f.write_str("anything"),
            Self::All(parts) => write!(f, "[{}]", joined(parts, "; ", Self::to_string)),
            Self::Any(parts) => write!(f, "({})", joined(parts, " or ", Self::to_string)),
            Self::IsA(classes) => write!(f, "a {}", names(classes)),
            Self::IsNot(classes) => write!(f, "no {}", names(classes)),
            Self::Is(iris) => write!(f, "in {iris}"),
            Self::SemiJoin(set) => write!(f, "in {}", KeySetExpr::Set(*set)),
            Self::Link { routes, repeat, to } => {
                let hop = |hop: &Hop| {
                    format!("{}{}", if hop.inverse { "^" } else { "" }, short(&hop.property))
                };
                let routes = joined(routes, "|", |route| joined(route, "/", hop));
                match repeat {
                    Repeat::Once => write!(f, "{routes} {to}"),
                    Repeat::OneOrMore => write!(f, "({routes})+ {to}"),
                    Repeat::ZeroOrMore => write!(f, "({routes})* {to}"),
                }
            }
            Self::Literal(test) => test.fmt(f),
            Self::Interval { range: Some(range), .. } => range.fmt(f),
            Self::Interval { range: None, .. } | Self::Slot => f.write_str("?"),
        }
    }
}
