//! Sets up the log and the export of traces, as the environment variables ask.

use std::env;
use std::sync::LazyLock;

use opentelemetry::trace::TracerProvider;
use opentelemetry_otlp::{ExporterBuildError, SpanExporter, WithTonicConfig};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::propagation::TraceContextPropagator;
use opentelemetry_sdk::trace::SdkTracerProvider;
use tonic::transport::ClientTlsConfig;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;
use tracing_subscriber::{Layer, Registry, fmt};

/// Traces are exported only if one of these is set. The first outranks the second.
const ENDPOINT_VARIABLES: [&str; 2] =
    ["OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", "OTEL_EXPORTER_OTLP_ENDPOINT"];

/// Whether every line on standard error must be a JSON object.
pub static LOG_IS_JSON: LazyLock<bool> = LazyLock::new(|| {
    env::var("PROXENOS_LOG_FORMAT").is_ok_and(|format| format.eq_ignore_ascii_case("json"))
});

/// Flushes the remaining traces when it is dropped, so drop it before the Tokio runtime.
pub struct Telemetry(Option<SdkTracerProvider>);

impl Telemetry {
    /// Must be called inside a Tokio runtime.
    pub fn start() -> Self {
        let provider = tracer_provider();
        let traces = match &provider {
            Ok(Some(provider)) => Some(
                tracing_opentelemetry::layer()
                    .with_tracer(provider.tracer("proxenos"))
                    .with_location(false)
                    .with_filter(Targets::new().with_target("proxenos", LevelFilter::INFO)),
            ),
            Ok(None) | Err(_) => None,
        };
        // This fails harmlessly if a program that embeds Proxenos has set a subscriber already.
        let _ = tracing_subscriber::registry().with(log_layer()).with(traces).try_init();
        // The error can be logged only now that there is a subscriber.
        if let Err(cause) = &provider {
            tracing::warn!("no traces are exported: {cause}");
        }
        Self(provider.ok().flatten())
    }
}

impl Drop for Telemetry {
    fn drop(&mut self) {
        if let Some(provider) = self.0.take()
            && let Err(cause) = provider.shutdown()
        {
            tracing::warn!("the last traces were not exported: {cause}");
        }
    }
}

/// Logs to standard error at the level of `PROXENOS_LOG`. Dependencies log nothing below a warning.
fn log_layer() -> impl Layer<Registry> {
    let default_level = if *LOG_IS_JSON { LevelFilter::INFO } else { LevelFilter::WARN };
    let level = env::var("PROXENOS_LOG").ok().and_then(|level| level.parse().ok());
    let level = level.unwrap_or(default_level);
    let filter =
        Targets::new().with_target("proxenos", level).with_default(level.min(LevelFilter::WARN));

    let layer = fmt::layer().with_writer(std::io::stderr);
    let layer = if *LOG_IS_JSON {
        layer.json().flatten_event(true).with_span_list(false).boxed()
    } else {
        layer.boxed()
    };
    layer.with_filter(filter)
}

/// `None` if no endpoint is configured.
fn tracer_provider() -> Result<Option<SdkTracerProvider>, ExporterBuildError> {
    let endpoint = ENDPOINT_VARIABLES
        .iter()
        .find_map(|name| env::var(name).ok().filter(|url| !url.is_empty()));
    let Some(endpoint) = endpoint else { return Ok(None) };
    // The exporter reads the endpoint from the environment itself.
    let mut exporter = SpanExporter::builder().with_tonic();
    if endpoint.starts_with("https") {
        exporter = exporter.with_tls_config(ClientTlsConfig::new().with_native_roots());
    }
    let exporter = exporter.build()?;

    opentelemetry::global::set_text_map_propagator(TraceContextPropagator::new());
    let service_name = env::var("OTEL_SERVICE_NAME").unwrap_or_else(|_| "proxenos".into());
    let resource = Resource::builder().with_service_name(service_name).build();
    let provider = SdkTracerProvider::builder().with_resource(resource);
    Ok(Some(provider.with_batch_exporter(exporter).build()))
}
