//! Keeps an adapter registered with a mediator for as long as it runs.

use std::net::SocketAddr;
use std::time::Duration;

use proxenos_proto::v1::registry_client::RegistryClient;
use proxenos_proto::v1::{self as proto};
use tokio::time::{sleep, timeout};
use tonic::{Code, Status};

use super::args::LeaseArgs;
use super::client::{
    Bearer, Registry, {self},
};
use super::failure::Failure;
use super::output::style::{note, warn};

/// How long an adapter that is stopping waits for the mediator.
const FAREWELL: Duration = Duration::from_secs(3);
const CALL_TIMEOUT: Duration = Duration::from_secs(90);

pub struct Lease {
    registry: Registry,
    request: proto::AddSourceRequest,
    name: String,
    id: Option<String>,
}

impl Lease {
    /// `None` if no registration is asked for.
    pub fn new(
        args: &LeaseArgs,
        name: &str,
        address: SocketAddr,
        is_secure: bool,
    ) -> Result<Option<Self>, Failure> {
        let Some(url) = &args.register else { return Ok(None) };
        let location = match &args.advertise {
            Some(location) => location.clone(),
            None if address.ip().is_unspecified() => {
                return Err(Failure::Usage(
                    "say with --advertise where the mediator reaches this adapter".into(),
                ));
            }
            None => format!("grpc{}://{address}", if is_secure { "s" } else { "" }),
        };
        let channel =
            client::endpoint(url, args.ca_file.as_deref())?.timeout(CALL_TIMEOUT).connect_lazy();
        let definition =
            Some(proto::SourceDefinition { name: name.to_owned(), location, ..Default::default() });
        Ok(Some(Self {
            registry: RegistryClient::with_interceptor(channel, Bearer::new(None)?),
            request: proto::AddSourceRequest {
                definition,
                replace: true,
                lease_seconds: args.lease,
            },
            name: name.to_owned(),
            id: None,
        }))
    }

    /// Never returns. A mediator that is away, or has forgotten the source, is simply asked again.
    pub async fn hold(&mut self) {
        let mut last_fault = String::new();
        loop {
            match self.renew().await {
                Ok(()) => last_fault.clear(),
                Err(status) if status.message() == last_fault => {}
                Err(status) => {
                    last_fault = status.message().to_owned();
                    warn(format_args!("cannot register, and will try again: {last_fault}"));
                }
            }
            sleep(Duration::from_secs(self.request.lease_seconds.into()) / 3).await;
        }
    }

    /// While another registration has the name, this one waits for it to end.
    async fn renew(&mut self) -> Result<(), Status> {
        if let Some(lease_id) = self.id.clone() {
            match self
                .registry
                .renew_lease(proto::RenewLeaseRequest { name: self.name.clone(), lease_id })
                .await
            {
                Err(status) if status.code() == Code::NotFound => self.id = None,
                other => return other.map(drop),
            }
        }
        self.id = Some(self.registry.add_source(self.request.clone()).await?.into_inner().lease_id);
        note(format_args!("registered as {}", self.name));
        Ok(())
    }

    pub async fn give_up(mut self) {
        let Some(lease_id) = self.id else { return };
        // If this fails, the lease lapses by itself.
        let _ = timeout(
            FAREWELL,
            self.registry.remove_source(proto::RemoveSourceRequest { name: self.name, lease_id }),
        )
        .await;
    }
}
