//! Which adapter a location calls for, with that adapter's settings.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use proxenos_adapter_api::{OptionError, Options};
use proxenos_adapter_oai as oai;
use proxenos_adapter_opensearch as opensearch;
use proxenos_adapter_sparql as sparql;
use proxenos_adapter_sql as sql;
use proxenos_adapter_sru as sru;
use proxenos_formats::Location;
use url::Url;

use super::definition::Address;

const SCHEMES: &str = "postgres, mysql, sqlite, sru+https, oai+https, sparql+https, opensearch+https, https, the same with http, grpc or grpcs";

pub(super) enum Adapter {
    Files(Location),
    Sql(sql::Address, sql::Settings),
    /// With the protocols that it may speak, in the order in which they are tried.
    Http(Url, Vec<Protocol>),
    Remote(Url),
}

pub(super) enum Protocol {
    Oai(oai::Settings),
    OpenSearch(opensearch::Settings),
    Sru(sru::Settings),
    Sparql(sparql::Settings),
}

pub(super) enum Fault {
    Location(String),
    Option(OptionError),
}

impl From<OptionError> for Fault {
    fn from(error: OptionError) -> Self {
        Self::Option(error)
    }
}

fn is_sqlite(path: &Path) -> bool {
    let mut start = [0; 16];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == *b"SQLite format 3\0"
}

impl Adapter {
    pub fn new(address: &Address, options: &mut Options) -> Result<Self, Fault> {
        let mut database = |address| Ok(Self::Sql(address, sql::Settings::new(options)));
        let text = match address {
            Address::Files(Location::Path(path)) if is_sqlite(path) => {
                return database(sql::Address::Sqlite(path.clone()));
            }
            Address::Sqlite(path) => return database(sql::Address::Sqlite(path.clone())),
            Address::Files(location) => return Ok(Self::Files(location.clone())),
            Address::Url(text) => text,
        };
        let (scheme, rest) =
            text.split_once("://").ok_or_else(|| Fault::Location("its URL has no `://`".into()))?;
        let scheme = scheme.to_lowercase();
        let (protocol, transport) = scheme.split_once('+').unwrap_or(("", &scheme));
        let url = |scheme: &str, port: Option<u16>| {
            let mut url = Url::parse(&format!("{scheme}://{rest}")).map_err(|cause| {
                Fault::Location(format!(
                    "its URL is bad: {cause}; in a password, write # as %23 and / as %2F"
                ))
            })?;
            // Written out, so that the port that is checked is the port that is used.
            let _ = url.set_port(url.port().or(port));
            Ok::<_, Fault>(url)
        };
        match (protocol, transport) {
            ("", "postgres" | "postgresql") => {
                database(sql::Address::Postgres(url("postgres", Some(5432))?))
            }
            ("", "mysql" | "mariadb") => database(sql::Address::MySql(url("mysql", Some(3306))?)),
            ("", "grpc" | "grpcs") => Ok(Self::Remote(url(transport, None)?)),
            ("opensearch" | "elasticsearch", "http" | "https") => match url(transport, None)? {
                url if url.path().trim_matches('/').is_empty() => {
                    Err(Fault::Location("its URL names no index".into()))
                }
                url => Ok(Self::Http(
                    url,
                    vec![Protocol::OpenSearch(opensearch::Settings::new(options))],
                )),
            },
            ("" | "oai" | "sru" | "sparql", "http" | "https") => {
                let (may_be, mut protocols) =
                    (|name| protocol.is_empty() || protocol == name, Vec::new());
                protocols.extend(may_be("oai").then(|| Protocol::Oai(oai::Settings::new(options))));
                protocols.extend(
                    may_be("sru")
                        .then(|| sru::Settings::new(options))
                        .transpose()?
                        .map(Protocol::Sru),
                );
                protocols.extend(
                    may_be("sparql").then(|| Protocol::Sparql(sparql::Settings::new(options))),
                );
                Ok(Self::Http(url(transport, None)?, protocols))
            }
            _ => Err(Fault::Location(format!("`{scheme}://` is no kind of source; use {SCHEMES}"))),
        }
    }

    pub fn url_mut(&mut self) -> Option<&mut Url> {
        match self {
            Self::Sql(sql::Address::Postgres(url) | sql::Address::MySql(url), _)
            | Self::Http(url, _)
            | Self::Remote(url) => Some(url),
            Self::Files(_) | Self::Sql(sql::Address::Sqlite(_), _) => None,
        }
    }
}
