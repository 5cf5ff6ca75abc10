//! One source, as the `SourceAdapter` service sees it.

use std::sync::Arc;

use proxenos_adapter_api::{Layout, Source, SourceError};
use proxenos_adapter_remote::{Introduction, Offer};

use crate::mediator::Mediator;
use crate::sources::ConnectedSource;

pub struct Offered {
    pub mediator: Arc<Mediator>,
    pub name: String,
}

impl Offered {
    fn connection(&self) -> Result<Arc<ConnectedSource>, SourceError> {
        self.mediator
            .source(&self.name)
            .map_err(|error| SourceError::Unavailable(error.to_string()))
    }
}

#[async_trait::async_trait]
impl Offer for Offered {
    fn source(&self) -> Result<Arc<dyn Source>, SourceError> {
        Ok(self.connection()?.adapter.clone())
    }

    async fn schema(&self) -> Result<(Layout, Introduction), SourceError> {
        let ConnectedSource { crosswalk, graph, .. } = &*self.connection()?;
        let introduction = match self.mediator.registry.own_rules(&self.name).await {
            _ if graph.is_some() => Introduction::Graph,
            Some(own) => Introduction::Rules(own.file.text.into_owned()),
            None => Introduction::Schema(crosswalk.name.clone()),
        };
        Ok((crosswalk.layout.clone(), introduction))
    }
}
