//! Writes a gRPC status as an HTTP response: as JSON, or as gRPC if that is what the client speaks.

use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde_json::json;
use tonic::{Code, Status};

use super::status::QueryFault;

/// An error of the JSON API.
pub(super) struct JsonError(pub Status);

impl JsonError {
    /// For example `{"error": {"code": 404, "status": "NOT_FOUND", "message": "…"}}`.
    pub fn body(&self) -> serde_json::Value {
        let (name, http_status) = describe(self.0.code());
        let mut error =
            json!({ "code": http_status.as_u16(), "status": name, "message": self.0.message() });
        if let Some(QueryFault { cause, position, length, help }) = QueryFault::of(&self.0) {
            let help = help.unwrap_or_default();
            error["query"] =
                json!({ "cause": cause, "position": position, "length": length, "help": help });
        }
        json!({ "error": error })
    }
}

impl From<Status> for JsonError {
    fn from(status: Status) -> Self {
        Self(status)
    }
}

impl IntoResponse for JsonError {
    fn into_response(self) -> Response {
        let (_, http_status) = describe(self.0.code());
        let headers = [(header::CONTENT_TYPE, "application/json")];
        (http_status, headers, format!("{}\n", self.body())).into_response()
    }
}

/// Answers a gRPC request in gRPC, and any other in JSON.
pub(super) fn error_response(status: Status, request_headers: &HeaderMap) -> Response {
    error_response_for(status, is_grpc(request_headers))
}

pub(super) fn error_response_for(status: Status, is_grpc: bool) -> Response {
    if is_grpc { status.into_http() } else { JsonError(status).into_response() }
}

/// Whether a request is gRPC or gRPC-Web.
pub(super) fn is_grpc(request_headers: &HeaderMap) -> bool {
    let content_type = request_headers.get(header::CONTENT_TYPE);
    content_type.is_some_and(|value| value.as_bytes().starts_with(b"application/grpc"))
}

/// The name of a gRPC code, and the HTTP status that `google.rpc.Code` gives for it.
fn describe(code: Code) -> (&'static str, StatusCode) {
    match code {
        Code::InvalidArgument => ("INVALID_ARGUMENT", StatusCode::BAD_REQUEST),
        Code::FailedPrecondition => ("FAILED_PRECONDITION", StatusCode::BAD_REQUEST),
        Code::NotFound => ("NOT_FOUND", StatusCode::NOT_FOUND),
        Code::Unimplemented => ("UNIMPLEMENTED", StatusCode::NOT_IMPLEMENTED),
        Code::Unauthenticated => ("UNAUTHENTICATED", StatusCode::UNAUTHORIZED),
        Code::ResourceExhausted => ("RESOURCE_EXHAUSTED", StatusCode::TOO_MANY_REQUESTS),
        // These two come only from reading a request's body.
        Code::OutOfRange => ("OUT_OF_RANGE", StatusCode::PAYLOAD_TOO_LARGE),
        Code::DeadlineExceeded => ("DEADLINE_EXCEEDED", StatusCode::REQUEST_TIMEOUT),
        Code::Unavailable => ("UNAVAILABLE", StatusCode::SERVICE_UNAVAILABLE),
        _ => ("INTERNAL", StatusCode::INTERNAL_SERVER_ERROR),
    }
}
