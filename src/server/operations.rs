//! What those who run a server ask of it: whether it lives, whether it is ready, and its counts.

use axum::Router;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::get;

use super::phase::{Lifecycle, Phase};
use super::service::Service;

/// They need no token. A source that is down makes no server unready: every replica would be.
pub(super) fn probes(life: Lifecycle) -> Router {
    let ready = async |State(life): State<Lifecycle>| match life.phase() {
        Phase::Ready => (StatusCode::OK, "ready\n"),
        Phase::Starting => (StatusCode::SERVICE_UNAVAILABLE, "starting\n"),
        Phase::Draining => (StatusCode::SERVICE_UNAVAILABLE, "draining\n"),
    };
    Router::new().route("/livez", get("alive\n")).route("/readyz", get(ready)).with_state(life)
}

pub(super) fn routes(service: Service) -> Router {
    Router::new().route("/metrics", get(metrics)).with_state(service)
}

async fn metrics(State(service): State<Service>) -> impl IntoResponse {
    let mediator = &service.mediator;
    let catalog = mediator.catalog().snapshot();
    let text = mediator
        .metrics()
        .text(catalog.entries.iter().map(|entry| (&*entry.name, entry.connection.is_ok())));
    ([(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)], text)
}
