//! The mediator that `search` and `explain` ask: one in this process, or a running server.
//!
//! Both are asked in protobuf, since `--format json` prints the gRPC response. So one set of
//! printers serves both, and their answers and errors look alike.

use std::path::Path;
use std::time::Duration;

use proxenos_proto::v1 as proto;
use proxenos_proto::v1::mediator_client::MediatorClient;
use proxenos_proto::v1::mediator_server::Mediator as _;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Channel;
use tonic::{Request, Status};

use super::args::{QuestionArgs, SourceArgs};
use super::client::{self, Bearer};
use super::failure::Failure;
use super::setup::Setup;
use crate::plan::{ParsedSearch, QueryParser, find_schema};
use crate::present::schema_info;
use crate::request::SearchRequest;
use crate::server::Service;
use crate::sources::OpenMode;

/// Well above a server's search deadline. It only ends the wait for a server that has hung.
const CALL_TIMEOUT: Duration = Duration::from_secs(120);
/// A full page of long finding aids is larger than gRPC's default limit of 4 MB.
const MAX_RESPONSE_BYTES: usize = 1 << 30;

pub enum Backend {
    Local(Service),
    Remote(MediatorClient<InterceptedService<Channel, Bearer>>),
}

impl Backend {
    /// Connects to `--server`, or else opens the local sources. In that case `request` is checked
    /// first, so that a mistake in it is reported before any index is built.
    pub async fn open(
        question: &QuestionArgs,
        request: &proto::SearchRequest,
    ) -> Result<Self, Failure> {
        match &question.server {
            Some(url) => Self::connect(url, question.ca_file.as_deref()).await,
            None => Self::open_local(&question.sources, request).await,
        }
    }

    async fn connect(url: &str, ca_file: Option<&Path>) -> Result<Self, Failure> {
        let endpoint = client::endpoint(url, ca_file)?.timeout(CALL_TIMEOUT);
        let channel = client::connect(endpoint, url).await?;
        let client = MediatorClient::with_interceptor(channel, Bearer::for_searches()?);
        Ok(Self::Remote(client.max_decoding_message_size(MAX_RESPONSE_BYTES)))
    }

    async fn open_local(
        sources: &SourceArgs,
        request: &proto::SearchRequest,
    ) -> Result<Self, Failure> {
        let setup = Setup::new(sources)?;
        if setup.knows_all_schemas() {
            let request = SearchRequest::try_from(request.clone())?;
            let parser = QueryParser::for_any_sources(&setup.schemas);
            ParsedSearch::new(&request, parser, setup.settings.max_clauses)?;
        }
        let mediator = setup.open(OpenMode::Use).await?;
        Ok(Self::Local(Service::new(mediator)))
    }

    pub async fn search(
        &mut self,
        request: proto::SearchRequest,
    ) -> Result<proto::SearchResponse, Status> {
        let response = match self {
            Self::Local(service) => service.search(Request::new(request)).await?,
            Self::Remote(client) => client.search(request).await?,
        };
        Ok(response.into_inner())
    }

    pub async fn explain(
        &mut self,
        request: proto::ExplainRequest,
    ) -> Result<proto::ExplainResponse, Status> {
        let response = match self {
            Self::Local(service) => service.explain(Request::new(request)).await?,
            Self::Remote(client) => client.explain(request).await?,
        };
        Ok(response.into_inner())
    }

    /// The description of one schema, from which a table or a CSV file takes its columns.
    pub async fn schema(&mut self, name: &str) -> Result<proto::Schema, Status> {
        let schema = match self {
            // `ListSchemas` would be slow: it works out the paths of every field of every schema.
            Self::Local(service) => {
                let catalog = service.mediator.catalog().snapshot();
                let schema = find_schema(name, catalog.schemas())?;
                schema.map(|schema| schema_info(&schema, &catalog).into())
            }
            Self::Remote(client) => {
                let response = client.list_schemas(proto::ListSchemasRequest {}).await?;
                response.into_inner().schemas.into_iter().find(|schema| schema.name == name)
            }
        };
        schema.ok_or_else(|| Status::internal(format!("the server does not describe `{name}`")))
    }
}
