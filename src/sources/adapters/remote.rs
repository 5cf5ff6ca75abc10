//! Adapters in other processes, which are reached over gRPC.

use std::sync::Arc;

use async_trait::async_trait;
use proxenos_adapter_api::{OptionError, Options, SourceError};
use proxenos_adapter_remote::{Channel, Introduction, RemoteSource};
use proxenos_mapping::rules::RulesFile;

use super::context::OpenContext;
use super::factory::{AdapterFactory, OpenedAdapter};
use super::graph::open_graph;
use super::location::{Located, UrlParts};
use crate::sources::definition::Address;
use crate::sources::spec::CustomRules;

pub struct RemoteFactory;

#[async_trait]
impl AdapterFactory for RemoteFactory {
    fn schemes() -> &'static [&'static str] {
        &["grpc", "grpcs"]
    }

    fn locate(address: &Address) -> Located {
        let url = UrlParts::of(address)?;
        match url.protocol_and_transport() {
            ("", transport @ ("grpc" | "grpcs")) => Some(url.target(transport, None)),
            _ => None,
        }
    }

    fn configure(_: &mut Options) -> Result<Self, OptionError> {
        Ok(Self)
    }

    fn protocol(&self) -> &'static str {
        "gRPC"
    }

    async fn open(&self, context: &OpenContext<'_>) -> Result<OpenedAdapter, SourceError> {
        context.with_timeout(connect(context)).await
    }

    fn can_bring_rules(&self) -> bool {
        true
    }
}

/// The schema is the one in the source's definition, or else the one that the adapter names.
async fn connect(context: &OpenContext<'_>) -> Result<OpenedAdapter, SourceError> {
    let channel = Channel::new(context.url()?, context.access.clone())?;
    let mut brought_rules = None;
    let crosswalk = match channel.introduction().await? {
        Introduction::Graph => {
            return open_graph(RemoteSource::open_graph(channel).await?, context).await;
        }
        _ if context.spec.config.names_schema() => context.crosswalk(0),
        Introduction::Schema(name) => {
            let Some(crosswalk) = context.schemas.find_built_in(&name) else {
                let cause = format!("its records are in `{name}`, which is no built-in schema");
                return Err(SourceError::Invalid(cause));
            };
            crosswalk.clone()
        }
        Introduction::Rules(text) => {
            let file = RulesFile { name: "its adapter's rules".into(), text: text.into() };
            let compiled = context.schemas.compile(&file, &[]);
            let crosswalk = compiled.map_err(|error| SourceError::Invalid(error.to_string()))?;
            brought_rules = Some(CustomRules { crosswalk: crosswalk.clone(), file });
            crosswalk
        }
        Introduction::Silent => {
            let cause = "its adapter names no schema, so its definition must";
            return Err(SourceError::Invalid(cause.into()));
        }
    };
    let remote = RemoteSource::open(channel, crosswalk.layout.clone()).await?;
    Ok(OpenedAdapter { brought_rules, ..OpenedAdapter::new(Arc::new(remote), crosswalk) })
}
