//! Library catalogues that speak SRU.

use std::sync::Arc;

use async_trait::async_trait;
use proxenos_adapter_api::{OptionError, Options, SourceError};
use proxenos_adapter_sru::{Settings, SruSource};

use super::context::OpenContext;
use super::factory::{AdapterFactory, Defaults, OpenedAdapter};
use super::location::{Located, locate_http};
use crate::sources::definition::Address;

pub struct SruFactory(Settings);

#[async_trait]
impl AdapterFactory for SruFactory {
    fn schemes() -> &'static [&'static str] {
        &["sru+https"]
    }

    fn locate(address: &Address) -> Located {
        locate_http(address, &["sru", ""])
    }

    fn configure(options: &mut Options) -> Result<Self, OptionError> {
        Settings::new(options).map(Self)
    }

    fn protocol(&self) -> &'static str {
        "SRU"
    }

    async fn open(&self, context: &OpenContext<'_>) -> Result<OpenedAdapter, SourceError> {
        let opening = SruSource::open(context.http()?, &self.0, &context.layouts);
        let catalogue = context.with_timeout(opening).await?;
        let crosswalk = context.crosswalk(catalogue.layout());
        Ok(OpenedAdapter::new(Arc::new(catalogue), crosswalk))
    }

    /// The scan limit is low, because a catalogue sends each record whole.
    fn defaults(&self) -> Defaults {
        Defaults { scan_limit: 500, ..Defaults::default() }
    }

    fn probe_order() -> Option<u8> {
        Some(2)
    }

    async fn probe(&self, context: &OpenContext<'_>) -> Result<(), SourceError> {
        SruSource::recognises(&context.http()?).await
    }
}
