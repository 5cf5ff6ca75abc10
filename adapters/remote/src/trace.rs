//! Carries a trace from one process to the next, in the W3C's `traceparent` header.

use std::collections::HashMap;

use opentelemetry::global::get_text_map_propagator;
use tonic::codegen::http::HeaderMap;
use tonic::metadata::{MetadataKey, MetadataMap};
use tracing::Span;
use tracing_opentelemetry::OpenTelemetrySpanExt;

const HEADERS: [&str; 2] = ["traceparent", "tracestate"];

/// Makes `span` a part of the caller's trace, if the request's `headers` name one.
pub fn continue_trace(span: &Span, headers: &HeaderMap) {
    if span.is_disabled() {
        return;
    }
    let mut carrier = HashMap::new();
    for name in HEADERS {
        if let Some(value) = headers.get(name).and_then(|value| value.to_str().ok()) {
            carrier.insert(name.to_owned(), value.to_owned());
        }
    }
    let parent = get_text_map_propagator(|propagator| propagator.extract(&carrier));
    // This fails only if no traces are exported.
    let _ = span.set_parent(parent);
}

/// Names the current span in the metadata of an outgoing call.
pub(crate) fn inject_trace(metadata: &mut MetadataMap) {
    let mut carrier = HashMap::new();
    get_text_map_propagator(|propagator| {
        propagator.inject_context(&Span::current().context(), &mut carrier)
    });
    for (name, value) in carrier.iter().filter(|(_, value)| !value.is_empty()) {
        if let (Ok(name), Ok(value)) = (MetadataKey::from_bytes(name.as_bytes()), value.parse()) {
            metadata.insert(name, value);
        }
    }
}
