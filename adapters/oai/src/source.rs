//! The source: it brings the stored harvest up to date, and searches the index of that harvest.

use std::path::PathBuf;
use std::time::Duration;

use async_trait::async_trait;
use proxenos_adapter_api::{
    Capabilities, Condition, Description, Layout, Request, Response, Source, SourceError,
    SourceKind, Statistics, Support, Warning,
};
use proxenos_adapter_files::{FileSource, IndexOptions};
use proxenos_adapter_net::Http;
use proxenos_formats::Location;

use crate::client::Client;
use crate::harvest::{Freshness, Harvester};
use crate::location::HarvestLocation;
use crate::settings::Settings;
use crate::store::{Check, RunState, Store, Stored};

/// A harvested repository.
pub struct HarvestSource {
    index: FileSource,
    age: Duration,
    stale: Option<String>,
    sets: Vec<String>,
}

impl HarvestSource {
    /// Succeeds if the endpoint speaks OAI-PMH.
    pub async fn recognises(http: &Http) -> Result<(), SourceError> {
        Client::new(http).identify().await?;
        Ok(())
    }

    /// Harvests if `freshness` calls for it, and opens the index. If the harvest fails and an
    /// earlier one is stored, the earlier one is used, and is marked as [stale](Self::stale).
    /// A damaged harvest is never used, and stays on disk until a full one has replaced it.
    pub async fn open(
        http: &Http,
        settings: &Settings,
        layouts: &[Layout],
        location: HarvestLocation<'_>,
        freshness: Freshness,
    ) -> Result<Self, SourceError> {
        let temporary;
        let data_dir = match location.data_dir {
            Some(data_dir) => data_dir,
            None => {
                temporary = tempfile::tempdir().map_err(|error| {
                    SourceError::Unavailable(format!("no temporary folder: {error}"))
                })?;
                temporary.path()
            }
        };
        let folder = location.folder(data_dir, settings, layouts);
        let (store, stored, is_due) = run_blocking(move || open_store(folder, freshness)).await?;

        let last_run = match &stored {
            Stored::Intact(last_run) => Some(last_run),
            Stored::Nothing => None,
            Stored::Damaged(damage) => {
                tracing::warn!("a stored harvest is damaged, and is fetched again: {damage}");
                None
            }
        };
        let mut age = last_run.map_or(Duration::ZERO, RunState::age);
        if is_due {
            let client = Client::new(http);
            let harvester = Harvester { client, store: &store, settings, layouts, freshness };
            match harvester.harvest(last_run).await {
                Ok(()) => {
                    store.clear_failure();
                    age = Duration::ZERO;
                }
                Err(error) => {
                    if let Stored::Damaged(damage) = &stored {
                        return Err(SourceError::Unavailable(format!(
                            "its harvest is damaged ({damage}), and fetching it again \
                             failed: {error}"
                        )));
                    }
                    let Some(RunState { began, .. }) = last_run else { return Err(error) };
                    let cause =
                        format!("the harvest of {began} serves, since a later one failed: {error}");
                    store.record_failure(&http.scrub(cause));
                }
            }
        }
        let stale = store.failure();
        let index = open_index(store, layouts, location).await?;
        Ok(Self { index, age, stale, sets: settings.sets.clone() })
    }

    /// The index of the harvest.
    pub fn index(&self) -> &FileSource {
        &self.index
    }

    /// How old the harvest was when it was opened.
    pub fn age(&self) -> Duration {
        self.age
    }

    /// Why the harvest is out of date, if the last attempt to refresh it failed.
    pub fn stale(&self) -> Option<&str> {
        self.stale.as_deref()
    }
}

/// Returns the store, what it holds, and whether a harvest is due.
fn open_store(folder: PathBuf, freshness: Freshness) -> Result<(Store, Stored, bool), SourceError> {
    let mut store = Store::open(folder.clone(), matches!(freshness, Freshness::Within { .. }))?;
    let mut stored = store.inspect(Check::ChangedPages)?;
    if !store.is_writable() && !matches!(stored, Stored::Intact(_)) {
        // There is nothing to serve meanwhile, and the process that has the lock may be mending it.
        store = Store::open(folder, false)?;
        stored = store.inspect(Check::ChangedPages)?;
    }
    let Stored::Intact(last_run) = &stored else { return Ok((store, stored, true)) };
    if let Freshness::Within { age, .. } = freshness
        && (last_run.age() < age || !store.is_writable())
    {
        return Ok((store, stored, false));
    }
    // A new run makes the index read every page again.
    let stored = store.inspect(Check::AllPages)?;
    Ok((store, stored, true))
}

/// Takes the store, so that its lock is held until the index has read the runs.
async fn open_index(
    store: Store,
    layouts: &[Layout],
    location: HarvestLocation<'_>,
) -> Result<FileSource, SourceError> {
    let layouts = layouts.to_vec();
    let variant = location.variant.to_owned();
    let indexes = location.data_dir.map(|folder| folder.join("indexes"));
    run_blocking(move || {
        let options = IndexOptions {
            indexes: indexes.as_deref(),
            variant: &variant,
            ..IndexOptions::default()
        };
        FileSource::open(&Location::Path(store.runs_folder()), &layouts, options)
            .map_err(|error| SourceError::Unavailable(error.to_string()))
    })
    .await
}

async fn run_blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, SourceError> + Send + 'static,
) -> Result<T, SourceError> {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(|error| SourceError::Unavailable(error.to_string()))?
}

#[async_trait]
impl Source for HarvestSource {
    async fn describe(&self) -> Result<Description, SourceError> {
        let mut description = self.index.describe().await?;
        description.adapter = "oai".into();
        // A repository gives the same answer for an unknown set as for an empty one.
        let may_be_misspelt = self.index.records() == 0 && !self.sets.is_empty();
        if may_be_misspelt && let Some(report) = &mut description.report {
            let message = "no record is in these sets; are they spelt as in ListSets?".into();
            report.warn(Warning { file: self.sets.join(", "), line: None, message });
        }
        Ok(description)
    }

    fn capabilities(&self) -> Capabilities {
        self.index.capabilities()
    }

    fn kind(&self) -> SourceKind {
        self.index.kind()
    }

    fn caveat(&self) -> Option<String> {
        match &self.stale {
            Some(cause) => Some(format!("it is stale: {cause}")),
            None => self.index.caveat(),
        }
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        self.index.support(parts).await
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        self.index.native_query(condition).await
    }

    async fn search(&self, request: Request) -> Result<Response, SourceError> {
        Ok(self.index.search(request).await?.with_incomplete(self.caveat()))
    }

    async fn statistics(&self, condition: &Condition) -> Result<Statistics, SourceError> {
        self.index.statistics(condition).await
    }
}
