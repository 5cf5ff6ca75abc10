//! Opens a source of files, and puts its index behind the adapter contract.

use std::path::Path;
use std::sync::Arc;

use async_trait::async_trait;
use proxenos_adapter_api::{
    Capabilities, Condition, Count, Description, EmbeddedIndex, Layout, LoadReport, Request,
    Response, Source, SourceError, SourceKind, Statistics, Support,
};
use proxenos_budget::{IsCancelled, spawn_blocking};
use proxenos_formats::{InputFile, Location, unpack_all};
use proxenos_index::Index;

use crate::cache::{IndexCache, LoadedIndex, Manifest};
use crate::choice::{Choice, choose_layout};
use crate::error::OpenError;
use crate::load::{Progress, load};

/// How to open a source of files.
#[derive(Clone, Copy, Default)]
pub struct IndexOptions<'a> {
    /// The folder that keeps indexes. Without one, the index is built in memory each time.
    pub indexes: Option<&'a Path>,
    /// Tells apart two uses of one location, so that neither replaces the other's index.
    pub variant: &'a str,
    /// Follows the load, if one is needed.
    pub progress: Option<&'a dyn Progress>,
    /// How many times its size a file may expand to, in place of the default.
    pub max_expansion: Option<u64>,
}

/// Files, searched through an index of them.
pub struct FileSource {
    index: Arc<Index>,
    manifest: Manifest,
    /// Why `index` is of the files as they once were, if it is.
    stale: Option<String>,
}

impl FileSource {
    /// Opens the index of `location`, building it if need be. This blocks.
    ///
    /// If there are several `layouts`, the one that fits the files is used. List the most special
    /// first. If a new index cannot be written, the previous one serves: see [`Self::stale`].
    pub fn open(
        location: &Location,
        layouts: &[Layout],
        options: IndexOptions,
    ) -> Result<Self, OpenError> {
        let mut files = location.files(options.indexes)?;
        let mut variant = options.variant.to_owned();
        if let Some(ratio) = options.max_expansion {
            for file in &mut files {
                file.set_max_expansion(ratio);
            }
            // An index that was made under another limit may lack files.
            variant += &format!(" max_expansion={ratio}");
        }
        let cache = match (location, options.indexes) {
            (Location::Path(path) | Location::Confined(path, _), Some(indexes)) => {
                IndexCache::new(indexes, path, &variant, layouts)
            }
            _ => {
                return Ok(Self::new(
                    build(location, &files, layouts, None, options.progress)?,
                    None,
                ));
            }
        };
        let build_in =
            |folder: &Path| build(location, &files, layouts, Some(folder), options.progress);
        let error = match cache.open_or_build(&files, build_in) {
            Ok(current) => return Ok(Self::new(current, None)),
            Err(error) => error,
        };
        if matches!(error, OpenError::Index(_))
            && let Some(previous) = cache.open_previous()
        {
            let stale = format!("its earlier index serves, since {error}");
            return Ok(Self::new(previous, Some(stale)));
        }
        Err(error)
    }

    fn new(loaded: LoadedIndex, stale: Option<String>) -> Self {
        Self { index: Arc::new(loaded.index), manifest: loaded.manifest, stale }
    }

    /// Why the index is of the files as they once were, if it is.
    pub fn stale(&self) -> Option<&str> {
        self.stale.as_deref()
    }

    /// The position, among those offered, of the layout in use.
    pub fn layout(&self) -> usize {
        self.manifest.layout
    }

    /// How many records it holds.
    pub fn records(&self) -> u64 {
        self.index.record_count()
    }

    /// The report of the load that built the index.
    pub fn report(&self) -> &LoadReport {
        &self.manifest.report
    }

    /// Runs `work` off the async runtime, and tells it to stop if this future is dropped.
    async fn run_blocking<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Index, IsCancelled) -> Result<T, SourceError> + Send + 'static,
    ) -> Result<T, SourceError> {
        let index = self.index.clone();
        spawn_blocking(move |is_cancelled| work(&index, is_cancelled))
            .await
            .map_err(|error| SourceError::Unavailable(format!("the search broke off: {error}")))?
    }
}

/// Chooses the layout, and builds the index in `folder` or in memory.
fn build(
    location: &Location,
    files: &[InputFile],
    layouts: &[Layout],
    folder: Option<&Path>,
    progress: Option<&dyn Progress>,
) -> Result<LoadedIndex, OpenError> {
    let mut files = unpack_all(files);
    let Choice { position: layout, unread } = choose_layout(&mut files, layouts, location)?;
    let (index, report) = load(&files, &layouts[layout], folder, progress)?;
    // What is left is then only a companion of those files, such as the description of a data set.
    if let Some(error) = unread
        && (index.record_count() <= 1 || report.is_mostly_untitled)
    {
        return Err(error);
    }
    Ok(LoadedIndex { index, manifest: Manifest { layout, report } })
}

#[async_trait]
impl Source for FileSource {
    async fn describe(&self) -> Result<Description, SourceError> {
        let mut description = Description::new("files", self.capabilities());
        description.version = self.index.version().into();
        description.records = Some(Count::new(self.records(), true));
        description.report = Some(self.report().clone());
        Ok(description)
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::default()
            .with_all_exact()
            .with_sort()
            .with_facets()
            .with_statistics()
            .with_key_batch(1 << 20)
            .with_identifiers()
    }

    fn kind(&self) -> SourceKind {
        SourceKind::Embedded(self.index.clone())
    }

    fn caveat(&self) -> Option<String> {
        self.stale.as_ref().map(|cause| format!("it is stale: {cause}"))
    }

    async fn support(&self, parts: &[&Condition]) -> Result<Vec<Support>, SourceError> {
        Ok(parts.iter().map(|part| Support::of_records(part)).collect())
    }

    /// The index runs the condition as it stands.
    async fn native_query(&self, condition: &Condition) -> Result<String, SourceError> {
        Ok(condition.to_string())
    }

    async fn search(&self, request: Request) -> Result<Response, SourceError> {
        let response = self
            .run_blocking(move |index, is_cancelled| index.search(&request, is_cancelled))
            .await?;
        Ok(response.with_incomplete(self.caveat()))
    }

    async fn statistics(&self, condition: &Condition) -> Result<Statistics, SourceError> {
        let condition = condition.clone();
        self.run_blocking(move |index, is_cancelled| {
            let mut statistics = Statistics::default();

            index.count_words(&condition, &mut statistics, is_cancelled)?;
            Ok(statistics)
        })
        .await
    }
}
