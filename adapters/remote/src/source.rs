//! A source whose adapter is in another process.

use std::time::Duration;

use async_trait::async_trait;
use proxenos_adapter_api::{
    Capabilities, Condition, Description, Layout, Projection, Request, Response, Source,
    SourceError, SourceKind, Statistics, Support,
};
use proxenos_proto::adapter_v1::{self as proto, Filtering};

use crate::channel::Channel;
use crate::wire::{Wire, response_from_proto};

/// A call's deadline is this much later than the mediator's. A late source is then reported as
/// timed out, and not as failed.
const DEADLINE_MARGIN: Duration = Duration::from_millis(100);

/// An adapter that has been told its layout.
pub struct RemoteSource {
    channel: Channel,
    layout: Layout,
    filtering: Filtering,
    capabilities: Capabilities,
    is_graph: bool,
}

impl RemoteSource {
    /// Sends the adapter the layout, and learns its capabilities.
    pub async fn open(channel: Channel, layout: Layout) -> Result<Self, SourceError> {
        let capabilities = channel.open(Some(&layout)).await?.capabilities.unwrap_or_default();
        Ok(Self {
            channel,
            layout,
            filtering: capabilities.filtering(),
            capabilities: Capabilities::from_proto(capabilities)?,
            is_graph: false,
        })
    }

    /// Opens an adapter that [holds CRM data](crate::Introduction::Graph), and so has no layout.
    pub async fn open_graph(channel: Channel) -> Result<Self, SourceError> {
        Ok(Self { is_graph: true, ..Self::open(channel, Layout::default()).await? })
    }

    async fn call_support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        let conditions = parts.iter().map(|part| part.to_proto()).collect();
        let call = self.channel.request(proto::SupportRequest { conditions });
        let verdicts = self.channel.response(self.channel.client().support(call).await)?.verdicts;
        if verdicts.len() != parts.len() {
            let cause = "it did not give one verdict for each condition";
            return Err(SourceError::Unavailable(cause.into()));
        }
        Vec::from_proto(verdicts)
    }

    async fn call_search(&self, request: &Request) -> Result<proto::SearchResponse, SourceError> {
        let mut call = self.channel.request(request.to_proto());
        if let Some(timeout) = request.timeout {
            call.set_timeout(timeout + DEADLINE_MARGIN);
        }
        self.channel.response(self.channel.client().search(call).await)
    }
}

#[async_trait]
impl Source for RemoteSource {
    async fn describe(&self) -> Result<Description, SourceError> {
        let mut description =
            Description::from_proto(self.channel.open(Some(&self.layout)).await?)?;
        description.adapter = format!("remote {}", description.adapter).trim_end().to_owned();
        Ok(description)
    }

    fn kind(&self) -> SourceKind {
        if self.is_graph { SourceKind::Graph } else { SourceKind::Live }
    }

    fn capabilities(&self) -> Capabilities {
        self.capabilities
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        match self.filtering {
            // A graph has no fields. It is sent patterns, and its claim covers those.
            Filtering::Exact if self.layout.fields.is_empty() => {
                Ok(vec![Support::Exact; parts.len()])
            }
            Filtering::Exact => Ok(parts.iter().map(|part| Support::of_records(part)).collect()),
            Filtering::Ask if !parts.is_empty() => self.call_support(parts).await,
            _ => Ok(vec![Support::Cannot; parts.len()]),
        }
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        let message = proto::NativeQueryRequest { condition: Some(condition.to_proto()) };
        let call = self.channel.request(message);
        match self.channel.response(self.channel.client().native_query(call).await) {
            Ok(response) => Ok(response.native_query),
            Err(SourceError::Unsupported(_)) => Ok(condition.to_string()),
            Err(error) => Err(error),
        }
    }

    async fn search(&self, mut request: Request) -> Result<Response, SourceError> {
        let mut incomplete = None;
        loop {
            let message = self.call_search(&request).await?;
            let (mut response, last_cursor) = response_from_proto(message, &self.layout)?;
            incomplete = incomplete.or(response.incomplete.take());

            // If every record of the page was left out, the caller would have no cursor to go on
            // from. So the next page is fetched, provided that the adapter has moved on.
            let has_advanced = last_cursor.is_some() && last_cursor != request.after;
            if response.hits.is_empty() && response.more && has_advanced {
                request.after = last_cursor;
                continue;
            }
            // An adapter may return more fields than it was asked for.
            if !matches!(request.projection, Projection::Paths(_)) {
                for hit in &mut response.hits {
                    request.projection.apply(&mut hit.record, &self.layout);
                }
            }
            if response.native_query.is_empty() {
                response.native_query = request.condition.to_string();
            }
            return Ok(response.with_incomplete(incomplete));
        }
    }

    async fn statistics(&self, condition: &Condition) -> Result<Statistics, SourceError> {
        let message = proto::StatisticsRequest { condition: Some(condition.to_proto()) };
        let call = self.channel.request(message);
        let response = self.channel.response(self.channel.client().statistics(call).await)?;
        Statistics::from_proto(response.counts.unwrap_or_default())
    }
}
