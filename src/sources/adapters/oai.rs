//! OAI-PMH repositories, which are harvested into an index here.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use proxenos_adapter_api::{OptionError, Options, SourceError};
use proxenos_adapter_oai::{Freshness, HarvestLocation, HarvestSource, Settings};

use super::context::{OpenContext, OpenMode};
use super::factory::{AdapterFactory, DAY, Defaults, MAX_CONCURRENT_EMBEDDED, OpenedAdapter};
use super::location::{Located, locate_http};
use crate::sources::definition::Address;

pub struct OaiFactory(Settings);

#[async_trait]
impl AdapterFactory for OaiFactory {
    fn schemes() -> &'static [&'static str] {
        &["oai+https"]
    }

    fn locate(address: &Address) -> Located {
        locate_http(address, &["oai", ""])
    }

    fn configure(options: &mut Options) -> Result<Self, OptionError> {
        Ok(Self(Settings::new(options)))
    }

    fn protocol(&self) -> &'static str {
        "OAI-PMH"
    }

    async fn open(&self, context: &OpenContext<'_>) -> Result<OpenedAdapter, SourceError> {
        let period = context.spec.options.refresh_period_or(self.defaults().refresh_period);
        let time_limit = context.timeout;
        let freshness = match context.mode {
            OpenMode::Start => Freshness::Within { age: Duration::MAX, time_limit },
            OpenMode::Use => Freshness::Within { age: period.unwrap_or(Duration::MAX), time_limit },
            OpenMode::Refresh => Freshness::Changes,
            OpenMode::FullRefresh => Freshness::Full,
        };
        let http = context.http()?;
        let location = harvest_location(context)?;
        let harvest = HarvestSource::open(&http, &self.0, &context.layouts, location, freshness);
        let harvest = Arc::new(harvest.await?);
        Ok(OpenedAdapter {
            stale: harvest.stale().map(|cause| context.access.scrub(cause.to_owned())),
            age: harvest.age(),
            // Searches go to the index, and never reach the repository.
            fixed_max_concurrent: Some(MAX_CONCURRENT_EMBEDDED),
            ..OpenedAdapter::indexed(harvest.clone(), harvest.index(), context.spec)
        })
    }

    fn defaults(&self) -> Defaults {
        Defaults { refresh_period: Some(DAY), ..Defaults::default() }
    }

    fn probe_order() -> Option<u8> {
        Some(1)
    }

    async fn probe(&self, context: &OpenContext<'_>) -> Result<(), SourceError> {
        HarvestSource::recognises(&context.http()?).await
    }

    /// A harvest has no time limit, so the repository must first show in time that it is there.
    fn always_probes(&self) -> bool {
        true
    }

    fn has_stored_copy(&self, context: &OpenContext<'_>) -> bool {
        harvest_location(context)
            .is_ok_and(|location| location.has_harvest(&self.0, &context.layouts))
    }
}

/// The login is a part of it, since a repository may show each user other records.
fn harvest_location<'c>(context: &'c OpenContext<'_>) -> Result<HarvestLocation<'c>, SourceError> {
    let credentials_name = context.spec.config.options.get("credentials");
    let user = context.access.credentials.as_ref().and_then(|login| login.user.as_ref());
    Ok(HarvestLocation {
        data_dir: context.environment.data_dir.as_deref(),
        url: context.url()?.as_str(),
        login: credentials_name.or(user).map_or("", String::as_str),
        variant: &context.spec.variant,
    })
}
