//! Converts conditions. In protobuf's text format, `some(maker, name all "vane")` is:
//!
//! ```text
//! some {
//!   group: "maker"
//!   condition { value { field: "name" test { text { mode: TEXT_MODE_ALL term: "vane" } } } }
//! }
//! ```
//!
//! An empty message is the condition that every record meets.

use proxenos_adapter_api::{Condition, GraphPattern, Key, Role, SourceError, Test};
use proxenos_proto::adapter_v1 as proto;
use proxenos_proto::adapter_v1::condition::Kind;

use super::Wire;

impl Wire for Condition {
    type Message = proto::Condition;

    fn to_proto(&self) -> proto::Condition {
        let kind = match self {
            _ if self.is_true() => return proto::Condition::default(),
            Self::And(parts) => Kind::All(proto::Conditions { parts: parts.to_proto() }),
            Self::Or(parts) => Kind::Any(proto::Conditions { parts: parts.to_proto() }),
            Self::Not(inner) => Kind::Negated(Box::new(inner.to_proto())),
            Self::Some { group, condition } => Kind::Some(Box::new(proto::InGroup {
                group: group.to_string(),
                condition: Some(Box::new(condition.to_proto())),
            })),
            Self::Value { field, test, role } => Kind::Value(proto::ValueTest {
                field: field.to_string(),
                test: Some(test.to_proto()),
                weight: role.weight(),
            }),
            Self::KeyIn { key, keys } => Kind::KeyIn(proto::KeyIn {
                field: match key {
                    Key::Field(field) => field.to_string(),
                    Key::Id | Key::Global => String::new(),
                },
                keys: keys.to_vec(),
                global: *key == Key::Global,
            }),
            // The protocol has no semi-joins. The mediator replaces them with their keys first.
            Self::SemiJoin { .. } => return Self::FALSE.to_proto(),
            Self::Pattern(pattern) => Kind::Pattern(pattern.to_proto()),
        };
        proto::Condition { kind: Some(kind) }
    }

    fn from_proto(message: proto::Condition) -> Result<Self, SourceError> {
        let Some(kind) = message.kind else { return Ok(Self::TRUE) };
        Ok(match kind {
            Kind::All(all) => Self::And(Vec::from_proto(all.parts)?),
            Kind::Any(any) => Self::Or(Vec::from_proto(any.parts)?),
            Kind::Negated(inner) => Self::Not(Box::new(Self::from_proto(*inner)?)),
            Kind::Some(some) => Self::Some {
                group: some.group.into(),
                condition: Box::new(Self::from_proto(*some.condition.unwrap_or_default())?),
            },
            Kind::Value(value) => Self::Value {
                field: value.field.into(),
                test: Test::from_proto(value.test.unwrap_or_default())?,
                role: Role::of_weight(value.weight),
            },
            Kind::KeyIn(proto::KeyIn { field, keys, global }) => {
                let key = if global {
                    Key::Global
                } else if field.is_empty() {
                    Key::Id
                } else {
                    Key::Field(field.into())
                };
                Self::KeyIn { key, keys: keys.into() }
            }
            Kind::Pattern(pattern) => Self::Pattern(GraphPattern::from_proto(pattern)?),
        })
    }
}
