//! The `Mediator` gRPC service. The JSON API and the command line call it too, without a socket.

use std::sync::Arc;

use futures_util::StreamExt;
use futures_util::stream::BoxStream;
use proxenos_adapter_remote::caller_timeout;
use proxenos_budget::Budget;
use proxenos_proto::v1::{self as proto, mediator_server};
use tokio::sync::Semaphore;
use tonic::{Request, Response, Status};

use super::stream::{Permit, search_events};
use super::wire;
use crate::mediator::{Mediator, SearchCall};
use crate::metrics::RefusalCause;

#[derive(Clone)]
pub struct Service {
    pub mediator: Arc<Mediator>,
    /// One permit for each call that may be under way at once.
    permits: Arc<Semaphore>,
}

impl Service {
    pub fn new(mediator: Arc<Mediator>) -> Self {
        let permits = Arc::new(Semaphore::new(mediator.settings.max_searches));
        Self { mediator, permits }
    }

    /// Takes a permit, which the caller holds until it has answered. The call's budget holds it too,
    /// until the work on other threads has stopped. If there is no permit or too little memory, the
    /// call is refused and not queued.
    pub(super) fn acquire_permit(&self) -> Result<Permit, Status> {
        let refuse = |cause, lack| {
            self.mediator.metrics().record_refusal(cause);
            Status::resource_exhausted(format!("the server has {lack}; try again soon"))
        };
        let Ok(permit) = self.permits.clone().try_acquire_owned() else {
            return Err(refuse(RefusalCause::Overload, "too many searches under way"));
        };
        let permit = Arc::new(permit);
        if let Some(budget) = Budget::current() {
            if !budget.has_room() {
                return Err(refuse(RefusalCause::Memory, "too little memory free"));
            }
            budget.keep(permit.clone());
        }
        Ok(permit)
    }
}

#[async_trait::async_trait]
impl mediator_server::Mediator for Service {
    async fn search(
        &self,
        request: Request<proto::SearchRequest>,
    ) -> Result<Response<proto::SearchResponse>, Status> {
        let _permit = self.acquire_permit()?;
        let call = SearchCall { timeout: caller_timeout(&request), ..SearchCall::default() };
        let request = request.into_inner().try_into()?;
        let response = self.mediator.search_with(&request, call).await?;
        Ok(Response::new(response.into()))
    }

    type SearchStreamStream = BoxStream<'static, Result<proto::SearchEvent, Status>>;

    async fn search_stream(
        &self,
        request: Request<proto::SearchRequest>,
    ) -> Result<Response<Self::SearchStreamStream>, Status> {
        let permit = self.acquire_permit()?;
        let timeout = caller_timeout(&request);
        let request = request.into_inner().try_into()?;
        let events = search_events(self.mediator.clone(), request, timeout, permit).await?;
        Ok(Response::new(events.boxed()))
    }

    async fn suggest(
        &self,
        request: Request<proto::SuggestRequest>,
    ) -> Result<Response<proto::SuggestResponse>, Status> {
        let _permit = self.acquire_permit()?;
        let timeout = caller_timeout(&request);
        let found = self.mediator.suggest(request.into_inner().into(), timeout).await?;
        let suggestions = found.into_iter().map(Into::into).collect();
        Ok(Response::new(proto::SuggestResponse { suggestions }))
    }

    async fn explain(
        &self,
        request: Request<proto::ExplainRequest>,
    ) -> Result<Response<proto::ExplainResponse>, Status> {
        let _permit = self.acquire_permit()?;
        let timeout = caller_timeout(&request);
        let request = request.into_inner().try_into()?;
        let response = self.mediator.explain_within(&request, timeout).await?;
        Ok(Response::new(response.into()))
    }

    async fn get_record(
        &self,
        request: Request<proto::GetRecordRequest>,
    ) -> Result<Response<proto::GetRecordResponse>, Status> {
        let _permit = self.acquire_permit()?;
        let timeout = caller_timeout(&request);
        let request = request.into_inner().try_into()?;
        let response = self.mediator.get_record(&request, timeout).await?;
        Ok(Response::new(response.into()))
    }

    async fn list_sources(
        &self,
        request: Request<proto::ListSourcesRequest>,
    ) -> Result<Response<proto::ListSourcesResponse>, Status> {
        let _permit = self.acquire_permit()?;
        let sources = self.mediator.list_sources(caller_timeout(&request)).await;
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
