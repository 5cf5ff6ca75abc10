//! Routes everything that a browser may reach: gRPC-Web, JSON, SRU and the portal.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, Uri, header};
use axum::middleware::{from_fn_with_state, map_response};
use axum::response::Response;
use proxenos_adapter_net::Secret;
use proxenos_budget::Pool;
use proxenos_proto::v1::mediator_server::MediatorServer;
use tonic::Status;
use tonic::service::Routes;
use tonic_web::GrpcWebLayer;
use tower_http::cors::{AllowHeaders, AllowOrigin, CorsLayer};
use tower_layer::Layer;
use url::Url;

use super::admission::{Admission, AdmissionPolicy, admit};
use super::bodies::{BodyBuffer, read_body};
use super::budgets::{Budgets, within_budget};
use super::http_error::{error_response, is_grpc};
use super::lifecycle::Lifecycle;
use super::service::Service;
use super::{json, operations, portal, sru};
use crate::config::ConnectionLimits;

/// Whatever a record holds, our pages run and fetch nothing but this server's files.
const CONTENT_SECURITY_POLICY: &str =
    "default-src 'self'; base-uri 'none'; object-src 'none'; form-action 'self'";
/// The response headers that a gRPC-Web client on another site needs to read.
const GRPC_HEADERS: [&str; 3] = ["grpc-status", "grpc-message", "grpc-status-details-bin"];

#[derive(Debug, thiserror::Error)]
#[error("`{0}` is no origin; write one such as https://example.org, or *")]
pub struct BadOrigin(String);

/// The settings of the server's public endpoints.
pub struct Web {
    /// The service's name, in the portal and in SRU's explain record.
    title: String,
    /// The other sites whose pages may read answers. `None` turns CORS off.
    origins: Option<AllowOrigin>,
    policy: AdmissionPolicy,
}

impl Web {
    /// Each of `origins` is a site such as `https://example.org`, or `*` for any site.
    pub fn new(
        title: Option<&str>,
        origins: &[String],
        policy: AdmissionPolicy,
    ) -> Result<Self, BadOrigin> {
        let title = title.unwrap_or("Proxenos").into();
        Ok(Self { title, origins: allowed_origins(origins)?, policy })
    }

    /// The token that gRPC reflection needs, if any.
    pub(super) fn reflection_token(&self) -> Option<Secret> {
        if self.policy.open_reflection { None } else { self.policy.token.clone() }
    }

    /// A layer covers only the routes that were added before it, so the order matters.
    pub(super) fn routes(
        self,
        service: Service,
        pool: Arc<Pool>,
        lifecycle: Lifecycle,
        limits: &ConnectionLimits,
    ) -> Routes {
        let metrics = service.mediator.metrics().clone();
        let budgets = Arc::new(Budgets::new(pool.clone(), metrics.clone()));
        let admission = Arc::new(Admission::new(self.policy, lifecycle.clone(), metrics));
        let http = json::routes(service.clone())
            .merge(sru::routes(service.clone(), &self.title))
            .merge(operations::metrics_route(service.clone(), pool))
            .merge(portal::routes(&self.title))
            .layer(map_response(add_security_headers));
        let grpc = Routes::new(GrpcWebLayer::new().layer(MediatorServer::new(service)));
        let mut router: Router = grpc
            .into_axum_router()
            .merge(http)
            .route_layer(from_fn_with_state(budgets, within_budget))
            .route_layer(from_fn_with_state(Arc::new(BodyBuffer::new(limits)), read_body))
            .route_layer(from_fn_with_state(admission, admit))
            .merge(operations::probe_routes(lifecycle))
            .fallback(not_found);
        if let Some(origins) = self.origins {
            router = router.layer(cors(origins));
        }
        router.into()
    }
}

fn allowed_origins(origins: &[String]) -> Result<Option<AllowOrigin>, BadOrigin> {
    if origins.is_empty() {
        return Ok(None);
    }
    let mut allows_any = false;
    let mut sites = Vec::new();
    for text in origins {
        if text == "*" {
            allows_any = true;
        } else {
            sites.push(parse_origin(text).ok_or_else(|| BadOrigin(text.clone()))?);
        }
    }
    Ok(Some(if allows_any { AllowOrigin::any() } else { AllowOrigin::list(sites) }))
}

/// The origin as a browser would send it. `None` unless `text` is a URL with a host and no path.
fn parse_origin(text: &str) -> Option<HeaderValue> {
    let url = Url::parse(text).ok()?;
    if url.path() != "/" || !url.origin().is_tuple() {
        return None;
    }
    HeaderValue::from_str(&url.origin().ascii_serialization()).ok()
}

fn cors(origins: AllowOrigin) -> CorsLayer {
    CorsLayer::new()
        .allow_origin(origins)
        .allow_methods([Method::GET, Method::POST])
        .allow_headers(AllowHeaders::mirror_request())
        .expose_headers(GRPC_HEADERS.map(HeaderName::from_static))
        .max_age(Duration::from_secs(3600))
}

async fn add_security_headers(mut response: Response) -> Response {
    let headers = response.headers_mut();
    let policy = HeaderValue::from_static(CONTENT_SECURITY_POLICY);
    headers.insert(header::CONTENT_SECURITY_POLICY, policy);
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

async fn not_found(uri: Uri, headers: HeaderMap) -> Response {
    let path = uri.path();
    let status = if is_grpc(&headers) {
        Status::unimplemented(format!("there is no method {path}"))
    } else {
        Status::not_found(format!("there is nothing at {path}"))
    };
    error_response(status, &headers)
}
