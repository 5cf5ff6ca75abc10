//! Offers one of the mediator's sources through the `SourceAdapter` service.

use std::sync::Arc;

use proxenos_adapter_api::{Layout, Source, SourceError};
use proxenos_adapter_remote::{Introduction, Offer};

use crate::mediator::Mediator;
use crate::sources::ConnectedSource;

/// The source `name` of `mediator`.
pub struct OfferedSource {
    pub mediator: Arc<Mediator>,
    pub name: String,
}

impl OfferedSource {
    /// The source is looked up on every call, because a refresh replaces it.
    fn connected(&self) -> Result<Arc<ConnectedSource>, SourceError> {
        let source = self.mediator.source(&self.name);
        source.map_err(|error| SourceError::Unavailable(error.to_string()))
    }
}

#[async_trait::async_trait]
impl Offer for OfferedSource {
    fn source(&self) -> Result<Arc<dyn Source>, SourceError> {
        Ok(self.connected()?.adapter.clone())
    }

    async fn schema(&self) -> Result<(Layout, Introduction), SourceError> {
        let source = self.connected()?;
        let custom_rules = self.mediator.registry.custom_rules(&self.name).await;
        let introduction = if source.graph.is_some() {
            Introduction::Graph
        } else if let Some(rules) = custom_rules {
            Introduction::Rules(rules.file.text.into_owned())
        } else {
            Introduction::Schema(source.crosswalk.name.clone())
        };
        Ok((source.crosswalk.layout.clone(), introduction))
    }
}
