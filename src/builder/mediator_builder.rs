//! The public builder.

use std::panic::resume_unwind;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::try_join_all;

use super::assembly::{Assembly, AssemblyError, UnopenedMediator, load_schemas};
use super::definition::SourceDefinition;
use super::error::BuildError;
use crate::config::Config;
use crate::mediator::Mediator;
use crate::sources::{Confinement, OpenMode, PreparedSource, Registry, RegistryError};

/// The most that `deadline_ms` can give. Adding `Duration::MAX` to the clock would overflow.
const MAX_DEADLINE: Duration = Duration::from_millis(u32::MAX as u64);

/// Builds a [`Mediator`]. Start with [`Mediator::builder`].
///
/// The mediator prints nothing, and writes nothing to disk unless it has a
/// [data folder](Self::data_dir).
///
/// Each source is opened once, and is not refreshed in the background. Files and harvests are
/// searched as they were at that time, and databases and other live sources as they are now. To
/// pick up changes, build another mediator. With a data folder, that reuses the unchanged indexes.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct MediatorBuilder {
    config_file: Option<PathBuf>,
    has_demo: bool,
    sources: Vec<SourceDefinition>,
    data_dir: Option<PathBuf>,
    deadline: Option<Duration>,
    allows_unopened: bool,
}

impl Mediator {
    /// A builder with no sources yet.
    pub fn builder() -> MediatorBuilder {
        MediatorBuilder::default()
    }
}

impl MediatorBuilder {
    /// Adds a source.
    pub fn source(mut self, source: SourceDefinition) -> Self {
        self.sources.push(source);
        self
    }

    /// Adds the built-in sources of invented records, as `--demo` does.
    pub fn demo(mut self) -> Self {
        self.has_demo = true;
        self
    }

    /// Uses the sources, credentials, ontologies, vocabularies and limits in a TOML file, as
    /// `--config` does. The keys that concern only a server have no effect. There is one such file,
    /// so a second call replaces the first.
    pub fn config_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.config_file = Some(path.into());
        self
    }

    /// Stores indexes and harvests in this folder, and reuses those that are there. It replaces the
    /// configuration file's `data_dir`. With neither, they are kept in memory.
    pub fn data_dir(mut self, folder: impl Into<PathBuf>) -> Self {
        self.data_dir = Some(folder.into());
        self
    }

    /// How long a search waits for its sources, and how long a source may take to answer while it
    /// is opened. It does not limit indexing or harvesting. It replaces the configuration file's
    /// `deadline_ms`. With neither, it is 10 seconds.
    pub fn deadline(mut self, deadline: Duration) -> Self {
        self.deadline = Some(deadline);
        self
    }

    /// Builds the mediator even if a source cannot be opened. Every answer then lists that source
    /// as [failed](crate::SourceState::Failed), with the cause. It is not tried again.
    pub fn allow_unopened_sources(mut self) -> Self {
        self.allows_unopened = true;
        self
    }

    /// Checks every definition, and then opens the sources. That indexes files and harvests
    /// repositories, so it may take long. It needs a Tokio runtime with time and I/O enabled.
    ///
    /// It fails if a source cannot be opened, unless that is
    /// [allowed](Self::allow_unopened_sources). A stored harvest that cannot be brought up to date
    /// is not a failure: it is searched as it is.
    pub async fn build(self) -> Result<Mediator, BuildError> {
        let allows_unopened = self.allows_unopened;
        // Compiling rules and reading vocabularies would hold up the caller's other tasks.
        let assembly = match tokio::task::spawn_blocking(|| self.assemble()).await {
            Ok(outcome) => outcome.map_err(BuildError::invalid)?,
            Err(error) => match error.try_into_panic() {
                Ok(panic) => resume_unwind(panic),
                Err(cancelled) => {
                    return Err(BuildError::Invalid { message: cancelled.to_string() });
                }
            },
        };
        let UnopenedMediator { mediator, sources } =
            assembly.into_mediator(Confinement::default(), None);
        let registry = &mediator.registry;
        for source in &sources {
            registry.configure(source.clone()).await;
        }

        // Files are loaded one source at a time, since each load keeps two cores busy.
        let (files, others): (Vec<_>, Vec<_>) =
            sources.into_iter().partition(|source| source.is_files());
        for source in files {
            open(registry, source, allows_unopened).await?;
        }
        try_join_all(others.into_iter().map(|source| open(registry, source, allows_unopened)))
            .await?;
        Ok(mediator)
    }

    fn assemble(self) -> Result<Assembly, AssemblyError> {
        let mut config = match &self.config_file {
            Some(path) => Config::read(path)?,
            None => Config::default(),
        };
        if self.has_demo {
            config.add_demo()?;
        }
        for source in self.sources {
            config.add(source.0)?;
        }
        config.data_dir = self.data_dir.or(config.data_dir);

        let (schemas, undeclared) = load_schemas(&config.ontologies)?;
        if let Some(first) = undeclared.first() {
            tracing::warn!(
                "the ontologies use terms that none of them declares, such as <{first}>"
            );
        }
        let mut assembly = Assembly::new(&mut config, schemas)?;
        if let Some(deadline) = self.deadline {
            assembly.environment.deadline = deadline.min(MAX_DEADLINE);
        }
        Ok(assembly)
    }
}

async fn open(
    registry: &Arc<Registry>,
    source: Arc<PreparedSource>,
    allows_unopened: bool,
) -> Result<(), BuildError> {
    match registry.clone().open(source, OpenMode::Use, registry.environment().deadline).await {
        Err(RegistryError::Unopened { name, cause }) if !allows_unopened => {
            Err(BuildError::Unopened { name, cause: cause.to_string() })
        }
        Err(error) => {
            tracing::warn!("{error}");
            Ok(())
        }
        Ok(()) => Ok(()),
    }
}
