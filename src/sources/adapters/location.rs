//! Helps a factory to recognise its URLs.

use url::Url;

use crate::sources::definition::Address;
use crate::sources::error::LocationError;
use crate::sources::spec::Target;

/// `None` if the address is for another adapter, and an error if it is for this one but malformed.
pub(in crate::sources) type Located = Option<Result<Target, LocationError>>;

/// A URL of the form `[PROTOCOL+]TRANSPORT://REST`, such as `sru+https://example.org/sru`.
pub(super) struct UrlParts<'a> {
    /// In lower case.
    pub scheme: String,
    rest: &'a str,
}

impl<'a> UrlParts<'a> {
    pub fn of(address: &'a Address) -> Option<Self> {
        let Address::Url(text) = address else { return None };
        let (scheme, rest) = text.split_once("://")?;
        Some(Self { scheme: scheme.to_lowercase(), rest })
    }

    /// The protocol is empty if the scheme has no `+`.
    pub fn protocol_and_transport(&self) -> (&str, &str) {
        self.scheme.split_once('+').unwrap_or(("", &self.scheme))
    }

    /// The same URL with another `scheme`. The default port is written into it, so that the port
    /// which is checked against the allowed hosts is the port that is used.
    pub fn target(&self, scheme: &str, default_port: Option<u16>) -> Result<Target, LocationError> {
        let mut url =
            Url::parse(&format!("{scheme}://{}", self.rest)).map_err(LocationError::BadUrl)?;
        // This fails only for a URL with no host.
        let _ = url.set_port(url.port().or(default_port));
        Ok(Target::Url(url))
    }
}

/// Locates `PROTOCOL+https://` and `PROTOCOL+http://` for each of `protocols`. The empty protocol
/// stands for a plain URL.
pub(super) fn locate_http(address: &Address, protocols: &[&str]) -> Located {
    let url = UrlParts::of(address)?;
    match url.protocol_and_transport() {
        (protocol, transport @ ("http" | "https")) if protocols.contains(&protocol) => {
            Some(url.target(transport, None))
        }
        _ => None,
    }
}
