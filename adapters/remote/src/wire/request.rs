//! A search and its answer.

use std::sync::Arc;

use proxenos_adapter_api::{
    Count, Cursor, Facet, FacetRequest, Hit, Layout, Projection, Record, Request, Response,
    SortKey, SourceError, Statistics,
};
use proxenos_formats::document::Document;
use proxenos_proto::adapter_v1::{
    hit, projection, {self as proto},
};

use super::{Wire, entry_from, entry_to, read};

fn strings(names: &[Arc<str>]) -> Vec<String> {
    names.iter().map(ToString::to_string).collect()
}

fn names(strings: Vec<String>) -> Vec<Arc<str>> {
    strings.into_iter().map(Into::into).collect()
}

fn capped(limit: usize) -> u32 {
    limit.try_into().unwrap_or(u32::MAX)
}

impl Wire for Count {
    type Message = proto::Count;

    fn to(&self) -> proto::Count {
        proto::Count { value: self.value, exact: self.exact }
    }

    fn from(proto::Count { value, exact }: proto::Count) -> Result<Self, SourceError> {
        Ok(Self { value, exact })
    }
}

impl Wire for Statistics {
    type Message = proto::WordCounts;

    fn to(&self) -> proto::WordCounts {
        proto::WordCounts { records: self.records, words: self.words.clone().into_iter().collect() }
    }

    fn from(proto::WordCounts { records, words }: proto::WordCounts) -> Result<Self, SourceError> {
        Ok(Self { records, words: words.into_iter().collect() })
    }
}

impl Wire for Projection {
    type Message = Option<proto::Projection>;

    fn to(&self) -> Self::Message {
        let kind = match self {
            Self::All => return None,
            Self::Keys => projection::Kind::Keys(true),
            Self::Fields(fields) => {
                projection::Kind::Fields(proto::Texts { texts: strings(fields) })
            }
            Self::Paths(paths) => {
                let each = paths.iter().map(|(name, pattern)| proto::PathField {
                    name: name.to_string(),
                    pattern: Some(pattern.to()),
                });
                projection::Kind::Paths(proto::PathFields { fields: each.collect() })
            }
        };
        Some(proto::Projection { kind: Some(kind) })
    }

    fn from(message: Self::Message) -> Result<Self, SourceError> {
        Ok(match message.and_then(|message| message.kind) {
            None => Self::All,
            Some(projection::Kind::Keys(_)) => Self::Keys,
            Some(projection::Kind::Fields(fields)) => Self::Fields(names(fields.texts)),
            Some(projection::Kind::Paths(paths)) => {
                let path = |field: proto::PathField| {
                    Ok((field.name.into(), read(field.pattern.unwrap_or_default())?))
                };
                Self::Paths(paths.fields.into_iter().map(path).collect::<Result<_, SourceError>>()?)
            }
        })
    }
}

/// The time limit travels as the call's deadline.
impl Wire for Request {
    type Message = proto::SearchRequest;

    fn to(&self) -> proto::SearchRequest {
        let sort = |key: &SortKey| proto::SortKey {
            fields: strings(&key.fields),
            descending: key.descending,
        };
        let facet = |facet: &FacetRequest| proto::FacetRequest {
            fields: strings(&facet.fields),
            limit: capped(facet.limit),
            by_years: facet.by_years,
        };
        proto::SearchRequest {
            condition: Some(self.condition.to()),
            limit: capped(self.limit),
            after: self.after.clone().map(|cursor| cursor.0).unwrap_or_default(),
            projection: self.projection.to(),
            sort: self.sort.iter().map(sort).collect(),
            facets: self.facets.iter().map(facet).collect(),
            statistics: self.statistics.as_ref().map(Wire::to),
            skip_total: !self.count,
        }
    }

    fn from(message: proto::SearchRequest) -> Result<Self, SourceError> {
        let sort =
            |key: proto::SortKey| SortKey { fields: names(key.fields), descending: key.descending };
        let facet = |facet: proto::FacetRequest| FacetRequest {
            fields: names(facet.fields),
            limit: facet.limit as usize,
            by_years: facet.by_years,
            selection: None,
        };
        Ok(Self {
            projection: read(message.projection)?,
            sort: message.sort.into_iter().map(sort).collect(),
            after: Some(Cursor(message.after)).filter(|cursor| !cursor.0.is_empty()),
            count: !message.skip_total,
            facets: message.facets.into_iter().map(facet).collect(),
            statistics: message.statistics.map(read).transpose()?,
            ..Self::new(read(message.condition.unwrap_or_default())?, message.limit as usize)
        })
    }
}

pub(crate) fn response_to(response: Response) -> proto::SearchResponse {
    let hit = |Hit { record, score, cursor }| proto::Hit {
        id: record.id,
        cursor: cursor.0,
        score: Some(score),
        content: Some(hit::Content::Entry(entry_to(record.content))),
    };
    let value =
        |(text, count): (String, Count)| proto::FacetValue { text, count: Some(count.to()) };
    let facet =
        |facet: Facet| proto::Facet { values: facet.values.into_iter().map(value).collect() };
    proto::SearchResponse {
        hits: response.hits.into_iter().map(hit).collect(),
        more: response.more,
        total: Some(response.total.to()),
        facets: response.facets.into_iter().map(facet).collect(),
        native_query: response.native_query,
        version: response.version,
        incomplete: response.incomplete.unwrap_or_default(),
    }
}

/// With the cursor of the last hit that was sent, which may be one that is left out.
pub(crate) fn response_from(
    message: proto::SearchResponse,
    layout: &Layout,
) -> Result<(Response, Option<Cursor>), SourceError> {
    let mut incomplete = Some(message.incomplete).filter(|reason| !reason.is_empty());
    let (mut hits, sent) = (Vec::new(), message.hits.len());
    let last = message.hits.last().map(|hit| Cursor(hit.cursor.clone()));
    for proto::Hit { id, cursor, score, content } in message.hits {
        if id.is_empty() || cursor.is_empty() {
            return Err(SourceError::Unavailable("it sent a hit with no id or no cursor".into()));
        }
        let document = |document: Document| {
            document
                .read(layout)
                .map(|found| found.map(|(_, content)| content))
                .map_err(|e| e.to_string())
        };
        let content = match content {
            None => Ok(Some(Default::default())),
            Some(hit::Content::Entry(entry)) => Ok(Some(entry_from(entry, layout))),
            Some(hit::Content::Json(json)) => document(Document::Json(&json)),
            Some(hit::Content::Xml(xml)) => document(Document::Xml(&xml)),
        };
        match content {
            Ok(Some(content)) => {
                let hit = Hit::unscored(Record { id, content }, cursor);
                hits.push(Hit { score: score.unwrap_or(hit.score), ..hit });
            }
            Ok(None) => {}
            Err(cause) => {
                incomplete = incomplete.or(Some(format!("the record `{id}` is left out: {cause}")))
            }
        }
    }
    let value = |value: proto::FacetValue| Ok((value.text, read(value.count.unwrap_or_default())?));
    let facet = |facet: proto::Facet| {
        Ok(Facet {
            values: facet.values.into_iter().map(value).collect::<Result<_, SourceError>>()?,
        })
    };
    let mut total: Count =
        read(message.total.unwrap_or(proto::Count { value: hits.len() as u64, exact: false }))?;
    total.exact &= hits.len() == sent;
    let facets = message.facets.into_iter().map(facet).collect::<Result<_, SourceError>>()?;
    let response = Response::new(hits, message.more, total, message.native_query);
    Ok((Response { facets, version: message.version, incomplete, ..response }, last))
}
