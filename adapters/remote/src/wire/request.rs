//! Converts a search request. Its time limit is not in the message: it is the call's deadline.

use std::sync::Arc;

use proxenos_adapter_api::{
    Condition, Cursor, FacetRequest, GraphPattern, Projection, Request, SortKey, SourceError,
    Statistics,
};
use proxenos_proto::adapter_v1::{self as proto, projection};

use super::Wire;

impl Wire for Request {
    type Message = proto::SearchRequest;

    fn to_proto(&self) -> proto::SearchRequest {
        let sort = self.sort.iter().map(|key| proto::SortKey {
            fields: names_to_proto(&key.fields),
            descending: key.descending,
        });
        let facets = self.facets.iter().map(|facet| proto::FacetRequest {
            fields: names_to_proto(&facet.fields),
            limit: saturating_u32(facet.limit),
            by_years: facet.by_years,
        });
        proto::SearchRequest {
            condition: Some(self.condition.to_proto()),
            limit: saturating_u32(self.limit),
            after: self.after.clone().map(|cursor| cursor.0).unwrap_or_default(),
            projection: self.projection.to_proto(),
            sort: sort.collect(),
            facets: facets.collect(),
            statistics: self.statistics.as_ref().map(Wire::to_proto),
            skip_total: !self.count,
        }
    }

    fn from_proto(message: proto::SearchRequest) -> Result<Self, SourceError> {
        let sort = message.sort.into_iter().map(|key| SortKey {
            fields: names_from_proto(key.fields),
            descending: key.descending,
        });
        let facets = message.facets.into_iter().map(|facet| FacetRequest {
            fields: names_from_proto(facet.fields),
            limit: facet.limit as usize,
            by_years: facet.by_years,
            ..FacetRequest::default()
        });
        let projection = Projection::from_proto(message.projection)?;
        let condition = Condition::from_proto(message.condition.unwrap_or_default())?;
        let after = if message.after.is_empty() { None } else { Some(Cursor(message.after)) };
        let mut request = Self::new(condition, message.limit as usize)
            .with_projection(projection)
            .with_sort(sort.collect())
            .with_after(after)
            .with_count(!message.skip_total)
            .with_facets(facets.collect());
        request.statistics = message.statistics.map(Statistics::from_proto).transpose()?;
        Ok(request)
    }
}

impl Wire for Projection {
    /// A request without a projection asks for all fields.
    type Message = Option<proto::Projection>;

    fn to_proto(&self) -> Self::Message {
        let kind = match self {
            Self::All => return None,
            Self::Keys => projection::Kind::Keys(true),
            Self::Fields(fields) => {
                projection::Kind::Fields(proto::Texts { texts: names_to_proto(fields) })
            }
            Self::Paths(paths) => {
                let fields = paths.iter().map(|(name, pattern)| proto::PathField {
                    name: name.to_string(),
                    pattern: Some(pattern.to_proto()),
                });
                projection::Kind::Paths(proto::PathFields { fields: fields.collect() })
            }
        };
        Some(proto::Projection { kind: Some(kind) })
    }

    fn from_proto(message: Self::Message) -> Result<Self, SourceError> {
        Ok(match message.and_then(|message| message.kind) {
            None => Self::All,
            Some(projection::Kind::Keys(_)) => Self::Keys,
            Some(projection::Kind::Fields(fields)) => Self::Fields(names_from_proto(fields.texts)),
            Some(projection::Kind::Paths(list)) => {
                let mut paths = Vec::new();
                for field in list.fields {
                    let pattern = GraphPattern::from_proto(field.pattern.unwrap_or_default())?;
                    paths.push((field.name.into(), pattern));
                }
                Self::Paths(paths.into())
            }
        })
    }
}

impl Wire for Statistics {
    type Message = proto::WordCounts;

    fn to_proto(&self) -> proto::WordCounts {
        proto::WordCounts { records: self.records, words: self.words.clone().into_iter().collect() }
    }

    fn from_proto(message: proto::WordCounts) -> Result<Self, SourceError> {
        Ok(Self { records: message.records, words: message.words.into_iter().collect() })
    }
}

fn names_to_proto(names: &[Arc<str>]) -> Vec<String> {
    names.iter().map(ToString::to_string).collect()
}

fn names_from_proto(names: Vec<String>) -> Vec<Arc<str>> {
    names.into_iter().map(Into::into).collect()
}

fn saturating_u32(number: usize) -> u32 {
    number.try_into().unwrap_or(u32::MAX)
}
