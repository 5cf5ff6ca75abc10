//! The `Registry` gRPC service, which adds, removes, refreshes and lists a server's sources.

use std::sync::Arc;

use proxenos_proto::v1::{self as proto, registry_server};
use tonic::{Request, Response, Status};

use crate::sources::Registry;

pub(super) struct RegistryService(pub Arc<Registry>);

#[async_trait::async_trait]
impl registry_server::Registry for RegistryService {
    async fn add_source(
        &self,
        request: Request<proto::AddSourceRequest>,
    ) -> Result<Response<proto::AddSourceResponse>, Status> {
        let proto::AddSourceRequest { definition, replace, lease_seconds } = request.into_inner();
        let definition = definition
            .filter(|definition| !definition.location.is_empty())
            .ok_or_else(|| Status::invalid_argument("a source needs a name and a location"))?;
        let (registration, lease_id) =
            self.0.add(definition.into(), replace, lease_seconds).await?;
        let registration = Some(registration.into());
        Ok(Response::new(proto::AddSourceResponse { registration, lease_id }))
    }

    async fn remove_source(
        &self,
        request: Request<proto::RemoveSourceRequest>,
    ) -> Result<Response<proto::RemoveSourceResponse>, Status> {
        let proto::RemoveSourceRequest { name, lease_id } = request.into_inner();
        self.0.remove(name, lease_id).await?;
        Ok(Response::new(proto::RemoveSourceResponse {}))
    }

    async fn refresh_source(
        &self,
        request: Request<proto::RefreshSourceRequest>,
    ) -> Result<Response<proto::RefreshSourceResponse>, Status> {
        let proto::RefreshSourceRequest { name, full } = request.into_inner();
        let registration = Some(self.0.refresh(&name, full).await?.into());
        Ok(Response::new(proto::RefreshSourceResponse { registration }))
    }

    async fn renew_lease(
        &self,
        request: Request<proto::RenewLeaseRequest>,
    ) -> Result<Response<proto::RenewLeaseResponse>, Status> {
        let proto::RenewLeaseRequest { name, lease_id } = request.into_inner();
        let lease_seconds = self.0.renew(&name, &lease_id).await?;
        Ok(Response::new(proto::RenewLeaseResponse { lease_seconds }))
    }

    async fn get_registration(
        &self,
        request: Request<proto::GetRegistrationRequest>,
    ) -> Result<Response<proto::GetRegistrationResponse>, Status> {
        let proto::GetRegistrationRequest { name } = request.into_inner();
        let registration = Some(self.0.registration(&name).await?.into());
        Ok(Response::new(proto::GetRegistrationResponse { registration }))
    }

    async fn list_registrations(
        &self,
        _: Request<proto::ListRegistrationsRequest>,
    ) -> Result<Response<proto::ListRegistrationsResponse>, Status> {
        let registrations = self.0.registrations().await.into_iter().map(Into::into).collect();
        Ok(Response::new(proto::ListRegistrationsResponse { registrations }))
    }
}
