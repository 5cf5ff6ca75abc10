//! Files and folders, which are read into an index here.

use std::sync::Arc;

use async_trait::async_trait;
use proxenos_adapter_api::{OptionError, Options, SourceError};
use proxenos_adapter_files::{FileSource, IndexOptions, Progress};

use super::context::OpenContext;
use super::factory::{AdapterFactory, Defaults, MAX_CONCURRENT_EMBEDDED, OpenedAdapter};
use super::location::Located;
use crate::sources::definition::Address;
use crate::sources::environment::Environment;
use crate::sources::error::OpenError;
use crate::sources::spec::{SourceSpec, Target};

pub struct FilesFactory {
    max_expansion: Option<u64>,
}

#[async_trait]
impl AdapterFactory for FilesFactory {
    fn schemes() -> &'static [&'static str] {
        &[]
    }

    /// It takes any path, so an adapter for one type of file must come before it in the table.
    fn locate(address: &Address) -> Located {
        let Address::Files(location) = address else { return None };
        Some(Ok(Target::Files(location.clone())))
    }

    fn configure(options: &mut Options) -> Result<Self, OptionError> {
        Ok(Self { max_expansion: options.parsed("max_expansion", "a whole number")? })
    }

    fn protocol(&self) -> &'static str {
        "files"
    }

    async fn open(&self, context: &OpenContext<'_>) -> Result<OpenedAdapter, SourceError> {
        self.load(context.spec, context.environment, None)
            .map_err(|error| SourceError::Unavailable(error.to_string()))
    }

    fn defaults(&self) -> Defaults {
        Defaults { max_concurrent: MAX_CONCURRENT_EMBEDDED, ..Defaults::default() }
    }

    fn load(
        &self,
        spec: &SourceSpec,
        environment: &Environment,
        progress: Option<&dyn Progress>,
    ) -> Result<OpenedAdapter, OpenError> {
        let Target::Files(location) = &spec.target else { return Err(OpenError::NotFiles) };
        let indexes = environment.data_dir.as_ref().map(|folder| folder.join("indexes"));
        let options = IndexOptions {
            indexes: indexes.as_deref(),
            variant: &spec.variant,
            progress,
            max_expansion: self.max_expansion,
        };
        let files = Arc::new(FileSource::open(location, &spec.layouts(), options)?);
        Ok(OpenedAdapter {
            stale: files.stale().map(str::to_owned),
            ..OpenedAdapter::indexed(files.clone(), &files, spec)
        })
    }
}
