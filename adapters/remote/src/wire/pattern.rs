//! Converts graph patterns. In protobuf's text format, and with the IRI shortened, "has a title
//! with the word jug" is:
//!
//! ```text
//! link {
//!   routes { hops { property: "crm:P102_has_title" } }
//!   to { literal { text { mode: TEXT_MODE_ALL term: "jug" } } }
//! }
//! ```

use proxenos_adapter_api::{GraphPattern, Hop, Range, Repeat, SourceError, Test};
use proxenos_proto::adapter_v1 as proto;
use proxenos_proto::adapter_v1::pattern::Kind;

use super::{EnumTable, Wire, texts_to_proto, unknown};

/// [`Repeat::Once`] is 0, the default.
const REPEATS: EnumTable<Repeat> =
    EnumTable { name: "repeat", variants: &[Repeat::OneOrMore, Repeat::ZeroOrMore] };

impl Wire for GraphPattern {
    type Message = proto::Pattern;

    fn to_proto(&self) -> proto::Pattern {
        let kind = match self {
            Self::All(parts) => Kind::All(proto::Patterns { parts: parts.to_proto() }),
            Self::Any(parts) => Kind::Any(proto::Patterns { parts: parts.to_proto() }),
            Self::IsA(classes) => Kind::IsA(texts_to_proto(classes)),
            Self::IsNot(classes) => Kind::IsNot(texts_to_proto(classes)),
            Self::Is(iris) => Kind::IriIn(texts_to_proto(iris)),
            Self::Link { routes, repeat, to } => Kind::Link(Box::new(proto::Link {
                routes: routes.iter().map(|route| route_to_proto(route)).collect(),
                repeat: REPEATS.number(*repeat),
                to: Some(Box::new(to.to_proto())),
            })),
            Self::Literal(test) => Kind::Literal(test.to_proto()),
            Self::Interval { begin, end, range } => Kind::Span(proto::Span {
                begin: begin.clone(),
                end: end.clone(),
                range: range.as_ref().map(Wire::to_proto),
            }),
            // The protocol has no semi-joins. The mediator replaces them with their keys first.
            Self::SemiJoin(_) => return Self::NOTHING.to_proto(),
            Self::Slot => Kind::Slot(true),
        };
        proto::Pattern { kind: Some(kind) }
    }

    fn from_proto(message: proto::Pattern) -> Result<Self, SourceError> {
        Ok(match message.kind.ok_or_else(|| unknown("pattern"))? {
            Kind::All(all) => Self::All(Vec::from_proto(all.parts)?),
            Kind::Any(any) => Self::Any(Vec::from_proto(any.parts)?),
            Kind::IsA(classes) => Self::IsA(classes.texts),
            Kind::IsNot(classes) => Self::IsNot(classes.texts),
            Kind::IriIn(iris) => Self::Is(iris.texts.into()),
            Kind::Link(link) => Self::Link {
                routes: link.routes.into_iter().map(route_from_proto).collect(),
                repeat: if link.repeat == 0 {
                    Repeat::Once
                } else {
                    REPEATS.variant(link.repeat)?
                },
                to: Box::new(Self::from_proto(*link.to.unwrap_or_default())?),
            },
            Kind::Literal(test) => Self::Literal(Test::from_proto(test)?),
            Kind::Span(proto::Span { begin, end, range }) => {
                Self::Interval { begin, end, range: range.map(Range::from_proto).transpose()? }
            }
            Kind::Slot(_) => Self::Slot,
        })
    }
}

fn route_to_proto(route: &[Hop]) -> proto::Route {
    let hop = |hop: &Hop| proto::Hop { property: hop.property.clone(), inverse: hop.inverse };
    proto::Route { hops: route.iter().map(hop).collect() }
}

fn route_from_proto(route: proto::Route) -> Vec<Hop> {
    route.hops.into_iter().map(|hop| Hop { property: hop.property, inverse: hop.inverse }).collect()
}
