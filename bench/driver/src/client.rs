//! Connects to a system under test, and sends it requests in its own protocol.

use futures_util::future::try_join_all;
use proxenos_proto::adapter_v1::source_adapter_client::SourceAdapterClient;
use proxenos_proto::v1::mediator_client::MediatorClient;
use proxenos_proto::{adapter_v1, v1};
use serde::Deserialize;
use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tonic::Code;
use tonic::transport::Channel;

use crate::Error;

/// A system under test: its URL, and the requests to send it in turn.
#[derive(Clone, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Target {
    Mediator(String, Vec<v1::SearchRequest>),
    /// The URLs of adapters. The only request searches them all at once.
    Adapters(Vec<String>),
    /// Each request is a statement, which is prepared once, and its text parameters.
    Postgres(String, Vec<(String, Vec<String>)>),
    /// Each request is a list of URLs, which are fetched one after another.
    Http(Vec<Vec<String>>),
}

/// An open connection to a [`Target`], with the target's requests.
pub enum Client {
    Mediator(MediatorClient<Channel>, Vec<v1::SearchRequest>),
    Adapters(Vec<SourceAdapterClient<Channel>>),
    Postgres(PgConnection, Vec<(String, Vec<String>)>),
    Http(reqwest::Client, Vec<Vec<String>>),
}

pub enum Outcome {
    Answered,
    /// The server refused the request because it was overloaded.
    Shed,
}

impl Target {
    pub fn request_count(&self) -> usize {
        match self {
            Self::Mediator(_, requests) => requests.len(),
            Self::Adapters(_) => 1,
            Self::Postgres(_, requests) => requests.len(),
            Self::Http(requests) => requests.len(),
        }
    }
}

impl Client {
    pub async fn connect(target: &Target) -> Result<Self, Error> {
        Ok(match target.clone() {
            Target::Mediator(url, requests) => {
                Self::Mediator(MediatorClient::connect(url).await?, requests)
            }
            Target::Adapters(urls) => Self::Adapters(
                try_join_all(urls.into_iter().map(SourceAdapterClient::connect)).await?,
            ),
            Target::Postgres(url, requests) => {
                Self::Postgres(PgConnection::connect(&url).await?, requests)
            }
            Target::Http(requests) => {
                Self::Http(reqwest::Client::builder().no_proxy().build()?, requests)
            }
        })
    }

    /// Sends the request at position `request`, and reads the whole answer.
    pub async fn send(&mut self, request: usize, may_be_partial: bool) -> Result<Outcome, Error> {
        match self {
            Self::Mediator(client, requests) => {
                match client.search(requests[request].clone()).await {
                    Err(status) if status.code() == Code::ResourceExhausted => {
                        return Ok(Outcome::Shed);
                    }
                    Err(status) => return Err(status.into()),
                    Ok(answer) if answer.get_ref().partial && !may_be_partial => {
                        return Err(format!("{:?}", answer.get_ref().sources).into());
                    }
                    Ok(_) => {}
                }
            }
            Self::Adapters(clients) => {
                let request = adapter_v1::SearchRequest { limit: 20, ..Default::default() };
                try_join_all(clients.iter_mut().map(|client| client.search(request.clone())))
                    .await?;
            }
            Self::Postgres(connection, requests) => {
                let (statement, parameters) = &requests[request];
                let mut query = sqlx::query(AssertSqlSafe(statement.as_str()));
                for parameter in parameters {
                    query = query.bind(parameter);
                }
                query.fetch_all(connection).await?;
            }
            Self::Http(client, requests) => {
                for url in &requests[request] {
                    client.get(url).send().await?.error_for_status()?.bytes().await?;
                }
            }
        }
        Ok(Outcome::Answered)
    }
}
