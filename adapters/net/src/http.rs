//! Sends requests to one HTTP endpoint, within the limits of its [`Access`].

use std::time::Duration;

use proxenos_adapter_api::SourceError;
use reqwest::header::{ACCEPT, ACCEPT_ENCODING, CONTENT_TYPE, LOCATION};
use reqwest::{Certificate, Client, RequestBuilder, Response, StatusCode, redirect};
use url::{Host, Url, form_urlencoded};

use crate::access::Access;
use crate::reply::{HttpError, JSON, Reply, header, no_reply, read_reply, retry_after};
use crate::secret::{Credentials, root_cause};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_REDIRECTS: usize = 5;
/// Longer parameters are posted, since servers and proxies cut long URLs short.
const MAX_GET_BYTES: usize = 4000;
const FORM: &str = "application/x-www-form-urlencoded";

/// A client for one endpoint. Its clones share their connections. Dropping a request's future
/// closes that request's connection.
#[derive(Clone)]
pub struct Http {
    client: Client,
    url: Url,
    access: Access,
}

/// What a POST request sends.
struct Body {
    media_type: &'static str,
    text: String,
}

impl Http {
    /// Sends nothing yet.
    pub fn new(url: Url, access: Access) -> Result<Self, SourceError> {
        let mut builder = Client::builder()
            .user_agent(concat!("Proxenos/", env!("CARGO_PKG_VERSION")))
            .connect_timeout(CONNECT_TIMEOUT)
            .redirect(redirect::Policy::none());
        if is_loopback(&url) {
            // Reading the system's certificates takes longer than a search of a local server.
            builder = builder.no_proxy().tls_built_in_root_certs(url.scheme() == "https");
        }
        let tls_error =
            |error| SourceError::Invalid(format!("cannot set up TLS: {}", root_cause(&error)));
        if let Some(pem) = access.certificates()? {
            for certificate in Certificate::from_pem_bundle(&pem).map_err(tls_error)? {
                builder = builder.add_root_certificate(certificate);
            }
        }
        Ok(Self { client: builder.build().map_err(tls_error)?, url, access })
    }

    /// As [`Access::scrub`].
    pub fn scrub(&self, text: String) -> String {
        self.access.scrub(text)
    }

    /// Sends `parameters`, and expects one of the media types in `accept`. If one of those is XML,
    /// any XML type is accepted.
    pub async fn get(&self, parameters: &[(&str, &str)], accept: &str) -> Result<Reply, HttpError> {
        // Every server understands `%20` for a space, and some do not understand `+`.
        let form = form_urlencoded::Serializer::new(String::new())
            .extend_pairs(parameters)
            .finish()
            .replace('+', "%20");
        let mut url = self.url.clone();
        if form.len() > MAX_GET_BYTES {
            return self.exchange(url, Some(Body { media_type: FORM, text: form }), accept).await;
        }
        // A URL that was copied from a browser may already have some of the request's parameters.
        let is_replaced =
            |pair: &str| parameters.iter().any(|(name, _)| pair.split('=').next() == Some(name));
        let mut pairs: Vec<_> = self.url.query().unwrap_or_default().split('&').collect();
        pairs.retain(|pair| !pair.is_empty() && !is_replaced(pair));
        pairs.push(&form);
        url.set_query(Some(&pairs.join("&")));
        self.exchange(url, None, accept).await
    }

    /// Gets JSON from `endpoint`, or posts `body` to it. The endpoint is a path under the URL, and
    /// may have a query.
    pub async fn json(&self, endpoint: &str, body: Option<String>) -> Result<Reply, HttpError> {
        let (path, query) = endpoint.split_once('?').unwrap_or((endpoint, ""));
        let mut url = self.url.clone();
        url.set_path(&format!("{}/{path}", self.url.path().trim_end_matches('/')));
        url.query_pairs_mut().extend_pairs(form_urlencoded::parse(query.as_bytes()));
        self.exchange(url, body.map(|text| Body { media_type: JSON, text }), JSON).await
    }

    async fn exchange(
        &self,
        url: Url,
        body: Option<Body>,
        accept: &str,
    ) -> Result<Reply, HttpError> {
        let response = self.send(url, body, accept).await?;
        read_reply(response, accept, &self.access).await
    }

    /// Redirects are followed here, so that each host is checked and no other gets the credentials.
    async fn send(
        &self,
        mut url: Url,
        mut body: Option<Body>,
        accept: &str,
    ) -> Result<Response, SourceError> {
        for _ in 0..=MAX_REDIRECTS {
            self.access.admit(&url)?;
            let response = self
                .request(&url, body.as_ref())
                .header(ACCEPT, accept)
                .header(ACCEPT_ENCODING, "gzip, identity")
                .send()
                .await
                .map_err(no_reply)?;
            let location = match header(&response, LOCATION) {
                Some(location) if response.status().is_redirection() => location,
                _ => return Ok(response),
            };
            // A repository that redirects harvesters to spread its load may say when to come.
            tokio::time::sleep(retry_after(&response).unwrap_or_default()).await;
            if response.status() == StatusCode::SEE_OTHER {
                body = None;
            }
            url = redirect_target(&url, location)?;
        }
        Err(SourceError::Unavailable(format!("it redirects more than {MAX_REDIRECTS} times")))
    }

    /// A request for `url`, with the credentials if they may go there.
    fn request(&self, url: &Url, body: Option<&Body>) -> RequestBuilder {
        let credentials = self.credentials_for(url);
        let mut target = url.clone();
        if let Some(Credentials { parameter: Some(name), secret, .. }) = credentials
            && !url.query_pairs().any(|(given, _)| given == *name)
        {
            target.query_pairs_mut().append_pair(name, secret.expose());
        }
        let request = match body {
            None => self.client.get(target),
            Some(Body { media_type, text }) => {
                self.client.post(target).header(CONTENT_TYPE, *media_type).body(text.clone())
            }
        };
        match credentials {
            None | Some(Credentials { parameter: Some(_), .. }) => request,
            Some(Credentials { user: Some(user), secret, .. }) => {
                request.basic_auth(user, Some(secret.expose()))
            }
            Some(Credentials { secret, .. }) => request.bearer_auth(secret.expose()),
        }
    }

    /// The credentials go to the endpoint's origin, and to the standard HTTPS port of its host.
    fn credentials_for(&self, url: &Url) -> Option<&Credentials> {
        let is_same_origin = url.origin() == self.url.origin();
        let is_https_upgrade =
            url.host() == self.url.host() && url.scheme() == "https" && url.port().is_none();
        if is_same_origin || is_https_upgrade { self.access.credentials.as_ref() } else { None }
    }
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        Some(Host::Domain(name)) => name == "localhost",
        None => false,
    }
}

fn redirect_target(from: &Url, location: &str) -> Result<Url, SourceError> {
    match from.join(location) {
        Ok(next) if next.scheme() == "https" || next.scheme() == from.scheme() => Ok(next),
        _ => Err(SourceError::Rejected("it redirects to a bad URL, or away from HTTPS".into())),
    }
}
