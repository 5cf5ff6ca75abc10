//! The query that a source of CRM data is sent.
//!
//! The class and property hierarchies are already expanded into the IRIs that the source uses. So
//! the source needs no reasoner, and need not know the CRM.

use std::fmt;

use proxenos_values::date::Day;
use serde::{Deserialize, Serialize};

use crate::comparison::Range;
use crate::display::join;
use crate::keys::{KeySetId, Keys};
use crate::value_test::Test;

/// What must hold of one node of a graph.
///
/// ```
/// use proxenos_model::{GraphPattern, Hop, Test};
///
/// let iri = |name: &str| format!("http://www.cidoc-crm.org/cidoc-crm/{name}");
/// let has_note = Hop { property: iri("P3_has_note"), inverse: false };
/// let pattern = GraphPattern::all([
///     GraphPattern::IsA(vec![iri("E21_Person")]),
///     GraphPattern::link(vec![has_note], GraphPattern::Literal(Test::Present)),
/// ]);
/// assert_eq!(pattern.to_string(), "[a E21_Person; P3_has_note present]");
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum GraphPattern {
    /// The node fits every part. With no part, any node fits.
    All(Vec<GraphPattern>),
    /// The node fits at least one part.
    Any(Vec<GraphPattern>),
    /// The node has one of these classes.
    IsA(Vec<String>),
    /// The node has none of these classes.
    IsNot(Vec<String>),
    /// The node has one of these IRIs.
    Is(Keys),
    /// The node's IRI is in a key set that another query has yet to find.
    ///
    /// It occurs only in plans. The mediator finds the keys, and sends the source a
    /// [`GraphPattern::Is`] in its place.
    SemiJoin(KeySetId),
    /// One of the routes leads from the node to a node that fits `to`.
    Link {
        /// Each route is one link, or the long path that a shortcut property stands for.
        routes: Vec<Vec<Hop>>,
        /// How many times a route is taken.
        repeat: Repeat,
        /// What must hold of the node at the end.
        to: Box<GraphPattern>,
    },
    /// The node is a literal that passes the test.
    Literal(Test),
    /// The node links to its first and last day as literals. A missing day is an open end.
    Interval {
        /// The properties that lead to its first day.
        begin: Vec<String>,
        /// The properties that lead to its last day.
        end: Vec<String>,
        /// Where the interval must lie. `None` makes it the value of a projection, like a
        /// [`GraphPattern::Slot`].
        range: Option<Range<Day>>,
    },
    /// The node is a literal, which a [projection](crate::Projection::Paths) returns.
    Slot,
}

/// One link of a route.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hop {
    /// The property's IRI.
    pub property: String,
    /// Whether the link is followed from its object to its subject.
    pub inverse: bool,
}

/// How many times a step is taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Repeat {
    /// Exactly once.
    #[default]
    Once,
    /// Once or more, written `+`.
    OneOrMore,
    /// Any number of times, written `*`.
    ZeroOrMore,
}

impl GraphPattern {
    /// Any node fits.
    pub const ANYTHING: Self = Self::All(Vec::new());
    /// No node fits.
    pub const NOTHING: Self = Self::Any(Vec::new());

    /// Whether this is [`GraphPattern::NOTHING`].
    pub fn is_nothing(&self) -> bool {
        matches!(self, Self::Any(parts) if parts.is_empty())
    }

    /// The conjunction, flattened and without constants.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut operands = Vec::new();
        for part in parts {
            match part {
                Self::All(inner) => operands.extend(inner),
                _ if part.is_nothing() => return Self::NOTHING,
                _ => operands.push(part),
            }
        }
        if operands.len() == 1 { operands.remove(0) } else { Self::All(operands) }
    }

    /// The disjunction, flattened and without constants.
    ///
    /// What two parts share is factored out: `P1 test or P102 test` becomes `P1|P102 test`. That
    /// matters because a triple store may scan all its names each time a query mentions a test.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        let flattened = parts.into_iter().flat_map(|part| match part {
            Self::Any(inner) => inner,
            other => vec![other],
        });
        let mut operands = Vec::new();
        for part in flattened {
            if part == Self::ANYTHING {
                return part;
            }
            add_alternative(&mut operands, part);
        }
        if operands.len() == 1 { operands.remove(0) } else { Self::Any(operands) }
    }

    /// The pattern in which one of `hops` leads to a node that fits `to`.
    pub fn link(hops: Vec<Hop>, to: Self) -> Self {
        Self::chain(hops.into_iter().map(|hop| vec![hop]).collect(), Repeat::Once, to)
    }

    /// A [`GraphPattern::Link`], simplified if there is no route or no node can fit `to`.
    pub fn chain(routes: Vec<Vec<Hop>>, repeat: Repeat, to: Self) -> Self {
        if to.is_nothing() {
            return Self::NOTHING;
        }
        if routes.is_empty() {
            // Only a step that is taken zero times needs no route.
            return if repeat == Repeat::ZeroOrMore { to } else { Self::NOTHING };
        }
        Self::Link { routes, repeat, to: Box::new(to) }
    }

    /// A simplified copy, in which `replace` has replaced each pattern that contains no other.
    pub fn map_leaves(&self, replace: &mut dyn FnMut(&Self) -> Self) -> Self {
        match self {
            Self::All(parts) => Self::all(parts.iter().map(|part| part.map_leaves(replace))),
            Self::Any(parts) => Self::any(parts.iter().map(|part| part.map_leaves(replace))),
            Self::Link { routes, repeat, to } => {
                Self::chain(routes.clone(), *repeat, to.map_leaves(replace))
            }
            leaf => replace(leaf),
        }
    }

    /// The key sets that its semi-joins name.
    pub(crate) fn key_sets(&self) -> Vec<KeySetId> {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::key_sets).collect(),
            Self::Link { to, .. } => to.key_sets(),
            Self::SemiJoin(set) => vec![*set],
            _ => Vec::new(),
        }
    }

    /// One pattern that means "this or `other`", if the two differ in at most one list of classes
    /// or of routes.
    fn merged(&self, other: &Self) -> Option<Self> {
        if self == other {
            return Some(self.clone());
        }
        match (self, other) {
            (Self::IsA(classes), Self::IsA(other_classes)) => {
                Some(Self::IsA(union(classes, other_classes)))
            }
            (
                Self::Link { routes, repeat: Repeat::Once, to },
                Self::Link { routes: other_routes, repeat: Repeat::Once, to: other_to },
            ) => {
                if to == other_to {
                    Some(Self::chain(union(routes, other_routes), Repeat::Once, (**to).clone()))
                } else if routes == other_routes {
                    Some(Self::chain(routes.clone(), Repeat::Once, to.merged(other_to)?))
                } else {
                    None
                }
            }
            (Self::All(parts), Self::All(other_parts)) if parts.len() == other_parts.len() => {
                let position = sole_difference(parts, other_parts)?;
                let merged_part = parts[position].merged(&other_parts[position])?;
                let mut parts = parts.clone();
                parts[position] = merged_part;
                Some(Self::All(parts))
            }
            _ => None,
        }
    }
}

/// Merges `pattern` into the first alternative that it can be merged with, or else appends it.
fn add_alternative(alternatives: &mut Vec<GraphPattern>, pattern: GraphPattern) {
    for alternative in alternatives.iter_mut() {
        if let Some(merged) = alternative.merged(&pattern) {
            *alternative = merged;
            return;
        }
    }
    alternatives.push(pattern);
}

/// The items of `a`, and then those of `b` that `a` lacks.
fn union<T: Clone + PartialEq>(a: &[T], b: &[T]) -> Vec<T> {
    a.iter().chain(b.iter().filter(|item| !a.contains(item))).cloned().collect()
}

/// The position at which two lists of one length differ, if there is just one.
fn sole_difference<T: PartialEq>(a: &[T], b: &[T]) -> Option<usize> {
    let mut differences = (0..a.len()).filter(|&position| a[position] != b[position]);
    let first = differences.next()?;
    if differences.next().is_none() { Some(first) } else { None }
}

/// Prints the pattern as `explain` shows it, with each IRI shortened to its local name.
impl fmt::Display for GraphPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = |iris: &[String]| join(iris.iter().map(|iri| local_name(iri)), "|");
        match self {
            Self::All(parts) if parts.is_empty() => f.write_str("anything"),
            Self::All(parts) => write!(f, "[{}]", join(parts, "; ")),
            Self::Any(parts) => write!(f, "({})", join(parts, " or ")),
            Self::IsA(classes) => write!(f, "a {}", names(classes)),
            Self::IsNot(classes) => write!(f, "no {}", names(classes)),
            Self::Is(iris) => write!(f, "in {iris}"),
            Self::SemiJoin(set) => write!(f, "in {set}"),
            Self::Link { routes, repeat, to } => {
                let routes = join(routes.iter().map(|route| route_text(route)), "|");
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

/// Writes a route as a SPARQL property path does: `^P108/P14`.
fn route_text(route: &[Hop]) -> String {
    let hops = route.iter().map(|hop| {
        let direction = if hop.inverse { "^" } else { "" };
        format!("{direction}{}", local_name(&hop.property))
    });
    join(hops, "/")
}

fn local_name(iri: &str) -> &str {
    iri.rsplit(['/', '#']).next().unwrap_or(iri)
}
