//! Slow adapters, to measure the mediator's fan-out. Each waits for a fixed time, and then returns
//! the same 20 invented records for any search.

use std::time::Duration;

use proxenos_proto::adapter_v1 as proto;
use proxenos_proto::adapter_v1::source_adapter_server::{SourceAdapter, SourceAdapterServer};
use tokio::net::TcpListener;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;
use tonic::{Request, Response, Status};

use crate::Error;

const RECORDS: u32 = 20;

type RpcResult<T> = Result<Response<T>, Status>;

struct SlowAdapter {
    delay: Duration,
    page: proto::SearchResponse,
}

/// Starts `count` adapters, prints the port of each, and never returns.
pub async fn serve(count: u32, delay: Duration) -> Result<(), Error> {
    for adapter in 0..count {
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        println!("{}", listener.local_addr()?.port());
        let total = Some(proto::Count { value: RECORDS.into(), exact: true });
        let hits = (1..=RECORDS).map(|record| hit(adapter, record)).collect();
        let page = proto::SearchResponse { hits, total, ..Default::default() };
        let service = SourceAdapterServer::new(SlowAdapter { delay, page });
        let incoming = TcpIncoming::from(listener).with_nodelay(Some(true));
        tokio::spawn(Server::builder().serve_with_incoming(service, incoming));
    }
    std::future::pending().await
}

fn hit(adapter: u32, record: u32) -> proto::Hit {
    let field = |name: &str, text: String| proto::Field {
        name: name.into(),
        values: vec![proto::Value { text, ..Default::default() }],
    };
    let title = proto::Entry {
        fields: vec![field("title", format!("View {record} of the bridge at Tarnside"))],
        groups: Vec::new(),
    };
    let entry = proto::Entry {
        fields: vec![
            field("date", (1800 + record).to_string()),
            field("format", "Graphite on paper".into()),
        ],
        groups: vec![proto::Group { name: "title".into(), occurrences: vec![title] }],
    };
    proto::Hit {
        id: format!("{adapter}-{record}"),
        cursor: record.to_string(),
        score: None,
        content: Some(proto::hit::Content::Entry(entry)),
    }
}

#[async_trait::async_trait]
impl SourceAdapter for SlowAdapter {
    async fn open(&self, _: Request<proto::OpenRequest>) -> RpcResult<proto::OpenResponse> {
        let capabilities = Some(proto::Capabilities {
            filtering: proto::Filtering::Exact.into(),
            ..Default::default()
        });
        Ok(Response::new(proto::OpenResponse {
            schema: "dc".into(),
            capabilities,
            ..Default::default()
        }))
    }

    async fn search(&self, _: Request<proto::SearchRequest>) -> RpcResult<proto::SearchResponse> {
        // The timer starts first, so that copying the page does not add to the delay.
        let timer = tokio::time::sleep(self.delay);
        let page = self.page.clone();
        timer.await;
        Ok(Response::new(page))
    }

    async fn support(
        &self,
        _: Request<proto::SupportRequest>,
    ) -> RpcResult<proto::SupportResponse> {
        Err(Status::unimplemented("it is exact"))
    }

    async fn native_query(
        &self,
        _: Request<proto::NativeQueryRequest>,
    ) -> RpcResult<proto::NativeQueryResponse> {
        Err(Status::unimplemented("it has no language"))
    }

    async fn statistics(
        &self,
        _: Request<proto::StatisticsRequest>,
    ) -> RpcResult<proto::StatisticsResponse> {
        Err(Status::unimplemented("it counts no words"))
    }
}
