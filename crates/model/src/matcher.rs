//! Evaluates a condition on a record in memory. This is the definition that adapters must agree
//! with.

use crate::condition::{Condition, Key, Role};
use crate::error::SourceError;
use crate::keys::Keys;
use crate::predicate::Predicate;
use crate::record::{Entry, Record, Value};

/// A condition whose terms are parsed once, so that it can test many records.
///
/// Tests inside [`Condition::Some`] must hold of one occurrence of the group:
///
/// ```
/// use proxenos_model::{Condition, Entry, Field, Matcher, Record, Role, Test, Value};
///
/// let maker = |name: &str, job: &str| {
///     let name = Field::new("name", vec![Value::text(name)]);
///     Entry::new(vec![name, Field::new("job", vec![Value::text(job)])])
/// };
/// let makers = vec![maker("Turner", "painter"), maker("Miller", "engraver")];
/// let record = Record::new("1", Entry::default().with_group("maker", makers));
///
/// let is_engraver = Condition::Value {
///     field: "job".into(),
///     test: Test::OneOf(vec!["engraver".to_owned()].into()),
///     role: Role::Filter,
/// };
/// let name = Condition::Value { field: "name".into(), test: Test::Present, role: Role::Select };
/// let condition = Condition::some("maker".into(), Condition::and([is_engraver, name]));
///
/// let matcher = Matcher::new(&condition)?;
/// assert!(matcher.matches(&record));
/// assert_eq!(matcher.selected(&record), [&Value::text("Miller")]);
/// # Ok::<(), proxenos_model::SourceError>(())
/// ```
#[derive(Debug)]
pub struct Matcher<'a>(Node<'a>);

/// A [`Condition`] with a [`Predicate`] in place of each test.
#[derive(Debug)]
enum Node<'a> {
    And(Vec<Node<'a>>),
    Or(Vec<Node<'a>>),
    Not(Box<Node<'a>>),
    Some { group: &'a str, inner: Box<Node<'a>> },
    Value { field: &'a str, predicate: Predicate, is_selected: bool },
    IdIn(&'a Keys),
    FieldIn { field: &'a str, keys: &'a Keys },
}

impl<'a> Matcher<'a> {
    /// Prepares `condition`.
    ///
    /// It fails on whatever a record alone cannot decide: a [`Condition::Pattern`] needs a graph, a
    /// [`Condition::SemiJoin`] needs its keys, and [`Key::Global`] needs a layout.
    pub fn new(condition: &'a Condition) -> Result<Self, SourceError> {
        Node::new(condition).map(Self)
    }

    /// Whether the condition holds of `record`.
    pub fn matches(&self, record: &Record) -> bool {
        self.0.holds(&record.id, &record.content)
    }

    /// The values of `record` that the condition selects.
    ///
    /// A value is selected if it passes a test whose role is [`Role::Select`], and every `and`
    /// around that test holds. A test under `not` selects nothing.
    pub fn selected<'r>(&self, record: &'r Record) -> Vec<&'r Value> {
        let mut values = Vec::new();
        self.0.select(&record.id, &record.content, &mut values);
        values
    }
}

impl<'a> Node<'a> {
    fn new(condition: &'a Condition) -> Result<Self, SourceError> {
        let nodes = |parts: &'a [Condition]| parts.iter().map(Self::new).collect::<Result<_, _>>();
        Ok(match condition {
            Condition::And(parts) => Self::And(nodes(parts)?),
            Condition::Or(parts) => Self::Or(nodes(parts)?),
            Condition::Not(inner) => Self::Not(Box::new(Self::new(inner)?)),
            Condition::Some { group, condition } => {
                Self::Some { group, inner: Box::new(Self::new(condition)?) }
            }
            Condition::Value { field, test, role } => Self::Value {
                field,
                predicate: Predicate::new(test),
                is_selected: *role == Role::Select,
            },
            Condition::KeyIn { key: Key::Id, keys } => Self::IdIn(keys),
            Condition::KeyIn { key: Key::Field(field), keys } => Self::FieldIn { field, keys },
            Condition::KeyIn { key: Key::Global, .. } => {
                return Err(SourceError::Unsupported("identifiers".into()));
            }
            Condition::Pattern(_) | Condition::SemiJoin { .. } => {
                return Err(SourceError::Unsupported("a CRM pattern over plain records".into()));
            }
        })
    }

    /// Whether it holds of `entry`, which is the record `id` or an occurrence of a group in it.
    fn holds(&self, id: &str, entry: &Entry) -> bool {
        match self {
            Self::And(parts) => parts.iter().all(|part| part.holds(id, entry)),
            Self::Or(parts) => parts.iter().any(|part| part.holds(id, entry)),
            Self::Not(inner) => !inner.holds(id, entry),
            Self::Some { group, inner } => {
                entry.occurrences(group).iter().any(|occurrence| inner.holds(id, occurrence))
            }
            Self::Value { field, predicate, .. } => {
                entry.values(field).iter().any(|value| predicate.admits(value))
            }
            Self::IdIn(keys) => keys.has(id),
            Self::FieldIn { field, keys } => {
                entry.values(field).iter().any(|value| keys.has(&value.text))
            }
        }
    }

    fn select<'r>(&self, id: &str, entry: &'r Entry, selected: &mut Vec<&'r Value>) {
        match self {
            Self::And(_) if !self.holds(id, entry) => {}
            Self::And(parts) | Self::Or(parts) => {
                for part in parts {
                    part.select(id, entry, selected);
                }
            }
            Self::Some { group, inner } => {
                for occurrence in entry.occurrences(group) {
                    inner.select(id, occurrence, selected);
                }
            }
            Self::Value { field, predicate, is_selected: true } => {
                selected.extend(entry.values(field).iter().filter(|value| predicate.admits(value)));
            }
            Self::Value { .. } | Self::Not(_) | Self::IdIn(_) | Self::FieldIn { .. } => {}
        }
    }
}
