//! Everything on the mediator's port that a browser may reach: gRPC-Web, JSON, SRU and the portal.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, Uri, header};
use axum::middleware::{from_fn_with_state, map_response};
use axum::response::Response;
use proxenos_proto::v1::mediator_server::MediatorServer;
use tonic::Status;
use tonic::service::Routes;
use tonic_web::GrpcWebLayer;
use tower_http::cors::{AllowHeaders, AllowOrigin, CorsLayer};
use tower_layer::Layer;
use url::Url;

use super::admission::{Admission, AdmissionPolicy, admit};
use super::json::{
    is_grpc, refusal, {self},
};
use super::phase::Lifecycle;
use super::service::Service;
use super::{operations, portal, sru};

/// Whatever a record holds, a page of ours runs and fetches nothing but our own files.
const CONTENT_POLICY: &str =
    "default-src 'self'; base-uri 'none'; object-src 'none'; form-action 'self'";
const GRPC_HEADERS: [&str; 3] = ["grpc-status", "grpc-message", "grpc-status-details-bin"];

#[derive(Debug, thiserror::Error)]
#[error("`{0}` is no origin; write one such as https://example.org, or *")]
pub struct BadOrigin(String);

/// How the service shows itself to the web.
pub struct Web {
    /// What the portal and SRU's explain call it.
    title: String,
    /// The sites whose pages may read its answers. With none, only its own may.
    origins: Option<AllowOrigin>,
    terms: AdmissionPolicy,
}

impl Web {
    pub fn new(
        title: Option<&str>,
        origins: &[String],
        terms: AdmissionPolicy,
    ) -> Result<Self, BadOrigin> {
        let origin = |text: &String| {
            let url =
                Url::parse(text).ok().filter(|url| url.path() == "/" && url.origin().is_tuple());
            let origin =
                url.and_then(|url| HeaderValue::from_str(&url.origin().ascii_serialization()).ok());
            origin.ok_or_else(|| BadOrigin(text.clone()))
        };
        let named: Vec<_> =
            origins.iter().filter(|text| *text != "*").map(origin).collect::<Result<_, _>>()?;
        let allowed =
            if named.len() < origins.len() { AllowOrigin::any() } else { AllowOrigin::list(named) };
        Ok(Self {
            title: title.unwrap_or("Proxenos").into(),
            origins: (!origins.is_empty()).then_some(allowed),
            terms,
        })
    }

    pub(super) fn routes(self, service: Service, life: Lifecycle) -> Routes {
        let admission =
            Admission::new(self.terms, life.clone(), service.mediator.metrics().clone());
        let pages = json::routes(service.clone())
            .merge(sru::routes(service.clone(), &self.title))
            .merge(operations::routes(service.clone()))
            .merge(portal::routes(&self.title))
            .layer(map_response(guarded));
        let grpc = Routes::new(GrpcWebLayer::new().layer(MediatorServer::new(service)));
        let admitted = grpc
            .into_axum_router()
            .merge(pages)
            .route_layer(from_fn_with_state(Arc::new(admission), admit));
        let all: Router = admitted.merge(operations::probes(life)).fallback(unknown);
        let Some(origins) = self.origins else { return all.into() };
        let cors = CorsLayer::new()
            .allow_origin(origins)
            .allow_methods([Method::GET, Method::POST])
            .allow_headers(AllowHeaders::mirror_request())
            .expose_headers(GRPC_HEADERS.map(HeaderName::from_static))
            .max_age(Duration::from_secs(3600));
        all.layer(cors).into()
    }
}

async fn guarded(mut response: Response) -> Response {
    let headers = response.headers_mut();
    headers.insert(header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(CONTENT_POLICY));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

async fn unknown(uri: Uri, headers: HeaderMap) -> Response {
    let status = match uri.path() {
        path if is_grpc(&headers) => Status::unimplemented(format!("there is no method {path}")),
        path => Status::not_found(format!("there is nothing at {path}")),
    };
    refusal(status, &headers)
}
