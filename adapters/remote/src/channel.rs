//! The connection to an adapter in another process: TLS, the token, and the limit on replies.

use std::time::Duration;

use proxenos_adapter_api::{Layout, SourceError};
use proxenos_adapter_net::{Access, root_cause};
use proxenos_proto::adapter_v1 as proto;
use proxenos_proto::adapter_v1::source_adapter_client::SourceAdapterClient;
use tonic::metadata::AsciiMetadataValue;
use tonic::transport::{self, Certificate, ClientTlsConfig, Endpoint};
use tonic::{Code, Status};
use url::Url;

use crate::trace::inject_trace;
use crate::wire::{error_from_status, layout_to_proto};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// A connection whose other end has vanished is closed after about twice this time.
const KEEP_ALIVE: Duration = Duration::from_secs(20);

/// A connection to an adapter. It connects on first use, and reconnects after a failure.
pub struct Channel {
    client: SourceAdapterClient<transport::Channel>,
    authorization: Option<AsciiMetadataValue>,
    access: Access,
}

/// What an adapter says about the schema of its records.
pub enum Introduction {
    /// They are in the built-in schema of this name.
    Schema(String),
    /// They are described by the crosswalk with this text.
    Rules(String),
    /// The adapter holds CRM data, and has no schema.
    Graph,
    /// The adapter does not say.
    Silent,
}

impl Channel {
    /// `url` is `grpc://HOST:PORT`, or `grpcs://HOST:PORT` for TLS. Nothing is sent yet.
    pub fn new(url: &Url, access: Access) -> Result<Self, SourceError> {
        let endpoint = endpoint(url, &access)?;
        let authorization = access
            .credentials
            .as_ref()
            .map(|credentials| format!("Bearer {}", credentials.secret.expose()).parse())
            .transpose()
            .map_err(|_| SourceError::Invalid("a token must be ASCII".into()))?;
        let client = SourceAdapterClient::new(endpoint.connect_lazy())
            .max_decoding_message_size(access.max_reply_bytes);
        Ok(Self { client, authorization, access })
    }

    /// Asks the adapter for the schema of its records.
    pub async fn introduction(&self) -> Result<Introduction, SourceError> {
        let response = self.open(None).await?;
        Ok(if response.terms.is_some() {
            Introduction::Graph
        } else if !response.rules.is_empty() {
            Introduction::Rules(response.rules)
        } else if !response.schema.is_empty() {
            Introduction::Schema(response.schema)
        } else {
            Introduction::Silent
        })
    }

    /// Calls `Open`, which every adapter must implement.
    pub(crate) async fn open(
        &self,
        layout: Option<&Layout>,
    ) -> Result<proto::OpenResponse, SourceError> {
        let request = self.request(proto::OpenRequest { layout: layout.map(layout_to_proto) });
        match self.response(self.client().open(request).await) {
            Err(SourceError::Unsupported(_)) => Err(SourceError::Rejected(
                "it does not serve proxenos.adapter.v1.SourceAdapter".into(),
            )),
            other => other,
        }
    }

    /// A client for one call. All clients share the connection.
    pub(crate) fn client(&self) -> SourceAdapterClient<transport::Channel> {
        self.client.clone()
    }

    /// Adds the token and the current trace to a message.
    pub(crate) fn request<T>(&self, message: T) -> tonic::Request<T> {
        let mut request = tonic::Request::new(message);
        inject_trace(request.metadata_mut());
        if let Some(mut authorization) = self.authorization.clone() {
            authorization.set_sensitive(true);
            request.metadata_mut().insert("authorization", authorization);
        }
        request
    }

    /// The message that a call returned, or its status as an error.
    pub(crate) fn response<T>(
        &self,
        result: Result<tonic::Response<T>, Status>,
    ) -> Result<T, SourceError> {
        result.map(tonic::Response::into_inner).map_err(|status| {
            // This is how tonic refuses a message that is over its limit.
            let is_too_large = status.code() == Code::OutOfRange
                && status.message().contains(&self.access.max_reply_bytes.to_string());
            if is_too_large { self.access.too_large() } else { error_from_status(&status) }
        })
    }
}

fn endpoint(url: &Url, access: &Access) -> Result<Endpoint, SourceError> {
    let invalid = |error: transport::Error| SourceError::Invalid(root_cause(&error));
    let (Some(host), Some(port)) = (url.host_str(), url.port()) else {
        return Err(SourceError::Invalid("an adapter's URL needs a host and a port".into()));
    };
    let uses_tls = url.scheme() == "grpcs";
    let scheme = if uses_tls { "https" } else { "http" };
    let endpoint = Endpoint::from_shared(format!("{scheme}://{host}:{port}"))
        .map_err(invalid)?
        .connect_timeout(CONNECT_TIMEOUT)
        .tcp_keepalive(Some(KEEP_ALIVE));
    if !uses_tls {
        return Ok(endpoint);
    }
    let tls = match access.certificates()? {
        Some(pem) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)),
        None => ClientTlsConfig::new().with_native_roots(),
    };
    endpoint.tls_config(tls).map_err(invalid)
}
