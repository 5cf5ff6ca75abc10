//! The front doors: the mediator with its registry, or one source as an adapter.

mod adapter;
mod admission;
mod gate;
mod json;
mod operations;
mod parameters;
mod phase;
mod portal;
mod registry;
mod service;
mod sru;
mod status;
mod stream;
mod tls;
mod web;
mod wire;

use std::io;
use std::sync::Arc;
use std::time::Duration;

pub use adapter::Offered;
pub use admission::AdmissionPolicy;
use gate::TokenAuth;
pub use phase::{Lifecycle, Phase};
use proxenos_adapter_net::{Secret, root_cause};
use proxenos_adapter_remote::{AdapterService, continue_trace};
use proxenos_proto::adapter_v1::source_adapter_server::{
    SourceAdapterServer, {self},
};
use proxenos_proto::v1::mediator_server;
use proxenos_proto::v1::registry_server::{
    RegistryServer, {self},
};
use registry::RegistryService;
pub use service::Service;
pub use status::QueryFault;
use tokio::net::TcpListener;
use tokio_rustls::TlsAcceptor;
use tonic::service::Routes;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;
use tracing::Span;
pub use web::Web;
pub use wire::is_complete;

use crate::config::Tls;
use crate::mediator::Mediator;

/// A join's keys make a long request.
const MAX_ADAPTER_REQUEST_BYTES: usize = 64 << 20;
/// What a stopping server allows, beyond its deadline, for answers to be sent.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(5);

#[derive(Debug, thiserror::Error)]
pub enum ServeError {
    #[error("cannot listen on {address}: {cause}")]
    Listen { address: String, cause: io::Error },
    #[error(transparent)]
    Tls(#[from] tls::TlsError),
    #[error("the server failed: {}", root_cause(.0))]
    Transport(#[from] tonic::transport::Error),
    #[error("cannot describe the service: {0}")]
    Reflection(#[from] tonic_reflection::server::Error),
}

/// A port that is bound, and on which nothing is served yet.
pub struct Listener {
    pub listener: TcpListener,
    pub life: Lifecycle,
    server: Server,
    tls: Option<TlsAcceptor>,
    gate: TokenAuth,
}

impl Listener {
    /// `token` guards the registry, or an adapter's whole service.
    pub async fn bind(
        address: &str,
        tls: Option<&Tls>,
        token: Option<Secret>,
    ) -> Result<Self, ServeError> {
        let tls = tls.map(tls::acceptor).transpose()?;
        let listener = TcpListener::bind(address).await;
        let listener =
            listener.map_err(|cause| ServeError::Listen { address: address.to_owned(), cause })?;
        Ok(Self {
            listener,
            life: Lifecycle::new(Phase::Ready),
            server: Server::builder().trace_fn(span),
            tls,
            gate: TokenAuth(token),
        })
    }

    pub fn is_secure(&self) -> bool {
        self.tls.is_some()
    }

    pub async fn mediator(
        mut self,
        mediator: Arc<Mediator>,
        web: Web,
        shutdown: impl Future<Output = ()>,
    ) -> Result<(), ServeError> {
        let (gate, life) = (self.gate.clone(), self.life.clone());
        let patience = mediator.registry.site().deadline;
        let registry = RegistryServer::with_interceptor(
            RegistryService(mediator.registry.clone()),
            move |call| life.has_started().and_then(|()| gate.admit(call, true)),
        );
        // The registry is added last, and so is outside what CORS allows.
        let routes = web.routes(Service::new(mediator), self.life.clone()).add_service(registry);
        self.server = self.server.accept_http1(true);
        self.serve(
            routes,
            &[mediator_server::SERVICE_NAME, registry_server::SERVICE_NAME],
            (shutdown, patience),
        )
        .await
    }

    pub async fn adapter(
        self,
        source: Offered,
        shutdown: impl Future<Output = ()>,
    ) -> Result<(), ServeError> {
        let patience = source.mediator.registry.site().deadline;
        let service = SourceAdapterServer::new(AdapterService(source))
            .max_decoding_message_size(MAX_ADAPTER_REQUEST_BYTES);
        let gate = self.gate.clone();
        let routes =
            Routes::new(InterceptedService::new(service, move |call| gate.admit(call, false)));
        self.serve(routes, &[source_adapter_server::SERVICE_NAME], (shutdown, patience)).await
    }

    /// Serves `routes`, health and reflection until `shutdown`, and then finishes the calls under way.
    /// A stream that outlasts any search is cut.
    async fn serve(
        mut self,
        routes: Routes,
        names: &'static [&'static str],
        (shutdown, patience): (impl Future<Output = ()>, Duration),
    ) -> Result<(), ServeError> {
        let (reporter, health) = tonic_health::server::health_reporter();
        report(&reporter, names, self.life.phase()).await;
        let reflection = || {
            let described = tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(proxenos_proto::FILE_DESCRIPTOR_SET)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET);
            let served = names.iter().chain([&tonic_health::pb::health_server::SERVICE_NAME]);
            served.fold(described, |described, name| described.with_service_name(*name))
        };
        let (closing, closed) = tokio::sync::oneshot::channel();
        let router = self
            .server
            .add_routes(routes)
            .add_service(health)
            .add_service(
                reflection().with_service_name("grpc.reflection.v1.ServerReflection").build_v1()?,
            )
            // Python's grpcio, among others, knows only the older protocol.
            .add_service(
                reflection()
                    .with_service_name("grpc.reflection.v1alpha.ServerReflection")
                    .build_v1alpha()?,
            );
        let incoming = TcpIncoming::from(self.listener).with_nodelay(Some(true));
        let shutdown = async {
            shutdown.await;
            let _ = closing.send(());
        };
        let serving = async {
            match self.tls {
                Some(acceptor) => {
                    router
                        .serve_with_incoming_shutdown(tls::secured(incoming, acceptor), shutdown)
                        .await
                }
                None => router.serve_with_incoming_shutdown(incoming, shutdown).await,
            }
        };
        let reporting = async {
            let mut changes = self.life.changes();
            loop {
                let phase = *changes.borrow_and_update();
                report(&reporter, names, phase).await;
                let _ = changes.changed().await;
            }
        };
        tokio::select! {
            served = serving => Ok(served?),
            () = async { let _ = closed.await; tokio::time::sleep(patience + SHUTDOWN_GRACE).await } => Ok(()),
            () = reporting => Ok(()),
        }
    }
}

/// The server as a whole and each service are healthy while it is ready. `liveness` always is.
async fn report(reporter: &HealthReporter, names: &[&str], phase: Phase) {
    let status =
        if phase == Phase::Ready { ServingStatus::Serving } else { ServingStatus::NotServing };
    for name in names.iter().chain([&""]) {
        reporter.set_service_status(name, status).await;
    }
    reporter.set_service_status("liveness", ServingStatus::Serving).await;
}

/// The root of a call's trace here. Probes, metrics and the portal's files have none.
fn span(request: &axum::http::Request<()>) -> Span {
    let path = request.uri().path();
    if !["/proxenos.", "/v1/", "/sru"].iter().any(|start| path.starts_with(start)) {
        return Span::none();
    }
    let span = tracing::info_span!("call", otel.name = path, otel.kind = "server");
    continue_trace(&span, request.headers());
    span
}
