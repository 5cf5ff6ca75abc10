//! What the user says about the sources: in a TOML file, on the command line, or by `--demo`.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::{fs, io};

use proxenos_adapter_files::Location;
use serde::Deserialize;

/// The name and bytes of each file in `demo`, listed by the build script.
const DEMO: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/demo.rs"));

#[derive(Debug, thiserror::Error)]
pub enum ConfigError {
    #[error("cannot read the configuration {}: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error("{}: {cause}", path.display())]
    Invalid { path: PathBuf, cause: Box<toml::de::Error> },
    #[error("two sources are called `{0}`")]
    RepeatedName(String),
    #[error("`{0}` is no name for a source: use letters, digits, `-`, `_` and `.`")]
    BadName(String),
    #[error("expected NAME[:SCHEMA]=LOCATION, with no part empty")]
    BadSource,
}

#[derive(Default)]
pub struct Config {
    pub data_dir: Option<PathBuf>,
    pub listen: Option<String>,
    pub deadline_ms: Option<NonZeroU32>,
    pub base_iri: Option<String>,
    /// Files of RDFS or OWL that extend the CRM.
    pub ontologies: Vec<PathBuf>,
    pub sources: Vec<SourceConfig>,
}

#[derive(Clone, Debug)]
pub struct SourceConfig {
    pub name: String,
    pub location: Location,
    /// A built-in schema's name, or a rules file; detected if `None`.
    pub schema: Option<String>,
    /// What a rules file's name is relative to.
    pub base: PathBuf,
    /// The private fields that are public in this source.
    pub publish: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    data_dir: Option<PathBuf>,
    listen: Option<String>,
    deadline_ms: Option<NonZeroU32>,
    base_iri: Option<String>,
    #[serde(default)]
    ontologies: Vec<PathBuf>,
    #[serde(default)]
    sources: BTreeMap<String, FileSource>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FileSource {
    location: String,
    schema: Option<String>,
    #[serde(default)]
    publish: Vec<String>,
}

impl Config {
    /// Paths in the file are relative to its folder.
    pub fn read(path: &Path) -> Result<Self, ConfigError> {
        let text = fs::read_to_string(path)
            .map_err(|cause| ConfigError::Unreadable { path: path.to_owned(), cause })?;
        let file: File = toml::from_str(&text)
            .map_err(|cause| ConfigError::Invalid { path: path.to_owned(), cause: cause.into() })?;
        let base = path.parent().unwrap_or(Path::new(""));
        let File { data_dir, listen, deadline_ms, base_iri, ontologies, sources } = file;
        let ontologies = ontologies.iter().map(|file| base.join(file)).collect();
        let data_dir = data_dir.map(|folder| base.join(folder));
        let mut config =
            Self { data_dir, listen, deadline_ms, base_iri, ontologies, sources: Vec::new() };
        for (name, FileSource { location, schema, publish }) in sources {
            let location = if is_url(&location) { location.into() } else { base.join(location) };
            let location = Location::Path(location);
            config.add(SourceConfig { name, location, schema, base: base.to_owned(), publish })?;
        }
        Ok(config)
    }

    pub fn add(&mut self, source: SourceConfig) -> Result<(), ConfigError> {
        if source.name.is_empty() || !source.name.chars().all(suits_name) {
            return Err(ConfigError::BadName(source.name));
        }
        if self.sources.iter().any(|earlier| earlier.name == source.name) {
            return Err(ConfigError::RepeatedName(source.name));
        }
        self.sources.push(source);
        Ok(())
    }

    /// Adds a source for each file of invented records that the binary holds.
    pub fn add_demo(&mut self) -> Result<(), ConfigError> {
        DEMO.iter().filter(|(file, _)| !file.ends_with(".md")).try_for_each(|&(file, bytes)| {
            let location = Location::Memory(vec![(file.to_owned(), bytes.into())]);
            self.add(SourceConfig::new(&name_for(file), None, location))
        })
    }
}

pub(super) fn is_url(location: &str) -> bool {
    location.split_once("://").is_some_and(|(scheme, _)| scheme.chars().all(suits_name))
}

fn suits_name(c: char) -> bool {
    c.is_alphanumeric() || "-_.".contains(c)
}

fn name_for(path: &str) -> String {
    let stem = Path::new(path).file_stem().map_or("source".into(), |stem| stem.to_string_lossy());
    stem.replace(|c| !suits_name(c), "-")
}

impl SourceConfig {
    pub fn new(name: &str, schema: Option<&str>, location: Location) -> Self {
        let (name, schema) = (name.to_owned(), schema.map(str::to_owned));
        Self { name, location, schema, base: PathBuf::new(), publish: Vec::new() }
    }
}

/// `NAME[:SCHEMA]=LOCATION`, or a location alone, which then gives the name.
impl FromStr for SourceConfig {
    type Err = ConfigError;

    fn from_str(text: &str) -> Result<Self, ConfigError> {
        let own_name = name_for(text);
        let (head, location) = text.split_once('=').unwrap_or((&own_name, text));
        let (name, schema) = head.split_once(':').map_or((head, None), |(n, s)| (n, Some(s)));
        if name.is_empty() || location.is_empty() || schema == Some("") {
            return Err(ConfigError::BadSource);
        }
        Ok(Self::new(name, schema, Location::Path(location.into())))
    }
}
