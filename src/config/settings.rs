//! The settings as the rest of the program uses them, with their paths resolved.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::path::PathBuf;

use serde::Deserialize;

use super::demo::demo_sources;
use super::error::ConfigError;
use crate::sources::{NamedCredentials, SecretLocation, SourceConfig};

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
    pub max_costly_searches: Option<NonZeroU32>,
    pub max_memory_mb: Option<NonZeroU32>,
    pub max_clauses: Option<NonZeroU32>,
    /// The longest deadline that a request may ask for.
    pub max_deadline_ms: Option<NonZeroU32>,
    pub connections: ConnectionLimits,
    /// The file, or the URL of the database, that stores registrations.
    pub registry: Option<PathBuf>,
    /// How long a server that is told to stop goes on answering, marked as not ready.
    pub drain_seconds: Option<u16>,
    pub search: SearchAccess,
    pub tls: Option<Tls>,
    /// The token that a caller needs to change the registry.
    pub registration_token: Option<SecretLocation>,
    pub allowed_folders: Vec<PathBuf>,
    pub allowed_hosts: Vec<String>,
    /// The web sites whose pages may search the server.
    pub allowed_origins: Vec<String>,
    pub title: Option<String>,
    pub credentials: BTreeMap<String, NamedCredentials>,
    pub sources: Vec<SourceConfig>,
    /// Whether the demo's sources are among `sources`. Its vocabularies are then loaded too.
    pub has_demo: bool,
}

/// Who may search, and how often.
#[derive(Default)]
pub struct SearchAccess {
    pub token: Option<SecretLocation>,
    pub rate_limit: Option<NonZeroU32>,
    pub burst: Option<NonZeroU32>,
    pub client_header: Option<String>,
    /// Whether searchers see the server's paths and the load warnings.
    pub show_details: bool,
    /// Whether gRPC reflection is served without the search token.
    pub open_reflection: bool,
}

/// What clients may hold of a server before any search has begun.
#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct ConnectionLimits {
    pub max: NonZeroU32,
    pub idle_seconds: NonZeroU32,
    /// How long a request's body may take to arrive.
    pub body_seconds: NonZeroU32,
    /// The memory for all requests' bodies together.
    pub buffer_mb: NonZeroU32,
}

impl Default for ConnectionLimits {
    fn default() -> Self {
        let limit = |value| NonZeroU32::new(value).unwrap_or(NonZeroU32::MIN);
        Self {
            max: limit(4096),
            idle_seconds: limit(300),
            body_seconds: limit(30),
            buffer_mb: limit(96),
        }
    }
}

/// The server's certificate chain and its key, as PEM.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tls {
    pub cert_file: PathBuf,
    pub key_file: PathBuf,
}

impl Config {
    pub fn add(&mut self, source: SourceConfig) -> Result<(), ConfigError> {
        source.check_name()?;
        if self.sources.iter().any(|earlier| earlier.name == source.name) {
            return Err(ConfigError::RepeatedName(source.name));
        }
        self.sources.push(source);
        Ok(())
    }

    pub fn add_demo(&mut self) -> Result<(), ConfigError> {
        self.has_demo = true;
        demo_sources().try_for_each(|source| self.add(source))
    }
}
