//! The source itself: the index of the last whole harvest.

use std::path::{Path, PathBuf};
use std::time::Duration;

use async_trait::async_trait;
use proxenos_adapter_api::{
    Capabilities, Condition, Description, Layout, Request, Response, Source, SourceError,
    SourceKind, Statistics, Support, Warning,
};
use proxenos_adapter_files::{FileSource, IndexOptions};
use proxenos_adapter_net::Http;
use proxenos_formats::Location;
use xxhash_rust::xxh3::xxh3_64;

use crate::client::Client;
use crate::harvest::{Freshness, harvest};
use crate::settings::Settings;
use crate::store::{State, Store};

/// Where a harvest is kept.
#[derive(Clone, Copy)]
pub struct HarvestLocation<'a> {
    /// Without one, nothing is kept.
    pub data_dir: Option<&'a Path>,
    /// Tells this repository from others. It is not written down.
    pub url: &'a str,
    /// Tells apart those who ask it, since each may be shown other records.
    pub login: &'a str,
    /// As for [`IndexOptions::variant`].
    pub variant: &'a str,
}

impl HarvestLocation<'_> {
    fn folder(self, data_dir: &Path, settings: &Settings, layouts: &[Layout]) -> PathBuf {
        // With no prefix given, a schema that is named decides which format is fetched.
        let named = if let [layout] = layouts { layout.name.as_str() } else { "" };
        let format = settings.metadata_prefix.as_deref().unwrap_or(named);
        let key =
            xxh3_64([self.url, self.login, format, &settings.sets.join(",")].join("\n").as_bytes());
        data_dir.join("harvests").join(format!("{key:016x}"))
    }

    /// Whether a harvest was ever begun here, which shows that the URL is a repository's.
    pub fn has_harvest(self, settings: &Settings, layouts: &[Layout]) -> bool {
        self.data_dir.is_some_and(|data_dir| self.folder(data_dir, settings, layouts).exists())
    }
}

/// A harvested repository.
pub struct HarvestSource {
    index: FileSource,
    age: Duration,
    stale: Option<String>,
    sets: Vec<String>,
}

async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, SourceError> + Send + 'static,
) -> Result<T, SourceError> {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(|error| SourceError::Unavailable(error.to_string()))?
}

impl HarvestSource {
    /// Whether the endpoint speaks OAI-PMH.
    pub async fn recognises(http: &Http) -> Result<(), SourceError> {
        Client(http).identify().await.map(drop)
    }

    /// Harvests if that is due. If that fails and an earlier harvest is stored, that one serves.
    pub async fn open(
        http: &Http,
        settings: &Settings,
        layouts: &[Layout],
        place: HarvestLocation<'_>,
        freshness: Freshness,
    ) -> Result<Self, SourceError> {
        let scratch = place.data_dir.is_none().then(tempfile::tempdir).transpose();
        let scratch = scratch
            .map_err(|error| SourceError::Unavailable(format!("no temporary folder: {error}")))?;
        let data_dir =
            place.data_dir.or(scratch.as_ref().map(AsRef::as_ref)).unwrap_or(Path::new(""));
        let folder = place.folder(data_dir, settings, layouts);
        let store =
            blocking(move || Store::open(folder, matches!(freshness, Freshness::Within { .. })))
                .await?;

        let earlier = store.latest()?;
        let is_due = match (&earlier, freshness) {
            (Some(earlier), Freshness::Within { age, .. }) => {
                earlier.age() >= age && store.is_held()
            }
            _ => true,
        };
        let mut age = earlier.as_ref().map_or(Duration::ZERO, State::age);
        if is_due {
            match (
                harvest(&Client(http), &store, (settings, layouts), earlier.as_ref(), freshness)
                    .await,
                &earlier,
            ) {
                (Ok(()), _) => {
                    store.note(None);
                    age = Duration::ZERO;
                }
                (Err(error), None) => return Err(error),
                (Err(error), Some(State { began, .. })) => {
                    store.note(Some(&http.scrub(format!(
                        "the harvest of {began} serves, since a later one failed: {error}"
                    ))));
                }
            }
        }
        let stale = store.failure();
        let (layouts, variant) = (layouts.to_vec(), place.variant.to_owned());
        let indexes = place.data_dir.map(|folder| folder.join("indexes"));
        let index = blocking(move || {
            let options =
                IndexOptions { indexes: indexes.as_deref(), variant: &variant, progress: None };
            let index = FileSource::open(&Location::Path(store.records()), &layouts, options);
            index.map_err(|error| SourceError::Unavailable(error.to_string()))
        });
        Ok(Self { index: index.await?, age, stale, sets: settings.sets.clone() })
    }

    /// The index of the harvest.
    pub fn index(&self) -> &FileSource {
        &self.index
    }

    /// How old the harvest was when it was opened.
    pub fn age(&self) -> Duration {
        self.age
    }

    /// Why it is out of date, if it is.
    pub fn stale(&self) -> Option<&str> {
        self.stale.as_deref()
    }
}

#[async_trait]
impl Source for HarvestSource {
    async fn describe(&self) -> Result<Description, SourceError> {
        let mut description = Description { adapter: "oai".into(), ..self.index.describe().await? };
        // A repository says the same of a set that it lacks as of one that is empty.
        if let (Some(report), 0, [_, ..]) =
            (&mut description.report, self.index.records(), &self.sets[..])
        {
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
        self.stale
            .as_ref()
            .map(|cause| format!("it is stale: {cause}"))
            .or_else(|| self.index.caveat())
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        self.index.support(parts).await
    }

    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        self.index.native_query(condition).await
    }

    async fn search(&self, request: Request) -> Result<Response, SourceError> {
        Ok(Response { incomplete: self.caveat(), ..self.index.search(request).await? })
    }

    async fn statistics(&self, condition: &Condition) -> Result<Statistics, SourceError> {
        self.index.statistics(condition).await
    }
}
