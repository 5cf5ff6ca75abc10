//! A source whose adapter is in another process.

use std::time::Duration;

use async_trait::async_trait;
use proxenos_adapter_api::{
    Capabilities, Condition, Description, Layout, Projection, Request, Response, Source,
    SourceError, SourceKind, Statistics, Support,
};
use proxenos_adapter_net::{Access, root_cause};
use proxenos_proto::adapter_v1::source_adapter_client::SourceAdapterClient;
use proxenos_proto::adapter_v1::{
    Filtering, {self as proto},
};
use tonic::metadata::AsciiMetadataValue;
use tonic::transport::{
    Certificate, ClientTlsConfig, Endpoint, {self},
};
use tonic::{Code, Status};
use url::Url;

use crate::wire::{
    Wire, read, response_from, {self},
};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// A connection whose other end has vanished is given up after about twice this.
const KEEP_ALIVE: Duration = Duration::from_secs(20);

/// The way to an adapter. It connects when it is used, and again after a break.
pub struct Channel {
    client: SourceAdapterClient<transport::Channel>,
    authorization: Option<AsciiMetadataValue>,
    access: Access,
}

/// What an adapter says its records are in.
pub enum Introduction {
    /// A built-in schema, by name.
    Schema(String),
    /// A crosswalk's text.
    Rules(String),
    /// It holds CRM data itself.
    Graph,
    /// It does not say.
    Silent,
}

/// An adapter that has been told its layout.
pub struct RemoteSource {
    channel: Channel,
    layout: Layout,
    filtering: Filtering,
    capabilities: Capabilities,
    is_graph: bool,
}

impl Channel {
    /// `url` is `grpc://HOST:PORT`, or `grpcs://` for TLS.
    pub fn new(url: &Url, access: Access) -> Result<Self, SourceError> {
        let bad = |error: transport::Error| SourceError::Invalid(root_cause(&error));
        let (Some(host), Some(port)) = (url.host_str(), url.port()) else {
            return Err(SourceError::Invalid("an adapter's URL needs a host and a port".into()));
        };
        let is_secure = url.scheme() == "grpcs";
        let endpoint = Endpoint::from_shared(format!(
            "http{}://{host}:{port}",
            if is_secure { "s" } else { "" }
        ));
        let mut endpoint =
            endpoint.map_err(bad)?.connect_timeout(CONNECT_TIMEOUT).tcp_keepalive(Some(KEEP_ALIVE));
        if is_secure {
            let tls = match access.certificates()? {
                Some(pem) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)),
                None => ClientTlsConfig::new().with_native_roots(),
            };
            endpoint = endpoint.tls_config(tls).map_err(bad)?;
        }
        let bearer =
            access.credentials.as_ref().map(|c| format!("Bearer {}", c.secret.expose()).parse());
        let authorization =
            bearer.transpose().map_err(|_| SourceError::Invalid("a token must be ASCII".into()))?;
        let client = SourceAdapterClient::new(endpoint.connect_lazy())
            .max_decoding_message_size(access.max_reply_bytes);
        Ok(Self { client, authorization, access })
    }

    fn request<T>(&self, message: T) -> tonic::Request<T> {
        let mut request = tonic::Request::new(message);
        crate::trace::pass_on(request.metadata_mut());
        if let Some(mut authorization) = self.authorization.clone() {
            authorization.set_sensitive(true);
            request.metadata_mut().insert("authorization", authorization);
        }
        request
    }

    fn answer<T>(&self, reply: Result<tonic::Response<T>, Status>) -> Result<T, SourceError> {
        reply.map(tonic::Response::into_inner).map_err(|status| match status.code() {
            // How tonic refuses a message over its limit.
            Code::OutOfRange
                if status.message().contains(&self.access.max_reply_bytes.to_string()) =>
            {
                self.access.too_large()
            }
            _ => wire::error(&status),
        })
    }

    async fn open(&self, layout: Option<&Layout>) -> Result<proto::OpenResponse, SourceError> {
        let request = self.request(proto::OpenRequest { layout: layout.map(wire::layout) });
        self.answer(self.client.clone().open(request).await).map_err(|error| match error {
            SourceError::Unsupported(_) => {
                SourceError::Rejected("it does not serve proxenos.adapter.v1.SourceAdapter".into())
            }
            other => other,
        })
    }

    /// Asks the adapter what its records are in.
    pub async fn introduction(&self) -> Result<Introduction, SourceError> {
        Ok(match self.open(None).await? {
            opened if opened.terms.is_some() => Introduction::Graph,
            opened if !opened.rules.is_empty() => Introduction::Rules(opened.rules),
            opened if !opened.schema.is_empty() => Introduction::Schema(opened.schema),
            _ => Introduction::Silent,
        })
    }
}

impl RemoteSource {
    /// Tells the adapter the layout.
    pub async fn open(channel: Channel, layout: Layout) -> Result<Self, SourceError> {
        let offered = channel.open(Some(&layout)).await?.capabilities.unwrap_or_default();
        Ok(Self {
            channel,
            layout,
            filtering: offered.filtering(),
            capabilities: read(offered)?,
            is_graph: false,
        })
    }

    /// Opens an adapter that [holds CRM data itself](Introduction::Graph), and so takes no layout.
    pub async fn open_graph(channel: Channel) -> Result<Self, SourceError> {
        Ok(Self { is_graph: true, ..Self::open(channel, Layout::default()).await? })
    }
}

#[async_trait]
impl Source for RemoteSource {
    async fn describe(&self) -> Result<Description, SourceError> {
        let description: Description = read(self.channel.open(Some(&self.layout)).await?)?;
        Ok(Description {
            adapter: format!("remote {}", description.adapter).trim_end().into(),
            ..description
        })
    }

    fn kind(&self) -> SourceKind {
        if self.is_graph { SourceKind::Graph } else { SourceKind::Live }
    }

    fn capabilities(&self) -> Capabilities {
        self.capabilities
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        match self.filtering {
            // A graph has no fields, and is asked patterns.
            Filtering::Exact if self.layout.fields.is_empty() => {
                return Ok(vec![Support::Exact; parts.len()]);
            }
            Filtering::Exact => {
                return Ok(parts.iter().map(|part| Support::of_records(part)).collect());
            }
            Filtering::Ask if !parts.is_empty() => {}
            _ => return Ok(vec![Support::Cannot; parts.len()]),
        }
        let request =
            proto::SupportRequest { conditions: parts.iter().map(|part| part.to()).collect() };
        let reply = self.channel.client.clone().support(self.channel.request(request)).await;
        match self.channel.answer(reply)?.verdicts {
            verdicts if verdicts.len() == parts.len() => read(verdicts),
            _ => Err(SourceError::Unavailable(
                "it did not give one verdict for each condition".into(),
            )),
        }
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        let request =
            self.channel.request(proto::NativeQueryRequest { condition: Some(condition.to()) });
        match self.channel.answer(self.channel.client.clone().native_query(request).await) {
            Err(SourceError::Unsupported(_)) => Ok(condition.to_string()),
            reply => Ok(reply?.native_query),
        }
    }

    async fn search(&self, mut request: Request) -> Result<Response, SourceError> {
        let mut incomplete = None;
        loop {
            let mut call = self.channel.request(request.to());
            // A little later than the mediator's own, so that a late source is told as timed out.
            request
                .timeout
                .into_iter()
                .for_each(|timeout| call.set_timeout(timeout + Duration::from_millis(100)));
            let message = self.channel.answer(self.channel.client.clone().search(call).await)?;
            let (mut response, last) = response_from(message, &self.layout)?;
            incomplete = incomplete.or(response.incomplete.take());
            // Every record of this page was left out.
            if response.hits.is_empty() && response.more && last.is_some() && last != request.after
            {
                request.after = last;
                continue;
            }
            if !matches!(request.projection, Projection::Paths(_)) {
                response
                    .hits
                    .iter_mut()
                    .for_each(|hit| request.projection.apply(&mut hit.record, &self.layout));
            }
            if response.native_query.is_empty() {
                response.native_query = request.condition.to_string();
            }
            return Ok(Response { incomplete, ..response });
        }
    }

    async fn statistics(&self, condition: &Condition) -> Result<Statistics, SourceError> {
        let request =
            self.channel.request(proto::StatisticsRequest { condition: Some(condition.to()) });
        read(
            self.channel
                .answer(self.channel.client.clone().statistics(request).await)?
                .counts
                .unwrap_or_default(),
        )
    }
}
