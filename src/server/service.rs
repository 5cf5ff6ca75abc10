//! The `Mediator` service. The command line calls it too, without a socket.

use std::sync::Arc;
use std::time::Duration;

use proxenos_proto::v1::{self as proto, mediator_server};
use tonic::{Request, Response, Status};
use tracing::Instrument;

use crate::mediator::Mediator;

pub struct Service(pub Arc<Mediator>);

/// The call's own deadline, from its `grpc-timeout` header.
fn patience<T>(request: &Request<T>) -> Option<Duration> {
    let timeout = request.metadata().get("grpc-timeout")?.to_str().ok()?;
    let (amount, unit) = timeout.split_at_checked(timeout.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(amount.parse().ok()?)
}

#[async_trait::async_trait]
impl mediator_server::Mediator for Service {
    async fn search(
        &self,
        request: Request<proto::SearchRequest>,
    ) -> Result<Response<proto::SearchResponse>, Status> {
        let span = tracing::debug_span!("search", query = request.get_ref().query);
        let answer =
            self.0.search(request.get_ref(), patience(&request)).instrument(span.clone()).await?;
        tracing::debug!(parent: &span, total = answer.total, partial = answer.partial, "answered");
        Ok(Response::new(answer))
    }

    async fn explain(
        &self,
        request: Request<proto::ExplainRequest>,
    ) -> Result<Response<proto::ExplainResponse>, Status> {
        Ok(Response::new(self.0.explain(request.get_ref(), patience(&request)).await?))
    }

    async fn get_record(
        &self,
        request: Request<proto::GetRecordRequest>,
    ) -> Result<Response<proto::GetRecordResponse>, Status> {
        Ok(Response::new(self.0.get_record(request.get_ref(), patience(&request)).await?))
    }

    async fn list_sources(
        &self,
        request: Request<proto::ListSourcesRequest>,
    ) -> Result<Response<proto::ListSourcesResponse>, Status> {
        Ok(Response::new(self.0.list_sources(patience(&request)).await))
    }

    async fn list_schemas(
        &self,
        _: Request<proto::ListSchemasRequest>,
    ) -> Result<Response<proto::ListSchemasResponse>, Status> {
        Ok(Response::new(self.0.list_schemas()))
    }
}
