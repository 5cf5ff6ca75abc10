//! Offers a source over gRPC.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use proxenos_adapter_api::{Condition, Layout, Source, SourceError};
use proxenos_proto::adapter_v1::source_adapter_server::SourceAdapter;
use proxenos_proto::adapter_v1::{self as proto};
use tonic::{Request, Response, Status};

use crate::client::Introduction;
use crate::wire::{Wire, read, response_to, status};

/// A larger page is cut to this, and the caller goes on from its last hit.
const MAX_PAGE: usize = 2000;

/// The source to offer. It is asked for at each call, since it may have been opened anew.
#[async_trait]
pub trait Offer: Send + Sync + 'static {
    /// The source as it is now.
    fn source(&self) -> Result<Arc<dyn Source>, SourceError>;
    /// The layout that it was opened with, and what a mediator needs to make the same.
    async fn schema(&self) -> Result<(Layout, Introduction), SourceError>;
}

/// It answers by the source's own layout, whatever a caller sends, so that no caller can reach a
/// private field by naming it.
pub struct AdapterService<O>(pub O);

/// The call's own deadline, from its `grpc-timeout` header.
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

fn condition(message: Option<proto::Condition>) -> Result<Condition, Status> {
    read(message.unwrap_or_default()).map_err(status)
}

impl<O: Offer> AdapterService<O> {
    fn source(&self) -> Result<Arc<dyn Source>, Status> {
        self.0.source().map_err(status)
    }
}

#[async_trait]
impl<O: Offer> SourceAdapter for AdapterService<O> {
    async fn open(
        &self,
        request: Request<proto::OpenRequest>,
    ) -> Result<Response<proto::OpenResponse>, Status> {
        let (own, introduction) = self.0.schema().await.map_err(status)?;
        let mut response = self.source()?.describe().await.map_err(status)?.to();
        let wanted =
            request.into_inner().layout.filter(|_| response.terms.is_none()).unwrap_or_default();
        if let Some(field) = wanted.fields.iter().find(|field| own.field(&field.name).is_err()) {
            let message =
                format!("the adapter serves {}, with no public field `{}`", own.name, field.name);
            return Err(Status::invalid_argument(message));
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
        let mut request: proxenos_adapter_api::Request =
            read(request.into_inner()).map_err(status)?;
        (request.limit, request.timeout) = (request.limit.min(MAX_PAGE), timeout);
        Ok(Response::new(response_to(self.source()?.search(request).await.map_err(status)?)))
    }

    async fn support(
        &self,
        request: Request<proto::SupportRequest>,
    ) -> Result<Response<proto::SupportResponse>, Status> {
        let parts: Vec<Condition> = read(request.into_inner().conditions).map_err(status)?;
        let verdicts =
            self.source()?.support(&parts.iter().collect::<Vec<_>>()).await.map_err(status)?;
        Ok(Response::new(proto::SupportResponse { verdicts: verdicts.to() }))
    }

    async fn native_query(
        &self,
        request: Request<proto::NativeQueryRequest>,
    ) -> Result<Response<proto::NativeQueryResponse>, Status> {
        let condition = condition(request.into_inner().condition)?;
        let native_query = self.source()?.native_query(&condition).await.map_err(status)?;
        Ok(Response::new(proto::NativeQueryResponse { native_query }))
    }

    async fn statistics(
        &self,
        request: Request<proto::StatisticsRequest>,
    ) -> Result<Response<proto::StatisticsResponse>, Status> {
        let condition = condition(request.into_inner().condition)?;
        let counts = self.source()?.statistics(&condition).await.map_err(status)?;
        Ok(Response::new(proto::StatisticsResponse { counts: Some(counts.to()) }))
    }
}
