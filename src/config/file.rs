//! Reads the TOML file. There is a struct for each of its tables.
//!
//! Errors quote the names of these structs, as in "expected struct FileSearch".

use std::collections::BTreeMap;
use std::fs;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use proxenos_adapter_api::Options;
use proxenos_adapter_net::Hosts;
use serde::Deserialize;
use toml::Value;

use super::error::{ConfigError, TableError};
use super::settings::{Config, ConnectionLimits, SearchAccess, Tls};
use crate::sources::{NamedCredentials, SecretLocation, SourceConfig, Store, VALUE_SEPARATOR};

#[derive(Deserialize, Default)]
#[serde(deny_unknown_fields, default)]
struct ConfigFile {
    data_dir: Option<PathBuf>,
    listen: Option<String>,
    deadline_ms: Option<NonZeroU32>,
    base_iri: Option<String>,
    ontologies: Vec<PathBuf>,
    vocabularies: Vec<PathBuf>,
    max_join_keys: Option<NonZeroU32>,
    max_searches: Option<NonZeroU32>,
    max_costly_searches: Option<NonZeroU32>,
    max_memory_mb: Option<NonZeroU32>,
    max_clauses: Option<NonZeroU32>,
    max_deadline_ms: Option<NonZeroU32>,
    registry: Option<String>,
    drain_seconds: Option<u16>,
    search: FileSearch,
    connections: ConnectionLimits,
    tls: Option<Tls>,
    web: FileWeb,
    registration: FileRegistration,
    credentials: BTreeMap<String, FileCredentials>,
    sources: BTreeMap<String, FileSource>,
}

#[derive(Deserialize, Default)]
#[serde(deny_unknown_fields, default)]
struct FileSearch {
    token_env: Option<String>,
    token_file: Option<PathBuf>,
    rate_limit: Option<NonZeroU32>,
    burst: Option<NonZeroU32>,
    client_header: Option<String>,
    show_details: bool,
    open_reflection: bool,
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
    /// Reads a configuration file. Paths in it are relative to its folder.
    pub fn read(path: &Path) -> Result<Self, ConfigError> {
        let file = ConfigFile::read(path)?;
        let base = path.parent().unwrap_or(Path::new(""));
        let resolve_all = |paths: &[PathBuf]| paths.iter().map(|path| base.join(path)).collect();
        let in_table = |table: &str, cause| ConfigError::Table {
            path: path.to_owned(),
            table: table.to_owned(),
            cause,
        };

        let search = file.search.resolve(base).map_err(|cause| in_table("search", cause))?;
        let registration = file.registration;
        let registration_token =
            secret_location(registration.token_env, registration.token_file, base)
                .map_err(|cause| in_table("registration", cause))?;
        let mut config = Self {
            data_dir: file.data_dir.map(|folder| base.join(folder)),
            listen: file.listen,
            deadline_ms: file.deadline_ms,
            base_iri: file.base_iri,
            ontologies: resolve_all(&file.ontologies),
            vocabularies: resolve_all(&file.vocabularies),
            max_join_keys: file.max_join_keys,
            max_searches: file.max_searches,
            max_costly_searches: file.max_costly_searches,
            max_memory_mb: file.max_memory_mb,
            max_clauses: file.max_clauses,
            max_deadline_ms: file.max_deadline_ms,
            connections: file.connections,
            registry: file.registry.map(|location| {
                if Store::is_url(&location) { location.into() } else { base.join(location) }
            }),
            drain_seconds: file.drain_seconds,
            search,
            tls: file.tls.map(|tls| Tls {
                cert_file: base.join(tls.cert_file),
                key_file: base.join(tls.key_file),
            }),
            registration_token,
            allowed_folders: resolve_all(&registration.folders),
            allowed_hosts: registration.hosts,
            allowed_origins: file.web.origins,
            title: file.web.title,
            ..Self::default()
        };
        for (name, table) in file.credentials {
            let credentials = table
                .resolve(base)
                .map_err(|cause| in_table(&format!("credentials.{name}"), cause))?;
            config.credentials.insert(name, credentials);
        }
        for (name, table) in file.sources {
            let source = table
                .resolve(&name, base)
                .map_err(|cause| in_table(&format!("sources.{name}"), cause))?;
            config.add(source)?;
        }
        Ok(config)
    }
}

impl ConfigFile {
    fn read(path: &Path) -> Result<Self, ConfigError> {
        let text = fs::read_to_string(path)
            .map_err(|cause| ConfigError::Unreadable { path: path.to_owned(), cause })?;
        let line_of = |offset| text.as_bytes()[..offset].split(|&byte| byte == b'\n').count();
        toml::from_str(&text).map_err(|error| ConfigError::Syntax {
            path: path.to_owned(),
            line: error.span().map(|span| line_of(span.start)),
            cause: error.message().to_owned(),
        })
    }
}

impl FileSearch {
    fn resolve(self, base: &Path) -> Result<SearchAccess, TableError> {
        Ok(SearchAccess {
            token: secret_location(self.token_env, self.token_file, base)?,
            rate_limit: self.rate_limit,
            burst: self.burst,
            client_header: self.client_header,
            show_details: self.show_details,
            open_reflection: self.open_reflection,
        })
    }
}

impl FileCredentials {
    fn resolve(self, base: &Path) -> Result<NamedCredentials, TableError> {
        let secret = secret_location(self.secret_env, self.secret_file, base)?;
        Ok(NamedCredentials {
            user: self.user,
            secret: secret.ok_or(TableError::NoSecret)?,
            parameter: self.parameter,
            hosts: self.hosts.as_deref().map(Hosts::new).transpose()?,
        })
    }
}

impl FileSource {
    fn resolve(self, name: &str, base: &Path) -> Result<SourceConfig, TableError> {
        let Some(location) = self.location else {
            return Err(TableError::NoLocation(self.options.into_keys().collect()));
        };
        let mut source = SourceConfig::from_location(name, &location, base);
        source.schema = self.schema;
        source.publish = self.publish;
        for (key, value) in self.options {
            insert_option(&mut source.options, key, value);
        }
        Ok(source)
    }
}

fn secret_location(
    variable: Option<String>,
    file: Option<PathBuf>,
    base: &Path,
) -> Result<Option<SecretLocation>, TableError> {
    match (variable, file) {
        (Some(_), Some(_)) => Err(TableError::TwoSecrets),
        (Some(variable), None) => Ok(Some(SecretLocation::Variable(variable))),
        (None, Some(file)) => Ok(Some(SecretLocation::File(base.join(file)))),
        (None, None) => Ok(None),
    }
}

/// Writes a value as a registration would give it. `sets = ["a", "b"]` becomes `sets=a,b`, and
/// `index = { title = "ti" }` becomes `index.title=ti`.
fn insert_option(options: &mut BTreeMap<String, String>, key: String, value: Value) {
    if let Value::Table(table) = value {
        for (inner_key, value) in table {
            insert_option(options, format!("{key}.{inner_key}"), value);
        }
        return;
    }
    // The values that describe a collection may hold commas.
    let separator = if key.starts_with("collection.") { VALUE_SEPARATOR } else { "," };
    options.insert(key, option_text(value, separator));
}

fn option_text(value: Value, separator: &str) -> String {
    match value {
        Value::String(text) => text,
        Value::Integer(number) => number.to_string(),
        Value::Float(number) => format!("{number:?}"),
        Value::Boolean(boolean) => boolean.to_string(),
        Value::Datetime(time) => time.to_string(),
        Value::Array(items) => {
            let texts: Vec<_> =
                items.into_iter().map(|item| option_text(item, separator)).collect();
            if separator == "," { Options::join_list(&texts) } else { texts.join(separator) }
        }
        Value::Table(_) => String::new(),
    }
}
