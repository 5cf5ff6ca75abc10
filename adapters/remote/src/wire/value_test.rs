//! Converts the tests on one value. In protobuf's text format, "the date overlaps 1850" is:
//!
//! ```text
//! date { comparison: COMPARISON_OVERLAPS low: 18500101 high: 18501231 }
//! ```
//!
//! An empty message is the test that every value passes.

use proxenos_adapter_api::{Comparison, Range, SourceError, Test, TextMode};
use proxenos_proto::adapter_v1 as proto;
use proxenos_proto::adapter_v1::test::Kind;
use proxenos_values::date::Day;

use super::{EnumTable, Wire, texts_to_proto};

const COMPARISONS: EnumTable<Comparison> =
    EnumTable { name: "comparison", variants: Comparison::ALL };
const TEXT_MODES: EnumTable<TextMode> = EnumTable {
    name: "text mode",
    variants: &[
        TextMode::All,
        TextMode::Any,
        TextMode::Phrase,
        TextMode::Whole,
        TextMode::Different,
    ],
};

impl Wire for Test {
    type Message = proto::Test;

    fn to_proto(&self) -> proto::Test {
        let kind = match self {
            Self::Present => return proto::Test::default(),
            Self::Text { mode, term, stem } => Kind::Text(proto::TextTest {
                mode: TEXT_MODES.number(*mode),
                term: term.to_string(),
                stem: *stem,
            }),
            Self::OneOf(texts) => Kind::OneOf(texts_to_proto(texts)),
            Self::Date(range) => Kind::Date(range.to_proto()),
            Self::Number(range) => Kind::Number(range.to_proto()),
            Self::All(parts) => Kind::All(proto::Tests { parts: parts.to_proto() }),
            Self::Any(parts) => Kind::Any(proto::Tests { parts: parts.to_proto() }),
        };
        proto::Test { kind: Some(kind) }
    }

    fn from_proto(message: proto::Test) -> Result<Self, SourceError> {
        let Some(kind) = message.kind else { return Ok(Self::Present) };
        Ok(match kind {
            Kind::Text(proto::TextTest { mode, term, stem }) => {
                Self::Text { mode: TEXT_MODES.variant(mode)?, term: term.into(), stem }
            }
            Kind::OneOf(list) => Self::OneOf(list.texts.into()),
            Kind::Date(range) => Self::Date(Range::from_proto(range)?),
            Kind::Number(range) => Self::Number(Range::from_proto(range)?),
            Kind::All(all) => Self::All(Vec::from_proto(all.parts)?),
            Kind::Any(any) => Self::Any(Vec::from_proto(any.parts)?),
        })
    }
}

impl Wire for Range<Day> {
    type Message = proto::DateRange;

    fn to_proto(&self) -> proto::DateRange {
        let comparison = COMPARISONS.number(self.comparison);
        proto::DateRange { comparison, low: self.low.0, high: self.high.0 }
    }

    fn from_proto(message: proto::DateRange) -> Result<Self, SourceError> {
        let comparison = COMPARISONS.variant(message.comparison)?;
        Ok(Self { comparison, low: Day(message.low), high: Day(message.high) })
    }
}

impl Wire for Range<f64> {
    type Message = proto::NumberRange;

    fn to_proto(&self) -> proto::NumberRange {
        let comparison = COMPARISONS.number(self.comparison);
        proto::NumberRange { comparison, low: self.low, high: self.high }
    }

    fn from_proto(message: proto::NumberRange) -> Result<Self, SourceError> {
        let comparison = COMPARISONS.variant(message.comparison)?;
        Ok(Self { comparison, low: message.low, high: message.high })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_comparison_has_its_name_and_number_in_the_protocol() {
        for &comparison in Comparison::ALL {
            let sent = proto::Comparison::try_from(COMPARISONS.number(comparison));
            assert_eq!(format!("{sent:?}"), format!("Ok({comparison:?})"), "see adapter.proto");
        }
    }
}
