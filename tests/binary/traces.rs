//! A search's trace, through a mediator and a remote adapter to a collector, and its JSON log.
#![cfg(unix)]

use std::sync::{Arc, Mutex};

use opentelemetry_proto::tonic::collector::trace::v1::trace_service_server::{
    TraceService, TraceServiceServer,
};
use opentelemetry_proto::tonic::collector::trace::v1::{
    ExportTraceServiceRequest, ExportTraceServiceResponse,
};
use opentelemetry_proto::tonic::trace::v1::Span;
use serde_json::Value;
use tonic::transport::server::TcpIncoming;

use crate::support::{Server, eventually};
use crate::{command, folder};

const TRACE: &str = "11111111111111111111111111111111";

#[derive(Clone, Default)]
struct Collector(Arc<Mutex<Vec<Span>>>);

#[async_trait::async_trait]
impl TraceService for Collector {
    async fn export(
        &self,
        request: tonic::Request<ExportTraceServiceRequest>,
    ) -> tonic::Result<tonic::Response<ExportTraceServiceResponse>> {
        let scopes = request
            .into_inner()
            .resource_spans
            .into_iter()
            .flat_map(|resource| resource.scope_spans);
        self.0.lock().unwrap().extend(scopes.flat_map(|scope| scope.spans));
        Ok(tonic::Response::new(Default::default()))
    }
}

#[test]
fn one_trace_runs_from_the_caller_through_each_source_into_a_remote_adapter() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let collector = Collector::default();
    let incoming =
        runtime.block_on(async { TcpIncoming::bind(([127, 0, 0, 1], 0).into()) }).unwrap();
    let endpoint = format!("http://{}", incoming.local_addr().unwrap());
    runtime.spawn(
        tonic::transport::Server::builder()
            .serve_with_incoming(TraceServiceServer::new(collector.clone()), incoming),
    );
    let folder = folder(&[("maps.csv", "title\nHarbour map\n")]);
    let start = |args: &[&str]| {
        let mut command = command(folder.path(), args);
        command.env("OTEL_EXPORTER_OTLP_ENDPOINT", &endpoint).env("PROXENOS_LOG_FORMAT", "json");
        Server::spawn(command.args(["--listen", "127.0.0.1:0"]))
    };
    let mut adapter = start(&["adapter", "serve", "--source", "maps.csv"]);
    let far = format!("--source=far=grpc://{}", adapter.address);
    let mut mediator = start(&["serve", "--source=near=maps.csv", "--source=lost=lost.csv", &far]);
    let parent = format!("00-{TRACE}-2222222222222222-01");
    assert_eq!(
        mediator.http("GET /v1/search?query=harbour", &[("traceparent", &parent)], "").status,
        200
    );
    mediator.terminate();
    adapter.terminate();

    let mut spans = collector.0.lock().unwrap().clone();
    spans.retain(|span| span.trace_id == [0x11; 16]);
    let under = |parent: &[u8], text: &str| {
        let fits = |span: &&Span| {
            span.parent_span_id == parent
                && format!("{} {:?}", span.name, span.attributes).contains(text)
        };
        spans.iter().find(fits).unwrap_or_else(|| panic!("no {text} in {spans:#?}")).span_id.clone()
    };
    let search = under(&under(&[0x22; 8], "/v1/search"), "harbour");
    under(&search, "\"near\"");
    under(&under(&search, "\"far\""), "SourceAdapter/Search");

    eventually("the log is read", || mediator.log().contains("answered"));
    let log = mediator.log() + &adapter.log();
    let lines: Vec<Value> =
        log.lines().map(|line| serde_json::from_str(line).expect(line)).collect();
    let answered = lines.iter().find(|line| line["message"] == "answered").unwrap();
    assert_eq!(
        (&answered["span"]["trace_id"], &answered["partial"]),
        (&TRACE.into(), &true.into())
    );
    assert!(
        lines.iter().any(|line| line["level"] == "WARN" && line.to_string().contains("lost.csv"))
    );
}
