//! Converts the response to a search: its hits, its total and its facets.

use proxenos_adapter_api::{
    Count, Cursor, Entry, Facet, Hit, Layout, Record, Response, SourceError,
};
use proxenos_formats::document::{Document, DocumentError};
use proxenos_proto::adapter_v1::{self as proto, hit};

use super::Wire;
use super::record::{entry_from_proto, entry_to_proto};

pub(crate) fn response_to_proto(response: Response) -> proto::SearchResponse {
    let hits = response.hits.into_iter().map(|hit| proto::Hit {
        id: hit.record.id,
        cursor: hit.cursor.0,
        score: Some(hit.score),
        content: Some(hit::Content::Entry(entry_to_proto(hit.record.content))),
    });
    proto::SearchResponse {
        hits: hits.collect(),
        more: response.more,
        total: Some(response.total.to_proto()),
        facets: response.facets.into_iter().map(facet_to_proto).collect(),
        native_query: response.native_query,
        version: response.version,
        incomplete: response.incomplete.unwrap_or_default(),
    }
}

/// A hit is left out if the layout omits its record or cannot read it. So this also returns the
/// cursor of the last hit that was sent, which the response may lack.
pub(crate) fn response_from_proto(
    message: proto::SearchResponse,
    layout: &Layout,
) -> Result<(Response, Option<Cursor>), SourceError> {
    let sent_count = message.hits.len();
    let last_cursor = message.hits.last().map(|hit| Cursor(hit.cursor.clone()));
    let mut incomplete = Some(message.incomplete).filter(|reason| !reason.is_empty());
    let mut hits = Vec::new();
    for proto::Hit { id, cursor, score, content } in message.hits {
        if id.is_empty() || cursor.is_empty() {
            return Err(SourceError::Unavailable("it sent a hit with no id or no cursor".into()));
        }
        match read_content(content, layout) {
            Ok(Some(content)) => {
                let mut hit = Hit::unscored(Record::new(id, content), cursor);
                hit.score = score.unwrap_or(hit.score);
                hits.push(hit);
            }
            Ok(None) => {}
            Err(cause) => {
                incomplete.get_or_insert(format!("the record `{id}` is left out: {cause}"));
            }
        }
    }
    let total = match message.total {
        // The adapter has also counted the records that were left out here.
        Some(total) => Count::new(total.value, total.exact && hits.len() == sent_count),
        None => Count::new(hits.len() as u64, false),
    };
    let facets = message.facets.into_iter().map(facet_from_proto).collect::<Result<_, _>>()?;
    let mut response = Response::new(hits, message.more, total, message.native_query)
        .with_facets(facets)
        .with_incomplete(incomplete);
    response.version = message.version;
    Ok((response, last_cursor))
}

/// `None` if the layout omits the record.
fn read_content(
    content: Option<hit::Content>,
    layout: &Layout,
) -> Result<Option<Entry>, DocumentError> {
    let record = match content {
        None => return Ok(Some(Entry::default())),
        Some(hit::Content::Entry(entry)) => return Ok(Some(entry_from_proto(entry, layout))),
        Some(hit::Content::Json(json)) => Document::Json(&json).read(layout)?,
        Some(hit::Content::Xml(xml)) => Document::Xml(&xml).read(layout)?,
    };
    Ok(record.map(|(_, content)| content))
}

fn facet_to_proto(facet: Facet) -> proto::Facet {
    let values = facet.values.into_iter();
    let values =
        values.map(|(text, count)| proto::FacetValue { text, count: Some(count.to_proto()) });
    proto::Facet { values: values.collect() }
}

fn facet_from_proto(message: proto::Facet) -> Result<Facet, SourceError> {
    let mut values = Vec::new();
    for value in message.values {
        values.push((value.text, Count::from_proto(value.count.unwrap_or_default())?));
    }
    Ok(Facet { values })
}

impl Wire for Count {
    type Message = proto::Count;

    fn to_proto(&self) -> proto::Count {
        proto::Count { value: self.value, exact: self.exact }
    }

    fn from_proto(message: proto::Count) -> Result<Self, SourceError> {
        Ok(Self::new(message.value, message.exact))
    }
}
