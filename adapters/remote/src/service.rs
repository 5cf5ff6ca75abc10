//! Offers a source to other mediators, as the gRPC service `SourceAdapter`.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use proxenos_adapter_api::{self as api, Condition, Layout, Source, SourceError};
use proxenos_proto::adapter_v1 as proto;
use proxenos_proto::adapter_v1::source_adapter_server::SourceAdapter;
use tonic::{Request, Response, Status};

use crate::channel::Introduction;
use crate::wire::{Wire, error_to_status, response_to_proto};

/// A request for more hits gets this many, and the caller goes on from the last of them.
const MAX_PAGE: usize = 2000;

/// Supplies the source to offer. It is asked at every call, since the source may be reopened.
#[async_trait]
pub trait Offer: Send + Sync + 'static {
    /// The source as it is now.
    fn source(&self) -> Result<Arc<dyn Source>, SourceError>;

    /// The source's layout, and the introduction from which a caller can make the same layout.
    async fn schema(&self) -> Result<(Layout, Introduction), SourceError>;
}

/// The service. It always uses the source's layout, and never one that a caller sends. So no caller
/// can read a private field by naming it.
pub struct AdapterService<O>(pub O);

/// How long the caller will wait, from the `grpc-timeout` header. For example, `500m` is 500 ms.
pub fn caller_timeout<T>(request: &Request<T>) -> Option<Duration> {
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

fn decode<T: Wire>(message: T::Message) -> Result<T, Status> {
    T::from_proto(message).map_err(error_to_status)
}

impl<O: Offer> AdapterService<O> {
    fn source(&self) -> Result<Arc<dyn Source>, Status> {
        self.0.source().map_err(error_to_status)
    }
}

#[async_trait]
impl<O: Offer> SourceAdapter for AdapterService<O> {
    async fn open(
        &self,
        request: Request<proto::OpenRequest>,
    ) -> Result<Response<proto::OpenResponse>, Status> {
        let (layout, introduction) = self.0.schema().await.map_err(error_to_status)?;
        let mut response = self.source()?.describe().await.map_err(error_to_status)?.to_proto();

        let is_graph = response.terms.is_some();
        let wanted = request.into_inner().layout.unwrap_or_default();
        let missing = wanted.fields.iter().find(|field| layout.field(&field.name).is_err());
        if !is_graph && let Some(field) = missing {
            return Err(Status::invalid_argument(format!(
                "the adapter serves {}, with no public field `{}`",
                layout.name, field.name
            )));
        }
        match introduction {
            Introduction::Schema(name) => response.schema = name,
            Introduction::Rules(text) => response.rules = text,
            Introduction::Graph | Introduction::Silent => {}
        }
        Ok(Response::new(response))
    }

    async fn search(
        &self,
        request: Request<proto::SearchRequest>,
    ) -> Result<Response<proto::SearchResponse>, Status> {
        let timeout = caller_timeout(&request);
        let mut request: api::Request = decode(request.into_inner())?;
        request.limit = request.limit.min(MAX_PAGE);
        request.timeout = timeout;
        let response = self.source()?.search(request).await.map_err(error_to_status)?;
        Ok(Response::new(response_to_proto(response)))
    }

    async fn support(
        &self,
        request: Request<proto::SupportRequest>,
    ) -> Result<Response<proto::SupportResponse>, Status> {
        let conditions: Vec<Condition> = decode(request.into_inner().conditions)?;
        let parts: Vec<_> = conditions.iter().collect();
        let support = self.source()?.support(&parts).await.map_err(error_to_status)?;
        Ok(Response::new(proto::SupportResponse { verdicts: support.to_proto() }))
    }

    async fn native_query(
        &self,
        request: Request<proto::NativeQueryRequest>,
    ) -> Result<Response<proto::NativeQueryResponse>, Status> {
        let condition = decode(request.into_inner().condition.unwrap_or_default())?;
        let native_query =
            self.source()?.native_query(&condition).await.map_err(error_to_status)?;
        Ok(Response::new(proto::NativeQueryResponse { native_query }))
    }

    async fn statistics(
        &self,
        request: Request<proto::StatisticsRequest>,
    ) -> Result<Response<proto::StatisticsResponse>, Status> {
        let condition = decode(request.into_inner().condition.unwrap_or_default())?;
        let statistics = self.source()?.statistics(&condition).await.map_err(error_to_status)?;
        Ok(Response::new(proto::StatisticsResponse { counts: Some(statistics.to_proto()) }))
    }
}
