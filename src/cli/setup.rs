//! Sets up a mediator from the options and the configuration.

use std::io::BufReader;
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use std::{env, fs};

use proxenos_mapping::ontology::{Extension, Ontology};
use proxenos_mapping::rules::{RulesError, Schemas};
use proxenos_mapping::thesaurus::{Thesaurus, ThesaurusError};

use super::args::SourceArgs;
use super::failure::Failure;
use super::load::Loader;
use super::output::style::{counted, note, warn};
use crate::config::{Config, demo_vocabularies};
use crate::mediator::{Mediator, Settings};
use crate::sources::{Confinement, Occasion, PreparedSource, Registry, Site, Store};

/// A mediator with its rules compiled, and its sources not yet opened.
pub struct Setup {
    pub schemas: Schemas,
    pub settings: Settings,
    /// Less its sources.
    pub config: Config,
    pub site: Site,
    sources: Vec<Arc<PreparedSource>>,
    demo: bool,
    strict: bool,
}

impl Setup {
    pub fn new(args: &SourceArgs) -> Result<Self, Failure> {
        let mut config = args.config.as_deref().map(Config::read).transpose()?.unwrap_or_default();
        if args.demo {
            config.add_demo()?;
        }
        args.source.iter().try_for_each(|source| config.add(source.clone()))?;
        for source in config.sources.iter_mut().filter(|_| args.strict) {
            source.options.insert("strict".into(), "true".into());
        }
        let mut schemas = schemas(&[&config.ontologies[..], &args.ontology.files].concat())?;
        schemas.thesaurus =
            Arc::new(thesaurus(&[&config.vocabularies[..], &args.vocabulary].concat(), args.demo)?);
        let mut site = Site {
            data_dir: args.data_dir.clone().or(config.data_dir.clone()).or_else(default_data_dir),
            credentials: config.credentials.clone(),
            ..Site::default()
        };
        if let Some(ms) = config.deadline_ms {
            site.deadline = Duration::from_millis(ms.get().into());
        }
        let prepare = |source| PreparedSource::new(source, &mut schemas, &site, None).map(Arc::new);
        let sources = config.sources.drain(..).map(prepare).collect::<Result<_, _>>()?;
        let base = config.base_iri.as_deref().map(str::parse).transpose()?.unwrap_or_default();
        let (usual, or) = (Settings::default(), |given: Option<NonZeroU32>, usual| {
            given.map_or(usual, |most| most.get() as usize)
        });
        let settings = Settings {
            base,
            max_join_keys: or(config.max_join_keys, usual.max_join_keys),
            max_searches: or(config.max_searches, usual.max_searches),
        };
        Ok(Self { schemas, settings, config, site, sources, demo: args.demo, strict: args.strict })
    }

    /// Whether a query can be checked before any source is opened.
    pub fn knows_all_schemas(&self) -> bool {
        !self.sources.iter().any(|source| source.may_bring_rules())
    }

    /// Drops all sources but those in `names`, if it has any, and returns the names of those left.
    pub fn keep(&mut self, names: &[String]) -> Result<Vec<String>, Failure> {
        let known = |name: &&String| self.sources.iter().any(|source| source.config.name == **name);
        if let Some(unknown) = names.iter().find(|name| !known(name)) {
            return Err(Failure::Usage(format!("there is no source `{unknown}`")));
        }
        self.sources.retain(|source| names.is_empty() || names.contains(&source.config.name));
        Ok(self.sources.iter().map(|source| source.config.name.clone()).collect())
    }

    pub fn loader(self, confinement: Confinement, store: Option<Store>) -> Loader {
        if self.demo {
            note("The demo's records, people and institutions are invented.");
        }
        let registry = Registry::new(self.schemas, self.site, confinement, store);
        let mediator = Arc::new(Mediator::new(registry, self.settings));
        Loader { mediator, sources: self.sources, strict: self.strict }
    }

    /// For one command.
    pub async fn open(self, occasion: Occasion) -> Result<Arc<Mediator>, Failure> {
        self.loader(Confinement::default(), None).for_command(occasion).await
    }
}

/// The built-in schemas, over the CRM and the extensions in `files`.
pub fn schemas(files: &[PathBuf]) -> Result<Schemas, Failure> {
    let read = |file: &PathBuf| {
        let name = file.display().to_string();
        match fs::read(file) {
            Ok(content) => Ok(Extension { name, content }),
            Err(cause) => Err(Failure::Usage(format!("cannot read the ontology {name}: {cause}"))),
        }
    };
    let extensions = files.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    let (ontology, missing) = Ontology::crm().map_err(RulesError::from)?.extended(&extensions)?;
    if let Some(first) = missing.first() {
        let terms = counted(missing.len() as u64, "term");
        warn(format_args!(
            "the ontologies use {terms} that none of them declares, such as <{first}>"
        ));
    }
    Ok(Schemas::new(ontology)?)
}

fn thesaurus(files: &[PathBuf], with_demo: bool) -> Result<Thesaurus, Failure> {
    let (mut thesaurus, refusal) =
        (Thesaurus::default(), |error: ThesaurusError| Failure::Usage(error.to_string()));
    for (name, bytes) in demo_vocabularies().filter(|_| with_demo) {
        thesaurus.read(name, bytes).map_err(refusal)?;
    }
    for path in files {
        let file = path.display().to_string();
        let opened = fs::File::open(path).map_err(|cause| ThesaurusError::Unreadable {
            file: file.clone(),
            cause: cause.to_string(),
        });
        opened.and_then(|opened| thesaurus.read(&file, BufReader::new(opened))).map_err(refusal)?;
    }
    Ok(thesaurus)
}

/// With no home folder either, indexes are kept in memory.
fn default_data_dir() -> Option<PathBuf> {
    let variable = if cfg!(windows) { "LOCALAPPDATA" } else { "XDG_DATA_HOME" };
    let given = env::var_os(variable).map(PathBuf::from).filter(|folder| folder.is_absolute());
    Some(given.or_else(|| Some(env::home_dir()?.join(".local/share")))?.join("proxenos"))
}
