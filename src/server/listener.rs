//! Binds the server's port, serves on it with health checks and reflection, and shuts down.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use axum::middleware::from_fn_with_state;
use proxenos_adapter_net::{Secret, root_cause};
use proxenos_adapter_remote::{AdapterService, continue_trace};
use proxenos_budget::Pool;
use proxenos_proto::adapter_v1::source_adapter_server::{self, SourceAdapterServer};
use proxenos_proto::v1::mediator_server;
use proxenos_proto::v1::registry_server::{self, RegistryServer};
use tokio::net::TcpListener;
use tokio::sync::oneshot;
use tokio_rustls::TlsAcceptor;
use tonic::service::Routes;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Server;
use tonic::{Request, Status};

use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;
use tracing::Span;

use super::adapter::OfferedSource;
use super::admission::has_token;
use super::auth::{TokenAuth, WithoutToken};
use super::connections::{Connections, track_call};
use super::lifecycle::{Lifecycle, Phase};
use super::registry::RegistryService;
use super::service::Service;
use super::tls;
use super::web::Web;
use crate::config::{ConnectionLimits, Tls};
use crate::mediator::Mediator;

/// Larger than gRPC's default, because a request may carry all the keys of a join.
const MAX_ADAPTER_REQUEST_BYTES: usize = 64 << 20;
/// The time that a stopping server allows for sending answers, on top of the search deadline.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(5);
/// Only requests under these paths are traced. Probes, metrics and the portal's files are not.
const TRACED_PREFIXES: [&str; 3] = ["/proxenos.", "/v1/", "/sru"];

#[derive(Debug, thiserror::Error)]
pub enum ServeError {
    #[error("cannot listen on {address}: {cause}")]
    Listen { address: String, cause: io::Error },
    #[error("cannot start the server's threads: {0}")]
    Threads(io::Error),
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
    token: Option<Secret>,
    /// Reflection needs one of these tokens, unless there are none.
    reflection_tokens: Vec<Secret>,
    limits: ConnectionLimits,
}

impl Listener {
    /// `token` guards the registry, or an adapter's whole service.
    pub async fn bind(
        address: &str,
        tls: Option<&Tls>,
        token: Option<Secret>,
        limits: ConnectionLimits,
    ) -> Result<Self, ServeError> {
        let tls = tls.map(tls::acceptor).transpose()?;
        let listener = TcpListener::bind(address)
            .await
            .map_err(|cause| ServeError::Listen { address: address.to_owned(), cause })?;
        let server = Server::builder().trace_fn(request_span);
        Ok(Self {
            listener,
            life: Lifecycle::new(Phase::Ready),
            server,
            tls,
            token,
            reflection_tokens: Vec::new(),
            limits,
        })
    }

    pub fn is_secure(&self) -> bool {
        self.tls.is_some()
    }

    /// Serves the mediator and its registry until `shutdown` completes.
    pub async fn mediator(
        mut self,
        mediator: Arc<Mediator>,
        web: Web,
        shutdown: impl Future<Output = ()>,
    ) -> Result<(), ServeError> {
        let pool = Pool::new(mediator.settings.limits()).map_err(ServeError::Threads)?;
        let search_deadline = mediator.longest_deadline();
        if let Some(search_token) = web.reflection_token() {
            // The operator's tools may have only the registry's token.
            self.reflection_tokens.push(search_token);
            self.reflection_tokens.extend(self.token.clone());
        }
        let auth = TokenAuth::new(self.token.take(), WithoutToken::LoopbackOnly);
        let lifecycle = self.life.clone();
        let registry = RegistryService(mediator.registry.clone());
        let registry = RegistryServer::with_interceptor(registry, move |request| {
            lifecycle.check_started()?;
            auth.check(request)
        });
        // The registry is added after the CORS layer, so CORS never allows a call to it.
        let routes = web.routes(Service::new(mediator), pool, self.life.clone(), &self.limits);
        let routes = routes.add_service(registry);
        self.server = self.server.accept_http1(true);
        let services = [mediator_server::SERVICE_NAME, registry_server::SERVICE_NAME];
        self.serve(routes, &services, search_deadline, shutdown).await
    }

    /// Serves one source as a `SourceAdapter` until `shutdown` completes.
    pub async fn adapter(
        mut self,
        source: OfferedSource,
        shutdown: impl Future<Output = ()>,
    ) -> Result<(), ServeError> {
        let search_deadline = source.mediator.registry.environment().deadline;
        let auth = TokenAuth::new(self.token.take(), WithoutToken::Anyone);
        let service = SourceAdapterServer::new(AdapterService(source))
            .max_decoding_message_size(MAX_ADAPTER_REQUEST_BYTES);
        let service = InterceptedService::new(service, move |request| auth.check(request));
        let services = [source_adapter_server::SERVICE_NAME];
        self.serve(Routes::new(service), &services, search_deadline, shutdown).await
    }

    /// Serves `routes`, health and reflection until `shutdown`, and then finishes the calls that
    /// are under way. A stream that stays open for longer than any search could is cut off.
    async fn serve(
        mut self,
        routes: Routes,
        services: &[&str],
        search_deadline: Duration,
        shutdown: impl Future<Output = ()>,
    ) -> Result<(), ServeError> {
        let (reporter, health) = tonic_health::server::health_reporter();
        report_health(&reporter, services, self.life.phase()).await;
        let reflection_v1 =
            reflection(services, "grpc.reflection.v1.ServerReflection").build_v1()?;
        // Python's grpcio, among others, knows only the older protocol.
        let reflection_v1alpha =
            reflection(services, "grpc.reflection.v1alpha.ServerReflection").build_v1alpha()?;
        let tokens = self.reflection_tokens;
        let guard = move |request| check_reflection(request, &tokens);
        let routes = routes
            .add_service(health)
            .add_service(InterceptedService::new(reflection_v1, guard.clone()))
            .add_service(InterceptedService::new(reflection_v1alpha, guard));

        // A stream of events may be silent for as long as its search waits.
        let idle_limit = Duration::from_secs(self.limits.idle_seconds.get().into());
        let idle_limit = idle_limit.max(search_deadline + SHUTDOWN_GRACE);
        let connections = Connections::new(self.limits.max.get() as usize, idle_limit);
        let tracking = from_fn_with_state(connections.clone(), track_call);
        let router = self.server.add_routes(routes.into_axum_router().layer(tracking).into());

        let (announce_shutdown, shutdown_begun) = oneshot::channel();
        let shutdown = async {
            shutdown.await;
            let _ = announce_shutdown.send(());
        };
        let grace_expired = async {
            let _ = shutdown_begun.await;
            tokio::time::sleep(search_deadline + SHUTDOWN_GRACE).await;
        };
        let incoming = connections.clone().accept_all(self.listener);
        let serving = async {
            match self.tls {
                Some(acceptor) => {
                    let incoming = tls::accept_all(incoming, acceptor);
                    router.serve_with_incoming_shutdown(incoming, shutdown).await
                }
                None => router.serve_with_incoming_shutdown(incoming, shutdown).await,
            }
        };
        tokio::select! {
            result = serving => Ok(result?),
            () = grace_expired => Ok(()),
            () = connections.close_idle() => Ok(()),
            () = keep_health_current(&reporter, services, &self.life) => Ok(()),
        }
    }
}

/// A reflection service called `name`. It lists `services`, the health service and itself.
fn reflection(services: &[&str], name: &str) -> tonic_reflection::server::Builder<'static> {
    let mut builder = tonic_reflection::server::Builder::configure()
        .register_encoded_file_descriptor_set(proxenos_proto::FILE_DESCRIPTOR_SET)
        .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET);
    for service in services {
        builder = builder.with_service_name(*service);
    }
    builder.with_service_name(tonic_health::pb::health_server::SERVICE_NAME).with_service_name(name)
}

fn check_reflection(request: Request<()>, tokens: &[Secret]) -> Result<Request<()>, Status> {
    let headers = request.metadata().as_ref();
    if tokens.is_empty() || tokens.iter().any(|token| has_token(headers, token)) {
        return Ok(request);
    }
    Err(Status::unauthenticated("reflection needs the server's search token"))
}

/// Reports every change of phase. It never returns.
async fn keep_health_current(reporter: &HealthReporter, services: &[&str], lifecycle: &Lifecycle) {
    let mut phases = lifecycle.subscribe();
    loop {
        let phase = *phases.borrow_and_update();
        report_health(reporter, services, phase).await;
        let _ = phases.changed().await;
    }
}

/// The services are healthy only while the server is ready. `liveness` is healthy in every phase.
async fn report_health(reporter: &HealthReporter, services: &[&str], phase: Phase) {
    let status = match phase {
        Phase::Ready => ServingStatus::Serving,
        Phase::Starting | Phase::Draining => ServingStatus::NotServing,
    };
    for service in services {
        reporter.set_service_status(service, status).await;
    }
    // The empty name stands for the server as a whole.
    reporter.set_service_status("", status).await;
    reporter.set_service_status("liveness", ServingStatus::Serving).await;
}

/// The outermost span of a request in this process. It continues the caller's trace, if any.
fn request_span(request: &axum::http::Request<()>) -> Span {
    let path = request.uri().path();
    if !TRACED_PREFIXES.iter().any(|prefix| path.starts_with(prefix)) {
        return Span::none();
    }
    // The target is exported with the span, so it names the server and not this file.
    let span = tracing::info_span!(
        target: "proxenos::server",
        "call",
        otel.name = path,
        otel.kind = "server"
    );
    continue_trace(&span, request.headers());
    span
}
