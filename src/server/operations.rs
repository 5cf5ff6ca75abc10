//! The endpoints for operators: the liveness and readiness probes, and the metrics.

use std::sync::Arc;

use axum::Router;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::get;
use proxenos_budget::Pool;

use super::lifecycle::{Lifecycle, Phase};
use super::service::Service;

/// The probes are served without a token.
pub(super) fn probe_routes(lifecycle: Lifecycle) -> Router {
    Router::new()
        .route("/livez", get("alive\n"))
        .route("/readyz", get(readiness))
        .with_state(lifecycle)
}

pub(super) fn metrics_route(service: Service, pool: Arc<Pool>) -> Router {
    Router::new().route("/metrics", get(metrics)).with_state((service, pool))
}

/// Readiness ignores the sources. Otherwise one source's outage would make every replica unready.
async fn readiness(State(lifecycle): State<Lifecycle>) -> impl IntoResponse {
    match lifecycle.phase() {
        Phase::Ready => (StatusCode::OK, "ready\n"),
        Phase::Starting => (StatusCode::SERVICE_UNAVAILABLE, "starting\n"),
        Phase::Draining => (StatusCode::SERVICE_UNAVAILABLE, "draining\n"),
    }
}

async fn metrics(State((service, pool)): State<(Service, Arc<Pool>)>) -> impl IntoResponse {
    service.mediator.metrics().record_usage(&pool.usage());
    let catalog = service.mediator.catalog().snapshot();
    let sources = catalog.entries.iter().map(|entry| (&*entry.name, entry.connection.is_ok()));
    let text = service.mediator.metrics().render(sources);
    ([(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)], text)
}
