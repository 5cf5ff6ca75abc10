//! The federation as an SRU 1.1, 1.2 and 2.0 server, by GET, POST or SOAP.

mod diagnostic;
mod explain;
mod request;
mod response;
mod xml;

use std::sync::Arc;

use axum::Router;
use axum::body::Bytes;
use axum::extract::State;
use axum::http::{Extensions, HeaderMap, Uri, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use diagnostic::{Diagnostic, UNAVAILABLE};
use request::{Call, Operation};
use tonic::transport::server::{TcpConnectInfo, TlsConnectInfo};

use super::service::Service;
use crate::mediator::SearchCall;

pub(super) fn routes(service: Service, title: &str) -> Router {
    let state = (service, Arc::<str>::from(title));
    Router::new()
        .route("/sru", get(answer).post(answer))
        .route("/sru/", get(answer).post(answer))
        .with_state(state)
}

/// SRU reports its faults in the reply, and not by the HTTP status.
async fn answer(
    State((service, title)): State<(Service, Arc<str>)>,
    uri: Uri,
    headers: HeaderMap,
    connection: Extensions,
    body: Bytes,
) -> Response {
    let catalog = service.mediator.catalog().snapshot();
    let kind = headers.get(header::CONTENT_TYPE).and_then(|kind| kind.to_str().ok());
    let Call { form, operation } = Call::read(uri.query().unwrap_or_default(), kind, &body);
    let xml = match operation {
        Operation::Explain(fault) => {
            let host = headers.get(header::HOST).and_then(|host| host.to_str().ok()?.parse().ok());
            let is_secure = connection.get::<TlsConnectInfo<TcpConnectInfo>>().is_some();
            let address = (uri.authority().cloned().or(host), is_secure);
            explain::response(&form, catalog.schemas(), &title, address, fault)
        }
        Operation::Scan(fault) => {
            form.document(response::SCAN, |xml| form.diagnostic(xml, Some(fault)))
        }
        Operation::Search(request) => {
            let found = async {
                let busy =
                    |status: tonic::Status| Diagnostic::new(UNAVAILABLE, "", status.message());
                let (request, _entered) = (request?, service.enter().map_err(busy)?);
                let call = SearchCall { pages_by_position: true, ..SearchCall::default() };
                let page = service.mediator.search_with(&request.clone().try_into()?, call).await?;
                Ok::<_, Diagnostic>((request, page.into()))
            };
            response::search(&form, catalog.schemas(), found.await)
        }
    };
    ([(header::CONTENT_TYPE, "text/xml; charset=utf-8")], xml).into_response()
}
