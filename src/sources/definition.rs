//! What the user says about one source, and how a location is read.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use proxenos_adapter_api::{Layout, Source};
use proxenos_adapter_net::redacted;
use proxenos_formats::Location;
use url::{Url, form_urlencoded};

use super::error::DefinitionError;

const SQLITE_PREFIX: &str = "sqlite:";
const MAX_NAME_CHARS: usize = 100;

/// A source as the configuration, the command line, a registration or a program gives it.
#[derive(Clone, Debug)]
pub struct SourceConfig {
    pub name: String,
    pub address: Address,
    /// The name of a built-in schema, or a rules file. With neither this nor `rules`, the schema is
    /// detected.
    pub schema: Option<String>,
    /// The text of the source's crosswalk.
    pub rules: Option<String>,
    /// The folder that a rules file and a `ca_file` are relative to.
    pub base: PathBuf,
    /// The private fields that are public in this source.
    pub publish: Vec<String>,
    pub options: BTreeMap<String, String>,
}

/// Where a source is, before an adapter is chosen for it.
#[derive(Clone, Debug)]
pub enum Address {
    Files(Location),
    Sqlite(PathBuf),
    /// As it was written, without its fragment.
    Url(String),
    InProcess(AdapterConstructor),
}

type Construct = dyn Fn(&Layout) -> Arc<dyn Source> + Send + Sync;

/// Makes an adapter that the embedding program supplies.
#[derive(Clone)]
pub struct AdapterConstructor(pub Arc<Construct>);

impl fmt::Debug for AdapterConstructor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("AdapterConstructor")
    }
}

impl SourceConfig {
    /// A source of files.
    pub fn new(name: &str, schema: Option<&str>, location: Location) -> Self {
        let schema = schema.map(str::to_owned);
        Self { schema, ..Self::from_address(name, Address::Files(location)) }
    }

    pub fn from_address(name: &str, address: Address) -> Self {
        Self {
            name: name.to_owned(),
            address,
            schema: None,
            rules: None,
            base: PathBuf::new(),
            publish: Vec::new(),
            options: BTreeMap::new(),
        }
    }

    /// Reads `location`, which is a URL or a path relative to `base`.
    ///
    /// A fragment holds options, as in `works.db#table=works&key=id`. It suits a URL too, since a
    /// fragment is never sent to a server.
    pub fn from_location(name: &str, location: &str, base: &Path) -> Self {
        let (start, mut fragment) = location.split_once('#').unwrap_or((location, ""));
        let address = if let Some(path) = start.strip_prefix(SQLITE_PREFIX) {
            Address::Sqlite(base.join(path.strip_prefix("//").unwrap_or(path)))
        } else if is_url(location) {
            Address::Url(start.to_owned())
        } else if base.join(start).is_file() && !base.join(location).exists() {
            Address::Files(Location::Path(base.join(start)))
        } else {
            // Any `#` is a part of the file's name.
            fragment = "";
            Address::Files(Location::Path(base.join(location)))
        };
        Self {
            base: base.to_owned(),
            options: form_urlencoded::parse(fragment.as_bytes()).into_owned().collect(),
            ..Self::from_address(name, address)
        }
    }

    pub fn check_name(&self) -> Result<(), DefinitionError> {
        let length = self.name.chars().count();
        if (1..=MAX_NAME_CHARS).contains(&length) && self.name.chars().all(is_name_char) {
            Ok(())
        } else {
            Err(DefinitionError::BadName(self.name.chars().take(MAX_NAME_CHARS).collect()))
        }
    }

    /// Whether the user has given a schema or rules. If not, the schema is detected.
    pub fn names_schema(&self) -> bool {
        self.schema.is_some() || self.rules.is_some()
    }
}

impl Address {
    /// The location as it is stored or sent to a server, with any path made absolute.
    pub fn location(&self) -> String {
        let absolute = |path: &Path| {
            std::path::absolute(path).unwrap_or_else(|_| path.to_owned()).display().to_string()
        };
        match self {
            Self::Files(Location::Path(path) | Location::Confined(path, _)) => absolute(path),
            Self::Files(Location::Memory(_)) | Self::InProcess(_) => String::new(),
            Self::Sqlite(path) => format!("{SQLITE_PREFIX}{}", absolute(path)),
            Self::Url(url) => url.clone(),
        }
    }

    /// The location as it may be shown, with no password or key.
    pub fn redacted_location(&self) -> String {
        match self {
            Self::Url(url) => url.parse().map(|url| redacted(&url)).unwrap_or_default(),
            _ => self.location(),
        }
    }
}

/// Reads `NAME[:SCHEMA]=LOCATION`, or a location alone, which then gives the name.
impl FromStr for SourceConfig {
    type Err = DefinitionError;

    fn from_str(text: &str) -> Result<Self, DefinitionError> {
        let default_name = name_for(text);
        let (head, location) = split_name(text).unwrap_or((&default_name, text));
        let (name, schema) = match head.split_once(':') {
            Some((name, schema)) => (name, Some(schema)),
            None => (head, None),
        };
        if name.is_empty() || location.is_empty() || schema == Some("") {
            return Err(DefinitionError::BadSource);
        }
        let schema = schema.map(str::to_owned);
        Ok(Self { schema, ..Self::from_location(name, location, Path::new("")) })
    }
}

/// Splits `text` at the `=` after its name. `None` if the text is a location alone, which may have
/// an `=` in its query or its options.
fn split_name(text: &str) -> Option<(&str, &str)> {
    let (head, location) = text.split_once('=')?;
    let is_sqlite_with_options = head.starts_with(SQLITE_PREFIX) && head.contains('#');
    if is_url(text) || is_sqlite_with_options { None } else { Some((head, location)) }
}

/// The name of a source that is given none: the host of its URL, or the stem of its file's name.
pub fn name_for(location: &str) -> String {
    let name = if is_url(location) {
        Url::parse(location).ok().and_then(|url| url.host_str().map(str::to_owned))
    } else {
        let path = match location.strip_prefix(SQLITE_PREFIX) {
            Some(rest) => rest.split_once('#').map_or(rest, |(path, _)| path),
            None => location,
        };
        Path::new(path).file_stem().map(|stem| stem.to_string_lossy().into_owned())
    };
    let name = name.as_deref().unwrap_or("source");
    name.chars().take(MAX_NAME_CHARS).map(|c| if is_name_char(c) { c } else { '-' }).collect()
}

fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || "-_.".contains(c)
}

/// A mistyped URL such as `postgres:/ann:secret@host` counts too. If it were taken for a path, an
/// error would quote it with its password.
fn is_url(location: &str) -> bool {
    if let Some((scheme, _)) = location.split_once("://")
        && scheme.chars().all(|c| is_name_char(c) || c == '+')
    {
        return true;
    }
    let Some((scheme, rest)) = location.split_once(":/") else { return false };
    // A scheme of one letter is a Windows drive.
    let has_scheme = scheme.len() > 1 && !scheme.contains(['=', '/']);
    has_scheme && rest.contains('@') && !Path::new(location).exists()
}
