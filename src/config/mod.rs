//! The configuration: a TOML file, to which the command line and `--demo` add.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::{fs, io};

use proxenos_adapter_net::Hosts;
use proxenos_formats::Location;
use serde::Deserialize;
use toml::Value;

use crate::sources::{
    DefinitionError, NamedCredentials, SEPARATOR, SecretPlace, SourceConfig, Store, name_for,
};

/// The name and bytes of each file in `demo`, listed by the build script.
const DEMO: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/demo.rs"));

#[derive(Debug, thiserror::Error)]
pub enum ConfigError {
    #[error("cannot read the configuration {}: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: io::Error },
    /// The line itself is not quoted, since someone may have put a password in it.
    #[error("{}{}: {cause}", path.display(), line.map(|line| format!(":{line}")).unwrap_or_default())]
    Invalid { path: PathBuf, line: Option<usize>, cause: String },
    #[error("two sources are called `{0}`")]
    RepeatedName(String),
    #[error(transparent)]
    Source(#[from] DefinitionError),
}

#[derive(Default)]
pub struct Config {
    pub data_dir: Option<PathBuf>,
    pub listen: Option<String>,
    pub deadline_ms: Option<NonZeroU32>,
    pub base_iri: Option<String>,
    /// Files of RDFS or OWL that extend the CRM.
    pub ontologies: Vec<PathBuf>,
    /// Thesauri, gazetteers and files of links.
    pub vocabularies: Vec<PathBuf>,
    pub max_join_keys: Option<NonZeroU32>,
    pub max_searches: Option<NonZeroU32>,
    /// The file, or the URL of the database, that keeps registrations.
    pub registry: Option<PathBuf>,
    /// How long a server that is told to stop goes on answering, marked as not ready.
    pub drain_seconds: Option<u16>,
    pub search: Search,
    pub tls: Option<Tls>,
    /// What a caller must show to change the registry.
    pub token: Option<SecretPlace>,
    pub allowed_folders: Vec<PathBuf>,
    pub allowed_hosts: Vec<String>,
    /// The sites whose pages may search the server.
    pub allowed_origins: Vec<String>,
    pub title: Option<String>,
    pub credentials: BTreeMap<String, NamedCredentials>,
    pub sources: Vec<SourceConfig>,
}

/// Who may search, and how often.
#[derive(Default)]
pub struct Search {
    pub token: Option<SecretPlace>,
    pub rate_limit: Option<NonZeroU32>,
    pub burst: Option<NonZeroU32>,
    pub client_header: Option<String>,
}

#[derive(Deserialize, Default)]
#[serde(deny_unknown_fields, default)]
struct FileSearch {
    token_env: Option<String>,
    token_file: Option<PathBuf>,
    rate_limit: Option<NonZeroU32>,
    burst: Option<NonZeroU32>,
    client_header: Option<String>,
}

/// The server's certificate chain and its key, as PEM.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tls {
    pub cert_file: PathBuf,
    pub key_file: PathBuf,
}

#[derive(Deserialize, Default)]
#[serde(deny_unknown_fields, default)]
struct File {
    data_dir: Option<PathBuf>,
    listen: Option<String>,
    deadline_ms: Option<NonZeroU32>,
    base_iri: Option<String>,
    ontologies: Vec<PathBuf>,
    vocabularies: Vec<PathBuf>,
    max_join_keys: Option<NonZeroU32>,
    max_searches: Option<NonZeroU32>,
    registry: Option<String>,
    drain_seconds: Option<u16>,
    search: FileSearch,
    tls: Option<Tls>,
    web: FileWeb,
    registration: FileRegistration,
    credentials: BTreeMap<String, FileCredentials>,
    sources: BTreeMap<String, FileSource>,
}

#[derive(Deserialize, Default)]
#[serde(deny_unknown_fields, default)]
struct FileWeb {
    title: Option<String>,
    origins: Vec<String>,
}

#[derive(Deserialize, Default)]
#[serde(deny_unknown_fields, default)]
struct FileRegistration {
    token_env: Option<String>,
    token_file: Option<PathBuf>,
    folders: Vec<PathBuf>,
    hosts: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FileCredentials {
    user: Option<String>,
    secret_env: Option<String>,
    secret_file: Option<PathBuf>,
    parameter: Option<String>,
    hosts: Option<Vec<String>>,
}

#[derive(Deserialize)]
struct FileSource {
    location: Option<String>,
    schema: Option<String>,
    #[serde(default)]
    publish: Vec<String>,
    /// Which of these are known depends on the adapter, so they are checked when it is chosen.
    #[serde(flatten)]
    options: BTreeMap<String, Value>,
}

impl Config {
    /// Paths in the file are relative to its folder.
    pub fn read(path: &Path) -> Result<Self, ConfigError> {
        let text = fs::read_to_string(path)
            .map_err(|cause| ConfigError::Unreadable { path: path.to_owned(), cause })?;
        let file: File = toml::from_str(&text).map_err(|error| {
            let line = error
                .span()
                .map(|span| text.as_bytes()[..span.start].split(|&byte| byte == b'\n').count());
            ConfigError::Invalid { path: path.to_owned(), line, cause: error.message().to_owned() }
        })?;
        let invalid = |place: &str, cause: &str| ConfigError::Invalid {
            path: path.to_owned(),
            line: None,
            cause: format!("[{place}]: {cause}"),
        };
        let base = path.parent().unwrap_or(Path::new(""));
        let FileRegistration { token_env, token_file, folders, hosts } = file.registration;
        let mut config = Self {
            data_dir: file.data_dir.map(|folder| base.join(folder)),
            listen: file.listen,
            deadline_ms: file.deadline_ms,
            base_iri: file.base_iri,
            ontologies: file.ontologies.iter().map(|file| base.join(file)).collect(),
            vocabularies: file.vocabularies.iter().map(|file| base.join(file)).collect(),
            max_join_keys: file.max_join_keys,
            max_searches: file.max_searches,
            registry: file.registry.map(|place| {
                if Store::is_shared(&place) { place.into() } else { base.join(place) }
            }),
            drain_seconds: file.drain_seconds,
            search: Search {
                token: SecretPlace::either(file.search.token_env, file.search.token_file, base)
                    .map_err(|cause| invalid("search", cause))?,
                rate_limit: file.search.rate_limit,
                burst: file.search.burst,
                client_header: file.search.client_header,
            },
            tls: file.tls.map(|tls| Tls {
                cert_file: base.join(tls.cert_file),
                key_file: base.join(tls.key_file),
            }),
            token: SecretPlace::either(token_env, token_file, base)
                .map_err(|cause| invalid("registration", cause))?,
            allowed_folders: folders.iter().map(|folder| base.join(folder)).collect(),
            allowed_hosts: hosts,
            allowed_origins: file.web.origins,
            title: file.web.title,
            ..Self::default()
        };
        for (name, credentials) in file.credentials {
            let credentials = credentials
                .named(base)
                .map_err(|cause| invalid(&format!("credentials.{name}"), &cause))?;
            config.credentials.insert(name, credentials);
        }
        for (name, FileSource { location, schema, publish, options }) in file.sources {
            let lacks = || {
                let keys: String = options.keys().map(|key| format!("; it has `{key}`")).collect();
                invalid(&format!("sources.{name}"), &format!("it needs `location`{keys}"))
            };
            let mut source = SourceConfig {
                schema,
                publish,
                ..SourceConfig::at(&name, &location.ok_or_else(lacks)?, base)
            };
            options.into_iter().for_each(|(key, value)| flatten(key, value, &mut source.options));
            config.add(source)?;
        }
        Ok(config)
    }

    pub fn add(&mut self, source: SourceConfig) -> Result<(), ConfigError> {
        source.check_name()?;
        if self.sources.iter().any(|earlier| earlier.name == source.name) {
            return Err(ConfigError::RepeatedName(source.name));
        }
        self.sources.push(source);
        Ok(())
    }

    /// Adds a source for each file of invented records that the binary holds.
    pub fn add_demo(&mut self) -> Result<(), ConfigError> {
        DEMO.iter().filter(|(file, _)| !file.ends_with(".md") && !is_vocabulary(file)).try_for_each(
            |&(file, bytes)| {
                let location = Location::Memory(vec![(file.to_owned(), bytes.into())]);
                self.add(SourceConfig::new(&name_for(file), None, location))
            },
        )
    }
}

fn is_vocabulary(file: &str) -> bool {
    file.contains(".skos.")
}

/// The name and bytes of each of the demo's vocabularies.
pub fn demo_vocabularies() -> impl Iterator<Item = (&'static str, &'static [u8])> {
    DEMO.iter().copied().filter(|(file, _)| is_vocabulary(file))
}

impl FileCredentials {
    fn named(self, base: &Path) -> Result<NamedCredentials, String> {
        let secret = SecretPlace::either(self.secret_env, self.secret_file, base)?;
        let secret = secret.ok_or("it needs `secret_env` or `secret_file`")?;
        let hosts =
            self.hosts.as_deref().map(Hosts::new).transpose().map_err(|error| error.to_string())?;
        Ok(NamedCredentials { user: self.user, secret, parameter: self.parameter, hosts })
    }
}

/// Writes a value as a registration would: a list with commas, and a table with dotted keys.
fn flatten(key: String, value: Value, options: &mut BTreeMap<String, String>) {
    fn text(value: Value, separator: &str) -> String {
        match value {
            Value::String(text) => text,
            Value::Integer(number) => number.to_string(),
            Value::Float(number) => format!("{number:?}"),
            Value::Boolean(truth) => truth.to_string(),
            Value::Datetime(time) => time.to_string(),
            Value::Array(items) => items
                .into_iter()
                .map(|item| text(item, separator))
                .collect::<Vec<_>>()
                .join(separator),
            Value::Table(_) => String::new(),
        }
    }
    match value {
        Value::Table(table) => table
            .into_iter()
            .for_each(|(inner, value)| flatten(format!("{key}.{inner}"), value, options)),
        // A description's values have commas of their own.
        other if key.starts_with("collection.") => {
            drop(options.insert(key, text(other, SEPARATOR)))
        }
        other => drop(options.insert(key, text(other, ","))),
    }
}
