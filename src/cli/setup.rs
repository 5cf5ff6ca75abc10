//! Sets up a mediator from the command line's options and the configuration file.

use std::env;
use std::path::PathBuf;
use std::sync::Arc;

use proxenos_mapping::rules::Schemas;

use super::args::SourceArgs;
use super::failure::Failure;
use super::load::Loader;
use super::output::style::{counted, note, warn};
use crate::builder::{Assembly, load_schemas};
use crate::config::Config;
use crate::mediator::{Mediator, Settings};
use crate::sources::{Confinement, Environment, OpenMode, PreparedSource, Store};

/// A mediator's parts, which a command may inspect and adjust before any source is opened.
pub struct Setup {
    pub schemas: Schemas,
    pub settings: Settings,
    /// The configuration with the options applied. Its sources have been taken out.
    pub config: Config,
    environment: Environment,
    sources: Vec<Arc<PreparedSource>>,
    is_strict: bool,
}

impl Setup {
    pub fn new(args: &SourceArgs) -> Result<Self, Failure> {
        let mut config = read_config(args)?;
        let built_in = schemas(&config.ontologies)?;
        let Assembly { schemas, mut settings, environment, sources } =
            Assembly::new(&mut config, built_in)?;
        settings.owns_runtime = true;
        Ok(Self { schemas, settings, config, environment, sources, is_strict: args.strict })
    }

    /// Sets a server's defaults: callers cannot lengthen the deadline, and see no paths or warnings.
    pub fn face_the_public(&mut self) {
        self.settings.max_deadline.get_or_insert(self.environment.deadline);
        self.settings.is_public = !self.config.search.show_details;
    }

    /// Whether a query can be checked before any source is opened.
    pub fn knows_all_schemas(&self) -> bool {
        !self.sources.iter().any(|source| source.may_bring_rules())
    }

    /// Keeps only the sources in `names`, or all if it is empty. Returns the names of those kept.
    pub fn keep(&mut self, names: &[String]) -> Result<Vec<String>, Failure> {
        for name in names {
            if !self.sources.iter().any(|source| source.name() == name) {
                return Err(Failure::Usage(format!("there is no source `{name}`")));
            }
        }
        if !names.is_empty() {
            self.sources.retain(|source| names.iter().any(|name| name == source.name()));
        }
        Ok(self.sources.iter().map(|source| source.name().to_owned()).collect())
    }

    /// `confinement` and `store` are for the sources that are registered with a server.
    pub fn into_loader(self, confinement: Confinement, store: Option<Store>) -> Loader {
        let Self { schemas, settings, config, environment, sources, is_strict } = self;
        if config.has_demo {
            note("The demo's records, people and institutions are invented.");
        }
        let assembly = Assembly { schemas, settings, environment, sources };
        Loader::new(assembly.into_mediator(confinement, store), is_strict)
    }

    /// Opens the sources for one command.
    pub async fn open(self, mode: OpenMode) -> Result<Arc<Mediator>, Failure> {
        self.into_loader(Confinement::default(), None).open_for_command(mode).await
    }
}

/// The configuration file, if there is one, with what the options add to it or replace in it.
fn read_config(args: &SourceArgs) -> Result<Config, Failure> {
    let mut config = match &args.config {
        Some(path) => Config::read(path)?,
        None => Config::default(),
    };
    if args.demo {
        config.add_demo()?;
    }
    for source in &args.source {
        config.add(source.clone())?;
    }
    if args.strict {
        for source in &mut config.sources {
            source.options.insert("strict".into(), "true".into());
        }
    }
    config.ontologies.extend_from_slice(&args.ontology.files);
    config.vocabularies.extend_from_slice(&args.vocabulary);
    config.data_dir = args.data_dir.clone().or(config.data_dir).or_else(default_data_dir);
    Ok(config)
}

/// The built-in schemas, over the CRM and the extensions in `ontology_files`.
pub fn schemas(ontology_files: &[PathBuf]) -> Result<Schemas, Failure> {
    let (schemas, undeclared) = load_schemas(ontology_files)?;
    if let Some(first) = undeclared.first() {
        let terms = counted(undeclared.len() as u64, "term");
        warn(format_args!(
            "the ontologies use {terms} that none of them declares, such as <{first}>"
        ));
    }
    Ok(schemas)
}

/// `None` if the user has no home folder either. Indexes are then kept in memory.
fn default_data_dir() -> Option<PathBuf> {
    let variable = if cfg!(windows) { "LOCALAPPDATA" } else { "XDG_DATA_HOME" };
    let user_data = match env::var_os(variable).map(PathBuf::from) {
        Some(folder) if folder.is_absolute() => folder,
        _ => env::home_dir()?.join(".local/share"),
    };
    Some(user_data.join("proxenos"))
}
