//! Keeps an adapter registered with a mediator for as long as the adapter runs.

use std::net::SocketAddr;
use std::time::Duration;

use proxenos_proto::v1 as proto;
use proxenos_proto::v1::registry_client::RegistryClient;
use tokio::time::{sleep, timeout};
use tonic::{Code, Status};

use super::args::LeaseArgs;
use super::client::{self, Bearer, Registry};
use super::failure::Failure;
use super::output::style::{note, warn};

/// How long an adapter that is stopping waits for the mediator.
const RELEASE_TIMEOUT: Duration = Duration::from_secs(3);
const CALL_TIMEOUT: Duration = Duration::from_secs(90);
const RENEWALS_PER_LEASE: u32 = 3;

pub struct LeaseHolder {
    registry: Registry,
    add_request: proto::AddSourceRequest,
    name: String,
    /// `None` while the source is not registered.
    lease_id: Option<String>,
}

impl LeaseHolder {
    /// `None` if the options ask for no registration. The adapter listens on `address`.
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
                let message = "say with --advertise where the mediator reaches this adapter";
                return Err(Failure::usage(message));
            }
            None if is_secure => format!("grpcs://{address}"),
            None => format!("grpc://{address}"),
        };
        let channel =
            client::endpoint(url, args.ca_file.as_deref())?.timeout(CALL_TIMEOUT).connect_lazy();
        let definition =
            proto::SourceDefinition { name: name.to_owned(), location, ..Default::default() };
        Ok(Some(Self {
            registry: RegistryClient::with_interceptor(channel, Bearer::new(None)?),
            add_request: proto::AddSourceRequest {
                definition: Some(definition),
                replace: true,
                lease_seconds: args.lease,
            },
            name: name.to_owned(),
            lease_id: None,
        }))
    }

    /// Never returns. A mediator that is down, or has forgotten the source, is asked again.
    pub async fn hold(&mut self) {
        let lease_length = Duration::from_secs(self.add_request.lease_seconds.into());
        let mut last_error = String::new();
        loop {
            match self.renew_or_register().await {
                Ok(()) => last_error.clear(),
                Err(status) if status.message() == last_error => {}
                Err(status) => {
                    last_error = status.message().to_owned();
                    warn(format_args!("cannot register, and will try again: {last_error}"));
                }
            }
            sleep(lease_length / RENEWALS_PER_LEASE).await;
        }
    }

    /// If another registration has replaced this one, renewing fails until that one has ended. Two
    /// adapters with one name therefore do not keep replacing each other.
    async fn renew_or_register(&mut self) -> Result<(), Status> {
        if let Some(lease_id) = self.lease_id.clone() {
            let request = proto::RenewLeaseRequest { name: self.name.clone(), lease_id };
            match self.registry.renew_lease(request).await {
                Ok(_) => return Ok(()),
                Err(status) if status.code() == Code::NotFound => self.lease_id = None,
                Err(status) => return Err(status),
            }
        }
        let added = self.registry.add_source(self.add_request.clone()).await?;
        self.lease_id = Some(added.into_inner().lease_id);
        note(format_args!("registered as {}", self.name));
        Ok(())
    }

    /// Removes the source from the mediator. If that fails, the lease lapses by itself.
    pub async fn release(mut self) {
        let Some(lease_id) = self.lease_id else { return };
        let request = proto::RemoveSourceRequest { name: self.name, lease_id };
        let _ = timeout(RELEASE_TIMEOUT, self.registry.remove_source(request)).await;
    }
}
