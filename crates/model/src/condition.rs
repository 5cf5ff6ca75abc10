//! The source query: a tree of conditions on the fields of a layout.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::graph_pattern::GraphPattern;
use crate::keys::{KeySetExpr, KeySetId, Keys};
use crate::value_test::Test;

/// A condition on a record or, inside [`Condition::Some`], on one occurrence of a group.
///
/// It names only the fields and groups directly in that record or occurrence.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Condition {
    /// Every one holds. With none it is true.
    And(Vec<Condition>),
    /// At least one holds. With none it is false.
    Or(Vec<Condition>),
    /// It does not hold.
    Not(Box<Condition>),
    /// It holds of one occurrence of the group.
    Some {
        /// The group's name.
        group: Arc<str>,
        /// What the occurrence must meet.
        condition: Box<Condition>,
    },
    /// One value of the field passes the test. A key takes only [`Test::Present`].
    Value {
        /// The field's name.
        field: Arc<str>,
        /// What the value must pass.
        test: Test,
        /// What a passing value is used for, besides making the record match.
        role: Role,
    },
    /// The key is one of a set, letter for letter.
    KeyIn {
        /// Which key.
        key: Key,
        /// The set.
        keys: Keys,
    },
    /// The mediator's place for a [`Condition::KeyIn`], until a join has found its keys.
    SemiJoin {
        /// Which key. With none, that of the collection that all the source's records are in.
        key: Option<Key>,
        /// Which set.
        keys: KeySetExpr,
    },
    /// For a source that holds CRM data itself: the record is the pattern's first node.
    Pattern(GraphPattern),
}

/// What the values that pass a test are used for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Role {
    /// Nothing more: the test only filters.
    Filter,
    /// They add to the record's score, multiplied by this weight.
    Score(f32),
    /// They are the query's output: the keys of a semi-join, or the values that a facet counts. See
    /// [`Matcher::selected`](crate::Matcher::selected).
    Select,
}

impl Role {
    /// The role of a test with this weight. A weight of 0 only filters.
    pub fn of_weight(weight: f32) -> Self {
        if weight > 0.0 { Self::Score(weight) } else { Self::Filter }
    }

    /// What a source multiplies the test's score by.
    pub fn weight(self) -> f32 {
        match self {
            Self::Filter => 0.0,
            Self::Score(weight) => weight,
            Self::Select => 1.0,
        }
    }
}

/// Something that records are looked up and joined by.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Key {
    /// The record's id.
    Id,
    /// A field of [`ValueKind::Key`](crate::ValueKind).
    Field(Arc<str>),
    /// Any of a record's [identifiers](crate::Layout::identifiers), in its normal form.
    Global,
}

impl Condition {
    /// Holds of every record.
    pub const TRUE: Self = Self::And(Vec::new());
    /// Holds of none.
    pub const FALSE: Self = Self::Or(Vec::new());

    /// Whether this is [`Condition::TRUE`].
    pub fn is_true(&self) -> bool {
        matches!(self, Self::And(parts) if parts.is_empty())
    }

    /// Whether this is [`Condition::FALSE`].
    pub fn is_false(&self) -> bool {
        matches!(self, Self::Or(parts) if parts.is_empty())
    }

    /// The conjunction, flattened and without repeats or constants.
    pub fn and(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts =
            distinct(parts, |part| if let Self::And(inner) = part { Some(inner) } else { None });
        let refuted = |part: &Self| match part {
            Self::Not(inner) => parts.contains(inner),
            other => other.is_false(),
        };
        if parts.iter().any(refuted) { Self::FALSE } else { sole_or(parts, Self::And) }
    }

    /// The disjunction, flattened and without repeats or constants.
    pub fn or(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts =
            distinct(parts, |part| if let Self::Or(inner) = part { Some(inner) } else { None });
        if parts.iter().any(Self::is_true) { Self::TRUE } else { sole_or(parts, Self::Or) }
    }

    /// The negation, without constants or a double `not`.
    pub fn negated(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            constant if constant.is_true() => Self::FALSE,
            constant if constant.is_false() => Self::TRUE,
            other => Self::Not(Box::new(other)),
        }
    }

    /// It holds of one occurrence of `group`.
    pub fn some(group: Arc<str>, condition: Self) -> Self {
        if condition.is_false() {
            return Self::FALSE;
        }
        Self::Some { group, condition: Box::new(condition) }
    }

    /// The conditions that `and`, `or` and `not` join, from left to right.
    pub fn leaves(&self) -> Vec<&Self> {
        match self {
            Self::And(parts) | Self::Or(parts) => parts.iter().flat_map(Self::leaves).collect(),
            Self::Not(inner) => inner.leaves(),
            leaf => vec![leaf],
        }
    }

    /// A copy in which `assign` gives each test its role, from its field, the test and its old role.
    /// A test under `not` only filters.
    pub fn with_roles(&self, assign: &dyn Fn(&Arc<str>, &Test, Role) -> Role) -> Self {
        let each = |parts: &[Self]| parts.iter().map(|part| part.with_roles(assign)).collect();
        match self {
            Self::And(parts) => Self::And(each(parts)),
            Self::Or(parts) => Self::Or(each(parts)),
            Self::Not(inner) => Self::Not(Box::new(inner.as_filter())),
            Self::Some { group, condition } => {
                Self::some(group.clone(), condition.with_roles(assign))
            }
            Self::Value { field, test, role } => Self::Value {
                field: field.clone(),
                test: test.clone(),
                role: assign(field, test, *role),
            },
            Self::KeyIn { .. } | Self::SemiJoin { .. } | Self::Pattern(_) => self.clone(),
        }
    }

    /// A copy that matches the same records, and neither scores nor selects.
    pub fn as_filter(&self) -> Self {
        self.with_roles(&|_, _, _| Role::Filter)
    }

    /// The same, with what `change` makes of each test, look-up and pattern, in groups too. It is
    /// told whether that is under an odd number of `not`s.
    pub fn map_leaves(&self, change: &mut dyn FnMut(&Self, bool) -> Self) -> Self {
        let mut each =
            |parts: &[Self]| parts.iter().map(|part| part.map_leaves(change)).collect::<Vec<_>>();
        match self {
            Self::And(parts) => Self::and(each(parts)),
            Self::Or(parts) => Self::or(each(parts)),
            Self::Not(inner) => {
                inner.map_leaves(&mut |leaf, negated| change(leaf, !negated)).negated()
            }
            Self::Some { group, condition } => {
                Self::some(group.clone(), condition.map_leaves(change))
            }
            leaf => change(leaf, false),
        }
    }

    /// Visits what [`Self::map_leaves`] would change.
    pub fn visit_leaves<'c>(&'c self, negated: bool, visit: &mut dyn FnMut(&'c Self, bool)) {
        match self {
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().for_each(|part| part.visit_leaves(negated, visit))
            }
            Self::Not(inner) => inner.visit_leaves(!negated, visit),
            Self::Some { condition, .. } => condition.visit_leaves(negated, visit),
            leaf => visit(leaf, negated),
        }
    }

    /// The sets whose keys it awaits.
    pub fn key_sets(&self) -> Vec<KeySetId> {
        match self {
            Self::And(parts) | Self::Or(parts) => parts.iter().flat_map(Self::key_sets).collect(),
            Self::Not(condition) | Self::Some { condition, .. } => condition.key_sets(),
            Self::SemiJoin { keys, .. } => keys.sets(),
            Self::Pattern(pattern) => pattern.key_sets(),
            Self::Value { .. } | Self::KeyIn { .. } => Vec::new(),
        }
    }

    /// Whether it awaits any.
    pub fn has_semi_join(&self) -> bool {
        match self {
            Self::And(parts) | Self::Or(parts) => parts.iter().any(Self::has_semi_join),
            Self::Not(condition) | Self::Some { condition, .. } => condition.has_semi_join(),
            leaf => !leaf.key_sets().is_empty(),
        }
    }

    /// The tests that add to a score, with their fields: those with a weight, and not under `not`.
    pub fn scoring(&self) -> Vec<(&Arc<str>, &Test)> {
        match self {
            Self::And(parts) | Self::Or(parts) => parts.iter().flat_map(Self::scoring).collect(),
            Self::Some { condition, .. } => condition.scoring(),
            Self::Value { field, test, role: Role::Score(_) } => vec![(field, test)],
            _ => Vec::new(),
        }
    }

    /// The fields of the tests whose role is [`Role::Select`], except those under `not`.
    pub fn selected_fields(&self) -> Vec<&Arc<str>> {
        match self {
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().flat_map(Self::selected_fields).collect()
            }
            Self::Some { condition, .. } => condition.selected_fields(),
            Self::Value { field, role: Role::Select, .. } => vec![field],
            _ => Vec::new(),
        }
    }

    fn fmt_operand(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::And(parts) | Self::Or(parts) if !parts.is_empty() => write!(f, "({self})"),
            _ => write!(f, "{self}"),
        }
    }
}

/// Looks for repeats among the first parts only, so that a very long query stays quick to build.
fn distinct(
    parts: impl IntoIterator<Item = Condition>,
    inside: fn(&mut Condition) -> Option<&mut Vec<Condition>>,
) -> Vec<Condition> {
    let mut kept = Vec::new();
    let mut keep = |part| {
        if !kept.iter().take(64).any(|earlier| *earlier == part) {
            kept.push(part);
        }
    };
    for mut part in parts {
        match inside(&mut part) {
            Some(inner) => inner.drain(..).for_each(&mut keep),
            None => keep(part),
        }
    }
    kept
}

fn sole_or(parts: Vec<Condition>, join: fn(Vec<Condition>) -> Condition) -> Condition {
    <[Condition; 1]>::try_from(parts).map_or_else(join, |[sole]| sole)
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            _ if self.is_true() => f.write_str("all records"),
            _ if self.is_false() => f.write_str("no record"),
            Self::And(parts) | Self::Or(parts) => {
                let word = if matches!(self, Self::And(_)) { " and " } else { " or " };
                for (i, part) in parts.iter().enumerate() {
                    f.write_str(if i == 0 { "" } else { word })?;
                    part.fmt_operand(f)?;
                }
                Ok(())
            }
            Self::Not(inner) => f.write_str("not ").and_then(|()| inner.fmt_operand(f)),
            Self::Some { group, condition } => write!(f, "some({group}, {condition})"),
            Self::Value { field, test, .. } => write!(f, "{field} {test}"),
            Self::KeyIn { key, keys } => write!(f, "{key} in {keys}"),
            Self::SemiJoin { key: Some(key), keys } => write!(f, "{key} in {keys}"),
            Self::SemiJoin { key: None, keys } => write!(f, "the whole source in {keys}"),
            Self::Pattern(pattern) => pattern.fmt(f),
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Id => "id",
            Self::Field(field) => field,
            Self::Global => "identifier",
        })
    }
}
