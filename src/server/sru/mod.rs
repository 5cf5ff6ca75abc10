//! Serves the federation over SRU 1.1, 1.2 and 2.0, by GET, POST or SOAP.
//!
//! [`request`] reads a request, with the help of [`soap`]. [`search`] and [`explain`] write the
//! responses to the two supported operations, inside the [`envelope`] that all responses share.

mod diagnostic;
mod envelope;
mod explain;
mod request;
mod search;
mod soap;
mod xml;

use std::sync::Arc;

use axum::Router;
use axum::body::Bytes;
use axum::extract::State;
use axum::http::{Extensions, HeaderMap, HeaderName, Uri, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use diagnostic::{Code, Diagnostic};
use explain::ServerInfo;
use request::{Operation, SruRequest};
use tonic::transport::server::{TcpConnectInfo, TlsConnectInfo};

use super::service::Service;
use crate::answer::SearchResponse;
use crate::mediator::SearchCall;
use crate::request::SearchRequest;

#[derive(Clone)]
struct SruServer {
    service: Service,
    title: Arc<str>,
}

pub(super) fn routes(service: Service, title: &str) -> Router {
    Router::new()
        .route("/sru", get(handle).post(handle))
        .route("/sru/", get(handle).post(handle))
        .with_state(SruServer { service, title: title.into() })
}

/// The HTTP status is always 200, because SRU reports errors as diagnostics in the response.
async fn handle(
    State(server): State<SruServer>,
    uri: Uri,
    headers: HeaderMap,
    extensions: Extensions,
    body: Bytes,
) -> Response {
    let catalog = server.service.mediator.catalog().snapshot();
    let content_type = header_text(&headers, header::CONTENT_TYPE);
    let SruRequest { envelope, operation } =
        SruRequest::parse(uri.query().unwrap_or_default(), content_type, &body);
    let xml = match operation {
        Operation::Explain(diagnostic) => {
            // HTTP/2 has the host in the URI, and HTTP/1.1 has it in a header.
            let host = header_text(&headers, header::HOST).and_then(|host| host.parse().ok());
            let info = ServerInfo {
                title: &server.title,
                authority: uri.authority().cloned().or(host),
                is_secure: extensions.get::<TlsConnectInfo<TcpConnectInfo>>().is_some(),
            };
            explain::response(&envelope, catalog.schemas(), &info, diagnostic)
        }
        Operation::Scan(diagnostic) => envelope.scan_response(diagnostic),
        Operation::Search(Err(diagnostic)) => search::error_response(&envelope, diagnostic),
        Operation::Search(Ok(request)) => match run_search(&server.service, &request).await {
            Ok(page) => search::response(&envelope, catalog.schemas(), &request, &page),
            Err(diagnostic) => search::error_response(&envelope, diagnostic),
        },
    };
    ([(header::CONTENT_TYPE, "text/xml; charset=utf-8")], xml).into_response()
}

async fn run_search(
    service: &Service,
    request: &SearchRequest,
) -> Result<SearchResponse, Diagnostic> {
    let _permit = service
        .acquire_permit()
        .map_err(|status| Diagnostic::new(Code::Unavailable, "", status.message()))?;
    let call = SearchCall { pages_by_position: true, ..SearchCall::default() };
    Ok(service.mediator.search_with(request, call).await?)
}

fn header_text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}
