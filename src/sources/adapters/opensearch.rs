//! Indexes in OpenSearch or Elasticsearch.

use std::sync::Arc;

use async_trait::async_trait;
use proxenos_adapter_api::{OptionError, Options, SourceError};
use proxenos_adapter_opensearch::{OpenSearchSource, Settings};

use super::context::OpenContext;
use super::factory::{AdapterFactory, OpenedAdapter};
use super::location::{Located, locate_http};
use crate::sources::definition::Address;
use crate::sources::error::LocationError;
use crate::sources::spec::Target;

pub struct OpenSearchFactory(Settings);

#[async_trait]
impl AdapterFactory for OpenSearchFactory {
    fn schemes() -> &'static [&'static str] {
        &["opensearch+https"]
    }

    fn locate(address: &Address) -> Located {
        match locate_http(address, &["opensearch", "elasticsearch"])? {
            Ok(Target::Url(url)) if url.path().trim_matches('/').is_empty() => {
                Some(Err(LocationError::Missing("index")))
            }
            other => Some(other),
        }
    }

    fn configure(options: &mut Options) -> Result<Self, OptionError> {
        Ok(Self(Settings::new(options)))
    }

    fn protocol(&self) -> &'static str {
        "OpenSearch"
    }

    async fn open(&self, context: &OpenContext<'_>) -> Result<OpenedAdapter, SourceError> {
        let opening = OpenSearchSource::open(context.http()?, &self.0, &context.layouts);
        let index = context.with_timeout(opening).await?;
        let crosswalk = context.crosswalk(index.layout());
        Ok(OpenedAdapter::new(Arc::new(index), crosswalk))
    }
}
