//! Conditions, tests and patterns.

use proxenos_adapter_api::{
    Comparison, Condition, GraphPattern, Hop, Key, Range, Repeat, Role, SourceError, Test, TextMode,
};
use proxenos_proto::adapter_v1::{
    condition, pattern, test, {self as proto},
};
use proxenos_values::date::Day;

use super::{Wire, read, unknown};

/// In the order of their numbers, from 1.
const MODES: [TextMode; 5] =
    [TextMode::All, TextMode::Any, TextMode::Phrase, TextMode::Whole, TextMode::Different];

fn number<T: PartialEq>(all: &[T], one: &T) -> i32 {
    all.iter().zip(1..).find(|(known, _)| *known == one).map_or(0, |(_, number)| number)
}

fn numbered<T: Copy>(all: &[T], number: i32, what: &str) -> Result<T, SourceError> {
    all.iter()
        .zip(1..)
        .find(|(_, own)| *own == number)
        .map(|(one, _)| *one)
        .ok_or_else(|| unknown(what))
}

fn texts(texts: &[String]) -> proto::Texts {
    proto::Texts { texts: texts.to_vec() }
}

impl Wire for Condition {
    type Message = proto::Condition;

    fn to(&self) -> proto::Condition {
        use condition::Kind;
        let kind = match self {
            _ if self.is_true() => return proto::Condition::default(),
            Self::And(parts) => Kind::All(proto::Conditions { parts: parts.to() }),
            Self::Or(parts) => Kind::Any(proto::Conditions { parts: parts.to() }),
            Self::Not(inner) => Kind::Negated(inner.to().into()),
            Self::Some { group, condition } => Kind::Some(
                proto::InGroup { group: group.to_string(), condition: Some(condition.to().into()) }
                    .into(),
            ),
            Self::Value { field, test, role } => Kind::Value(proto::ValueTest {
                field: field.to_string(),
                test: Some(test.to()),
                weight: role.weight(),
            }),
            Self::KeyIn { key, keys } => {
                let field =
                    if let Key::Field(field) = key { field.to_string() } else { String::new() };
                Kind::KeyIn(proto::KeyIn {
                    field,
                    keys: keys.to_vec(),
                    global: *key == Key::Global,
                })
            }
            Self::SemiJoin { .. } => return Self::FALSE.to(),
            Self::Pattern(pattern) => Kind::Pattern(pattern.to()),
        };
        proto::Condition { kind: Some(kind) }
    }

    fn from(message: proto::Condition) -> Result<Self, SourceError> {
        use condition::Kind;
        Ok(match message.kind {
            None => Self::TRUE,
            Some(Kind::All(all)) => Self::And(read(all.parts)?),
            Some(Kind::Any(any)) => Self::Or(read(any.parts)?),
            Some(Kind::Negated(inner)) => Self::Not(Box::new(read(*inner)?)),
            Some(Kind::Some(some)) => {
                let condition = Box::new(read(*some.condition.unwrap_or_default())?);
                Self::Some { group: some.group.into(), condition }
            }
            Some(Kind::Value(proto::ValueTest { field, test, weight })) => Self::Value {
                field: field.into(),
                test: read(test.unwrap_or_default())?,
                role: Role::of_weight(weight),
            },
            Some(Kind::KeyIn(proto::KeyIn { keys, global: true, .. })) => {
                Self::KeyIn { key: Key::Global, keys: keys.into() }
            }
            Some(Kind::KeyIn(proto::KeyIn { field, keys, .. })) => Self::KeyIn {
                key: if field.is_empty() { Key::Id } else { Key::Field(field.into()) },
                keys: keys.into(),
            },
            Some(Kind::Pattern(pattern)) => Self::Pattern(read(pattern)?),
        })
    }
}

impl Wire for Range<Day> {
    type Message = proto::DateRange;

    fn to(&self) -> proto::DateRange {
        proto::DateRange {
            comparison: number(Comparison::ALL, &self.comparison),
            low: self.low.0,
            high: self.high.0,
        }
    }

    fn from(
        proto::DateRange { comparison, low, high }: proto::DateRange,
    ) -> Result<Self, SourceError> {
        Ok(Self {
            comparison: numbered(Comparison::ALL, comparison, "comparison")?,
            low: Day(low),
            high: Day(high),
        })
    }
}

impl Wire for Test {
    type Message = proto::Test;

    fn to(&self) -> proto::Test {
        use test::Kind;
        let kind = match self {
            Self::Present => return proto::Test::default(),
            Self::Text { mode, term, stem } => Kind::Text(proto::TextTest {
                mode: number(&MODES, mode),
                term: term.to_string(),
                stem: *stem,
            }),
            Self::OneOf(all) => Kind::OneOf(texts(all)),
            Self::Date(range) => Kind::Date(range.to()),
            Self::Number(Range { comparison, low, high }) => Kind::Number(proto::NumberRange {
                comparison: number(Comparison::ALL, comparison),
                low: *low,
                high: *high,
            }),
            Self::All(parts) => Kind::All(proto::Tests { parts: parts.to() }),
            Self::Any(parts) => Kind::Any(proto::Tests { parts: parts.to() }),
        };
        proto::Test { kind: Some(kind) }
    }

    fn from(message: proto::Test) -> Result<Self, SourceError> {
        use test::Kind;
        Ok(match message.kind {
            None => Self::Present,
            Some(Kind::Text(proto::TextTest { mode, term, stem })) => {
                Self::Text { mode: numbered(&MODES, mode, "text mode")?, term: term.into(), stem }
            }
            Some(Kind::OneOf(all)) => Self::OneOf(all.texts.into()),
            Some(Kind::Date(range)) => Self::Date(read(range)?),
            Some(Kind::Number(proto::NumberRange { comparison, low, high })) => {
                Self::Number(Range {
                    comparison: numbered(Comparison::ALL, comparison, "comparison")?,
                    low,
                    high,
                })
            }
            Some(Kind::All(all)) => Self::All(read(all.parts)?),
            Some(Kind::Any(any)) => Self::Any(read(any.parts)?),
        })
    }
}

const REPEATS: [Repeat; 2] = [Repeat::OneOrMore, Repeat::ZeroOrMore];

impl Wire for GraphPattern {
    type Message = proto::Pattern;

    fn to(&self) -> proto::Pattern {
        use pattern::Kind;
        let kind = match self {
            Self::All(parts) => Kind::All(proto::Patterns { parts: parts.to() }),
            Self::Any(parts) => Kind::Any(proto::Patterns { parts: parts.to() }),
            Self::IsA(classes) => Kind::IsA(texts(classes)),
            Self::IsNot(classes) => Kind::IsNot(texts(classes)),
            Self::Is(iris) => Kind::IriIn(texts(iris)),
            Self::Link { routes, repeat, to } => {
                let hop =
                    |hop: &Hop| proto::Hop { property: hop.property.clone(), inverse: hop.inverse };
                let routes = routes
                    .iter()
                    .map(|route| proto::Route { hops: route.iter().map(hop).collect() });
                let (repeat, to) = (number(&REPEATS, repeat), Some(to.to().into()));
                Kind::Link(proto::Link { routes: routes.collect(), repeat, to }.into())
            }
            Self::Literal(test) => Kind::Literal(test.to()),
            Self::Interval { begin, end, range } => Kind::Span(proto::Span {
                begin: begin.clone(),
                end: end.clone(),
                range: range.as_ref().map(Wire::to),
            }),
            Self::SemiJoin(_) => return Self::NOTHING.to(),
            Self::Slot => Kind::Slot(true),
        };
        proto::Pattern { kind: Some(kind) }
    }

    fn from(message: proto::Pattern) -> Result<Self, SourceError> {
        use pattern::Kind;
        Ok(match message.kind.ok_or_else(|| unknown("pattern"))? {
            Kind::All(all) => Self::All(read(all.parts)?),
            Kind::Any(any) => Self::Any(read(any.parts)?),
            Kind::IsA(classes) => Self::IsA(classes.texts),
            Kind::IsNot(classes) => Self::IsNot(classes.texts),
            Kind::IriIn(iris) => Self::Is(iris.texts.into()),
            Kind::Link(link) => {
                let hop = |proto::Hop { property, inverse }| Hop { property, inverse };
                Self::Link {
                    routes: link
                        .routes
                        .into_iter()
                        .map(|route| route.hops.into_iter().map(hop).collect())
                        .collect(),
                    repeat: if link.repeat == 0 {
                        Repeat::Once
                    } else {
                        numbered(&REPEATS, link.repeat, "repeat")?
                    },
                    to: Box::new(read(*link.to.unwrap_or_default())?),
                }
            }
            Kind::Literal(test) => Self::Literal(read(test)?),
            Kind::Span(proto::Span { begin, end, range }) => {
                Self::Interval { begin, end, range: range.map(read).transpose()? }
            }
            Kind::Slot(_) => Self::Slot,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_comparison_has_its_name_and_number_in_the_protocol() {
        for comparison in Comparison::ALL {
            let sent = proto::Comparison::try_from(number(Comparison::ALL, comparison));
            assert_eq!(format!("{sent:?}"), format!("Ok({comparison:?})"), "see adapter.proto");
        }
    }
}
