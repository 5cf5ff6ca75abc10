//! Evaluates a condition on a record in memory: the definition that every adapter is held to.

use crate::condition::{Condition, Key, Role};
use crate::error::SourceError;
use crate::keys::Keys;
use crate::predicate::Predicate;
use crate::record::{Entry, Record, Value};

/// A condition made ready to test many records.
#[derive(Debug)]
pub struct Matcher<'a>(Check<'a>);

#[derive(Debug)]
enum Check<'a> {
    And(Vec<Check<'a>>),
    Or(Vec<Check<'a>>),
    Not(Box<Check<'a>>),
    Some(&'a str, Box<Check<'a>>),
    Value {
        field: &'a str,
        predicate: Predicate,
        is_selected: bool,
    },
    /// With no field, the id.
    KeyIn(Option<&'a str>, &'a Keys),
}

impl<'a> Matcher<'a> {
    /// Fails for a CRM pattern, which is about a graph, and for identifiers, which need a layout.
    pub fn new(condition: &'a Condition) -> Result<Self, SourceError> {
        Check::new(condition).map(Self)
    }

    /// Whether the condition holds of `record`.
    pub fn matches(&self, record: &Record) -> bool {
        self.0.holds(&record.id, &record.content)
    }

    /// The values by which it holds: those that pass a test whose role is [`Role::Select`], where all beside that
    /// test holds too.
    pub fn selected<'r>(&self, record: &'r Record) -> Vec<&'r Value> {
        let mut values = Vec::new();
        self.0.select(&record.id, &record.content, &mut values);
        values
    }
}

impl<'a> Check<'a> {
    fn new(condition: &'a Condition) -> Result<Self, SourceError> {
        let each = |parts: &'a [Condition]| parts.iter().map(Self::new).collect::<Result<_, _>>();
        Ok(match condition {
            Condition::And(parts) => Self::And(each(parts)?),
            Condition::Or(parts) => Self::Or(each(parts)?),
            Condition::Not(inner) => Self::Not(Box::new(Self::new(inner)?)),
            Condition::Some { group, condition } => {
                Self::Some(group, Box::new(Self::new(condition)?))
            }
            Condition::Value { field, test, role } => Self::Value {
                field,
                predicate: Predicate::new(test),
                is_selected: *role == Role::Select,
            },
            Condition::KeyIn { key, keys } => {
                let field = match key {
                    Key::Id => None,
                    Key::Field(field) => Some(&**field),
                    Key::Global => return Err(SourceError::Unsupported("identifiers".into())),
                };
                Self::KeyIn(field, keys)
            }
            Condition::Pattern(_) | Condition::SemiJoin { .. } => {
                return Err(SourceError::Unsupported("a CRM pattern over plain records".into()));
            }
        })
    }

    fn select<'r>(&self, id: &str, entry: &'r Entry, found: &mut Vec<&'r Value>) {
        match self {
            Self::And(_) if !self.holds(id, entry) => {}
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().for_each(|p| p.select(id, entry, found))
            }
            Self::Some(group, inner) => {
                entry.occurrences(group).iter().for_each(|one| inner.select(id, one, found));
            }
            Self::Value { field, predicate, is_selected: true } => {
                found.extend(entry.values(field).iter().filter(|value| predicate.admits(value)));
            }
            Self::Value { .. } | Self::Not(_) | Self::KeyIn(..) => {}
        }
    }

    fn holds(&self, id: &str, entry: &Entry) -> bool {
        match self {
            Self::And(parts) => parts.iter().all(|part| part.holds(id, entry)),
            Self::Or(parts) => parts.iter().any(|part| part.holds(id, entry)),
            Self::Not(inner) => !inner.holds(id, entry),
            Self::Some(group, inner) => entry.occurrences(group).iter().any(|e| inner.holds(id, e)),
            Self::Value { field, predicate, .. } => {
                entry.values(field).iter().any(|value| predicate.admits(value))
            }
            Self::KeyIn(None, keys) => keys.has(id),
            Self::KeyIn(Some(field), keys) => {
                entry.values(field).iter().any(|value| keys.has(&value.text))
            }
        }
    }
}
