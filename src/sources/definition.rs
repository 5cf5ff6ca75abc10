//! What the user says about one source.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use proxenos_adapter_net::redacted;
use proxenos_formats::Location;
use proxenos_proto::v1 as proto;
use url::{Url, form_urlencoded};

use super::error::DefinitionError;

const SQLITE: &str = "sqlite:";
const MAX_NAME_CHARS: usize = 100;

#[derive(Clone, Debug)]
pub struct SourceConfig {
    pub name: String,
    pub address: Address,
    /// A built-in schema's name, or a rules file; detected if there is neither this nor `rules`.
    pub schema: Option<String>,
    /// The text of its own crosswalk.
    pub rules: Option<String>,
    /// What the names of other files are relative to.
    pub base: PathBuf,
    /// The private fields that are public in this source.
    pub publish: Vec<String>,
    pub options: BTreeMap<String, String>,
}

#[derive(Clone, Debug)]
pub enum Address {
    Files(Location),
    Sqlite(PathBuf),
    /// As it was written.
    Url(String),
}

fn suits_name(c: char) -> bool {
    c.is_alphanumeric() || "-_.".contains(c)
}

/// A mistyped URL is not taken for a path, since errors quote a path, and it may hold a password.
fn is_url(location: &str) -> bool {
    let is_scheme = |scheme: &str| scheme.chars().all(|c| suits_name(c) || c == '+');
    let has_login = |(scheme, rest): (&str, &str)| {
        scheme.len() > 1 && !scheme.contains(['=', '/']) && rest.contains('@')
    };
    location.split_once("://").is_some_and(|(scheme, _)| is_scheme(scheme))
        || location.split_once(":/").is_some_and(has_login) && !Path::new(location).exists()
}

/// The name of a source that is given none.
pub fn name_for(location: &str) -> String {
    let url = Url::parse(location).ok().filter(|_| is_url(location));
    let file = location.strip_prefix(SQLITE).map_or(Some(location), |rest| rest.split('#').next());
    let path = file.filter(|_| !is_url(location));
    let stem = path.and_then(|path| Path::new(path).file_stem()).map(|stem| stem.to_string_lossy());
    let name = url.as_ref().and_then(Url::host_str).or(stem.as_deref()).unwrap_or("source");
    name.chars().take(MAX_NAME_CHARS).map(|c| if suits_name(c) { c } else { '-' }).collect()
}

impl SourceConfig {
    pub fn new(name: &str, schema: Option<&str>, location: Location) -> Self {
        let (name, schema, address) =
            (name.to_owned(), schema.map(str::to_owned), Address::Files(location));
        let (rules, base, publish, options) = Default::default();
        Self { name, address, schema, rules, base, publish, options }
    }

    /// A URL's fragment, which no server is ever sent, holds options: `#table=works&key=id`.
    pub fn at(name: &str, location: &str, base: &Path) -> Self {
        let files = Self {
            base: base.to_owned(),
            ..Self::new(name, None, Location::Path(base.join(location)))
        };
        let (start, fragment) = location.split_once('#').unwrap_or((location, ""));
        let address = match start.strip_prefix(SQLITE) {
            Some(path) => Address::Sqlite(base.join(path.strip_prefix("//").unwrap_or(path))),
            None if is_url(location) => Address::Url(start.to_owned()),
            None if base.join(start).is_file() && !base.join(location).exists() => {
                Address::Files(Location::Path(base.join(start)))
            }
            None => return files,
        };
        Self {
            address,
            options: form_urlencoded::parse(fragment.as_bytes()).into_owned().collect(),
            ..files
        }
    }

    pub fn check_name(&self) -> Result<(), DefinitionError> {
        match (1..=MAX_NAME_CHARS).contains(&self.name.chars().count())
            && self.name.chars().all(suits_name)
        {
            true => Ok(()),
            false => {
                Err(DefinitionError::BadName(self.name.chars().take(MAX_NAME_CHARS).collect()))
            }
        }
    }

    /// As it is sent and stored.
    pub fn definition(&self) -> proto::SourceDefinition {
        let absolute = |path: &Path| {
            std::path::absolute(path).unwrap_or_else(|_| path.to_owned()).display().to_string()
        };
        let location = match &self.address {
            Address::Files(Location::Path(path) | Location::Confined(path, _)) => absolute(path),
            Address::Files(Location::Memory(_)) => String::new(),
            Address::Sqlite(path) => format!("{SQLITE}{}", absolute(path)),
            Address::Url(url) => url.clone(),
        };
        proto::SourceDefinition {
            name: self.name.clone(),
            location,
            schema: self.schema.clone().unwrap_or_default(),
            rules: self.rules.clone().unwrap_or_default(),
            publish: self.publish.clone(),
            options: self.options.clone().into_iter().collect(),
        }
    }

    /// As it may be shown.
    pub fn public_definition(&self) -> proto::SourceDefinition {
        let Address::Url(url) = &self.address else { return self.definition() };
        proto::SourceDefinition {
            location: url.parse().map(|url| redacted(&url)).unwrap_or_default(),
            ..self.definition()
        }
    }
}

impl From<proto::SourceDefinition> for SourceConfig {
    fn from(
        proto::SourceDefinition { name, location, schema, rules, publish, options }: proto::SourceDefinition,
    ) -> Self {
        let given = |text: String| Some(text).filter(|text| !text.is_empty());
        let mut config = Self {
            schema: given(schema),
            rules: given(rules),
            publish,
            ..Self::at(&name, &location, Path::new(""))
        };
        config.options.extend(options);
        config
    }
}

/// `NAME[:SCHEMA]=LOCATION`, or a location alone, which then gives the name.
impl FromStr for SourceConfig {
    type Err = DefinitionError;

    fn from_str(text: &str) -> Result<Self, DefinitionError> {
        let own_name = name_for(text);
        let is_alone = is_url(text)
            || text.starts_with(SQLITE)
                && text.split('=').next().is_some_and(|head| head.contains('#'));
        let (head, location) =
            text.split_once('=').filter(|_| !is_alone).unwrap_or((&own_name, text));
        let (name, schema) = head.split_once(':').map_or((head, None), |(n, s)| (n, Some(s)));
        if name.is_empty() || location.is_empty() || schema == Some("") {
            return Err(DefinitionError::BadSource);
        }
        Ok(Self { schema: schema.map(str::to_owned), ..Self::at(name, location, Path::new("")) })
    }
}
