//! The mediator that a command asks: one in this process, or a server.

use std::time::Duration;

use proxenos_proto::v1::mediator_client::MediatorClient;
use proxenos_proto::v1::mediator_server::Mediator as _;
use proxenos_proto::v1::{self as proto};
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Channel;
use tonic::{Request, Response, Status};

use super::args::QuestionArgs;
use super::client::{
    Bearer, {self},
};
use super::failure::Failure;
use super::setup::Setup;
use crate::plan::{ParsedSearch, find_schema};
use crate::present::schema_info;
use crate::server::Service;
use crate::sources::Occasion;

/// Well above a server's own deadline; it only ends the wait for one that has hung.
const CALL_TIMEOUT: Duration = Duration::from_secs(120);
/// A full page of long finding aids is larger than gRPC's usual 4 MB.
const MAX_RESPONSE_BYTES: usize = 1 << 30;

pub enum Backend {
    Local(Service),
    Remote(MediatorClient<InterceptedService<Channel, Bearer>>),
}

impl Backend {
    /// Checks `request` before any index is built.
    pub async fn new(
        question: &QuestionArgs,
        request: &proto::SearchRequest,
    ) -> Result<Self, Failure> {
        if let Some(url) = &question.server {
            let endpoint =
                client::endpoint(url, question.ca_file.as_deref())?.timeout(CALL_TIMEOUT);
            let client = MediatorClient::with_interceptor(
                client::connect(endpoint, url).await?,
                Bearer::for_searches()?,
            );
            return Ok(Self::Remote(client.max_decoding_message_size(MAX_RESPONSE_BYTES)));
        }
        let setup = Setup::new(&question.sources)?;
        if setup.knows_all_schemas() {
            ParsedSearch::new(&request.clone().try_into()?, &setup.schemas)?;
        }
        Ok(Self::Local(Service::new(setup.open(Occasion::Use).await?)))
    }

    pub async fn search(
        &mut self,
        request: proto::SearchRequest,
    ) -> Result<proto::SearchResponse, Status> {
        match self {
            Self::Local(service) => service.search(Request::new(request)).await,
            Self::Remote(client) => client.search(request).await,
        }
        .map(Response::into_inner)
    }

    pub async fn explain(
        &mut self,
        request: proto::ExplainRequest,
    ) -> Result<proto::ExplainResponse, Status> {
        match self {
            Self::Local(service) => service.explain(Request::new(request)).await,
            Self::Remote(client) => client.explain(request).await,
        }
        .map(Response::into_inner)
    }

    pub async fn schema(&mut self, name: &str) -> Result<proto::Schema, Status> {
        let found = match self {
            // ListSchemas would work out the paths of every field of every schema.
            Self::Local(Service { mediator, .. }) => {
                let catalog = mediator.catalog().snapshot();
                let schema = find_schema(name, catalog.schemas())?;
                schema.map(|schema| schema_info(&schema, &catalog).into())
            }
            Self::Remote(client) => {
                let listed = client.list_schemas(proto::ListSchemasRequest {}).await?;
                listed.into_inner().schemas.into_iter().find(|schema| schema.name == name)
            }
        };
        found.ok_or_else(|| Status::internal(format!("the server does not describe `{name}`")))
    }
}
