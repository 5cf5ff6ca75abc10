//! The list of hosts that a source may reach.

use std::sync::Arc;

use url::{Host, Url};

/// A list of names and addresses, each with one port or for any port. `*.example.org` stands for
/// the names under `example.org`.
#[derive(Clone, Debug, Default)]
pub struct Hosts(Arc<[HostPattern]>);

#[derive(Debug)]
struct HostPattern {
    host: Host,
    /// Whether it stands for the names under `host`, and not for `host` itself.
    is_wildcard: bool,
    port: Option<u16>,
}

/// An entry of the list that cannot be read.
#[derive(Debug, thiserror::Error)]
#[error("`{0}` is no host; write one as db.example.org, *.example.org or 127.0.0.1:5432")]
pub struct BadHost(String);

/// A URL's host and port are not in the list.
#[derive(Debug, thiserror::Error)]
#[error("`{0}` is not among the allowed hosts")]
pub struct HostNotAllowed(String);

impl Hosts {
    /// Reads entries such as `db.example.org`, `*.example.org` and `127.0.0.1:5432`.
    pub fn new(entries: &[String]) -> Result<Self, BadHost> {
        let parse =
            |entry: &String| HostPattern::parse(entry).ok_or_else(|| BadHost(entry.clone()));
        entries.iter().map(parse).collect::<Result<_, _>>().map(Self)
    }

    /// Fails unless the host and port of `url` are listed. No name is looked up.
    pub fn admit(&self, url: &Url) -> Result<(), HostNotAllowed> {
        let name = url.host_str().unwrap_or_default();
        let port = url.port_or_known_default();
        // The host is parsed again because `Url` normalises it only for schemes such as HTTP.
        if let Ok(host) = Host::parse(name)
            && self.0.iter().any(|pattern| pattern.matches(&host, port))
        {
            return Ok(());
        }
        Err(HostNotAllowed(match port {
            Some(port) => format!("{name}:{port}"),
            None => name.to_owned(),
        }))
    }
}

impl HostPattern {
    fn parse(entry: &str) -> Option<Self> {
        // The colons in `[::1]` do not start a port.
        let (name, port) = match entry.rsplit_once(':') {
            Some((name, port)) if !entry.ends_with(']') => (name, Some(port.parse().ok()?)),
            _ => (entry, None),
        };
        let host = Host::parse(name.strip_prefix("*.").unwrap_or(name)).ok()?;
        if host.to_string().contains('*') {
            return None;
        }
        Some(Self { host, is_wildcard: name.starts_with("*."), port })
    }

    fn matches(&self, host: &Host, port: Option<u16>) -> bool {
        if self.port.is_some() && self.port != port {
            return false;
        }
        if !self.is_wildcard {
            return *host == self.host;
        }
        let (Host::Domain(name), Host::Domain(domain)) = (host, &self.host) else { return false };
        name.strip_suffix(domain).is_some_and(|subdomain| subdomain.ends_with('.'))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_listed_hosts_and_ports_are_admitted() {
        let listed = ["db.test:5432", "*.museum.test", "127.0.0.1:80", "[::1]"].map(String::from);
        let hosts = Hosts::new(&listed).unwrap();
        let cases = [
            ("postgres://DB.test:5432/x", true),
            ("postgres://db.test:5433/x", false),
            ("https://a.b.museum.test/sru", true),
            ("https://museum.test/", false),
            ("https://notmuseum.test/", false),
            ("https://a.museum.test.other.test/", false),
            ("https://a.museum.test@other.test/", false),
            ("http://127.0.0.1/", true),
            ("http://127.0.0.1:81/", false),
            ("grpc://[::1]:9/", true),
            ("postgres:///x", false),
        ];
        for (url, admitted) in cases {
            assert_eq!(hosts.admit(&url.parse().unwrap()).is_ok(), admitted, "{url}");
        }
        for bad in ["*", "http://x.test", "x.test:port", ""] {
            assert!(Hosts::new(&[bad.into()]).is_err(), "{bad}");
        }
    }
}
