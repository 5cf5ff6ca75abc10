//! Gives a configured source its crosswalk and its adapter.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use proxenos_adapter_files::{FileSource, Location, Options, Progress};

use super::config::{SourceConfig, is_url};
use super::{Connection, Entry};
use crate::rules::{Crosswalk, RulesError, Schemas};

/// A source whose rules are compiled. That is quick and opening may not be, so a mistake in any
/// rules file, or in the query, is found before the first index is built.
pub struct Prepared {
    pub config: SourceConfig,
    /// Whether its crosswalk is the user's own.
    pub has_own_rules: bool,
    /// One, or those to detect among.
    candidates: Vec<Arc<Crosswalk>>,
    variant: String,
}

impl Prepared {
    /// Adds the source's rules file, if it has one, to `schemas`.
    pub fn new(config: SourceConfig, schemas: &mut Schemas) -> Result<Self, RulesError> {
        let (mut variant, mut has_own_rules) = (config.schema.clone().unwrap_or_default(), false);
        let candidates = match &config.schema {
            None if config.publish.is_empty() => schemas.detectable(),
            None => return Err(RulesError::PublishWithoutSchema(config.name)),
            Some(name) => {
                let path = config.base.join(name);
                if schemas.find_built_in(name).is_none() {
                    variant = fs::canonicalize(&path).unwrap_or(path).display().to_string();
                    has_own_rules = true;
                }
                let crosswalk = schemas.load(name, &config.base)?;
                vec![schemas.publishing(&crosswalk, &config.publish)?]
            }
        };
        let variant = format!("{variant}\n{}", config.publish.join("\n"));
        Ok(Self { config, has_own_rules, candidates, variant })
    }

    /// False for the demo's sources.
    pub fn is_on_disk(&self) -> bool {
        matches!(self.config.location, Location::Path(_))
    }

    /// Blocks while its index is built. Returns the adapter too, for the account of the load.
    pub fn open(
        &self,
        data_dir: Option<&Path>,
        progress: Option<&dyn Progress>,
    ) -> (Entry, Option<Arc<FileSource>>) {
        let opened = self.open_files(data_dir, progress).map(Arc::new);
        let connection = opened.clone().map(|source| Connection {
            crosswalk: self.candidates[source.layout()].clone(),
            unreadable: source.report().unreadable,
            adapter: source,
        });
        (Entry { name: self.config.name.clone(), connection }, opened.ok())
    }

    fn open_files(
        &self,
        data_dir: Option<&Path>,
        progress: Option<&dyn Progress>,
    ) -> Result<FileSource, String> {
        let location = &self.config.location;
        if matches!(location, Location::Path(path) if is_url(&path.to_string_lossy())) {
            // The URL is left out, since it may hold a password.
            return Err("unsupported: a source at a URL; give a file or a folder".into());
        }
        let layouts: Vec<_> = self.candidates.iter().map(|schema| schema.layout.clone()).collect();
        let indexes = data_dir.map(|folder| folder.join("indexes"));
        let options = Options { indexes: indexes.as_deref(), variant: &self.variant, progress };
        FileSource::open(location, &layouts, options).map_err(|error| error.to_string())
    }
}
