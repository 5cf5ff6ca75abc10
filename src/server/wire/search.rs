//! The messages of `Search` and `SearchStream`.

use std::time::Duration;

use proxenos_proto::v1 as proto;
use proxenos_proto::v1::search_event::Event;

use super::common::{convert_all, read_grade, write_grade};
use crate::answer::{
    Facet, FacetKind, FacetValue, Field, Heading, Hit, Holding, JoinStep, SearchEvent,
    SearchResponse, Snippet, SourceState, SourceStatus,
};
use crate::error::Error;
use crate::request::SearchRequest;

impl TryFrom<proto::SearchRequest> for SearchRequest {
    type Error = Error;

    fn try_from(message: proto::SearchRequest) -> Result<Self, Error> {
        let mut request = Self {
            text: message.text,
            schema: message.schema,
            lowest_grade: read_grade(message.r#match)?,
            offset: message.offset as usize,
            page_token: message.page_token,
            sort: message.sort,
            facets: message.facets,
            filters: message.filters,
            sources: message.sources,
            keep_duplicates: message.keep_duplicates,
            brief: message.brief,
            ..Self::new(message.query)
        };
        if let Some(limit) = message.limit {
            request.limit = limit as usize;
        }
        if message.facet_limit > 0 {
            request.facet_limit = message.facet_limit as usize;
        }
        if message.deadline_ms > 0 {
            request.deadline = Some(Duration::from_millis(message.deadline_ms.into()));
        }
        Ok(request)
    }
}

impl From<SearchResponse> for proto::SearchResponse {
    fn from(response: SearchResponse) -> Self {
        Self {
            total: response.total,
            total_is_exact: response.total_is_exact,
            may_have_duplicates: response.may_have_duplicates,
            partial: response.partial,
            hits: convert_all(response.hits),
            sources: convert_all(response.sources),
            facets: convert_all(response.facets),
            joins: convert_all(response.joins),
            next_page_token: response.next_page_token,
            schema: response.schema,
            crm_query: response.crm_query,
            interpretation: response.interpretation.map(Into::into),
        }
    }
}

impl From<SearchEvent> for Event {
    fn from(event: SearchEvent) -> Self {
        match event {
            SearchEvent::Started { sources, schema, interpretation } => {
                let interpretation = interpretation.map(Into::into);
                Self::Started(proto::SearchStarted { sources, schema, interpretation })
            }
            SearchEvent::Answered { status, hits } => Self::Answer(proto::SourceAnswer {
                status: Some(status.into()),
                hits: convert_all(hits),
            }),
        }
    }
}

impl From<Hit> for proto::Hit {
    fn from(hit: Hit) -> Self {
        Self {
            source: hit.source,
            id: hit.id,
            title: hit.title,
            grade: write_grade(hit.grade),
            score: hit.score,
            fields: convert_all(hit.fields),
            reason: hit.reason,
            sources: convert_all(hit.holdings),
            snippets: convert_all(hit.snippets),
            context: convert_all(hit.context),
            contributors: hit.contributors,
        }
    }
}

impl From<Field> for proto::Field {
    fn from(Field { name, values, grade }: Field) -> Self {
        Self { name, values, grade: write_grade(grade) }
    }
}

impl From<Holding> for proto::Holding {
    fn from(Holding { source, id }: Holding) -> Self {
        Self { source, id }
    }
}

impl From<Heading> for proto::Heading {
    fn from(Heading { id, title }: Heading) -> Self {
        Self { id, title }
    }
}

impl From<Snippet> for proto::Snippet {
    fn from(Snippet { field, text, highlights, cut_before, cut_after }: Snippet) -> Self {
        let highlights = highlights
            .into_iter()
            .map(|range| proto::Highlight { start: range.start as u32, end: range.end as u32 });
        Self { field, text, highlights: highlights.collect(), cut_before, cut_after }
    }
}

impl From<SourceStatus> for proto::SourceStatus {
    fn from(status: SourceStatus) -> Self {
        let state = match status.state {
            SourceState::Answered => proto::SourceState::Answered,
            SourceState::Skipped => proto::SourceState::Skipped,
            SourceState::Partial => proto::SourceState::Partial,
            SourceState::TimedOut => proto::SourceState::TimedOut,
            SourceState::Failed => proto::SourceState::Failed,
        };
        Self {
            name: status.name,
            schema: status.schema,
            state: state.into(),
            total: status.total,
            total_is_exact: status.total_is_exact,
            grade: status.grade.map_or(proto::Grade::Unspecified.into(), write_grade),
            elapsed_ms: status.elapsed.as_micros() as f64 / 1000.0,
            reason: status.reason,
            native_query: status.native_query,
        }
    }
}

impl From<Facet> for proto::Facet {
    fn from(Facet { name, kind, values, note }: Facet) -> Self {
        let kind = match kind {
            FacetKind::Source => proto::FacetKind::Source,
            FacetKind::Values => proto::FacetKind::Values,
            FacetKind::Years => proto::FacetKind::Years,
        };
        Self { name, kind: kind.into(), values: convert_all(values), note }
    }
}

impl From<FacetValue> for proto::FacetValue {
    fn from(value: FacetValue) -> Self {
        let FacetValue { text, count, count_is_exact, filter, first_year, last_year } = value;
        Self { text, count, count_is_exact, filter, first_year, last_year }
    }
}

impl From<JoinStep> for proto::JoinStep {
    fn from(step: JoinStep) -> Self {
        Self {
            set: step.set as u32,
            source: step.source,
            query: step.query,
            keys: step.keys as u64,
            requests: step.requests as u32,
            candidates: step.is_candidates,
            fault: step.fault.unwrap_or_default(),
        }
    }
}
