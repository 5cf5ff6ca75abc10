//! Reaches a running server.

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
use crate::sources::SecretPlace;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

pub type Registry = RegistryClient<InterceptedService<Channel, Bearer>>;

/// Shows the token, if there is one, with each call.
#[derive(Clone)]
pub struct Bearer(Option<AsciiMetadataValue>);

impl Bearer {
    /// For the registry.
    pub fn new(file: Option<&Path>) -> Result<Self, Failure> {
        Self::from(file, "PROXENOS_TOKEN")
    }

    pub fn for_searches() -> Result<Self, Failure> {
        Self::from(None, "PROXENOS_SEARCH_TOKEN")
    }

    fn from(file: Option<&Path>, name: &str) -> Result<Self, Failure> {
        let variable = env::var_os(name)
            .filter(|token| !token.is_empty())
            .map(|_| SecretPlace::Variable(name.into()));
        let place = file.map(|file| SecretPlace::File(file.to_owned())).or(variable);
        let token = place.map(|place| place.read()).transpose().map_err(Failure::Usage)?;
        let header = token.map(|token| format!("Bearer {}", token.expose()).parse()).transpose();
        Ok(Self(header.map_err(|_| Failure::Usage("a token must be one line of ASCII".into()))?))
    }
}

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(mut header) = self.0.clone() {
            header.set_sensitive(true);
            request.metadata_mut().insert("authorization", header);
        }
        Ok(request)
    }
}

pub fn endpoint(url: &str, ca_file: Option<&Path>) -> Result<Endpoint, Failure> {
    let full = match url.split_once("://") {
        None => format!("http://{url}"),
        Some(("http" | "https", _)) => url.to_owned(),
        Some((scheme, _)) => {
            return Err(Failure::Usage(format!(
                "a server's URL takes http:// or https://, not {scheme}://"
            )));
        }
    };
    let endpoint =
        Endpoint::from_shared(full).map_err(|_| Failure::Usage(format!("`{url}` is no URL")))?;
    let endpoint = endpoint.connect_timeout(CONNECT_TIMEOUT);
    let tls = match ca_file.map(|file| (file, fs::read(file))) {
        None if !url.starts_with("https") => return Ok(endpoint),
        None => ClientTlsConfig::new().with_native_roots(),
        Some(_) if !url.starts_with("https") => {
            return Err(Failure::Usage("--ca-file needs an https:// server".into()));
        }
        Some((_, Ok(pem))) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)),
        Some((file, Err(cause))) => {
            return Err(Failure::Usage(format!("cannot read {}: {cause}", file.display())));
        }
    };
    endpoint.tls_config(tls).map_err(|cause| Failure::Unreachable { url: url.to_owned(), cause })
}

pub async fn connect(endpoint: Endpoint, url: &str) -> Result<Channel, Failure> {
    endpoint.connect().await.map_err(|cause| Failure::Unreachable { url: url.to_owned(), cause })
}
