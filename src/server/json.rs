//! The `Mediator` service as JSON over HTTP. Each handler builds a protobuf request, calls the
//! gRPC service in process, and writes the response as proto3 JSON.

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::{RawQuery, State};
use axum::http::header;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use futures_util::StreamExt;
use proxenos_proto::v1 as proto;
use proxenos_proto::v1::mediator_server::Mediator as _;
use serde::Serialize;
use tonic::{Request, Status};

use super::http_error::JsonError;
use super::parameters::{Parameters, invalid_value};
use super::service::Service;

/// A parameter whose value is a protobuf enum. It may be given by its short name (`n-triples`) or
/// by its protobuf name (`RDF_FORMAT_N_TRIPLES`), in any case.
struct EnumParameter<T> {
    name: &'static str,
    /// What the protobuf names start with.
    prefix: &'static str,
    /// The allowed values, for the error message.
    expected: &'static str,
    from_name: fn(&str) -> Option<T>,
}

const MATCH: EnumParameter<proto::Grade> = EnumParameter {
    name: "match",
    prefix: "GRADE",
    expected: "exact or related",
    from_name: proto::Grade::from_str_name,
};

const RDF_FORMAT: EnumParameter<proto::RdfFormat> = EnumParameter {
    name: "rdf_format",
    prefix: "RDF_FORMAT",
    expected: "turtle, n-triples or json-ld",
    from_name: proto::RdfFormat::from_str_name,
};

impl<T: Into<i32>> EnumParameter<T> {
    /// The value's number. It is 0, which means unspecified, if the parameter is absent.
    fn take_from(&self, parameters: &mut Parameters) -> Result<i32, Status> {
        let Some(text) = parameters.take_single(self.name)? else { return Ok(0) };
        let name = text.to_uppercase().replace('-', "_");
        (self.from_name)(&name)
            .or_else(|| (self.from_name)(&format!("{}_{name}", self.prefix)))
            .map(Into::into)
            .ok_or_else(|| invalid_value(self.name, self.expected, &text))
    }
}

pub(super) fn routes(service: Service) -> Router {
    Router::new()
        .route("/v1/search", get(search).post(search))
        .route("/v1/search/stream", get(search_stream).post(search_stream))
        .route("/v1/suggest", get(suggest))
        .route("/v1/explain", get(explain))
        .route("/v1/record", get(get_record))
        .route("/v1/sources", get(list_sources))
        .route("/v1/schemas", get(list_schemas))
        .with_state(service)
}

type JsonResult = Result<Response, JsonError>;

async fn search(State(service): State<Service>, query: RawQuery, body: Bytes) -> JsonResult {
    let request = search_request(query, &body)?;
    Ok(json_response(service.search(Request::new(request)).await?))
}

/// Writes one event on each line. An error after the first event is written as a line too, because
/// the HTTP status has been sent by then.
async fn search_stream(State(service): State<Service>, query: RawQuery, body: Bytes) -> JsonResult {
    let request = search_request(query, &body)?;
    let events = service.search_stream(Request::new(request)).await?.into_inner();
    let lines = events.map(|event| match event {
        Ok(event) => json_line(&event),
        Err(status) => json_line(&JsonError(status).body()),
    });
    // `x-accel-buffering` keeps nginx from holding the lines back.
    let headers = [("content-type", "application/x-ndjson"), ("x-accel-buffering", "no")];
    Ok((headers, Body::from_stream(lines.map(Ok::<_, Status>))).into_response())
}

async fn suggest(State(service): State<Service>, query: RawQuery) -> JsonResult {
    let mut parameters = parse_query(query);
    let request = proto::SuggestRequest {
        text: parameters.take_text("text")?,
        limit: parameters.take_number("limit")?.unwrap_or(0),
        sources: parameters.take_all(&["source", "sources"]),
    };
    parameters.reject_unknown()?;
    Ok(json_response(service.suggest(Request::new(request)).await?))
}

async fn explain(State(service): State<Service>, query: RawQuery) -> JsonResult {
    let mut parameters = parse_query(query);
    let request = proto::ExplainRequest {
        query: parameters.take_text("query")?,
        r#match: MATCH.take_from(&mut parameters)?,
    };
    parameters.reject_unknown()?;
    Ok(json_response(service.explain(Request::new(request)).await?))
}

async fn get_record(State(service): State<Service>, query: RawQuery) -> JsonResult {
    let mut parameters = parse_query(query);
    let request = proto::GetRecordRequest {
        source: parameters.take_text("source")?,
        id: parameters.take_text("id")?,
        schema: parameters.take_text("schema")?,
        rdf_format: RDF_FORMAT.take_from(&mut parameters)?,
        parts_token: parameters.take_text("parts_token")?,
    };
    parameters.reject_unknown()?;
    Ok(json_response(service.get_record(Request::new(request)).await?))
}

async fn list_sources(State(service): State<Service>, query: RawQuery) -> JsonResult {
    parse_query(query).reject_unknown()?;
    Ok(json_response(service.list_sources(Request::new(proto::ListSourcesRequest {})).await?))
}

async fn list_schemas(State(service): State<Service>, query: RawQuery) -> JsonResult {
    parse_query(query).reject_unknown()?;
    Ok(json_response(service.list_schemas(Request::new(proto::ListSchemasRequest {})).await?))
}

fn parse_query(RawQuery(query): RawQuery) -> Parameters {
    Parameters::parse(query.unwrap_or_default().as_bytes())
}

/// Reads the request from the JSON body if there is one, and otherwise from the URL.
fn search_request(query: RawQuery, body: &[u8]) -> Result<proto::SearchRequest, Status> {
    let mut parameters = parse_query(query);
    let request = if body.is_empty() {
        take_search_request(&mut parameters)?
    } else {
        serde_json::from_slice(body).map_err(|error| {
            Status::invalid_argument(format!("the body is no SearchRequest: {error}"))
        })?
    };
    parameters.reject_unknown()?;
    Ok(request)
}

fn take_search_request(parameters: &mut Parameters) -> Result<proto::SearchRequest, Status> {
    Ok(proto::SearchRequest {
        query: parameters.take_text("query")?,
        text: parameters.take_text("text")?,
        schema: parameters.take_text("schema")?,
        r#match: MATCH.take_from(parameters)?,
        limit: parameters.take_number("limit")?,
        page_token: parameters.take_text("page_token")?,
        deadline_ms: parameters.take_number("deadline_ms")?.unwrap_or(0),
        sort: parameters.take_text("sort")?,
        facets: parameters.take_all(&["facet", "facets"]),
        facet_limit: parameters.take_number("facet_limit")?.unwrap_or(0),
        filters: parameters.take_all(&["filter", "filters"]),
        sources: parameters.take_all(&["source", "sources"]),
        keep_duplicates: parameters.take_flag("keep_duplicates")?,
        offset: parameters.take_number("offset")?.unwrap_or(0),
        brief: parameters.take_flag("brief")?,
    })
}

fn json_response(message: tonic::Response<impl Serialize>) -> Response {
    ([(header::CONTENT_TYPE, "application/json")], json_line(message.get_ref())).into_response()
}

fn json_line(message: &impl Serialize) -> Vec<u8> {
    let mut line = serde_json::to_vec(message).unwrap_or_default();
    line.push(b'\n');
    line
}
