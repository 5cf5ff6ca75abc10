//! The messages about typed text.

use proxenos_proto::v1 as proto;

use super::common::convert_all;
use crate::answer::{Correction, Interpretation, Reading, ReadingKind, Suggestion, SuggestionKind};
use crate::request::SuggestRequest;

const DEFAULT_SUGGESTIONS: usize = 10;

impl From<Interpretation> for proto::Interpretation {
    fn from(interpretation: Interpretation) -> Self {
        let Interpretation { summary, query, readings, corrections, given_up } = interpretation;
        let (readings, corrections) = (convert_all(readings), convert_all(corrections));
        Self { summary, query, readings, corrections, given_up }
    }
}

impl From<Reading> for proto::TextReading {
    fn from(Reading { words, kind, query }: Reading) -> Self {
        let kind = match kind {
            ReadingKind::Maker => proto::ReadingKind::Maker,
            ReadingKind::Type => proto::ReadingKind::Type,
            ReadingKind::Date => proto::ReadingKind::Date,
            ReadingKind::Identifier => proto::ReadingKind::Identifier,
        };
        Self { words, kind: kind.into(), query }
    }
}

impl From<Correction> for proto::Correction {
    fn from(Correction { typed, searched }: Correction) -> Self {
        Self { typed, searched }
    }
}

impl From<proto::SuggestRequest> for SuggestRequest {
    fn from(proto::SuggestRequest { text, limit, sources }: proto::SuggestRequest) -> Self {
        Self { text, limit: if limit == 0 { DEFAULT_SUGGESTIONS } else { limit as usize }, sources }
    }
}

impl From<Suggestion> for proto::Suggestion {
    fn from(Suggestion { text, kind, count }: Suggestion) -> Self {
        let kind = match kind {
            SuggestionKind::Title => proto::SuggestionKind::Title,
            SuggestionKind::Person => proto::SuggestionKind::Person,
            SuggestionKind::Subject => proto::SuggestionKind::Subject,
            SuggestionKind::Place => proto::SuggestionKind::Place,
        };
        Self { text, kind: kind.into(), count }
    }
}
