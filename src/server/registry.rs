//! The `Registry` service.

use std::sync::Arc;

use proxenos_proto::v1::{
    registry_server, {self as proto},
};
use tonic::{Request, Response, Status};

use crate::sources::Registry;

pub(super) struct RegistryService(pub Arc<Registry>);

type Answer<T> = Result<Response<T>, Status>;

#[async_trait::async_trait]
impl registry_server::Registry for RegistryService {
    async fn add_source(
        &self,
        request: Request<proto::AddSourceRequest>,
    ) -> Answer<proto::AddSourceResponse> {
        let proto::AddSourceRequest { definition, replace, lease_seconds } = request.into_inner();
        let definition = definition.filter(|definition| !definition.location.is_empty());
        let definition = definition
            .ok_or_else(|| Status::invalid_argument("a source needs a name and a location"))?;
        let (registration, lease_id) =
            self.0.add(definition.into(), replace, lease_seconds).await?;
        Ok(Response::new(proto::AddSourceResponse {
            registration: Some(registration.into()),
            lease_id,
        }))
    }

    async fn remove_source(
        &self,
        request: Request<proto::RemoveSourceRequest>,
    ) -> Answer<proto::RemoveSourceResponse> {
        let proto::RemoveSourceRequest { name, lease_id } = request.into_inner();
        self.0.remove(name, lease_id).await?;
        Ok(Response::new(proto::RemoveSourceResponse {}))
    }

    async fn refresh_source(
        &self,
        request: Request<proto::RefreshSourceRequest>,
    ) -> Answer<proto::RefreshSourceResponse> {
        let registration =
            Some(self.0.refresh(&request.get_ref().name, request.get_ref().full).await?.into());
        Ok(Response::new(proto::RefreshSourceResponse { registration }))
    }

    async fn renew_lease(
        &self,
        request: Request<proto::RenewLeaseRequest>,
    ) -> Answer<proto::RenewLeaseResponse> {
        Ok(Response::new(proto::RenewLeaseResponse {
            lease_seconds: self
                .0
                .renew(&request.get_ref().name, &request.get_ref().lease_id)
                .await?,
        }))
    }

    async fn get_registration(
        &self,
        request: Request<proto::GetRegistrationRequest>,
    ) -> Answer<proto::GetRegistrationResponse> {
        let registration = Some(self.0.registration(&request.get_ref().name).await?.into());
        Ok(Response::new(proto::GetRegistrationResponse { registration }))
    }

    async fn list_registrations(
        &self,
        _: Request<proto::ListRegistrationsRequest>,
    ) -> Answer<proto::ListRegistrationsResponse> {
        Ok(Response::new(proto::ListRegistrationsResponse {
            registrations: self.0.registrations().await.into_iter().map(Into::into).collect(),
        }))
    }
}
