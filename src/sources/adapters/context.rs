//! What a factory is given to open one source.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use proxenos_adapter_api::{Layout, SourceError};
use proxenos_adapter_net::{Access, Http};
use proxenos_mapping::rules::{Crosswalk, Schemas};
use url::Url;

use crate::sources::environment::Environment;
use crate::sources::spec::{SourceSpec, Target};

/// Why a source is being opened, which decides whether a stored harvest is fresh enough.
#[derive(Clone, Copy, PartialEq)]
pub enum OpenMode {
    /// A server is starting. A stored harvest of any age is used.
    Start,
    /// A command needs the source. A stored harvest is used unless its refresh is due.
    Use,
    /// The changes since the stored harvest are fetched.
    Refresh,
    /// Everything is fetched again.
    FullRefresh,
}

/// One attempt to open a source.
pub struct OpenContext<'a> {
    pub spec: &'a SourceSpec,
    pub schemas: &'a Schemas,
    pub environment: &'a Environment,
    pub access: Access,
    /// The layouts of the schemas that the source may have.
    pub layouts: Vec<Layout>,
    pub mode: OpenMode,
    /// How long the source may take to answer.
    pub timeout: Duration,
    http: OnceLock<Result<Http, SourceError>>,
}

impl<'a> OpenContext<'a> {
    pub fn new(
        spec: &'a SourceSpec,
        schemas: &'a Schemas,
        environment: &'a Environment,
        access: Access,
        mode: OpenMode,
        timeout: Duration,
    ) -> Self {
        let layouts = spec.layouts();
        Self { spec, schemas, environment, access, layouts, mode, timeout, http: OnceLock::new() }
    }

    /// The source's URL, without its password.
    pub fn url(&self) -> Result<&'a Url, SourceError> {
        match &self.spec.target {
            Target::Url(url) => Ok(url),
            _ => Err(SourceError::Invalid("it has no URL".into())),
        }
    }

    /// A client for that URL. The probes and the adapter share its connections.
    pub fn http(&self) -> Result<Http, SourceError> {
        self.http.get_or_init(|| Http::new(self.url()?.clone(), self.access.clone())).clone()
    }

    /// The crosswalk of the layout that an adapter chose, by its position in `layouts`.
    pub fn crosswalk(&self, layout: usize) -> Arc<Crosswalk> {
        self.spec.candidates[layout].clone()
    }

    pub async fn with_timeout<T>(
        &self,
        work: impl Future<Output = Result<T, SourceError>>,
    ) -> Result<T, SourceError> {
        tokio::time::timeout(self.timeout, work).await.unwrap_or_else(|_| {
            Err(SourceError::Unavailable(format!("no answer in {} ms", self.timeout.as_millis())))
        })
    }
}
