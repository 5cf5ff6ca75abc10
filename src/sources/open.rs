//! Opens a prepared source: its factory opens the adapter, and this adds what every source needs.

use std::sync::Arc;
use std::time::Duration;

use proxenos_adapter_api::SourceError;
use proxenos_adapter_files::Progress;
use proxenos_adapter_net::Access;
use proxenos_mapping::rules::Schemas;
use proxenos_rewrite::zones;

use super::absences::Absences;
use super::adapters::{Defaults, LoadSummary, OpenContext, OpenMode, OpenedAdapter};
use super::circuit_breaker::CircuitBreaker;
use super::connected::ConnectedSource;
use super::environment::Environment;
use super::error::OpenError;
use super::prepare::PreparedSource;
use super::spec::CustomRules;

/// A source that has just been opened, with what the registry and the user need to know of that.
pub struct OpenedSource {
    pub connection: ConnectedSource,
    /// The rules of its definition, or those that its adapter brought.
    pub custom_rules: Option<CustomRules>,
    /// Set for a source that was read into an index.
    pub load: Option<LoadSummary>,
    /// Why its data is older than it should be.
    pub stale: Option<String>,
    /// How often it should be opened again. `None` stands for never.
    pub refresh_period: Option<Duration>,
    /// How old its data is now.
    pub age: Duration,
}

impl PreparedSource {
    /// Opens a source of files. This blocks while its index is built.
    pub fn load(
        &self,
        environment: &Environment,
        progress: Option<&dyn Progress>,
    ) -> Result<OpenedSource, OpenError> {
        let factory = self.factories.first();
        let defaults = factory.defaults();
        let adapter = factory.load(&self.spec, environment, progress)?;
        let access = self.spec.access(defaults.max_concurrent)?;
        let mut opened = self.connect(adapter, defaults, environment, access);
        opened.connection.collections = self.collection.find_in_index(&opened.connection)?;
        self.check_strict(&opened)?;
        Ok(opened)
    }

    /// Opens any source. `timeout` is how long the source may take to answer. It does not limit a
    /// harvest or a load.
    pub async fn open(
        self: &Arc<Self>,
        schemas: &Schemas,
        environment: &Environment,
        mode: OpenMode,
        timeout: Duration,
    ) -> Result<OpenedSource, OpenError> {
        if self.is_files() {
            let source = self.clone();
            let environment = environment.clone();
            return tokio::task::spawn_blocking(move || source.load(&environment, None)).await?;
        }
        let access = self.spec.access(self.factories.first().defaults().max_concurrent)?;
        let context = OpenContext::new(&self.spec, schemas, environment, access, mode, timeout);
        let scrub = |error: SourceError| error.map(|text| context.access.scrub(text));
        let opened = self.open_with(&context).await.map_err(scrub)?;
        self.check_strict(&opened)?;
        Ok(opened)
    }

    async fn open_with(&self, context: &OpenContext<'_>) -> Result<OpenedSource, SourceError> {
        let factory = self.factories.detect(context).await?;
        let adapter = factory.open(context).await?;
        let access = context.access.clone();
        let mut opened = self.connect(adapter, factory.defaults(), context.environment, access);
        let collections = self.collection.find_by_searching(&opened.connection);
        opened.connection.collections = context.with_timeout(collections).await?;
        Ok(opened)
    }

    /// Puts the adapter behind a circuit breaker, and applies the source's options.
    fn connect(
        &self,
        opened: OpenedAdapter,
        defaults: Defaults,
        environment: &Environment,
        mut access: Access,
    ) -> OpenedSource {
        let options = &self.spec.options;
        access.max_concurrent = opened
            .fixed_max_concurrent
            .unwrap_or_else(|| options.max_concurrent_or(defaults.max_concurrent));
        let breaker = CircuitBreaker::new(
            opened.adapter,
            access,
            environment.deadline,
            options.trust_matching,
        );
        let absences = match &opened.load {
            Some(load) if load.records > 0 => {
                Absences::new(&load.report, &zones(&opened.crosswalk, &self.spec.vocabulary))
            }
            _ => Absences::default(),
        };
        let connection = ConnectedSource {
            absences: Arc::new(absences),
            graph: opened.graph,
            unreadable: opened.load.as_ref().map_or(0, |load| load.report.unreadable),
            scan_limit: options.scan_limit_or(defaults.scan_limit),
            ..ConnectedSource::new(self.name().to_owned(), opened.crosswalk, Arc::new(breaker))
        };
        let default_period = opened.refresh_period.or(defaults.refresh_period);
        OpenedSource {
            connection,
            custom_rules: opened.brought_rules.or_else(|| self.spec.custom_rules.clone()),
            load: opened.load,
            stale: opened.stale,
            refresh_period: options.refresh_period_or(default_period),
            age: opened.age,
        }
    }

    /// A strict source fails for anything in its load that would otherwise be a warning.
    fn check_strict(&self, opened: &OpenedSource) -> Result<(), OpenError> {
        let Some(LoadSummary { report, .. }) = &opened.load else { return Ok(()) };
        if !self.spec.options.strict {
            return Ok(());
        }
        let first = if let Some(warning) = report.warnings.first() {
            warning.to_string()
        } else if self.spec.custom_rules.is_some() && !report.unused_fields.is_empty() {
            format!("no record has {}", report.unused_fields.join(", "))
        } else if let Some(cause) = &opened.stale {
            cause.clone()
        } else {
            return Ok(());
        };
        if report.warning_count > 1 {
            Err(OpenError::StrictWarnings { count: report.warning_count, first })
        } else {
            Err(OpenError::StrictWarning(first))
        }
    }
}
