//! Connects to a running server.

use std::path::Path;
use std::time::Duration;
use std::{env, fs};

use proxenos_proto::v1::registry_client::RegistryClient;
use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tonic::{Request, Status};

use super::failure::Failure;
use crate::sources::SecretLocation;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

pub type Registry = RegistryClient<InterceptedService<Channel, Bearer>>;

/// Sends the token, if there is one, with each call.
#[derive(Clone)]
pub struct Bearer(Option<AsciiMetadataValue>);

impl Bearer {
    /// The token for the registry, from `file` or else from the environment.
    pub fn new(file: Option<&Path>) -> Result<Self, Failure> {
        match file {
            Some(file) => Self::read(&SecretLocation::File(file.to_owned())),
            None => Self::from_variable("PROXENOS_TOKEN"),
        }
    }

    pub fn for_searches() -> Result<Self, Failure> {
        Self::from_variable("PROXENOS_SEARCH_TOKEN")
    }

    /// There is no token if the variable is unset or empty.
    fn from_variable(name: &str) -> Result<Self, Failure> {
        if env::var_os(name).is_none_or(|token| token.is_empty()) {
            return Ok(Self(None));
        }
        Self::read(&SecretLocation::Variable(name.into()))
    }

    fn read(location: &SecretLocation) -> Result<Self, Failure> {
        let mut header: AsciiMetadataValue = format!("Bearer {}", location.read()?.expose())
            .parse()
            .map_err(|_| Failure::usage("a token must be one line of ASCII"))?;
        header.set_sensitive(true);
        Ok(Self(Some(header)))
    }
}

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(header) = &self.0 {
            request.metadata_mut().insert("authorization", header.clone());
        }
        Ok(request)
    }
}

/// A `url` with no scheme is taken as `http://`. A `ca_file` replaces the system's certificates.
pub fn endpoint(url: &str, ca_file: Option<&Path>) -> Result<Endpoint, Failure> {
    let full_url = match url.split_once("://") {
        None => format!("http://{url}"),
        Some(("http" | "https", _)) => url.to_owned(),
        Some((scheme, _)) => {
            let message = format!("a server's URL takes http:// or https://, not {scheme}://");
            return Err(Failure::Usage(message));
        }
    };
    let endpoint = Endpoint::from_shared(full_url)
        .map_err(|_| Failure::Usage(format!("`{url}` is no URL")))?
        .connect_timeout(CONNECT_TIMEOUT);
    if !url.starts_with("https") {
        if ca_file.is_some() {
            return Err(Failure::usage("--ca-file needs an https:// server"));
        }
        return Ok(endpoint);
    }
    endpoint
        .tls_config(tls_config(ca_file)?)
        .map_err(|cause| Failure::Unreachable { url: url.to_owned(), cause })
}

fn tls_config(ca_file: Option<&Path>) -> Result<ClientTlsConfig, Failure> {
    let Some(file) = ca_file else { return Ok(ClientTlsConfig::new().with_native_roots()) };
    let pem = fs::read(file)
        .map_err(|cause| Failure::Usage(format!("cannot read {}: {cause}", file.display())))?;
    Ok(ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)))
}

/// `url` is only for the message.
pub async fn connect(endpoint: Endpoint, url: &str) -> Result<Channel, Failure> {
    endpoint.connect().await.map_err(|cause| Failure::Unreachable { url: url.to_owned(), cause })
}
