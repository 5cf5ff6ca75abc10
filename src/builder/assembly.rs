//! The steps from a configuration to a mediator whose sources are ready to be opened.

use std::io;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use std::{env, fs, mem};

use proxenos_formats::{DEFAULT_MAX_EXPANSION, RdfTooLarge, check_rdf_xml, check_turtle};
use proxenos_mapping::export::BadBase;
use proxenos_mapping::ontology::{Extension, ExtensionError, Ontology};
use proxenos_mapping::rules::{RulesError, Schemas};
use proxenos_mapping::thesaurus::{Thesaurus, ThesaurusError};
use proxenos_mapping::{is_rdf_xml, strip_bom};

use crate::config::{Config, ConfigError, demo_vocabularies};
use crate::mediator::{Mediator, Settings};
use crate::sources::{Confinement, DefinitionError, Environment, PreparedSource, Registry, Store};

/// This is an environment variable because the `rules` commands read no configuration file.
const LIMIT_FACTOR_VARIABLE: &str = "PROXENOS_RULES_LIMIT_FACTOR";

/// A mistake in the configuration, or in a file that it names.
#[derive(Debug, thiserror::Error)]
pub enum AssemblyError {
    #[error(transparent)]
    Config(#[from] ConfigError),
    #[error("cannot read the ontology {name}: {cause}")]
    UnreadableOntology { name: String, cause: io::Error },
    #[error("{name} is too costly to read: {cause}; {LIMIT_FACTOR_VARIABLE} raises that limit")]
    TooLarge { name: String, cause: RdfTooLarge },
    #[error("{LIMIT_FACTOR_VARIABLE} must be a whole number above 0")]
    BadLimitFactor,
    #[error(transparent)]
    Ontology(#[from] ExtensionError),
    #[error(transparent)]
    Rules(#[from] RulesError),
    #[error(transparent)]
    Vocabulary(#[from] ThesaurusError),
    #[error(transparent)]
    Definition(#[from] DefinitionError),
    #[error(transparent)]
    Base(#[from] BadBase),
}

/// The parts of a mediator, with all rules compiled and all definitions checked.
pub struct Assembly {
    pub schemas: Schemas,
    pub settings: Settings,
    pub environment: Environment,
    pub sources: Vec<Arc<PreparedSource>>,
}

/// A mediator, and the sources that it has yet to open.
pub struct UnopenedMediator {
    pub mediator: Mediator,
    pub sources: Vec<Arc<PreparedSource>>,
}

impl Assembly {
    /// Takes the sources out of `config`. `schemas` are the built-in ones, over its ontologies.
    pub fn new(config: &mut Config, mut schemas: Schemas) -> Result<Self, AssemblyError> {
        schemas.set_thesaurus(load_thesaurus(config)?);
        let mut environment = Environment {
            data_dir: config.data_dir.clone(),
            credentials: config.credentials.clone(),
            ..Environment::default()
        };
        if let Some(milliseconds) = config.deadline_ms {
            environment.deadline = Duration::from_millis(milliseconds.get().into());
        }
        let mut sources = Vec::new();
        for source in mem::take(&mut config.sources) {
            sources.push(Arc::new(PreparedSource::new(source, &mut schemas, &environment, None)?));
        }
        Ok(Self { schemas, settings: settings(config)?, environment, sources })
    }

    /// `confinement` and `store` are for sources that are registered later.
    pub fn into_mediator(self, confinement: Confinement, store: Option<Store>) -> UnopenedMediator {
        let registry = Registry::new(self.schemas, self.environment, confinement, store);
        UnopenedMediator { mediator: Mediator::new(registry, self.settings), sources: self.sources }
    }
}

/// The built-in schemas, over the CRM with the extensions in `files`. It also returns the IRIs that
/// those use but do not declare.
pub fn load_schemas(files: &[PathBuf]) -> Result<(Schemas, Vec<String>), AssemblyError> {
    let mut extensions = Vec::new();
    for file in files {
        let name = file.display().to_string();
        let content = match fs::read(file) {
            Ok(content) => content,
            Err(cause) => return Err(AssemblyError::UnreadableOntology { name, cause }),
        };
        check_expansion(file, &content)?;
        extensions.push(Extension { name, content });
    }
    let (ontology, undeclared) =
        Ontology::crm().map_err(RulesError::from)?.extended(&extensions)?;
    let mut schemas = Schemas::new(ontology)?;
    schemas.raise_limits(limit_factor()?);
    Ok((schemas, undeclared))
}

/// What the limits on rules, ontologies and vocabularies are multiplied by.
fn limit_factor() -> Result<usize, AssemblyError> {
    let Ok(text) = env::var(LIMIT_FACTOR_VARIABLE) else { return Ok(1) };
    text.parse().map(NonZeroUsize::get).map_err(|_| AssemblyError::BadLimitFactor)
}

/// Refuses RDF whose entities or prefixes would fill the memory.
fn check_expansion(file: &Path, content: &[u8]) -> Result<(), AssemblyError> {
    let ratio = DEFAULT_MAX_EXPANSION.saturating_mul(limit_factor()? as u64);
    let check = if is_rdf_xml(content) { check_rdf_xml } else { check_turtle };
    check(strip_bom(content), ratio)
        .map_err(|cause| AssemblyError::TooLarge { name: file.display().to_string(), cause })
}

fn load_thesaurus(config: &Config) -> Result<Thesaurus, AssemblyError> {
    let mut thesaurus = Thesaurus::default();
    if config.has_demo {
        for (name, bytes) in demo_vocabularies() {
            thesaurus.read(name, bytes)?;
        }
    }
    for path in &config.vocabularies {
        let name = path.display().to_string();
        let content = fs::read(path).map_err(|cause| ThesaurusError::Unreadable {
            file: name.clone(),
            cause: cause.to_string(),
        })?;
        check_expansion(path, &content)?;
        thesaurus.read(&name, &content[..])?;
    }
    Ok(thesaurus)
}

fn settings(config: &Config) -> Result<Settings, BadBase> {
    let mut settings = Settings::default();
    if let Some(iri) = &config.base_iri {
        settings.base = iri.parse()?;
    }
    if let Some(limit) = config.max_join_keys {
        settings.max_join_keys = limit.get() as usize;
    }
    if let Some(limit) = config.max_searches {
        settings.max_searches = limit.get() as usize;
    }
    settings.max_costly_searches = config.max_costly_searches.map(|limit| limit.get() as usize);
    if let Some(limit) = config.max_memory_mb {
        settings.max_memory_mb = limit.get() as usize;
    }
    if let Some(limit) = config.max_clauses {
        settings.max_clauses = limit.get() as usize;
    }
    if let Some(milliseconds) = config.max_deadline_ms {
        settings.max_deadline = Some(Duration::from_millis(milliseconds.get().into()));
    }
    Ok(settings)
}
