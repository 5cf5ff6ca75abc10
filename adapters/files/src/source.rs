//! The source itself: an index behind the adapter contract.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use async_trait::async_trait;
use proxenos_adapter_api::{
    Capabilities, Condition, Count, Description, EmbeddedIndex, Layout, LoadReport, Request,
    Response, Source, SourceError, SourceKind, Statistics, Support,
};
use proxenos_formats::{Location, detect, unpacked};
use proxenos_index::Index;

use crate::cache::{
    Cache, Manifest, {self},
};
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
}

/// Files, searched through an index of them.
pub struct FileSource {
    index: Arc<Index>,
    manifest: Manifest,
    stale: Option<String>,
}

impl FileSource {
    /// Opens the index of `location`, building it if need be. This blocks.
    ///
    /// Of several `layouts`, the most special first, the one that fits the files is used.
    pub fn open(
        location: &Location,
        layouts: &[Layout],
        options: IndexOptions,
    ) -> Result<Self, OpenError> {
        let files = location.files(options.indexes)?;
        let version = cache::version(&files, layouts);
        let build = |folder: Option<&Path>| {
            let files = unpacked(&files);
            let layout = if layouts.len() == 1 { 0 } else { detect(&files, layouts)? };
            let (index, report) = load(&files, &layouts[layout], folder, options.progress)?;
            Ok((index, Manifest { layout, report }))
        };
        let opened = |(index, manifest), stale| Self { index: Arc::new(index), manifest, stale };
        let (Location::Path(path) | Location::Confined(path, _), Some(indexes)) =
            (location, options.indexes)
        else {
            return Ok(opened(build(None)?, None));
        };
        let cache = Cache::new(indexes, path, options.variant);
        match cache.open_or_build(&version, layouts, |folder| build(Some(folder))) {
            Ok(current) => Ok(opened(current, None)),
            Err(error @ OpenError::Index(_)) => match cache.last_good(&version, layouts) {
                Some(earlier) => {
                    Ok(opened(earlier, Some(format!("its earlier index serves, since {error}"))))
                }
                None => Err(error),
            },
            Err(error) => Err(error),
        }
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
        self.index.records()
    }

    /// The account of the load that built the index.
    pub fn report(&self) -> &LoadReport {
        &self.manifest.report
    }

    /// Runs `work` off the async runtime, and tells it to stop if this future is dropped.
    async fn blocking<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Index, &AtomicBool) -> Result<T, SourceError> + Send + 'static,
    ) -> Result<T, SourceError> {
        struct CancelOnDrop(Arc<AtomicBool>);
        impl Drop for CancelOnDrop {
            fn drop(&mut self) {
                self.0.store(true, Ordering::Relaxed);
            }
        }
        let guard = CancelOnDrop(Arc::default());
        let (index, cancelled) = (self.index.clone(), guard.0.clone());
        tokio::task::spawn_blocking(move || work(&index, &cancelled))
            .await
            .map_err(|error| SourceError::Unavailable(format!("the search broke off: {error}")))?
    }
}

#[async_trait]
impl Source for FileSource {
    async fn describe(&self) -> Result<Description, SourceError> {
        Ok(Description {
            adapter: "files".into(),
            version: self.index.version().into(),
            records: Some(Count { value: self.records(), exact: true }),
            capabilities: self.capabilities(),
            report: Some(self.report().clone()),
            terms: None,
        })
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities {
            all_exact: true,
            sort: true,
            facets: true,
            statistics: true,
            key_batch: Some(1 << 20),
            identifiers: true,
        }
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
        let response =
            self.blocking(move |index, cancelled| index.search(&request, cancelled)).await?;
        Ok(Response { incomplete: self.caveat(), ..response })
    }

    async fn statistics(&self, condition: &Condition) -> Result<Statistics, SourceError> {
        let (condition, mut own) = (condition.clone(), Statistics::default());
        self.blocking(move |index, _| index.count_words(&condition, &mut own).map(|()| own)).await
    }
}
