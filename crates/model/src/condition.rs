//! The query that a source is sent: a tree of conditions on the fields of its layout.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::graph_pattern::GraphPattern;
use crate::keys::{KeySetExpr, KeySetId, Keys};
use crate::value_test::Test;

/// A part of an `and` or an `or` is compared with only this many earlier parts to find repeats, so
/// that a very long query is still quick to build.
const MAX_COMPARED_PARTS: usize = 64;

/// A condition on a record or, inside [`Condition::Some`], on one occurrence of a group.
///
/// It names only the fields and groups that are directly in that record or occurrence.
/// [`Matcher`](crate::Matcher) defines what it means.
///
/// The functions [`and`](Self::and), [`or`](Self::or), [`negated`](Self::negated) and
/// [`some`](Self::some) simplify as they build:
///
/// ```
/// use proxenos_model::{Condition, Role, Test};
///
/// let has = |field: &str| {
///     Condition::Value { field: field.into(), test: Test::Present, role: Role::Filter }
/// };
/// let condition = Condition::and([has("title"), Condition::TRUE, has("date").negated()]);
/// assert_eq!(condition.to_string(), "title present and not date present");
///
/// assert!(Condition::and([condition, has("date")]).is_false());
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Condition {
    /// Every part holds. With no part, it is true.
    And(Vec<Condition>),
    /// At least one part holds. With no part, it is false.
    Or(Vec<Condition>),
    /// The inner condition does not hold.
    Not(Box<Condition>),
    /// The inner condition holds of at least one occurrence of a group.
    Some {
        /// The group's name.
        group: Arc<str>,
        /// What the occurrence must meet.
        condition: Box<Condition>,
    },
    /// At least one value of a field passes a test. A key field takes only [`Test::Present`].
    Value {
        /// The field's name.
        field: Arc<str>,
        /// What the value must pass.
        test: Test,
        /// What a passing value is used for, besides making the record match.
        role: Role,
    },
    /// A key of the record is one of the given keys, letter for letter.
    KeyIn {
        /// Which of the record's keys is looked up.
        key: Key,
        /// The keys that match.
        keys: Keys,
    },
    /// A key of the record is in a key set that another query has yet to find.
    ///
    /// It occurs only in plans. The mediator finds the keys, and sends the source a
    /// [`Condition::KeyIn`] in its place.
    SemiJoin {
        /// Which of the record's keys is looked up. `None` is the key of the collection that holds
        /// all of the source's records.
        key: Option<Key>,
        /// The key sets that will hold the keys.
        keys: KeySetExpr,
    },
    /// The record is the first node of a pattern. Only a source of CRM data is sent this.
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
    /// A field whose kind is [`ValueKind::Key`](crate::ValueKind::Key).
    Field(Arc<str>),
    /// Any of the record's [global identifiers](crate::Layout::identifiers), in its normal form.
    Global,
}

/// Building a condition.
impl Condition {
    /// Holds of every record.
    pub const TRUE: Self = Self::And(Vec::new());
    /// Holds of no record.
    pub const FALSE: Self = Self::Or(Vec::new());

    /// The conjunction, flattened and without repeats or constants. `x and not x` is false.
    pub fn and(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut operands = Vec::new();
        for part in parts {
            match part {
                Self::And(inner) => extend_distinct(&mut operands, inner),
                other => extend_distinct(&mut operands, [other]),
            }
        }
        let is_contradiction = operands.iter().any(|operand| match operand {
            Self::Not(inner) => operands.contains(inner),
            other => other.is_false(),
        });
        if is_contradiction {
            Self::FALSE
        } else if operands.len() == 1 {
            operands.remove(0)
        } else {
            Self::And(operands)
        }
    }

    /// The disjunction, flattened and without repeats or constants.
    pub fn or(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut operands = Vec::new();
        for part in parts {
            match part {
                Self::Or(inner) => extend_distinct(&mut operands, inner),
                other => extend_distinct(&mut operands, [other]),
            }
        }
        if operands.iter().any(Self::is_true) {
            Self::TRUE
        } else if operands.len() == 1 {
            operands.remove(0)
        } else {
            Self::Or(operands)
        }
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

    /// A [`Condition::Some`], or false if `condition` is false.
    pub fn some(group: Arc<str>, condition: Self) -> Self {
        if condition.is_false() {
            return Self::FALSE;
        }
        Self::Some { group, condition: Box::new(condition) }
    }

    /// A copy in which `assign` gives each test its role, from its field, the test and its old
    /// role. A test under `not` always gets [`Role::Filter`].
    pub fn with_roles(&self, assign: &dyn Fn(&Arc<str>, &Test, Role) -> Role) -> Self {
        let copy_all = |parts: &[Self]| parts.iter().map(|part| part.with_roles(assign)).collect();
        match self {
            Self::And(parts) => Self::And(copy_all(parts)),
            Self::Or(parts) => Self::Or(copy_all(parts)),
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

    /// A simplified copy, in which `replace` has replaced each test, look-up, semi-join and
    /// pattern. Unlike [`Self::leaves`], this goes into groups.
    ///
    /// `replace` is also told whether the leaf is negated: under an odd number of `not`s.
    pub fn map_leaves(&self, replace: &mut dyn FnMut(&Self, bool) -> Self) -> Self {
        self.map_leaves_under(false, replace)
    }

    fn map_leaves_under(
        &self,
        negated: bool,
        replace: &mut dyn FnMut(&Self, bool) -> Self,
    ) -> Self {
        match self {
            Self::And(parts) => {
                Self::and(parts.iter().map(|part| part.map_leaves_under(negated, replace)))
            }
            Self::Or(parts) => {
                Self::or(parts.iter().map(|part| part.map_leaves_under(negated, replace)))
            }
            Self::Not(inner) => inner.map_leaves_under(!negated, replace).negated(),
            Self::Some { group, condition } => {
                Self::some(group.clone(), condition.map_leaves_under(negated, replace))
            }
            leaf => replace(leaf, negated),
        }
    }
}

fn extend_distinct(operands: &mut Vec<Condition>, parts: impl IntoIterator<Item = Condition>) {
    for part in parts {
        if !operands.iter().take(MAX_COMPARED_PARTS).any(|earlier| *earlier == part) {
            operands.push(part);
        }
    }
}

/// Inspecting a condition.
impl Condition {
    /// Whether this is [`Condition::TRUE`].
    pub fn is_true(&self) -> bool {
        matches!(self, Self::And(parts) if parts.is_empty())
    }

    /// Whether this is [`Condition::FALSE`].
    pub fn is_false(&self) -> bool {
        matches!(self, Self::Or(parts) if parts.is_empty())
    }

    /// The conditions that `and`, `or` and `not` join, from left to right. A whole
    /// [`Condition::Some`] counts as one of them.
    pub fn leaves(&self) -> Vec<&Self> {
        match self {
            Self::And(parts) | Self::Or(parts) => parts.iter().flat_map(Self::leaves).collect(),
            Self::Not(inner) => inner.leaves(),
            leaf => vec![leaf],
        }
    }

    /// Visits what [`Self::map_leaves`] would replace. `negated` says whether this condition is
    /// itself negated.
    pub fn visit_leaves<'c>(&'c self, negated: bool, visit: &mut dyn FnMut(&'c Self, bool)) {
        match self {
            Self::And(parts) | Self::Or(parts) => {
                for part in parts {
                    part.visit_leaves(negated, visit);
                }
            }
            Self::Not(inner) => inner.visit_leaves(!negated, visit),
            Self::Some { condition, .. } => condition.visit_leaves(negated, visit),
            leaf => visit(leaf, negated),
        }
    }

    /// The key sets that its semi-joins name, including those inside patterns.
    pub fn key_sets(&self) -> Vec<KeySetId> {
        match self {
            Self::And(parts) | Self::Or(parts) => parts.iter().flat_map(Self::key_sets).collect(),
            Self::Not(condition) | Self::Some { condition, .. } => condition.key_sets(),
            Self::SemiJoin { keys, .. } => keys.sets(),
            Self::Pattern(pattern) => pattern.key_sets(),
            Self::Value { .. } | Self::KeyIn { .. } => Vec::new(),
        }
    }

    /// Whether it names a key set, whose keys must be found before a source can be sent it.
    pub fn has_semi_join(&self) -> bool {
        match self {
            Self::And(parts) | Self::Or(parts) => parts.iter().any(Self::has_semi_join),
            Self::Not(condition) | Self::Some { condition, .. } => condition.has_semi_join(),
            leaf => !leaf.key_sets().is_empty(),
        }
    }

    /// The tests whose role is [`Role::Score`], with their fields, except those under `not`.
    pub fn scored_tests(&self) -> Vec<(&Arc<str>, &Test)> {
        match self {
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().flat_map(Self::scored_tests).collect()
            }
            Self::Some { condition, .. } => condition.scored_tests(),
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
}

/// Prints the condition as `explain` shows it. Roles are left out.
impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            _ if self.is_true() => f.write_str("all records"),
            _ if self.is_false() => f.write_str("no record"),
            Self::And(parts) => write_operands(f, parts, " and "),
            Self::Or(parts) => write_operands(f, parts, " or "),
            Self::Not(inner) => {
                f.write_str("not ")?;
                write_operand(f, inner)
            }
            Self::Some { group, condition } => write!(f, "some({group}, {condition})"),
            Self::Value { field, test, .. } => write!(f, "{field} {test}"),
            Self::KeyIn { key, keys } => write!(f, "{key} in {keys}"),
            Self::SemiJoin { key: Some(key), keys } => write!(f, "{key} in {keys}"),
            Self::SemiJoin { key: None, keys } => write!(f, "the whole source in {keys}"),
            Self::Pattern(pattern) => pattern.fmt(f),
        }
    }
}

fn write_operands(f: &mut fmt::Formatter<'_>, parts: &[Condition], operator: &str) -> fmt::Result {
    for (position, part) in parts.iter().enumerate() {
        if position > 0 {
            f.write_str(operator)?;
        }
        write_operand(f, part)?;
    }
    Ok(())
}

/// Puts an `and` or an `or` in parentheses.
fn write_operand(f: &mut fmt::Formatter<'_>, operand: &Condition) -> fmt::Result {
    match operand {
        Condition::And(parts) | Condition::Or(parts) if !parts.is_empty() => {
            write!(f, "({operand})")
        }
        _ => write!(f, "{operand}"),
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
