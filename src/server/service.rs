//! The `Mediator` service. The command line calls it too, without a socket.

use std::sync::Arc;

use futures_util::StreamExt;
use futures_util::stream::BoxStream;
use proxenos_adapter_remote::caller_timeout;
use proxenos_proto::v1::{
    mediator_server, {self as proto},
};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::{Request, Response, Status};

use super::stream::events;
use super::wire;
use crate::mediator::{Mediator, SearchCall};

#[derive(Clone)]
pub struct Service {
    pub mediator: Arc<Mediator>,
    places: Arc<Semaphore>,
}

impl Service {
    pub fn new(mediator: Arc<Mediator>) -> Self {
        let places = Arc::new(Semaphore::new(mediator.settings.max_searches));
        Self { mediator, places }
    }

    /// The mediator, and a place to hold until the call is answered. No call waits for one, so the
    /// work in hand, and its memory, are bounded.
    pub(super) fn enter(&self) -> Result<(Arc<Mediator>, OwnedSemaphorePermit), Status> {
        let mediator = self.mediator.clone();
        let Ok(place) = self.places.clone().try_acquire_owned() else {
            mediator.metrics().refused("overload");
            return Err(Status::resource_exhausted(
                "the server has too many searches under way; try again soon",
            ));
        };
        Ok((mediator, place))
    }
}

#[async_trait::async_trait]
impl mediator_server::Mediator for Service {
    async fn search(
        &self,
        request: Request<proto::SearchRequest>,
    ) -> Result<Response<proto::SearchResponse>, Status> {
        let (mediator, _place) = self.enter()?;
        let call = SearchCall { timeout: caller_timeout(&request), ..SearchCall::default() };
        let response = mediator.search_with(&request.into_inner().try_into()?, call).await?;
        Ok(Response::new(response.into()))
    }

    type SearchStreamStream = BoxStream<'static, Result<proto::SearchEvent, Status>>;

    async fn search_stream(
        &self,
        request: Request<proto::SearchRequest>,
    ) -> Result<Response<Self::SearchStreamStream>, Status> {
        let patience = caller_timeout(&request);
        let events = events(self.enter()?, request.into_inner().try_into()?, patience).await?;
        Ok(Response::new(events.boxed()))
    }

    async fn explain(
        &self,
        request: Request<proto::ExplainRequest>,
    ) -> Result<Response<proto::ExplainResponse>, Status> {
        let (mediator, _place) = self.enter()?;
        let timeout = caller_timeout(&request);
        let answer = mediator.explain_within(&request.into_inner().try_into()?, timeout).await?;
        Ok(Response::new(answer.into()))
    }

    async fn get_record(
        &self,
        request: Request<proto::GetRecordRequest>,
    ) -> Result<Response<proto::GetRecordResponse>, Status> {
        let (mediator, _place) = self.enter()?;
        let timeout = caller_timeout(&request);
        let answer = mediator.get_record(&request.into_inner().try_into()?, timeout).await?;
        Ok(Response::new(answer.into()))
    }

    async fn list_sources(
        &self,
        request: Request<proto::ListSourcesRequest>,
    ) -> Result<Response<proto::ListSourcesResponse>, Status> {
        let (mediator, _place) = self.enter()?;
        let sources = mediator.list_sources(caller_timeout(&request)).await;
        let sources = sources.into_iter().map(Into::into).collect();
        Ok(Response::new(proto::ListSourcesResponse { sources }))
    }

    async fn list_schemas(
        &self,
        _: Request<proto::ListSchemasRequest>,
    ) -> Result<Response<proto::ListSchemasResponse>, Status> {
        Ok(Response::new(wire::list_schemas(&self.mediator.catalog().snapshot())))
    }
}
